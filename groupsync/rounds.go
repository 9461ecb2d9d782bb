package groupsync

import (
	"context"

	"github.com/swarmsdk/swarm/internal/rules"
)

type rounds struct {
	applyConfig
	plan  *Plan
	steps []*step // in the plan's order
	holds holds
}

func (p *Plan) run(ctx context.Context, cfg applyConfig) []*step {
	if len(p.Changes) == 0 {
		return nil
	}
	steps := make([]*step, len(p.Changes))
	for i, c := range p.Changes {
		steps[i] = p.newStep(c)
	}
	r := rounds{cfg, p, steps, p.newHolds(steps)}
	r.holds.release(ctx)
	r.each(ctx, Create, func(s *step) { p.try(ctx, s, rules.Lists{}) })
	r.firstWrites(ctx)
	r.lastRemovals(ctx)
	r.deletes(ctx)

	for _, s := range steps {
		if s.isOpen() && s.stored != nil { // ctx ended between its two writes
			s.end(ctx.Err())
			r.report(s)
		}
	}
	return steps
}

// firstWrites makes the updates, except for the removals that wait for an addition.
func (r rounds) firstWrites(ctx context.Context) {
	r.holds.holdUpdates()
	r.each(ctx, Update, func(s *step) {
		switch staying := s.staying; {
		case s.heldBy != nil:
			s.endHeld()
		case s.needs == nil:
			r.plan.try(ctx, s, staying)
		case s.added[rules.Users] != nil || s.added[rules.Subgroups] != nil:
			staying[rules.Owners] = s.removed[rules.Owners] // the account may be one, and has another write to make
			r.plan.try(ctx, s, staying)
		}
	})
}

// lastRemovals makes the removals that have waited, except those that a failure has left needed.
func (r rounds) lastRemovals(ctx context.Context) {
	r.holds.release(ctx)
	failed := r.holds.failed(ownID)
	r.each(ctx, Update, func(s *step) {
		if r.plan.try(ctx, s, s.staying) {
			s.err = r.holds.stayed(s, failed)
		}
	})
}

func (r rounds) deletes(ctx context.Context) {
	r.holds.holdDeletes(ctx)
	r.each(ctx, Delete, func(s *step) {
		if s.heldBy != nil {
			s.endHeld()
		} else {
			r.plan.try(ctx, s, rules.Lists{})
		}
	})
}

// each calls f for the steps of one action that have not ended, a few at a time, until ctx ends.
func (r rounds) each(ctx context.Context, action Action, f func(*step)) {
	ended, running := make(chan *step, len(r.steps)), 0
	waitFor := func(atMost int) {
		for ; running > atMost; running-- {
			r.report(<-ended)
		}
	}
	for _, s := range r.steps {
		// An unknown action fails with the creates.
		if !s.isOpen() || s.Action != action && s.phase() >= 0 {
			continue
		}
		if waitFor(r.concurrency - 1); ctx.Err() != nil {
			break
		}
		running++
		go func() {
			f(s)
			ended <- s
		}()
	}
	waitFor(0)
}

func (r rounds) report(s *step) {
	if r.progress != nil && !s.isOpen() {
		r.progress(s.Change, s.err)
	}
}
