package groupsync

import (
	"fmt"
	"slices"
	"sync"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/kinds"
	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// The guards' reasons for no plan. An error with either is [swarm.ErrInvalid] too.
// If an entry cannot be applied, the error has neither, whatever the guards find.
var (
	// ErrOverLimit means that the plan would exceed the limit of [WithMaxLosses],
	// [WithMaxRemovals] or [WithPrune]. Someone must approve a higher one.
	ErrOverLimit = kinds.New("the plan exceeds a limit")
	// ErrUncounted means that [WithMaxLosses] is set, and who would lose access is hidden
	// by a failed request or a [swarm.ErrStaleCache] gap. Try again later, or refresh the cache.
	ErrUncounted = kinds.New("the losses cannot be counted")
)

// kindError gives an error one more kind, and no more words.
type kindError struct{ cause, kind error }

func (e kindError) Error() string   { return e.cause.Error() }
func (e kindError) Unwrap() []error { return []error{e.cause, e.kind} }

func withKind(err, kind error) error {
	if err == nil {
		return nil
	}
	return kindError{err, kind}
}

// keeper holds the tests of WithKeep.
type keeper struct {
	mu    sync.Mutex
	tests []func(group, name string) bool
}

// among returns the names that an update of group must not remove.
func (k *keeper) among(group string, names []string) (kept []string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, name := range names {
		if slices.ContainsFunc(k.tests, func(keep func(group, name string) bool) bool { return keep(group, name) }) {
			kept = append(kept, name)
		}
	}
	return kept
}

// withKept returns want with the kept names of g added to the lists that it manages.
func (p *Plan) withKept(g *swarm.Group, want swarm.GroupUpdate) swarm.GroupUpdate {
	for _, s := range lists {
		if list := s.in(want); list != nil && len(p.keep.tests) > 0 {
			leaving := p.key.Minus(*s.in(settingsOf(g)), *list)
			*s.field(&want) = swarm.Ptr(slices.Concat(*list, p.keep.among(g.ID, leaving)))
		}
	}
	return want
}

// withJoiners returns an update as it would have been planned had the kept names
// that have joined since been there. They then stay, and do not make it stale.
func (p *Plan) withJoiners(c Change, now *swarm.Group) Change {
	if c.Action != Update || now == nil || len(p.keep.tests) == 0 {
		return c
	}
	c.Before = swarm.Ptr(*c.base())
	for _, s := range lists {
		if list, was := s.in(c.Settings), s.in(settingsOf(c.Before)); list != nil {
			joined := p.keep.among(now.ID, p.key.Minus(*s.in(settingsOf(now)), *was))
			*was, *s.field(&c.Settings) = slices.Concat(*was, joined), swarm.Ptr(slices.Concat(*list, joined))
		}
	}
	return c
}

func (p *Plan) checkDeletes(limit int) error {
	var ids []string
	for _, c := range p.Changes {
		if c.Action == Delete {
			ids = append(ids, c.ID)
		}
	}
	if len(ids) > limit {
		return fmt.Errorf("pruning would delete %s, and the limit is %d: %s", count(len(ids), "group", "groups"), limit, safetext.List(ids))
	}
	return nil
}

func (p *Plan) checkRemovals(limit *int) error {
	if limit == nil {
		return nil
	}
	total, ids := 0, []string(nil)
	for _, c := range p.Changes {
		_, removed := c.moves(p.key)
		if n := len(removed.All()); n > 0 {
			total, ids = total+n, append(ids, c.ID)
		}
	}
	if total > *limit {
		return fmt.Errorf("%s, and the limit is %d: see %s",
			count(total, "name would leave its group", "names would leave their groups"), *limit, safetext.List(ids))
	}
	return nil
}

// checkLosses takes the gap that leaves the count unknown, if there is one.
func checkLosses(limit *int, effects []nesting.Effect, gap error) (overLimit, uncounted error) {
	if limit == nil {
		return nil, nil
	}
	people, ids := losers(effects), []string(nil)
	for _, e := range effects {
		if e.Lose != nil {
			ids = append(ids, e.Group)
		}
	}
	switch {
	case len(people) > *limit:
		overLimit = fmt.Errorf("%s would lose access, and the limit is %d: see %s", count(len(people), "person", "people"), *limit, safetext.List(ids))
	case gap != nil:
		uncounted = fmt.Errorf("there is a limit on who may lose access, and they cannot be counted: %w", gap)
	}
	return overLimit, uncounted
}
