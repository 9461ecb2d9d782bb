package main

import (
	"context"
	"errors"
	"fmt"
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
