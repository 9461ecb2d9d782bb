package swarm_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/keylock"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// lockService is a lock that clients share, and that a test can take away.
type lockService struct {
	locks keylock.Locks

	mu              sync.Mutex
	keys            []string
	asking, mostAsk int
	lose            context.CancelCauseFunc // ends the latest lock
}

func (l *lockService) option() swarm.ClientOption { return swarm.WithLock(l.lock) }

func (l *lockService) lock(ctx context.Context, key string) (context.Context, context.CancelFunc, error) {
	l.note(func() { l.keys, l.asking, l.mostAsk = append(l.keys, key), l.asking+1, max(l.mostAsk, l.asking+1) })
	unlock, err := l.locks.Lock(ctx, key)
	if err != nil {
		return nil, nil, err
	}
	held, lose := context.WithCancelCause(ctx)
	l.note(func() { l.lose = lose })
	return held, func() { l.note(func() { l.asking-- }); lose(nil); unlock() }, nil
}

func (l *lockService) note(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
}

// lockedCalls holds every kind of write, two of which read first.
func lockedCalls() []Call {
	own := slices.DeleteFunc(slices.Clone(Calls), func(c Call) bool { return !c.Writes() || strings.HasPrefix(c.Name, "Do") })
	return append(own, Call{Name: "AddUsers", Method: "PATCH", Run: func(ctx context.Context, c *swarm.Client) error {
		return EditError(c.Groups.AddUsers(ctx, "art", "bob"))
	}}, Call{Name: "UpdateFlag", Method: "PATCH", Run: func(ctx context.Context, c *swarm.Client) error {
		return ErrorOf(c.Groups.Update(ctx, "art", swarm.GroupUpdate{Users: List("bob"), EmailOnCommits: swarm.Ptr(true)}))
	}})
}

// withAndWithoutLock runs test on synctest's clock, where a deadlock fails at once.
func withAndWithoutLock(t *testing.T, test func(t *testing.T, srv *swarmtest.Server, groups *swarm.GroupsService)) {
	t.Helper()
	for _, shared := range []bool{false, true} {
		srv := NewFake(t, WithIDs("art", "qa"))
		synctest.Test(t, func(t *testing.T) {
			var l lockService
			var opts []swarm.ClientOption
			if shared {
				opts = append(opts, l.option())
			}
			groups := Direct(t, srv, func(*http.Request) *http.Response { time.Sleep(time.Millisecond); return nil }, opts...).Groups
			test(t, srv, groups)
			WantEqual(t, "locks kept", groups.LocksInUse()+l.locks.Len(), 0)
		})
	}
}

func TestEveryRequestOfAWriteHoldsTheLock(t *testing.T) {
	t.Parallel()
	for _, call := range slices.Concat(lockedCalls(), Calls[:5]) {
		var l lockService
		c := Direct(t, NewFake(t, call.Seed()), func(r *http.Request) *http.Response {
			WantEqual(t, call.Name+" locked for "+r.Method, l.locks.Len() == 1, call.Writes())
			return nil
		}, l.option())
		Check(t, call.Run(t.Context(), c))
		if call.Writes() {
			WantNames(t, call.Name+" keys", l.keys, "swarm-group:art")
			_ = call.Run(t.Context(), c) // some now fail
		}
		WantEqual(t, call.Name+" locks kept", l.locks.Len()+c.Groups.LocksInUse(), 0)
	}
}

func TestClientsThatShareALockLoseNobody(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithCaseInsensitive(), swarmtest.WithGroups(swarm.Group{ID: "art", Owners: Names("root")}))
	var l lockService
	clients := []*swarm.Client{srv.Client(l.option()), NewClient(t, srv.URL+"/api/v9/", AsRoot(srv), l.option())}
	users := Numbered("u", 100)
	var wg sync.WaitGroup
	for i, user := range users {
		wg.Go(func() {
			if err := EditError(clients[i%2].Groups.AddUsers(t.Context(), Names("art ART Art")[i%3], user)); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	WantNames(t, "users", Stored(t, srv, "art").Users, users...)
	WantNames(t, "keys", slices.Compact(l.keys), "swarm-group:art")
	if l.mostAsk > len(clients) {
		t.Errorf("%d goroutines asked the service at once", l.mostAsk)
	}
}

func TestWithoutTheLockNothingIsSent(t *testing.T) {
	t.Parallel()
	errDown := errors.New("the service is down")
	ended, end := context.WithCancel(t.Context())
	end()
	for name, tt := range map[string]struct {
		held  context.Context
		err   error
		kinds []error
	}{"refused": {nil, errDown, []error{errDown}}, "already lost": {ended, nil, nil}, "no context": {}} {
		for _, call := range lockedCalls() {
			srv, unlocked := NewFake(t, call.Seed()), false
			c := srv.Client(swarm.WithLock(func(context.Context, string) (context.Context, context.CancelFunc, error) {
				return tt.held, func() { unlocked = true }, tt.err
			}))
			err := call.Run(t.Context(), c)
			WantKinds(t, err, tt.kinds...)
			WantText(t, err, "the lock")
			WantEqual(t, name+": requests, unlocked, kept", fmt.Sprint(len(srv.Requests()), unlocked, c.Groups.LocksInUse()), fmt.Sprint(0, tt.err == nil, 0))
		}
	}
}

func TestLosingTheLockStopsTheCall(t *testing.T) {
	t.Parallel()
	for _, call := range lockedCalls() {
		for _, during := range []string{http.MethodGet, call.Method} {
			for _, stalls := range []bool{false, true} {
				var l lockService
				srv, lost := NewFake(t, call.Seed()), false
				c := NewClient(t, Serve(t, func(w http.ResponseWriter, r *http.Request) {
					if r.Method != during {
						srv.ServeHTTP(w, r)
						return
					}
					l.note(func() { lost = true; l.lose(nil) })
					if srv.ServeHTTP(w, r); stalls {
						<-r.Context().Done()
					}
				}), AsRoot(srv), l.option())
				err := call.Run(t.Context(), c)
				l.note(func() {
					switch {
					case !lost: // it makes no read
						Check(t, err)
						return
					case during == http.MethodGet:
						WantKinds(t, err)
						WantEqual(t, call.Name+" applied", call.Applied(srv), false)
					default:
						WantKinds(t, err, swarm.ErrOutcomeUnknown)
					}
					WantText(t, err, "the lock was lost")
					WantEqual(t, "passes for a cancel", errors.Is(err, context.Canceled), false)
				})
				WantEqual(t, "locks kept", l.locks.Len()+c.Groups.LocksInUse(), 0)
			}
		}
	}
}

func TestNoAttemptFollowsALostLock(t *testing.T) {
	t.Parallel()
	var l lockService
	srv, errExpired := NewFake(t, WithIDs("art")), errors.New("expired")
	// Direct sends whatever it is given, though the context has ended.
	c := Direct(t, srv, nil, l.option(), swarm.WithRateLimiter(limiterFunc(func(context.Context) error { l.lose(errExpired); return nil })))
	WantKinds(t, c.Groups.Delete(t.Context(), "art"), errExpired)
	WantEqual(t, "requests", Methods(srv), "")
}

// midCancel is a context whose end has not reached its children yet.
type midCancel struct{ context.Context }

func (c midCancel) Value(any) any                { return nil }
func (c midCancel) AfterFunc(func()) func() bool { return func() bool { return true } }

func TestACancelIsNotALostLock(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	// The lock ends with the caller's context, and hears of it before the call does.
	groups := NewFake(t).Client(swarm.WithLock(func(context.Context, string) (context.Context, context.CancelFunc, error) {
		return ctx, func() {}, nil
	})).Groups
	WantEqual(t, "error", groups.Exclusive(midCancel{ctx}, "art", func(context.Context) error { cancel(); return ctx.Err() }), context.Canceled)
}

func TestExclusiveHoldsOthersOff(t *testing.T) {
	t.Parallel()
	withAndWithoutLock(t, func(t *testing.T, srv *swarmtest.Server, groups *swarm.GroupsService) {
		errOwn := errors.New("f's own")
		WantEqual(t, "error", groups.Exclusive(t.Context(), "art", func(ctx context.Context) error {
			other, cancel := context.WithTimeout(t.Context(), time.Hour)
			defer cancel()
			Check(t, EditError(groups.AddUsers(other, "qa", "bob")))
			WantKinds(t, groups.Delete(other, "art"), context.DeadlineExceeded)
			Check(t, groups.Exclusive(ctx, "ART", func(ctx context.Context) error { return EditError(groups.AddUsers(ctx, "art", "bob")) }))
			Check(t, groups.Exclusive(ctx, "qa", func(ctx context.Context) error { return EditError(groups.AddUsers(ctx, "art", "carol")) }))
			return errOwn
		}), errOwn)
		WantNames(t, "users", Stored(t, srv, "art").Users, "alice", "bob", "carol")
		WantKinds(t, groups.Exclusive(t.Context(), "art", nil), swarm.ErrInvalid)
		WantKinds(t, groups.Exclusive(t.Context(), "a b", func(context.Context) error { return nil }), swarm.ErrInvalid)
	})
}

func TestGoroutinesInsideExclusiveLoseNobody(t *testing.T) {
	t.Parallel()
	withAndWithoutLock(t, func(t *testing.T, srv *swarmtest.Server, groups *swarm.GroupsService) {
		users := Numbered("u", 10)
		Check(t, groups.Exclusive(t.Context(), "art", func(ctx context.Context) error {
			errs := make([]error, len(users))
			var wg sync.WaitGroup
			for i, user := range users {
				wg.Go(func() { errs[i] = EditError(groups.AddUsers(ctx, "art", user)) })
			}
			wg.Wait()
			return errors.Join(errs...)
		}))
		WantNames(t, "users", Stored(t, srv, "art").Users[1:], users...)
	})
}

func TestAKeptContextHoldsNothing(t *testing.T) {
	t.Parallel()
	withAndWithoutLock(t, func(t *testing.T, _ *swarmtest.Server, groups *swarm.GroupsService) {
		var kept context.Context
		Check(t, groups.Exclusive(t.Context(), "art", func(ctx context.Context) error { kept = ctx; return nil }))
		WantKinds(t, groups.Delete(kept, "art"), context.Canceled)
		kept = context.WithoutCancel(kept)
		Check(t, groups.Exclusive(t.Context(), "art", func(context.Context) error {
			ctx, cancel := context.WithTimeout(kept, time.Hour)
			defer cancel()
			WantKinds(t, groups.Delete(ctx, "art"), context.DeadlineExceeded)
			return nil
		}))
		Check(t, groups.Delete(kept, "art"))
	})
}

func TestExclusiveOutlastsACallLeftRunning(t *testing.T) {
	t.Parallel()
	withAndWithoutLock(t, func(t *testing.T, srv *swarmtest.Server, groups *swarm.GroupsService) {
		var wg sync.WaitGroup
		Check(t, groups.Exclusive(t.Context(), "art", func(ctx context.Context) error {
			wg.Go(func() { _ = EditError(groups.AddUsers(context.WithoutCancel(ctx), "art", "bob")) })
			synctest.Wait()
			return nil
		}))
		WantNames(t, "users", Stored(t, srv, "art").Users, "alice", "bob")
		wg.Wait()
	})
}

func TestAPanicReleasesTheLock(t *testing.T) {
	t.Parallel()
	withAndWithoutLock(t, func(t *testing.T, _ *swarmtest.Server, groups *swarm.GroupsService) {
		defer func() {
			WantEqual(t, "panic", fmt.Sprint(recover()), "boom")
			Check(t, groups.Delete(t.Context(), "art"))
		}()
		_ = groups.Exclusive(t.Context(), "art", func(context.Context) error { panic("boom") })
	})
}

func TestExclusiveReportsNoLossOnceItsCallerHasLeft(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	held, lose := context.WithCancelCause(t.Context())
	groups := NewFake(t).Client(swarm.WithLock(func(context.Context, string) (context.Context, context.CancelFunc, error) {
		return held, func() {}, nil
	})).Groups
	Check(t, groups.Exclusive(ctx, "art", func(context.Context) error {
		cancel()
		lose(errors.New("the lease ran out"))
		return nil
	}))
}

func TestExclusiveReportsALostLock(t *testing.T) {
	t.Parallel()
	var l lockService
	srv := NewFake(t, WithIDs("art"))
	groups := srv.Client(l.option()).Groups
	err := groups.Exclusive(t.Context(), "art", func(ctx context.Context) error {
		l.lose(nil)
		<-ctx.Done()
		WantText(t, groups.Delete(ctx, "art"), "the lock was lost")
		WantText(t, groups.Delete(context.WithoutCancel(ctx), "art"), "the lock was lost")
		return nil
	})
	WantText(t, err, "the lock was lost")
	WantEqual(t, "requests", Methods(srv), "")
}
