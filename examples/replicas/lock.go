package main

import (
	"context"
	"time"

	"github.com/redis/rueidis"
	"github.com/redis/rueidis/rueidislock"

	"github.com/swarmsdk/swarm"
)

// askEvery must be longer than the locker's TryNextAfter.
const askEvery = 2 * time.Second

// newLocker leaves Redis's notices on. With DisableCache a waiter only polls, and
// seldom finds the lock free between the edits of a busy holder.
func newLocker(address, password string) (rueidislock.Locker, error) {
	return rueidislock.NewLocker(rueidislock.LockerOption{
		ClientOption: rueidis.ClientOption{InitAddress: []string{address}, Password: password},
		KeyMajority:  1,               // one Redis needs one key
		KeyValidity:  5 * time.Second, // how long a killed holder keeps the others waiting
		TryNextAfter: time.Second,     // the default of 20 ms gives up on a Redis that is merely busy
	})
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
