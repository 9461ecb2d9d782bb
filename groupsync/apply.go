package groupsync

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/swarmsdk/swarm/internal/optional"
)

const defaultConcurrency = 4

// Result sorts a plan's changes by what became of them, each in the plan's order.
type Result struct {
	// Done holds the changes that the server now has.
	Done []Change
	// Failed holds the changes that were not made, or not all of. One whose error is
	// [swarm.ErrOutcomeUnknown] may have been made. If an update was made in part, its error says so.
	Failed []Failure
	// NotTried holds the changes that were never sent, because the context ended.
	NotTried []Change
}

// Failure is a change that failed, and why.
type Failure struct {
	Change Change
	Err    error
}

// ApplyOption configures [Plan.Apply].
type ApplyOption func(*applyConfig) error

type applyConfig struct {
	concurrency int
	progress    func(Change, error)
}

// WithConcurrency makes up to n changes at a time. The default is 4.
func WithConcurrency(n int) ApplyOption {
	return func(cfg *applyConfig) error {
		if n < 1 {
			return fmt.Errorf("WithConcurrency(%d): it must be at least 1", n)
		}
		cfg.concurrency = n
		return nil
	}
}

// WithProgress calls f once for each change that was tried or held back, with its error or nil.
// The calls come one at a time, on the goroutine that called Apply.
func WithProgress(f func(c Change, err error)) ApplyOption {
	return func(cfg *applyConfig) error {
		cfg.progress = f
		return nil
	}
}

// Apply makes the plan's creates, then its updates, and then its deletes. For the
// people whom [Plan.Effects] sees, it keeps two rules, whichever writes fail:
//
//  1. Nobody loses a membership that they have both before and after the whole plan,
//     not even between two writes. A removal that someone can bear only thanks to
//     an addition waits for it, so an update may take two writes.
//  2. A group is not deleted while one of its members, at any depth, lacks a
//     membership that the plan gives them.
//
// The rules go by what [NewPlan] read, and cannot bound what another writer takes away.
//
// A failed or held update counts as having made its removals, since they may have landed.
// So another group may keep a name to be safe, even a whole subgroup, until you apply a new plan.
//
// An update is not tried if it adds a subgroup whose create is not done,
// nor a delete if taking the group out of a parent is not. A change that is held, or
// an update that has left names in, fails with [ErrHeldBack], and names what it waits for.
//
// A group is left alone, with [ErrStale], if what the plan would overwrite or
// delete has changed since. The check and the write are one step, by
// [swarm.GroupsService.Exclusive]. An update or a delete that is already made counts as
// done, and so does a write in doubt that a read then finds made. A create of a group
// that someone else has made is ErrStale, even if the group is just as planned.
//
// The error is nil only if every change is done, and the Result is never nil.
// A plan is applied once: a second Apply is [swarm.ErrInvalid]. To finish a job that
// failed or was cancelled, make a new plan.
func (p *Plan) Apply(ctx context.Context, opts ...ApplyOption) (*Result, error) {
	cfg := applyConfig{concurrency: defaultConcurrency}
	err := optional.Apply(&cfg, opts)
	if err == nil && (p.applied == nil || p.applied.Swap(true)) {
		err = errors.New("a plan comes from NewPlan, and is applied once; make a new one")
	}
	if err != nil {
		return &Result{NotTried: slices.Clone(p.Changes)}, invalid("apply", err)
	}

	result := new(Result)
	var errs []error
	for _, s := range p.run(ctx, cfg) {
		switch {
		case s.err == nil:
			result.Done = append(result.Done, s.Change)
		case s.isOpen():
			result.NotTried = append(result.NotTried, s.Change)
		default:
			result.Failed, errs = append(result.Failed, Failure{s.Change, s.err}), append(errs, s.err)
		}
	}
	if len(result.NotTried) > 0 {
		errs = append(errs, ctx.Err())
	}
	if len(errs) > 0 {
		err = fmt.Errorf("groupsync: apply: %d done, %d failed, %d not tried:\n%w",
			len(result.Done), len(result.Failed), len(result.NotTried), errors.Join(errs...))
	}
	return result, err
}
