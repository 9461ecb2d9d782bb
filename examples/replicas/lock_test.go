package main

import (
	"context"
	"strings"
	"testing"
	"time"

	. "github.com/swarmsdk/swarm/internal/testkit"
)

// SWAPDB makes the lock's key vanish with no notice to any client, which is what
// a missed notice looks like to a waiter.
func TestAWaiterNeedsNoNotice(t *testing.T) {
	t.Parallel()
	address, _ := startRedis(t)
	locker, err := newLocker(address, "")
	Check(t, err)
	defer locker.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	redis := locker.Client()
	Check(t, redis.Do(ctx, redis.B().Set().Key("rueidislock:0:art").Value("another holder").Build()).Error())

	got := make(chan error, 1)
	go func() {
		_, unlock, err := locker.WithContext(ctx, "art")
		if err == nil {
			unlock()
		}
		got <- err
	}()
	// The waiter's script reads the key once it has been refused.
	for stats := ""; !strings.Contains(stats, "cmdstat_get:"); {
		stats, err = redis.Do(ctx, redis.B().Info().Section("commandstats").Build()).ToString()
		Check(t, err)
	}
	WantEqual(t, "waiters that have the lock", len(got), 0)
	Check(t, redis.Do(ctx, redis.B().Swapdb().Index1(0).Index2(1).Build()).Error())
	Check(t, <-got)
}
