// Sync keeps a server's groups in line with a file.
package main

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/groupsync"
)

const usage = `usage: sync [-refresh] -export FILE
       sync [-refresh] [-apply] [-max-removals N] [-keep NAMES]
            [-add-only | -prune PATTERN [-max-deletes N]] FILE

Sync shows what it takes to bring the server's groups in line with FILE.`

const noLimit = -1

// sample is the file to use on the embedded server when none is given.
//
//go:embed groups.json
var sample []byte

type options struct {
	export, apply, refresh, addOnly bool
	prune                           string
	keep                            []string
	maxDeletes, maxRemovals         int
}

func main() {
	var o options
	flag.BoolVar(&o.export, "export", false, "write the server's groups to FILE, which must be new, or to standard output")
	flag.BoolVar(&o.apply, "apply", false, "make the changes")
	flag.StringVar(&o.prune, "prune", "", "delete the groups that FILE lacks and whose ID matches `PATTERN`, such as 'team-*'")
	flag.IntVar(&o.maxDeletes, "max-deletes", 5, "refuse to prune more than `N` groups")
	flag.BoolVar(&o.refresh, "refresh", false, demo.RefreshUsage)
	flag.BoolVar(&o.addOnly, "add-only", false, "remove nobody from any group")
	flag.IntVar(&o.maxRemovals, "max-removals", noLimit, "refuse to remove more than `N` names in all; -1 is no limit")
	flag.Func("keep", "never remove these `NAMES`, given with commas and in any case, from a group that stays", func(names string) error {
		for name := range strings.SplitSeq(names, ",") {
			o.keep = append(o.keep, demo.Lower(strings.TrimSpace(name)))
		}
		return nil
	})
	demo.Main(usage, func(ctx context.Context, client *swarm.Client, file string) error {
		opts, err := o.planOptions()
		if err == nil && o.refresh {
			err = client.RefreshCache(ctx)
		}
		switch {
		case err != nil:
			return err
		case o.export:
			return export(ctx, client, file)
		}
		return sync(ctx, client, file, o.apply, opts)
	})
}

func (o options) planOptions() (opts []groupsync.PlanOption, err error) {
	if o.prune != "" {
		if _, err := path.Match(o.prune, ""); err != nil {
			return nil, fmt.Errorf("%w: -prune %q: %w", demo.ErrUsage, o.prune, err)
		}
		opts = append(opts, groupsync.WithPrune(func(id string) bool {
			matches, _ := path.Match(o.prune, id)
			return matches
		}, o.maxDeletes))
	}
	if o.maxRemovals != noLimit {
		opts = append(opts, groupsync.WithMaxRemovals(o.maxRemovals))
	}
	if o.addOnly || o.keep != nil {
		opts = append(opts, groupsync.WithKeep(func(_, name string) bool { return o.addOnly || slices.Contains(o.keep, demo.Lower(name)) }))
	}
	switch {
	case o.export && (o.apply || opts != nil):
		return nil, fmt.Errorf("%w: -export does not go with -apply, -prune or the guards", demo.ErrUsage)
	case o.addOnly && o.prune != "":
		return nil, fmt.Errorf("%w: -add-only does not go with -prune", demo.ErrUsage)
	}
	return opts, nil
}

func export(ctx context.Context, client *swarm.Client, file string) error {
	dir, err := client.Groups.Directory(ctx)
	if err != nil {
		return err
	}
	desired := groupsync.Export(dir)
	if file == "" {
		return groupsync.Encode(os.Stdout, desired)
	}
	out, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	if err := errors.Join(groupsync.Encode(out, desired), out.Close()); err != nil {
		return errors.Join(err, os.Remove(file))
	}
	fmt.Printf("Exported %d groups.\n", len(desired))
	return nil
}

func sync(ctx context.Context, client *swarm.Client, file string, apply bool, opts []groupsync.PlanOption) error {
	desired, err := load(file)
	if err != nil {
		return err
	}
	plan, err := groupsync.NewPlan(ctx, client, desired, opts...)
	if err != nil {
		return err
	}
	fmt.Print(plan)
	if !apply || len(plan.Changes) == 0 {
		return nil
	}

	tried := 0
	_, err = plan.Apply(ctx, groupsync.WithProgress(func(c groupsync.Change, err error) {
		tried++
		outcome := "done"
		if err != nil {
			outcome = "FAILED"
		}
		fmt.Printf("[%d/%d] %v: %s\n", tried, len(plan.Changes), c, outcome)
	}))
	return err
}

func load(file string) (groupsync.Desired, error) {
	if file == "" && demo.Embedded() {
		return groupsync.Decode(bytes.NewReader(sample))
	}
	if file == "" {
		return nil, fmt.Errorf("%w: name a file", demo.ErrUsage)
	}
	in, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	return groupsync.Decode(in)
}
