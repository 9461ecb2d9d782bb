package main

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/rules"
)

// aroundName is what a shell may leave on each side of a name.
const aroundName = demo.Quotes + " \t\n"

type keeper struct {
	values []string            // as given
	folded []string            // each value, and each name in it
	kept   map[string][]string // by group, the folded names that the file would remove, and that stay
	loses  map[string]bool     // the groups in which some other name does not
}

func (k *keeper) add(value string) error {
	value = strings.TrimSpace(value)
	k.values, k.kept, k.loses = append(k.values, value), map[string][]string{}, map[string]bool{}
	k.folded = append(k.folded, rules.Fold(value)) // a comma is legal in a name
	for name := range strings.SplitSeq(value, ",") {
		k.folded = append(k.folded, rules.Fold(strings.TrimSpace(name)))
	}
	return nil
}

func (k *keeper) warnOfNonNames() {
	for _, value := range k.values {
		for name := range strings.SplitSeq(value, ",") {
			if bare := strings.Trim(name, aroundName); bare == "" || strings.ContainsAny(bare, " \t\n*@#") {
				demo.Warn("-keep %q keeps nobody: it takes whole names, with commas between", strings.TrimSpace(name))
			}
		}
	}
}

// keeps is for WithKeep, which asks it of each name that the file would remove.
func (k *keeper) keeps(group, name string) bool {
	name = rules.Fold(name)
	if !slices.ContainsFunc(k.folded, func(given string) bool { return spells(given, name) }) {
		k.loses[group] = true
		return false
	}
	k.kept[group] = append(k.kept[group], name)
	return true
}

// spells reports whether given is name, with or without quotes around it. The quotes
// cannot simply be trimmed, since a name may have some of its own.
func spells(given, name string) bool {
	before, after, found := strings.Cut(given, name)
	return found && strings.Trim(before+after, aroundName) == ""
}

func (k *keeper) warnings(plan *groupsync.Plan) []string {
	for _, c := range plan.Changes {
		if c.Action == groupsync.Delete { // -keep does not stop a prune
			delete(k.kept, c.ID)
			delete(k.loses, c.ID)
		}
	}
	if len(k.loses) == 0 {
		return nil
	}
	kept := slices.Concat(slices.Collect(maps.Values(k.kept))...)
	slices.Sort(kept)
	kept = slices.Compact(kept)
	isUsed := func(given string) bool {
		given = rules.Fold(given)
		return slices.ContainsFunc(kept, func(name string) bool { return spells(given, name) })
	}
	var idle []string
	for _, value := range slices.DeleteFunc(slices.Clone(k.values), isUsed) {
		for name := range strings.SplitSeq(value, ",") {
			if name = strings.TrimSpace(name); !isUsed(name) && !slices.Contains(idle, strconv.Quote(name)) {
				idle = append(idle, strconv.Quote(name))
			}
		}
	}
	if idle == nil {
		return nil
	}
	return []string{"these values of -keep match no name that the file would remove: " + strings.Join(idle, ", ")}
}
