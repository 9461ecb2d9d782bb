package swarm_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestDeleteWaitsForAGhostToGo(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		workers, failFrom, took time.Duration
		stale                   bool
	}{
		"workers come":            {3 * time.Second, time.Hour, 3 * time.Second, false},
		"no workers":              {time.Hour, time.Hour, 10 * time.Second, true},
		"reads fail after a look": {time.Hour, time.Second, 10 * time.Second, true},
	} {
		t.Run(name, func(t *testing.T) {
			srv := NewFake(t, swarmtest.WithCaseInsensitive(), swarmtest.WithExcludeList("art"), WithIDs("Art"))
			srv.StopWorkers()
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				err := Direct(t, srv, func(r *http.Request) *http.Response {
					if time.Since(start) >= tt.workers {
						srv.RunWorkers()
					}
					if time.Since(start) >= tt.failFrom && r.Method == http.MethodGet {
						return Response(500, "")
					}
					return nil
				}).Groups.Delete(t.Context(), "art")
				if wantTook(t, start, tt.took); !tt.stale {
					Check(t, err)
					return
				}
				WantKinds(t, err, swarm.ErrStaleCache, swarm.ErrOutcomeUnknown)
				WantText(t, err, "bring it back")
			})
		})
	}
}

func TestACancelledWaitForAGhostIsAStaleCache(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithCaseInsensitive(), WithIDs("Art"))
	srv.StopWorkers()
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		err := Direct(t, srv, nil).Groups.Delete(ctx, "Art")
		WantKinds(t, err, swarm.ErrStaleCache, swarm.ErrOutcomeUnknown, context.Canceled)
	})
}

func TestOnlyACapitalCostsALookForAGhost(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithCaseInsensitive(), WithIDs("plain"))
	Check(t, srv.Client().Groups.Delete(t.Context(), "PLAIN"))
	WantEqual(t, "requests", Methods(srv), "DELETE")

	// Where case matters, the lower-cased ID is another group.
	srv = NewFake(t, WithIDs("Art", "art"))
	Check(t, srv.Client().Groups.Delete(t.Context(), "Art"))
	WantEqual(t, "requests", Methods(srv), "DELETE GET")
}

// limiters are the ways to pace requests. Each gives a turn after every interval.
var limiters = map[string]func(interval time.Duration) limiterFunc{
	"a queue": func(interval time.Duration) limiterFunc {
		ticks := time.Tick(interval)
		return func(ctx context.Context) error {
			select {
			case <-ticks:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	},
	// As in golang.org/x/time/rate, a turn past the deadline is refused at once.
	"bookings": func(interval time.Duration) limiterFunc {
		start, booked := time.Now(), new(atomic.Int64)
		return func(ctx context.Context) error {
			turn := start.Add(time.Duration(booked.Add(1)) * interval)
			if deadline, ok := ctx.Deadline(); ok && turn.After(deadline) {
				booked.Add(-1)
				return errors.New("no turn in time")
			}
			time.Sleep(time.Until(turn))
			return nil
		}
	},
}

// slowly answers after a delay, or fails as a transport does once the request's context has ended.
func slowly(delay time.Duration) Intercept {
	return func(r *http.Request) *http.Response {
		select {
		case <-time.After(delay):
			return nil
		case <-r.Context().Done():
			return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(iotest.ErrReader(r.Context().Err()))}
		}
	}
}

func TestALimiterDoesNotKeepDeleteFromLooking(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, ignoreCase bool, fake FakeMaker) {
		for name, limiter := range limiters {
			for _, n := range []int{12, 40, 60} {
				for _, stopped := range []bool{false, true} {
					ids := Numbered("Team", n)
					srv := fake(t, WithIDs(ids...))
					if stopped {
						srv.StopWorkers()
					}
					errs := make([]error, n)
					synctest.Test(t, func(t *testing.T) {
						groups := Direct(t, srv, slowly(100*time.Millisecond), swarm.WithRateLimiter(limiter(time.Second/4))).Groups
						var wg sync.WaitGroup
						for i, id := range ids {
							wg.Go(func() { errs[i] = groups.Delete(t.Context(), id) })
						}
						wg.Wait()
					})
					what, want := fmt.Sprintf("with %s, %d deletes and stopped workers %v: groups", name, n, stopped), 0
					if ignoreCase && stopped {
						want = n
					}
					errs = slices.DeleteFunc(errs, func(err error) bool { return err == nil })
					for _, err := range errs {
						WantKinds(t, err, swarm.ErrStaleCache, swarm.ErrOutcomeUnknown)
					}
					WantEqual(t, what+" reported", len(errs), want)
					WantEqual(t, what+" still shown", len(srv.Groups()), want)
				}
			}
		}
	})
}

func TestALateSecondLookGetsItsReply(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithCaseInsensitive(), WithIDs("Art"))
	srv.StopWorkers()
	synctest.Test(t, func(t *testing.T) {
		looks := 0
		Check(t, Direct(t, srv, func(r *http.Request) *http.Response {
			if r.Method == http.MethodGet && !IsLook(r.URL.Path, nil) {
				if looks++; looks == 2 {
					srv.RunWorkers()
				}
			}
			return slowly(1200 * time.Millisecond)(r)
		}, swarm.WithRateLimiter(limiters["bookings"](9*time.Second))).Groups.Delete(t.Context(), "Art"))
		WantEqual(t, "looks", looks, 2)
	})
}

// The turn comes 50 ms before the ten seconds end, and the reply takes 100.
func TestAFirstLookThatIsJustInTimeGetsItsReply(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithCaseInsensitive(), WithIDs("Art"))
	srv.StopWorkers()
	synctest.Test(t, func(t *testing.T) {
		paced := swarm.WithRateLimiter(limiters["bookings"](10050 * time.Millisecond))
		err := Direct(t, srv, slowly(100*time.Millisecond), paced).Groups.Delete(t.Context(), "Art")
		WantKinds(t, err, swarm.ErrStaleCache, swarm.ErrOutcomeUnknown)
	})
}

// The group lingers in each case.
func TestDeleteIsInDoubtIfItsLookFails(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		look           Intercept
		turn, deadline time.Duration
		inDoubt        bool
	}{
		"a 500":                   {Failing("/art", 500), 0, time.Hour, true},
		"a 429":                   {Failing("/art", 429), 0, time.Hour, true},
		"a stall":                 {slowly(time.Hour), 0, time.Hour, true},
		"the context ends":        {slowly(time.Hour), 0, time.Second, true},
		"no turn before deadline": {nil, 15 * time.Second, 16 * time.Second, true},
		"a 404 page":              {Failing("/art", 404), 0, time.Hour, false},
		"a 403 page":              {Failing("/art", 403), 0, time.Hour, false},
	} {
		t.Run(name, func(t *testing.T) {
			srv := NewFake(t, swarmtest.WithCaseInsensitive(), WithIDs("Art"))
			srv.StopWorkers()
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), tt.deadline)
				defer cancel()
				err := Direct(t, srv, func(r *http.Request) *http.Response {
					if r.Method != http.MethodGet {
						return nil
					}
					return tt.look(r)
				}, swarm.WithoutCacheChecks(), swarm.WithRateLimiter(limiters["bookings"](tt.turn))).Groups.Delete(ctx, "Art")
				if !tt.inDoubt {
					Check(t, err) // the route is not offered
					return
				}
				WantKinds(t, err, swarm.ErrOutcomeUnknown)
				WantText(t, err, "may still show it")
			})
		})
	}
}

func TestAGatewaysAnswerDoesNotEndTheWaitForAGhost(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithCaseInsensitive(), WithIDs("Art"))
	srv.StopWorkers()
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		WantKinds(t, Direct(t, srv, func(*http.Request) *http.Response {
			if time.Since(start) > 0 {
				return Response(404, `{"status":404,"error":"Not Found"}`)
			}
			return nil
		}).Groups.Delete(t.Context(), "Art"), swarm.ErrStaleCache, swarm.ErrOutcomeUnknown)
	})
}

func TestARefusedNameNamesTheSetting(t *testing.T) {
	t.Parallel()
	c := Canned(t, 400, `{"error":"Bad Request","isValid":false,"details":{"name":"Value is not allowed."}}`)
	err := ErrorOf(c.Groups.Update(t.Context(), "art", swarm.GroupUpdate{Name: swarm.Ptr("Art")}))
	WantKinds(t, err, swarm.ErrInvalid)
	WantText(t, err, "groups.edit_name_admin_only")
}
