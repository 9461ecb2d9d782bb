package main

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/groupsync"
)

type options struct {
	export, check, apply, exitCode, addOnly, strict bool

	prune pruner
	keep  keeper
	max   limits
}

func defineFlags() *options {
	o := new(options)
	flag.BoolVar(&o.export, "export", false, "write the server's groups to FILE, which must be new; with - or no FILE, to standard output")
	flag.BoolVar(&o.apply, "apply", false, "make the changes")
	flag.BoolVar(&o.check, "check", false, "only look for faults in FILE, with no server and no login")
	flag.BoolVar(&o.strict, "strict", false, "if there is a warning, apply nothing and exit with 1")
	flag.Func("accept", "mark a warning that contains `TEXT` as accepted, so that it does not count for -strict; repeat it for more texts", demo.Accept)
	flag.BoolVar(&o.exitCode, "exit-code", false, "exit with 3 if the plan has changes and nothing fails")
	flag.Func("prune", "delete the groups that FILE lacks and whose ID matches `PATTERN`, such as \"team-*\"; repeat it for more patterns", notAFlag(o.prune.add))
	flag.IntVar(&o.max.deletes, "max-deletes", 5, "refuse to prune more than `N` groups in all")
	flag.BoolVar(&o.addOnly, "add-only", false, "remove nobody from any group")
	flag.IntVar(&o.max.removals, "max-removals", noLimit, "refuse to remove more than `N` names from lists, where a subgroup is one name; -1 is no limit")
	flag.IntVar(&o.max.losses, "max-losses", 20, "refuse if more than `N` people would lose a group or project, through subgroups too; -1 is no limit")
	flag.Func("keep", "never remove these `NAMES` of users or subgroups, given with commas and in any case, from a group that stays; "+
		"a name that has a comma needs a -keep of its own", notAFlag(o.keep.add))
	return o
}

// notAFlag refuses a value that starts with "-": an empty variable leaves the next flag in its place.
func notAFlag(add func(string) error) func(string) error {
	return func(value string) error {
		if strings.HasPrefix(strings.TrimSpace(value), "-") {
			return errors.New(`no name or ID starts with "-"; the value may be missing`)
		}
		return add(value)
	}
}

func (o *options) validate(file string) error {
	var given []string
	flag.Visit(func(f *flag.Flag) { given = append(given, f.Name) })
	only := func(names ...string) bool {
		return !slices.ContainsFunc(given, func(name string) bool { return name != "demo" && !slices.Contains(names, name) })
	}
	switch {
	case o.check && (file == "" || !only("check", "strict", "accept")):
		return fmt.Errorf("%w: -check takes a file, and no other flag but -strict and -accept", demo.ErrUsage)
	case o.export && !only("export", "accept"):
		return fmt.Errorf("%w: -export does not go with -apply, -exit-code, -strict, -prune or the guards", demo.ErrUsage)
	case o.addOnly && o.prune.patterns != nil:
		return fmt.Errorf("%w: -add-only does not go with -prune", demo.ErrUsage)
	case min(o.max.losses, o.max.removals) < noLimit:
		return fmt.Errorf("%w: -max-losses and -max-removals take 0 or more, or -1 for no limit", demo.ErrUsage)
	case o.max.deletes < 0:
		return fmt.Errorf("%w: -max-deletes takes 0 or more", demo.ErrUsage)
	case slices.Contains(given, "max-deletes") && o.prune.patterns == nil:
		demo.Warn("-max-deletes does nothing without -prune")
	}
	o.keep.warnOfNonNames()
	return nil
}

func (o *options) planOptions(most limits) []groupsync.PlanOption {
	opts := []groupsync.PlanOption{groupsync.WithMaxLosses(most.losses)}
	if o.prune.patterns != nil {
		opts = append(opts, groupsync.WithPrune(o.prune.owns, most.deletes))
	}
	if most.removals != noLimit {
		opts = append(opts, groupsync.WithMaxRemovals(most.removals))
	}
	if o.addOnly {
		opts = append(opts, groupsync.WithKeep(func(_, _ string) bool { return true }))
	} else if o.keep.values != nil {
		opts = append(opts, groupsync.WithKeep(o.keep.keeps))
	}
	return opts
}
