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
	// Failed holds the changes that were not made. The exception is one whose
	// error is [swarm.ErrOutcomeUnknown]: that may have been. One whose error is
	// [ErrHeldBack] was not tried.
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

// WithProgress calls f after each change that was tried or held back, with its error or nil.
// The calls come one at a time, on the goroutine that called Apply.
func WithProgress(f func(c Change, err error)) ApplyOption {
	return func(cfg *applyConfig) error {
		cfg.progress = f
		return nil
	}
}

// Apply makes the plan's creates, then its updates, and then its deletes, so
// that people who move between groups keep their access.
//
// A group is left alone, with [ErrStale], if what the plan would overwrite or
// delete has changed since; one that is already as planned counts as done.
// The check and the write are one step, by [swarm.GroupsService.Exclusive].
//
// A change that is not done stops only those that depend on it. They fail whole,
// with [ErrHeldBack]:
//
//   - an update, if that change was to create a group that it adds as a subgroup;
//   - a delete, if that change was to add one of the group's users or subgroups to
//     any group, or was an update to take the group out of a parent.
//
// The error is nil only if every change is done, and the Result is never nil. To
// finish a job that failed or was cancelled, plan and apply again.
func (p *Plan) Apply(ctx context.Context, opts ...ApplyOption) (*Result, error) {
	changes := slices.Clone(p.Changes)
	cfg := applyConfig{concurrency: defaultConcurrency}
	err := optional.Apply(&cfg, opts)
	if err == nil && p.groups == nil {
		err = errors.New("the plan did not come from NewPlan")
	}
	if err != nil {
		return &Result{NotTried: changes}, invalid("apply", err)
	}

	result := new(Result)
	var errs []error
	for i, err := range p.run(ctx, changes, cfg) {
		switch {
		case err == nil:
			result.Done = append(result.Done, changes[i])
		case errors.Is(err, errNotTried):
			result.NotTried = append(result.NotTried, changes[i])
		default:
			result.Failed, errs = append(result.Failed, Failure{changes[i], err}), append(errs, err)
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

// run returns the outcome of each change.
func (p *Plan) run(ctx context.Context, changes []Change, cfg applyConfig) []error {
	outcomes := slices.Repeat([]error{errNotTried}, len(changes))
	ended, running := make(chan int, len(changes)), 0
	waitFor := func(atMost int) {
		for ; running > atMost; running-- {
			if i := <-ended; cfg.progress != nil && !errors.Is(outcomes[i], errNotTried) {
				cfg.progress(changes[i], outcomes[i])
			}
		}
	}
	held := holds{key: p.key, missed: map[aim]int{}}
	for phase := range 3 {
		var tried []int
		for i, c := range changes {
			if max(c.phase(), 0) != phase { // an unknown action fails with the first
				continue
			}
			if waitFor(cfg.concurrency - 1); ctx.Err() != nil {
				break
			}
			running, tried = running+1, append(tried, i)
			go func() {
				if outcomes[i] = held.check(c); outcomes[i] == nil {
					outcomes[i] = p.applyOne(ctx, c)
				}
				ended <- i
			}()
		}
		waitFor(0)
		for _, i := range tried {
			if outcomes[i] != nil {
				held.miss(changes[i])
			}
		}
	}
	return outcomes
}
