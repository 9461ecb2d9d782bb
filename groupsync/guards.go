package groupsync

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// The guards' reasons for no plan. An error with either is [swarm.ErrInvalid] too.
var (
	// ErrOverLimit means that the plan would exceed the limit of [WithMaxLosses],
	// [WithMaxRemovals] or [WithPrune].
	ErrOverLimit = errors.New("the plan exceeds a limit")
	// ErrUncounted means that one of [swarm.Access.Gaps], which the error wraps, may hide
	// losses from [WithMaxLosses]. Try again later.
	ErrUncounted = errors.New("the losses cannot be counted")
)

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

// checkLimits takes the gap that leaves the losses uncounted, if there is one.
func (p *Plan) checkLimits(cfg planConfig, effects []nesting.Effect, gap error) error {
	var deleted, shrunk, lost []string
	names, people := 0, len(losers(effects))
	for _, c := range p.Changes {
		if c.Action == Delete {
			deleted = append(deleted, c.ID)
		}
		if cfg.maxRemovals == noLimit {
			continue
		}
		_, removed := c.moves(p.key)
		if n := len(removed.All()); n > 0 {
			names, shrunk = names+n, append(shrunk, c.ID)
		}
	}
	for _, e := range effects {
		if e.Lose != nil {
			lost = append(lost, e.Group)
		}
	}
	losses := checkLimit("WithMaxLosses", cfg.maxLosses, people, count(people, "person", "people")+" would lose access", lost)
	if losses == nil && gap != nil && cfg.maxLosses != noLimit {
		losses = fmt.Errorf("%w; try again later, or lift their limit with WithMaxLosses(-1): %w", ErrUncounted, gap)
	}
	return errors.Join(
		checkLimit("WithPrune", cfg.maxDeletes, len(deleted), "pruning would delete "+count(len(deleted), "group", "groups"), deleted),
		checkLimit("WithMaxRemovals", cfg.maxRemovals, names, count(names, "name would leave its group", "names would leave their groups"), shrunk),
		losses)
}

func checkLimit(option string, limit, n int, what string, groups []string) error {
	if limit == noLimit || n <= limit {
		return nil
	}
	return fmt.Errorf("%w: %s, and the limit is %d: see %s; to allow that, pass %d to %s", ErrOverLimit, what, limit, safetext.List(groups), n, option)
}
