package groupsync

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/rules"
)

// step is a change on its way through an apply.
type step struct {
	Change
	added, removed rules.Lists

	staying rules.Lists    // the names that an update may not remove yet
	needs   []nesting.Need // the reason for each of those, in their order
	heldBy  *step          // set if it must not be tried at all

	stored *swarm.Group // the group after a create or an update that worked, whole or in part
	wrote  bool         // it has sent a write
	err    error        // errNotTried until it has ended
}

func (p *Plan) newStep(c Change) *step {
	s := &step{Change: c, err: errNotTried}
	if s.added, s.removed = c.moves(p.key); c.Action == Update {
		s.staying = rules.Lists{rules.Users: s.removed[rules.Users], rules.Subgroups: s.removed[rules.Subgroups]}
	}
	return s
}

func (s *step) isOpen() bool { return errors.Is(s.err, errNotTried) }

// group returns the group as it was last known to be.
func (s *step) group() *swarm.Group { return cmp.Or(s.stored, s.base()) }

// editTo returns an edit of the lists that s writes, to what f makes of the names that they have.
func (s *step) editTo(f func(list int, has []string) []string) nesting.Edit {
	e, g := nesting.Edit{ID: s.ID}, s.group()
	if s.Settings.Users != nil {
		e.Users = append([]string{}, f(rules.Users, g.Users)...)
	}
	if s.Settings.Subgroups != nil {
		e.Subgroups = append([]string{}, f(rules.Subgroups, g.Subgroups)...)
	}
	return e
}

// most is all that the group may have.
func (s *step) most() nesting.Edit {
	return s.editTo(func(list int, has []string) []string {
		if errors.Is(s.err, swarm.ErrOutcomeUnknown) {
			return slices.Concat(has, s.added[list])
		}
		return has
	})
}

// reason names a step that is not done and, if it was held back whole, what for.
func (s *step) reason() string {
	switch {
	case s == nil: // in a plan that was given two changes to one group
		return "another change"
	case s.heldBy != nil:
		return s.String() + ", which depends on " + s.heldBy.reason()
	}
	return s.String()
}

// end takes the outcome of a write, which may not be the step's first.
func (s *step) end(err error) {
	if s.err = err; s.stored != nil && err != nil && !s.isOpen() {
		s.err = fmt.Errorf("%s: its additions were made, but its last removals failed: %w", s, err)
	}
}

func (s *step) endHeld() {
	s.err = fmt.Errorf("%s: %w: it depends on %s, which is not done", s, ErrHeldBack, s.heldBy.reason())
}

// try makes a step's change, except that it removes no name in staying. It reports
// whether that has worked and left something to do; the step is then still open.
func (p *Plan) try(ctx context.Context, s *step, staying rules.Lists) (inPart bool) {
	rest := s.Change
	if s.stored != nil { // this is its second write
		rest = p.withJoiners(rest, s.stored)
		rest.Before = s.stored
	}
	now, err := p.applyOne(ctx, s, rest, staying)
	if err == nil {
		s.stored = now
		if staying.All() != nil && !p.isMade(p.withJoiners(s.Change, now), now) {
			return true
		}
	}
	s.end(err)
	return false
}
