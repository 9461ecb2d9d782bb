// Sync keeps a server's groups in line with a file.
package main

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/groupsync"
)

const usage = `usage: sync [-refresh] -export FILE
       sync -check [-strict] [-accept TEXT...] FILE
       sync [-refresh] [-apply] [-strict] [-accept TEXT...] [-exit-code]
            [-max-losses N] [-max-removals N] [-keep NAMES]
            [-add-only | -prune PATTERN... [-max-deletes N]] FILE

Sync prints a plan: the changes that would bring the server's groups in line with
FILE, and who would gain or lose access. It changes groups only with -apply.
It exits with 1 on a failure, and with 2 on wrong arguments. A FILE of - is
standard output for -export, and standard input otherwise.

The plan and the guards go by Swarm's cache. If that lags behind changes made with
p4, any update can drop a member, with no warning. So pass -refresh. If the account
may not, look at Swarm's page /queue/status: with no worker, the cache does not
follow p4. That page does not show whether the trigger for groups is installed.`

// sample is the file to use on the embedded server when none is given.
//
//go:embed groups.json
var sample []byte

func main() {
	o := defineFlags()
	demo.Run(usage, func(ctx context.Context, file string) error {
		if o.check {
			return check(ctx, file, o.strict)
		}
		opts, err := o.planOptions()
		if err != nil {
			return err
		}
		client, err := demo.Connect(ctx)
		switch {
		case err != nil:
			return err
		case o.export:
			return export(ctx, client, file, o.refresh)
		}
		changed, err := sync(ctx, client, file, o, opts)
		if err == nil && changed && o.exitCode {
			return demo.ErrChanges
		}
		return err
	})
}

func export(ctx context.Context, client *swarm.Client, file string, refresh bool) error {
	if err := demo.Refresh(ctx, client, refresh, false); err != nil {
		return err
	}
	access, err := client.Groups.Access(ctx)
	if err != nil {
		return err
	}
	for _, gap := range access.Gaps() {
		if errors.Is(gap, swarm.ErrStaleCache) {
			return fmt.Errorf("nothing was exported, since groups may be missing: %w\n"+
				"Run this again once the verify has ended. If it has died, mend the cause, and have an admin pass -refresh", gap)
		}
		if !demo.IsLasting(gap) {
			demo.Warn("the export may be incomplete: %v", gap)
		}
	}
	desired := groupsync.Export(access.Directory)
	if file == "" || file == "-" {
		return groupsync.Encode(os.Stdout, desired) // even a reader that has gone is an error here
	}
	out, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	if err := errors.Join(groupsync.Encode(out, desired), out.Close()); err != nil {
		return errors.Join(err, os.Remove(file))
	}
	demo.Printf("Exported %s.\n", demo.CountGroups(len(desired)))
	return nil
}

// sync reports whether the plan has changes.
func sync(ctx context.Context, client *swarm.Client, file string, o *options, opts []groupsync.PlanOption) (bool, error) {
	desired, err := load(ctx, file)
	if err != nil {
		return false, err
	}
	if err := demo.Refresh(ctx, client, o.refresh, o.apply); err != nil {
		return false, err
	}
	plan, err := groupsync.NewPlan(ctx, client, desired, opts...)
	if err != nil {
		return false, err
	}
	plan.Warnings = slices.Concat(plan.Warnings, o.prune.warnings(desired), o.keep.warnings(plan))
	for i, warning := range plan.Warnings {
		plan.Warnings[i] = demo.Weigh(warning)
	}
	demo.Printf("%v", plan)
	if o.strict && demo.Warned() {
		return false, errors.New("-strict: there is a warning, so nothing was applied")
	}
	if !o.apply || len(plan.Changes) == 0 {
		return len(plan.Changes) > 0, nil
	}

	ended := 0
	_, err = plan.Apply(ctx, groupsync.WithProgress(func(c groupsync.Change, err error) {
		ended++
		outcome := "done"
		if errors.Is(err, groupsync.ErrHeldBack) {
			outcome = "HELD BACK"
		} else if err != nil {
			outcome = "FAILED"
		}
		demo.Printf("[%d/%d] %v: %s\n", ended, len(plan.Changes), c, outcome)
	}))
	return true, err
}

// load gives up on a signal. Not only standard input can keep it waiting, but any pipe with a name.
func load(ctx context.Context, file string) (groupsync.Desired, error) {
	var desired groupsync.Desired
	var err error
	if stopped := demo.Await(ctx, func() { desired, err = read(file) }); stopped != nil {
		return nil, stopped
	}
	return desired, err
}

func read(file string) (groupsync.Desired, error) {
	switch {
	case file == "-":
		return groupsync.Decode(os.Stdin)
	case file == "" && demo.Embedded():
		return groupsync.Decode(bytes.NewReader(sample))
	case file == "":
		return nil, fmt.Errorf("%w: name a file", demo.ErrUsage)
	}
	in, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	return groupsync.Decode(in)
}
