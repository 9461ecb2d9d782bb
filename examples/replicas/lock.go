package main

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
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
		ExtendInterval: 250 * time.Millisecond, // how late a holder that is cut off learns of its loss
		TryNextAfter:   time.Second,            // the default of 20 ms gives up on a Redis that is merely busy
	})
	return l, err
}

// quietLocker ends a loop: rueidislock answers a notice about a lock that it holds with
// an extension, and Redis answers that with a notice. So every second notice is an echo,
// and is dropped. The option NoLoopTracking ends the loop too, but only from Redis 7.0.5.
type quietLocker struct {
	rueidislock.Locker
	holds sync.Map // of *hold, by its key in Redis
}

type hold struct {
	ctx     context.Context
	notices atomic.Int64
}

func (l *quietLocker) WithContext(ctx context.Context, name string) (context.Context, context.CancelFunc, error) {
	held, unlock, err := l.Locker.WithContext(ctx, name)
	if err == nil {
		key, h := "rueidislock:0:"+name, &hold{ctx: held}
		l.holds.Store(key, h)
		context.AfterFunc(held, func() { l.holds.CompareAndDelete(key, h) })
	}
	return held, unlock, err
}

func (l *quietLocker) newClient(option rueidis.ClientOption) (rueidis.Client, error) {
	notify := option.OnInvalidations
	option.OnInvalidations = func(notices []rueidis.RedisMessage) {
		// A nil list stands for all keys, and stays nil.
		notify(slices.DeleteFunc(slices.Clone(notices), func(notice rueidis.RedisMessage) bool {
			key, _ := notice.ToString()
			return l.isEcho(key)
		}))
	}
	return rueidis.NewClient(option)
}

// isEcho counts a notice about key.
func (l *quietLocker) isEcho(key string) bool {
	value, _ := l.holds.Load(key)
	h, ok := value.(*hold)
	return ok && h.ctx.Err() == nil && h.notices.Add(1)%2 == 0
}

// askingAgain starts a wait for lock anew after askEvery. A waiter of rueidislock
// v1.0.80 can miss the news that the lock is free, and never asks again by itself.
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
