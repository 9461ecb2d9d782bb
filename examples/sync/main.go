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

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/groupsync"
)

const usage = `usage: sync -export FILE
       sync [-apply] [-prune PATTERN [-max-deletes N]] FILE

Sync shows what it takes to bring the server's groups in line with FILE.`

// sample is the file to use on the embedded server when none is given.
//
//go:embed groups.json
var sample []byte

type options struct {
	export, apply bool
	prune         string
	maxDeletes    int
}

func main() {
	var o options
	flag.BoolVar(&o.export, "export", false, "write the server's groups to FILE, which must be new, or to standard output")
	flag.BoolVar(&o.apply, "apply", false, "make the changes")
	flag.StringVar(&o.prune, "prune", "", "delete the groups that FILE lacks and whose ID matches `PATTERN`, such as 'team-*'")
	flag.IntVar(&o.maxDeletes, "max-deletes", 5, "refuse to prune more than `N` groups")
	demo.Main(usage, func(ctx context.Context, client *swarm.Client, file string) error {
		switch {
		case !o.export:
			return sync(ctx, client, file, o)
		case o.apply || o.prune != "":
			return fmt.Errorf("%w: -export does not go with -apply or -prune", demo.ErrUsage)
		}
		return export(ctx, client, file)
	})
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

func sync(ctx context.Context, client *swarm.Client, file string, o options) error {
	desired, err := load(file)
	if err != nil {
		return err
	}
	var opts []groupsync.PlanOption
	if o.prune != "" {
		if _, err := path.Match(o.prune, ""); err != nil {
			return fmt.Errorf("%w: -prune %q: %w", demo.ErrUsage, o.prune, err)
		}
		opts = append(opts, groupsync.WithPrune(func(id string) bool {
			matches, _ := path.Match(o.prune, id)
			return matches
		}, o.maxDeletes))
	}
	plan, err := groupsync.NewPlan(ctx, client, desired, opts...)
	if err != nil {
		return err
	}
	fmt.Print(plan)
	if !o.apply || len(plan.Changes) == 0 {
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
