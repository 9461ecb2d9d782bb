package groupsync

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// ErrHeldBack means that a change, or the removal of some names in an update, was
// not tried, because a change that it depends on was not made. See [Plan.Apply].
var ErrHeldBack = errors.New("held back")

// holds decides, between the rounds of an apply, what has to wait.
type holds struct {
	key   rules.Key
	steps []*step // in the order of their actions
	bound nesting.Bound
}

func (p *Plan) newHolds(steps []*step) holds {
	h := holds{key: p.key, steps: slices.Clone(steps)}
	slices.SortStableFunc(h.steps, func(a, b *step) int { return byAction(a.Change, b.Change) })
	h.bound = p.index().Bound(h.edits((*step).edit))
	return h
}

func (h holds) edits(of func(*step) nesting.Edit) []nesting.Edit {
	edits := make([]nesting.Edit, len(h.steps))
	for i, s := range h.steps {
		edits[i] = of(s)
	}
	return edits
}

// least is what a group can be counted on to have, until the deletes. A write that
// failed may have landed, and another writer may have made one that is held.
// So each counts for its removals, and not for its additions.
func (h holds) least(s *step) nesting.Edit {
	return s.editTo(func(list int, has []string) []string {
		return h.key.Minus(has, h.key.Minus(s.removed[list], s.staying[list]))
	})
}

// release leaves in staying, for each update that has not ended, only the names
// without which someone would lose a membership that the plan leaves them.
func (h holds) release(ctx context.Context) {
	var removals []nesting.Removal
	for _, list := range []int{rules.Subgroups, rules.Users} { // given a choice, keep one user and not a whole subgroup
		for _, s := range h.steps {
			if s.isOpen() {
				for _, name := range s.staying[list] {
					removals = append(removals, nesting.Removal{Group: s.ID, Name: name, List: list})
				}
			}
		}
	}
	if removals == nil {
		return
	}
	needed, err := h.bound.Needed(ctx, h.edits(h.least), removals)
	if err != nil {
		return // nothing more is tried
	}
	for _, s := range h.steps {
		if !s.isOpen() {
			continue
		}
		was := s.staying
		s.staying, s.needs = rules.Lists{}, nil
		for list, names := range was {
			for _, name := range names {
				if need, ok := needed[nesting.Removal{Group: s.ID, Name: name, List: list}]; ok {
					s.staying[list], s.needs = append(s.staying[list], name), append(s.needs, need)
				}
			}
		}
	}
}

// failed returns the steps that have ended undone, by the keys of the groups that ids gives for them.
func (h holds) failed(ids func(*step) []string) map[string]*step {
	steps := map[string]*step{}
	for _, s := range slices.Backward(h.steps) {
		if s.err != nil && !s.isOpen() {
			for _, id := range ids(s) {
				steps[h.key(id)] = s
			}
		}
	}
	return steps
}

func ownID(s *step) []string { return []string{s.ID} }

func (h holds) holdUpdates() {
	creates := h.failed(ownID) // nothing else has run yet
	for _, s := range h.steps {
		if s.Action == Update {
			for _, id := range s.added[rules.Subgroups] {
				s.heldBy = cmp.Or(s.heldBy, creates[h.key(id)])
			}
		}
	}
}

// holdDeletes marks each delete of a group with a member who would lack a
// membership that the plan gives them, or that an update has left in a parent.
func (h holds) holdDeletes(ctx context.Context) {
	failed := h.failed(ownID)
	if len(failed) == 0 || h.steps[len(h.steps)-1].Action != Delete { // deletes come last
		return
	}
	gates, err := h.bound.Short(ctx, h.edits(func(s *step) nesting.Edit {
		if s.Action == Delete {
			return s.edit()
		}
		return h.least(s)
	}), h.edits((*step).most))
	if err != nil {
		return // nothing more is tried
	}
	parents := h.failed(func(s *step) []string { return h.key.Common(s.removed[rules.Subgroups], s.group().Subgroups) })
	for _, s := range h.steps {
		if s.Action == Delete {
			s.heldBy = cmp.Or(failed[h.key(gates[h.key(s.ID)])], parents[h.key(s.ID)])
		}
	}
}

func (h holds) stayed(s *step, failed map[string]*step) error {
	var firsts []nesting.Need
	names := map[string][]string{} // by gate
	for i, name := range s.staying.All() {
		need := s.needs[i]
		if names[need.Gate] == nil {
			firsts = append(firsts, need)
		}
		names[need.Gate] = append(names[need.Gate], name)
	}
	var parts []string
	for _, need := range firsts[:min(len(firsts), shown)] {
		parts = append(parts, fmt.Sprintf("%s stayed, since %s would lose %s without %s",
			safetext.List(names[need.Gate]), safetext.Name(need.User), safetext.Name(need.Group), failed[h.key(need.Gate)].reason()))
	}
	if more := len(firsts) - shown; more > 0 {
		parts = append(parts, "other names wait for "+count(more, "more change", "more changes"))
	}
	if s.wrote {
		parts = append(parts, "the rest was made")
	}
	return fmt.Errorf("%s: %w: %s", s, ErrHeldBack, strings.Join(parts, "; "))
}
