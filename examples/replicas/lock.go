package main

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/redis/rueidis"
	"github.com/redis/rueidis/rueidislock"

	"github.com/swarmsdk/swarm"
)

// askEvery must be longer than the locker's TryNextAfter.
const askEvery = 2 * time.Second

// newLocker leaves Redis's notices on. With DisableCache a waiter only polls, and
// seldom finds the lock free between the edits of a busy holder.
func newLocker(address, password string) (_ rueidislock.Locker, err error) {
	l := new(quietLocker)
	l.Locker, err = rueidislock.NewLocker(rueidislock.LockerOption{
		ClientOption:   rueidis.ClientOption{InitAddress: []string{address}, Password: password},
		ClientBuilder:  l.newClient,
		KeyMajority:    1,                      // one Redis needs one key
		KeyValidity:    5 * time.Second,        // how long a killed holder keeps the others waiting
		ExtendInterval: 250 * time.Millisecond, // how late a holder may learn that it has lost the lock
		TryNextAfter:   time.Second,            // the default of 20 ms gives up on a Redis that is merely busy
	})
	return l, err
}

// quietLocker drops the notices about the locks that it holds. Redis tells a holder
// of its own extension, and rueidislock answers each notice with another.
// The option NoLoopTracking ends that too, but only from Redis 7.0.5.
type quietLocker struct {
	rueidislock.Locker
	held sync.Map // a lock's context, by its key in Redis
}

func (l *quietLocker) WithContext(ctx context.Context, name string) (context.Context, context.CancelFunc, error) {
	held, unlock, err := l.Locker.WithContext(ctx, name)
	if err == nil {
		key := "rueidislock:0:" + name
		l.held.Store(key, held)
		context.AfterFunc(held, func() { l.held.CompareAndDelete(key, held) })
	}
	return held, unlock, err
}

func (l *quietLocker) newClient(option rueidis.ClientOption) (rueidis.Client, error) {
	notify := option.OnInvalidations
	option.OnInvalidations = func(notices []rueidis.RedisMessage) {
		notify(slices.DeleteFunc(slices.Clone(notices), l.isAboutOwnLock)) // nil stays nil, which stands for all keys
	}
	return rueidis.NewClient(option)
}

func (l *quietLocker) isAboutOwnLock(notice rueidis.RedisMessage) bool {
	key, _ := notice.ToString()
	held, ok := l.held.Load(key)
	return ok && held.(context.Context).Err() == nil
}

// askingAgain starts a wait for lock anew after askEvery. A waiter of rueidislock
// v1.0.78 can miss the news that the lock is free, and never asks again by itself.
func askingAgain(lock swarm.LockFunc) swarm.LockFunc {
	return func(ctx context.Context, key string) (context.Context, context.CancelFunc, error) {
		for ctx.Err() == nil {
			// Not a deadline, which would end the lock that the wait gets too.
			wait, cancel := context.WithCancel(ctx)
			timer := time.AfterFunc(askEvery, cancel)
			held, unlock, err := lock(wait, key)
			release := func() {
				if err == nil {
					unlock()
				}
				cancel()
			}
			inTime := timer.Stop()
			if inTime && err == nil {
				return held, release, nil
			}
			if release(); inTime {
				return nil, nil, err
			}
		}
		return nil, nil, ctx.Err()
	}
}
