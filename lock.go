package swarm

import (
	"context"
	"errors"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/turns"
)

// LockFunc waits for a lock that several processes share, or for ctx to end.
// held ends if the lock is lost, and unlock frees it.
//
// Package filelock has one for the processes of a machine. For many machines,
// the WithContext method of a Locker from github.com/redis/rueidis/rueidislock
// fits; examples/replicas shows how to set it up.
type LockFunc func(ctx context.Context, key string) (held context.Context, unlock context.CancelFunc, err error)

// WithLock makes each write to a group wait for those of every other client
// that has the same lock. Without it, two processes that change one group, in
// any way, can undo each other, and both succeed.
//
// Each write holds the lock from its first read to its last request; reads take
// none. The key is "swarm-group:" and the group's ID in lower case. Goroutines of
// one client queue first, so only one of them asks f for a key.
//
// Without the lock nothing is written, and a call waits for as long as its
// context lasts. Losing the lock stops the call, with [ErrOutcomeUnknown] if a
// write was under way. Writes through [Client.Do] take no lock.
func WithLock(f LockFunc) ClientOption {
	return func(cfg *clientConfig) error {
		if f == nil {
			return errors.New("WithLock: the function is nil")
		}
		cfg.lock = func(ctx context.Context, key string) (context.Context, context.CancelFunc, error) {
			held, unlock, err := f(ctx, key)
			return held, unlock, callbackError(ctx, err)
		}
		return nil
	}
}

// Exclusive runs f with the group's lock held, so that a check and a write are
// one step for everyone who shares it: this client's other goroutines and, with
// [WithLock], other processes. The group need not exist. It returns f's error.
//
// Calls on the group through this client, Exclusive included, must use f's
// context: they then wait only for each other. With any other they wait for f
// itself, for ever. That context ends when f returns, and holds nothing afterwards.
// It also ends if the lock is lost; Exclusive then fails even if f does not, though
// the writes that f has completed stand. But a loss that is noticed after ctx has ended is not
// reported. Of an errgroup's calls that lose their locks together, all but one may return nil.
//
// Holding two groups at once, by writing to another in f, risks a deadlock with
// a caller that takes them in the other order. Take them in the order of their
// lower-cased IDs, and give ctx a deadline.
func (s *GroupsService) Exclusive(ctx context.Context, id string, f func(ctx context.Context) error) error {
	op := operation{"hold group", id}
	if err := rules.ID(id); err != nil {
		return op.invalid(err)
	}
	if f == nil {
		return op.invalid(errors.New("the function is nil"))
	}
	ctx, release, err := s.takeTurn(ctx, op)
	if err != nil {
		return err
	}
	defer release()
	err = f(ctx)
	if lost := turns.Lost(ctx); lost != nil && !errors.Is(err, turns.ErrLost) {
		return op.fail(nil, errors.Join(lost, err))
	}
	return err
}

// takeTurn waits for the other writes to the group, in any spelling. Releases
// that run side by side must agree on the key, so it never changes.
func (s *GroupsService) takeTurn(ctx context.Context, op operation) (_ context.Context, release func(), err error) {
	if ctx, release, err = s.turns.Take(ctx, "swarm-group:"+rules.Fold(op.group)); err != nil {
		return nil, nil, op.fail(nil, err)
	}
	return ctx, release, nil
}
