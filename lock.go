package swarm

import (
	"context"
	"errors"
	"fmt"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/turns"
)

// LockFunc waits for a lock that several processes share, or for ctx to end.
// held ends if the lock is lost, and unlock frees it. Package filelock has one for the
// accounts of a machine, and examples/replicas one for many machines.
type LockFunc func(ctx context.Context, key string) (held context.Context, unlock context.CancelFunc, err error)

// WithLock replaces the default lock, which only the clients of one account on one
// machine share. Two writers of a group that share no lock can undo each other, and both succeed.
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

// Exclusive runs f with the group's lock held, so that a check and a write are one step for
// everyone who shares the lock. It first waits for Swarm's cache, once for all the writes in f.
// The group need not exist. It returns f's error.
//
// Writes to the group in f must use f's context; with any other they wait for f itself.
// They may go through another client only if both have the default lock.
//
// f's context ends when f returns, or when the lock is lost. A lost lock is an error even if f
// returns nil, unless ctx had ended first. The writes that f has completed stand.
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

// lockKey is the same for any spelling. Releases that run side by side must agree on it, so it never changes.
func lockKey(id string) string { return "swarm-group:" + rules.Fold(id) }

// takeTurn waits for the other writes to the group, and then for Swarm's cache.
func (s *GroupsService) takeTurn(ctx context.Context, op operation) (_ context.Context, release func(), err error) {
	line, early, leaveLine := s.lines.join(lockKey(op.group))
	unlock := func() {}
	leave := func() { defer leaveLine(); unlock() }
	defer func() {
		if release == nil { // even in a panic
			leave()
		}
	}()
	ctx, held, err := s.turns.Take(ctx, lockKey(op.group))
	if err != nil {
		return nil, nil, op.fail(nil, err)
	}
	if unlock = held; s.checksCache && !turns.Nested(ctx) {
		if err := s.awaitCache(ctx, op, line, early); err != nil {
			return nil, nil, err
		}
	}
	return ctx, leave, nil
}

func (s *GroupsService) shareLock(cfg *clientConfig) {
	s.turns.View = fmt.Sprint(s.client.base.Root, s.checksCache)
	if s.turns.Shared = cfg.lock; cfg.lock != nil {
		return
	}
	s.turns.Name = s.client.base.Host // one server may have several paths
	s.turns.Shared = func(ctx context.Context, key string) (context.Context, context.CancelFunc, error) {
		unlock, err := cfg.Lock(ctx, s.turns.Name+" "+key)
		return context.Background(), unlock, err // it is never lost
	}
}
