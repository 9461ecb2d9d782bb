package main

import (
	"errors"
	"flag"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/groupsync"
)

const noLimit = -1

type options struct {
	export, check, apply, exitCode     bool
	refresh, addOnly                   bool
	prune, keep                        []string
	maxDeletes, maxRemovals, maxLosses int

	matched map[string]bool // the patterns of prune that an ID has matched
}

func defineFlags() *options {
	o := &options{matched: map[string]bool{}}
	flag.BoolVar(&o.export, "export", false, "write the server's groups to FILE, which must be new, or to standard output")
	flag.BoolVar(&o.apply, "apply", false, "make the changes")
	flag.BoolVar(&o.check, "check", false, "only look for faults in FILE, with no server and no login")
	flag.BoolVar(&o.exitCode, "exit-code", false, "exit with 3 if the plan has changes and nothing fails")
	flag.Func("prune", "delete the groups that FILE lacks and whose ID matches `PATTERN`, such as 'team-*'; repeat it for more patterns", notAFlag(o.addPrune))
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

func (o *options) addPrune(pattern string) error {
	if pattern == "" {
		demo.Warn("an empty -prune matches nothing, and cancels each -prune before it")
		o.prune = nil
		return nil
	}
	o.prune = append(o.prune, pattern)
	_, err := path.Match(pattern, "")
	return err
}

func (o *options) addKeep(names string) error {
	o.keep = append(o.keep, demo.Lower(strings.TrimSpace(names))) // a comma is legal in a name
	for name := range strings.SplitSeq(names, ",") {
		if name = strings.TrimSpace(name); name == "" || strings.ContainsAny(name, " \t\n*@#") {
			demo.Warn("-keep %q keeps nobody: it takes whole names, with commas between", name)
		}
		o.keep = append(o.keep, demo.Lower(name))
	}
	return nil
}

// owns reports whether a pattern of -prune matches id.
func (o *options) owns(id string) (owned bool) {
	for _, pattern := range o.prune {
		if matches, _ := path.Match(pattern, id); matches {
			o.matched[pattern], owned = true, true
		}
	}
	return owned
}

// idlePatterns warns of each pattern that looks like a list, and has matched no
// group of d or of a plan for it.
func (o *options) idlePatterns(d groupsync.Desired) (warnings []string) {
	for id := range d {
		o.owns(id)
	}
	for _, pattern := range o.prune {
		if !o.matched[pattern] && strings.ContainsAny(pattern, ",;| \t\n") {
			warnings = append(warnings, fmt.Sprintf("-prune %q matches no group; a comma or a space does not separate patterns, so give each a -prune of its own", pattern))
		}
	}
	return warnings
}

func (o *options) planOptions() (opts []groupsync.PlanOption, err error) {
	if o.prune != nil {
		opts = append(opts, groupsync.WithPrune(o.owns, o.maxDeletes))
	}
	flag.Visit(func(f *flag.Flag) {
		if f.Name == "max-deletes" && o.prune == nil {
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
		opts = append(opts, groupsync.WithKeep(func(_, name string) bool { return o.addOnly || slices.Contains(o.keep, demo.Lower(name)) }))
	}
	switch {
	case o.export && (o.apply || o.exitCode || opts != nil):
		return nil, fmt.Errorf("%w: -export does not go with -apply, -exit-code, -prune or the guards", demo.ErrUsage)
	case o.addOnly && o.prune != nil:
		return nil, fmt.Errorf("%w: -add-only does not go with -prune", demo.ErrUsage)
	}
	return opts, nil
}
