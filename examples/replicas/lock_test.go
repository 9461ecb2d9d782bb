package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/swarmsdk/swarm/internal/testkit"
)

func TestAMissedWakeUpOnlyDelays(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		asked, unlocked := 0, 0
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		held, unlock, err := askingAgain(func(ctx context.Context, _ string) (context.Context, context.CancelFunc, error) {
			switch asked++; asked {
			case 1: // never woken
				<-ctx.Done()
				return nil, nil, ctx.Err()
			case 2: // granted just as the wait ends
				<-ctx.Done()
			}
			return ctx, func() { unlocked++ }, nil
		})(ctx, "art")
		Check(t, err)
		time.Sleep(10 * askEvery)
		WantEqual(t, "asked, unlocked, lost", fmt.Sprint(asked, unlocked, held.Err()), "3 1 <nil>")
		unlock()
		WantEqual(t, "unlocked", unlocked, 2)
	})
}

func TestAskingEndsWithTheContextOrARefusal(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		errClosed := errors.New("closed")
		for _, want := range []error{errClosed, context.DeadlineExceeded} {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute+askEvery/2)
			_, _, err := askingAgain(func(ctx context.Context, _ string) (context.Context, context.CancelFunc, error) {
				if errors.Is(want, errClosed) {
					return nil, nil, errClosed
				}
				<-ctx.Done()
				return nil, nil, ctx.Err()
			})(ctx, "art")
			cancel()
			WantEqual(t, "error", err, want)
		}
	})
}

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
		_, unlock, err := askingAgain(locker.WithContext)(ctx, "art")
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

func TestAHolderLearnsOfALostLock(t *testing.T) {
	t.Parallel()
	address, _ := startRedis(t)
	locker, err := newLocker(address, "")
	Check(t, err)
	defer locker.Close()
	held, unlock, err := askingAgain(locker.WithContext)(t.Context(), "art")
	Check(t, err)
	defer unlock()
	redis := locker.Client()
	Check(t, redis.Do(t.Context(), redis.B().Set().Key("rueidislock:0:art").Value("another holder").Build()).Error())
	<-held.Done()
}
