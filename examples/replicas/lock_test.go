package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/redis/rueidis/rueidislock"

	"github.com/swarmsdk/swarm"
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
	locker := startLocker(t, address)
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
		stats = commandStats(t, locker)
	}
	WantEqual(t, "waiters that have the lock", len(got), 0)
	Check(t, redis.Do(ctx, redis.B().Swapdb().Index1(0).Index2(1).Build()).Error())
	Check(t, <-got)
}

func TestAHolderLearnsOfALostLock(t *testing.T) {
	t.Parallel()
	address, _ := startRedis(t)
	locker := startLocker(t, address)
	held, unlock, err := askingAgain(locker.WithContext)(t.Context(), "art")
	Check(t, err)
	defer unlock()
	redis := locker.Client()
	Check(t, redis.Do(t.Context(), redis.B().Set().Key("rueidislock:0:art").Value("another holder").Build()).Error())
	<-held.Done()
}

func startLocker(tb testing.TB, address string) rueidislock.Locker {
	tb.Helper()
	locker, err := newLocker(address, "")
	Check(tb, err)
	tb.Cleanup(locker.Close)
	return locker
}

func commandStats(t *testing.T, locker rueidislock.Locker) string {
	t.Helper()
	redis := locker.Client()
	stats, err := redis.Do(t.Context(), redis.B().Info().Section("commandstats").Build()).ToString()
	Check(t, err)
	return stats
}

func TestAHolderDoesNotAnswerItsOwnExtension(t *testing.T) {
	t.Parallel()
	address, _ := startRedis(t)
	locker, start := startLocker(t, address), time.Now()
	held, unlock, err := askingAgain(locker.WithContext)(t.Context(), "art")
	Check(t, err)
	time.Sleep(3 * time.Second) // past the first extension at any setting
	Check(t, held.Err())
	unlock()
	calls := regexp.MustCompile(`cmdstat_pexpireat:calls=(\d+)`).FindStringSubmatch(commandStats(t, locker))
	if calls == nil {
		t.Fatal("the lock was never extended")
	}
	extensions, err := strconv.Atoi(calls[1])
	Check(t, err)
	if most := int(time.Since(start) / (100 * time.Millisecond)); extensions > most {
		t.Errorf("it extended the lock %d times, want at most %d", extensions, most)
	}
}

// granting gives any lock at once.
type granting struct{ rueidislock.Locker }

func (granting) WithContext(ctx context.Context, _ string) (context.Context, context.CancelFunc, error) {
	held, unlock := context.WithCancel(ctx)
	return held, unlock, nil
}

// A holder must hear at once that its key is deleted, and a waiter that the lock is free.
func TestOnlyAnEchoIsDropped(t *testing.T) {
	t.Parallel()
	l := &quietLocker{Locker: granting{}}
	echoes := func(name string) string {
		key := "rueidislock:0:" + name
		return fmt.Sprint(l.isEcho(key), l.isEcho(key), l.isEcho(key))
	}
	_, unlock, err := l.WithContext(t.Context(), "art")
	Check(t, err)
	WantEqual(t, "while it is held", echoes("art"), "false true false")
	WantEqual(t, "of another lock", echoes("qa"), "false false false")
	unlock()
	WantEqual(t, "afterwards", echoes("art"), "false false false")
}

// cuttable relays connections to address. After cut, it passes nothing on, and closes nothing.
func cuttable(t *testing.T, address string) (relay string, cut func()) {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	Check(t, err)
	context.AfterFunc(t.Context(), func() { _ = listener.Close() })
	linked, cut := context.WithCancel(t.Context())
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			context.AfterFunc(t.Context(), func() { _ = client.Close() })
			if server, err := new(net.Dialer).DialContext(linked, "tcp", address); err == nil {
				context.AfterFunc(linked, func() { _ = server.Close() })
				go func() { _, _ = io.Copy(server, client) }()
				go func() { _, _ = io.Copy(client, server) }()
			}
		}
	}()
	return listener.Addr().String(), cut
}

func TestAHolderThatIsCutOffStopsBeforeItUndoesTheNext(t *testing.T) {
	t.Parallel()
	address, _ := startRedis(t)
	relay, cut := cuttable(t, address)
	srv := NewFake(t, WithIDs("art"))
	next := srv.Client(swarm.WithLock(askingAgain(startLocker(t, address).WithContext)))
	cutOff := srv.Client(swarm.WithLock(askingAgain(startLocker(t, relay).WithContext)), swarm.WithHTTPClient(&http.Client{
		Transport: RoundTripper(func(r *http.Request) (*http.Response, error) {
			resp, err := http.DefaultTransport.RoundTrip(r)
			if r.Method == http.MethodGet { // its reply comes a while after the next holder's write
				cut()
				Check(t, EditError(next.Groups.AddUsers(t.Context(), "art", "bob")))
				select {
				case <-r.Context().Done():
				case <-time.After(1500 * time.Millisecond):
				}
			}
			return resp, err
		}),
	}))
	WantText(t, EditError(cutOff.Groups.AddUsers(t.Context(), "art", "carol")), "the lock was lost")
	WantNames(t, "users", Stored(t, srv, "art").Users, "alice", "bob")
}
