// Package turns makes the writers of a key take turns: in one client first,
// and then on a lock that clients share.
//
// A context carries the turns that it holds. A call made with it does not ask
// for the key again, but queues inside the turn, so goroutines that share the
// context still go one at a time.
package turns

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/swarmsdk/swarm/internal/keylock"
)

// ErrLost means that the shared lock was lost during a turn.
var ErrLost = errors.New("the lock was lost")

// lostError records which turn lost its lock, so others do not claim it.
type lostError struct {
	error
	turn *turn
}

func (e *lostError) Unwrap() error { return e.error }

// Turns hands out turns.
type Turns struct {
	// Shared takes the lock that clients share. held ends if it is lost.
	Shared func(ctx context.Context, key string) (held context.Context, unlock context.CancelFunc, err error)
	// Name, if set, names that lock. A turn then serves each Turns with the same Name.
	Name string
	// View is the same for two Turns if what one has checked for a turn holds for the other.
	View string

	queue keylock.Locks
}

type contextKey struct{}

type turn struct {
	owner *Turns
	key   string
	outer *turn // of any owner and key

	parent context.Context // the caller's
	held   context.Context
	asker  context.Context // what held was asked for with
	cancel context.CancelCauseFunc

	nested bool
	inside keylock.Locks
	over   bool // guarded by inside
}

// Len returns the number of keys that are held or waited for.
func (t *Turns) Len() int { return t.queue.Len() }

// Take waits for key's turn. The context that it returns holds the turn, and
// ends on release or when the lock is lost.
func (t *Turns) Take(ctx context.Context, key string) (_ context.Context, release func(), err error) {
	mine := &turn{owner: t, key: key, outer: innermost(ctx), parent: ctx}
	leave, err := mine.enter(ctx)
	if err != nil {
		return nil, nil, cmp.Or(Lost(ctx), fmt.Errorf("waiting for the lock: %w", err))
	}
	ctx, mine.cancel = context.WithCancelCause(context.WithValue(ctx, contextKey{}, mine))
	stop := context.AfterFunc(mine.held, mine.endIfLost)
	release = func() {
		stop()
		mine.cancel(nil)
		// A call that is still under way inside keeps the lock until it has stopped.
		unlock, _ := mine.inside.Lock(context.WithoutCancel(ctx), "")
		mine.over = true
		unlock()
		leave()
	}
	if err := Lost(ctx); err != nil {
		release()
		return nil, nil, err
	}
	return ctx, release, nil
}

// enter queues inside the nearest running turn for the key, or else takes the locks.
func (n *turn) enter(ctx context.Context) (leave func(), err error) {
	for outer := n.outer; outer != nil; outer = outer.outer {
		sameLock := outer.owner == n.owner || n.owner.Name != "" && outer.owner.Name == n.owner.Name
		if !sameLock || outer.key != n.key {
			continue
		}
		if leave, err = outer.inside.Lock(ctx, ""); err != nil {
			return nil, err
		}
		if !outer.over {
			n.held, n.asker, n.nested = outer.held, outer.asker, outer.owner.View == n.owner.View
			return leave, nil
		}
		leave()
	}
	if leave, err = n.owner.queue.Lock(ctx, n.key); err != nil {
		return nil, err
	}
	return n.lockShared(ctx, leave)
}

// lockShared takes over leaveQueue, and calls it itself unless it succeeds.
func (n *turn) lockShared(ctx context.Context, leaveQueue func()) (leave func(), err error) {
	defer func() {
		if leave == nil {
			leaveQueue()
		}
	}()
	held, unlock, err := n.owner.Shared(ctx, n.key)
	switch {
	case err != nil:
		return nil, err
	case held == nil || unlock == nil:
		if unlock != nil {
			unlock()
		}
		return nil, errors.New("the lock function returned no context or no unlock")
	}
	n.held, n.asker = held, ctx
	return func() {
		defer leaveQueue()
		unlock()
	}, nil
}

// endIfLost ends the turn's context if its lock has gone. A lock also ends with
// the caller's context, which is then the cause.
func (n *turn) endIfLost() {
	switch cause := context.Cause(n.held); {
	case cause == nil || n.parent.Err() != nil:
	case errors.Is(cause, context.Canceled) || n.asker.Err() != nil:
		n.cancel(&lostError{ErrLost, n}) // which must not pass for the caller's own cancel
	default:
		n.cancel(&lostError{fmt.Errorf("%w: %w", ErrLost, cause), n})
	}
}

// Lost returns [ErrLost] if ctx has ended, or ends now, because a lock of its own was lost.
func Lost(ctx context.Context) (err error) {
	for n := innermost(ctx); n != nil; n = n.outer {
		n.endIfLost()
		if lost := (*lostError)(nil); errors.As(context.Cause(ctx), &lost) && lost.turn == n {
			err = lost
		}
	}
	return err
}

// Nested reports whether the turn that ctx holds is inside another with the same key and View.
func Nested(ctx context.Context) bool { return innermost(ctx).nested }

func innermost(ctx context.Context) *turn {
	n, _ := ctx.Value(contextKey{}).(*turn)
	return n
}
