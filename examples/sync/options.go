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

const noLimit = -1

// aroundName is what a shell may leave on each side of a name.
const aroundName = demo.Quotes + " \t\n"

type options struct {
	export, check, apply, exitCode     bool
	refresh, addOnly                   bool
	prune                              pruner
	keep                               []string
	maxDeletes, maxRemovals, maxLosses int
}

func defineFlags() *options {
	o := new(options)
	flag.BoolVar(&o.export, "export", false, "write the server's groups to FILE, which must be new, or to standard output")
	flag.BoolVar(&o.apply, "apply", false, "make the changes")
	flag.BoolVar(&o.check, "check", false, "only look for faults in FILE, with no server and no login")
	flag.BoolVar(&o.exitCode, "exit-code", false, "exit with 3 if the plan has changes and nothing fails")
	flag.Func("prune", "delete the groups that FILE lacks and whose ID matches `PATTERN`, such as \"team-*\"; repeat it for more patterns", notAFlag(o.prune.add))
	flag.IntVar(&o.maxDeletes, "max-deletes", 5, "refuse to prune more than `N` groups in all")
	flag.BoolVar(&o.refresh, "refresh", false, demo.RefreshUsage)
	flag.BoolVar(&o.addOnly, "add-only", false, "remove nobody from any group")
	flag.IntVar(&o.maxRemovals, "max-removals", noLimit, "refuse to remove more than `N` names from lists, where a subgroup is one name; -1 is no limit")
	flag.IntVar(&o.maxLosses, "max-losses", noLimit, "refuse if more than `N` people would lose a group or project, through subgroups too; -1 is no limit")
	flag.Func("keep", "never remove these `NAMES`, given with commas and in any case, from a group that stays; "+
		"a name that has a comma needs a -keep of its own", notAFlag(o.addKeep))
	return o
}

// notAFlag refuses what an empty variable leaves as a value: the flag after it.
func notAFlag(add func(string) error) func(string) error {
	return func(value string) error {
		if strings.HasPrefix(strings.TrimSpace(value), "-") {
			return errors.New(`no name or ID starts with "-"; the value may be missing`)
		}
		return add(value)
	}
}

func (o *options) addKeep(names string) error {
	o.keep = append(o.keep, demo.Lower(strings.TrimSpace(names))) // a comma is legal in a name
	for name := range strings.SplitSeq(names, ",") {
		name = strings.TrimSpace(name)
		if bare := strings.Trim(name, aroundName); bare == "" || strings.ContainsAny(bare, " \t\n*@#") {
			demo.Warn("-keep %q keeps nobody: it takes whole names, with commas between", name)
		}
		o.keep = append(o.keep, demo.Lower(name))
	}
	return nil
}

// keeps reports whether -keep has name, with or without quotes around it. The quotes
// cannot simply be trimmed, since a name may have some of its own.
func (o *options) keeps(name string) bool {
	name = demo.Lower(name)
	return slices.ContainsFunc(o.keep, func(given string) bool {
		before, after, found := strings.Cut(given, name)
		return found && strings.Trim(before+after, aroundName) == ""
	})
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
	if o.addOnly || o.keep != nil {
		opts = append(opts, groupsync.WithKeep(func(_, name string) bool { return o.addOnly || o.keeps(name) }))
	}
	switch {
	case o.export && (o.apply || o.exitCode || opts != nil):
		return nil, fmt.Errorf("%w: -export does not go with -apply, -exit-code, -prune or the guards", demo.ErrUsage)
	case o.addOnly && o.prune.patterns != nil:
		return nil, fmt.Errorf("%w: -add-only does not go with -prune", demo.ErrUsage)
	}
	return opts, nil
}
