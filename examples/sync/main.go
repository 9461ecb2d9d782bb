// Sync keeps a server's groups in line with a file.
package main

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/groupsync"
)

const usage = `usage: sync [-demo] -export FILE
       sync -check [-strict] [-accept TEXT...] FILE
       sync [-demo] [-apply] [-strict] [-accept TEXT...] [-exit-code]
            [-max-losses N] [-max-removals N] [-keep NAMES]
            [-add-only | -prune PATTERN... [-max-deletes N]] FILE

Sync prints a plan: the changes that would bring the server's groups in line with
FILE, and who would gain or lose access. It changes groups only with -apply.
Before a plan or an export, it refreshes Swarm's cache of groups, if the account may.
It exits with 1 on a failure, and with 2 on wrong arguments. A FILE of - is
standard output for -export, and standard input otherwise.`

// sample is the file to use on the embedded server when none is given.
//
//go:embed groups.json
var sample []byte

func main() {
	o := defineFlags()
	demo.Run(usage, func(ctx context.Context, file string) error {
		if err := o.validate(file); err != nil {
			return err
		}
		if o.check {
			return check(ctx, file, o.strict)
		}
		client, err := demo.Connect(ctx)
		switch {
		case err != nil:
			return err
		case o.export:
			return export(ctx, client, file)
		}
		changed, err := sync(ctx, client, file, o)
		if err == nil && changed && o.exitCode {
			return demo.ExitCode(3)
		}
		return err
	})
}

func export(ctx context.Context, client *swarm.Client, file string) error {
	if file == "" || file == "-" {
		_, err := exportTo(ctx, client, os.Stdout) // even a reader that has gone is an error here
		return err
	}
	out, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	groups, err := exportTo(ctx, client, out)
	if err := errors.Join(err, out.Close()); err != nil {
		return errors.Join(err, os.Remove(file))
	}
	demo.Printf("Exported %s.\n", demo.CountGroups(groups))
	return nil
}

func exportTo(ctx context.Context, client *swarm.Client, out io.Writer) (groups int, err error) {
	if _, err := demo.Refresh(ctx, client); err != nil {
		return 0, err
	}
	dir, err := client.Groups.Directory(ctx)
	if err != nil {
		return 0, err
	}
	desired := groupsync.Export(dir)
	return len(desired), groupsync.Encode(out, desired)
}

func show(plan *groupsync.Plan, desired groupsync.Desired, o *options) {
	plan.Warnings = slices.Concat(plan.Warnings, o.prune.warnings(desired), o.keep.warnings(plan))
	for i, warning := range plan.Warnings {
		plan.Warnings[i] = demo.Weigh(warning)
	}
	demo.Printf("%v", plan)
}

// sync reports whether the plan has changes.
func sync(ctx context.Context, client *swarm.Client, file string, o *options) (bool, error) {
	desired, err := load(ctx, file)
	if err != nil {
		return false, err
	}
	wait := demo.ExplainWait()
	plan, err := groupsync.NewPlan(ctx, client, desired, o.planOptions(o.max)...)
	wait.Stop()
	switch {
	case errors.Is(err, groupsync.ErrOverLimit):
		return false, showRefused(ctx, client, desired, o, err)
	case errors.Is(err, groupsync.ErrUncounted):
		return false, errors.New(withFlags(err))
	case err != nil:
		return false, firstErrors(err)
	}
	show(plan, desired, o)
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
	return desired, firstErrors(err)
}

func read(file string) (groupsync.Desired, error) {
	switch {
	case file == "-":
		return groupsync.Decode(os.Stdin)
	case file == "" && demo.Embedded:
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
