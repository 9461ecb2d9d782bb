package main

import (
	"errors"
	"flag"
	"fmt"
	"strings"

	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/groupsync"
)

const noLimit = -1

type options struct {
	export, check, apply, exitCode     bool
	refresh, addOnly, strict           bool
	prune                              pruner
	keep                               keeper
	maxDeletes, maxRemovals, maxLosses int
}

func defineFlags() *options {
	o := new(options)
	flag.BoolVar(&o.export, "export", false, "write the server's groups to FILE, which must be new; with - or no FILE, to standard output")
	flag.BoolVar(&o.apply, "apply", false, "make the changes")
	flag.BoolVar(&o.check, "check", false, "only look for faults in FILE, with no server and no login")
	flag.BoolVar(&o.strict, "strict", false, "if there is a warning, apply nothing and exit with 1; the reminder to pass -refresh does not count")
	flag.Func("accept", "mark a warning that contains `TEXT` as accepted, so that it does not count for -strict; repeat it for more texts", demo.Accept)
	flag.BoolVar(&o.exitCode, "exit-code", false, "exit with 3 if the plan has changes and nothing fails")
	flag.Func("prune", "delete the groups that FILE lacks and whose ID matches `PATTERN`, such as \"team-*\"; repeat it for more patterns", notAFlag(o.prune.add))
	flag.IntVar(&o.maxDeletes, "max-deletes", 5, "refuse to prune more than `N` groups in all")
	flag.BoolVar(&o.refresh, "refresh", false, demo.RefreshUsage)
	flag.BoolVar(&o.addOnly, "add-only", false, "remove nobody from any group")
	flag.IntVar(&o.maxRemovals, "max-removals", noLimit, "refuse to remove more than `N` names from lists, where a subgroup is one name; -1 is no limit")
	flag.IntVar(&o.maxLosses, "max-losses", noLimit, "refuse if more than `N` people would lose a group or project, through subgroups too; -1 is no limit")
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

func (o *options) planOptions() (opts []groupsync.PlanOption, err error) {
	if o.prune.patterns != nil {
		opts = append(opts, groupsync.WithPrune(o.prune.owns, o.maxDeletes))
	}
	flag.Visit(func(f *flag.Flag) {
		if f.Name == "max-deletes" && o.prune.patterns == nil {
			demo.Warn("-max-deletes does nothing without -prune")
		}
	})
	if o.maxRemovals != noLimit {
		opts = append(opts, groupsync.WithMaxRemovals(o.maxRemovals))
	}
	if o.maxLosses != noLimit {
		opts = append(opts, groupsync.WithMaxLosses(o.maxLosses))
	}
	if o.addOnly {
		opts = append(opts, groupsync.WithKeep(func(_, _ string) bool { return true }))
	} else if o.keep.values != nil {
		opts = append(opts, groupsync.WithKeep(o.keep.keeps))
	}
	switch {
	case o.export && (o.apply || o.exitCode || o.strict || opts != nil):
		return nil, fmt.Errorf("%w: -export does not go with -apply, -exit-code, -strict, -prune or the guards", demo.ErrUsage)
	case o.addOnly && o.prune.patterns != nil:
		return nil, fmt.Errorf("%w: -add-only does not go with -prune", demo.ErrUsage)
	case min(o.maxLosses, o.maxRemovals) < noLimit:
		return nil, fmt.Errorf("%w: -max-losses and -max-removals take 0 or more, or -1 for no limit", demo.ErrUsage)
	case o.maxDeletes < 0 && o.prune.patterns != nil:
		return nil, fmt.Errorf("%w: -max-deletes takes 0 or more", demo.ErrUsage)
	}
	return opts, nil
}
