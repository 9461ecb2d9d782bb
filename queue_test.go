package swarm_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// behind returns a site whose cache lacks p4's addition of carol to Art.
func behind(t *testing.T) *swarmtest.Server {
	t.Helper()
	srv := NewFake(t, swarmtest.WithCaseInsensitive(), WithIDs("Art", "qa"))
	srv.StopWorkers()
	srv.P4Set(swarm.Group{ID: "Art", Users: Names("alice carol")})
	return srv
}

// wakingEachSecond lets srv's workers run as Swarm's do, on synctest's clock.
func wakingEachSecond(srv *swarmtest.Server) Intercept {
	var mu sync.Mutex
	woke := time.Now()
	return func(*http.Request) *http.Response {
		mu.Lock()
		defer mu.Unlock()
		if idle := time.Since(woke); idle >= time.Second {
			woke = woke.Add(idle.Truncate(time.Second))
			srv.RunWorkers()
			srv.StopWorkers()
		}
		return nil
	}
}

func busyWorkers(r *http.Request) *http.Response {
	if strings.HasSuffix(r.URL.Path, "/queue/status") {
		return Response(200, `{"tasks":1,"workers":3}`)
	}
	return nil
}

var writesToArt = map[string]func(context.Context, *swarm.GroupsService) error{
	"Create": func(ctx context.Context, s *swarm.GroupsService) error { return ErrorOf(s.Create(ctx, CreateArt())) },
	"Update": func(ctx context.Context, s *swarm.GroupsService) error {
		return ErrorOf(s.Update(ctx, "art", swarm.GroupUpdate{Description: swarm.Ptr("x")}))
	},
	"AddUsers": func(ctx context.Context, s *swarm.GroupsService) error {
		return EditError(s.AddUsers(ctx, "ART", "bob"))
	},
	"Delete": func(ctx context.Context, s *swarm.GroupsService) error { return s.Delete(ctx, "art") },
	"Exclusive": func(ctx context.Context, s *swarm.GroupsService) error {
		return s.Exclusive(ctx, "art", func(context.Context) error { return errors.New("f ran") })
	},
}

func TestAWriteKeepsAChangeJustMadeWithP4(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{"Update": "alice carol", "AddUsers": "alice bob carol"} {
		for _, hidden := range Names("/none /queue/tasks") {
			srv := behind(t)
			synctest.Test(t, func(t *testing.T) {
				start, workers, lastLook := time.Now(), wakingEachSecond(srv), time.Time{}
				Check(t, writesToArt[name](t.Context(), Direct(t, srv, func(r *http.Request) *http.Response {
					if workers(r); IsLook(r.URL.Path, nil) {
						lastLook = time.Now()
					} else if !time.Now().After(lastLook) {
						t.Error("no pause after the task had gone")
					}
					return Failing(hidden, 404)(r)
				}).Groups))
				WantEqual(t, "waited about a second", time.Since(start).Round(time.Second), time.Second)
			})
			g, _ := srv.P4Group("art")
			WantNames(t, name, g.Users, Names(want)...)
		}
	}
}

func TestATaskThatStaysStopsAWrite(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		queue          Intercept
		deadline, took time.Duration
	}{
		"no worker":    {nil, time.Hour, 10 * time.Second},
		"busy workers": {busyWorkers, time.Hour, 2 * time.Minute},
		"a deadline":   {busyWorkers, 3 * time.Second, 3 * time.Second},
	} {
		for call, write := range writesToArt {
			t.Run(name+"/"+call, func(t *testing.T) {
				srv := behind(t)
				synctest.Test(t, func(t *testing.T) {
					ctx, cancel := context.WithTimeout(t.Context(), tt.deadline)
					defer cancel()
					start, groups := time.Now(), Direct(t, srv, tt.queue).Groups
					err := write(ctx, groups)
					WantKinds(t, err, swarm.ErrStaleCache)
					WantText(t, err, "nothing was written", "workers are running")
					WantEqual(t, "a time-out", errors.Is(err, context.DeadlineExceeded), tt.took == tt.deadline)
					WantEqual(t, "time", time.Since(start).Round(time.Second), tt.took)
					WantEqual(t, "locks left", groups.LocksInUse(), 0)
				})
				WantEqual(t, "other requests", Methods(srv), "")
			})
		}
	}
}

func TestAGatewayDoesNotEndTheWaitForASeenTask(t *testing.T) {
	t.Parallel()
	srv := behind(t)
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		WantKinds(t, Direct(t, srv, func(r *http.Request) *http.Response {
			if time.Since(start) > 0 {
				return Failing("/queue/status", 404)(r)
			}
			return nil
		}).Groups.Delete(t.Context(), "art"), swarm.ErrStaleCache)
	})
}

func TestACancelledWaitForTheQueueIsOnlyACancel(t *testing.T) {
	t.Parallel()
	srv := behind(t)
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		WantKinds(t, Direct(t, srv, nil).Groups.Delete(ctx, "art"), context.Canceled)
	})
}

func paths(srv *swarmtest.Server) (all []string) {
	for _, r := range srv.Requests() {
		all = append(all, r.Path)
	}
	return all
}

func TestOtherTasksHoldNobodyUp(t *testing.T) {
	t.Parallel()
	srv := behind(t)
	Check(t, srv.Client().Groups.Delete(t.Context(), "qa"))
	WantNames(t, "requests", paths(srv), "/queue/status", "/queue/tasks", "/api/v9/groups/qa")

	srv = NewFake(t, WithIDs("qa"))
	Check(t, srv.Client().Groups.Delete(t.Context(), "qa"))
	WantNames(t, "requests with an empty queue", paths(srv), "/queue/status", "/api/v9/groups/qa")

	synctest.Test(t, func(t *testing.T) {
		for kind, held := range map[string]bool{"user": false, "groupdel": true} {
			err := Direct(t, srv, func(r *http.Request) *http.Response {
				if strings.HasSuffix(r.URL.Path, "/queue/tasks") {
					return Response(200, `{"tasks":{"currentTasks":{"1":{"type":"`+kind+`","id":2024}}}}`)
				}
				return busyWorkers(r)
			}).Groups.Exclusive(t.Context(), "2024", func(context.Context) error { return nil })
			WantEqual(t, "held by a task for a "+kind, err != nil, held)
		}
	})
}

func TestABurstSharesItsWait(t *testing.T) {
	t.Parallel()
	burst := func(t *testing.T, groups *swarm.GroupsService) (errs []error) {
		var wg sync.WaitGroup
		errs = make([]error, 100)
		for i, user := range Numbered("u", len(errs)) {
			wg.Go(func() { errs[i] = EditError(groups.AddUsers(t.Context(), "art", user)) })
		}
		wg.Wait()
		return errs
	}
	srv, dead := behind(t), behind(t)
	synctest.Test(t, func(t *testing.T) {
		start, groups := time.Now(), Direct(t, srv, wakingEachSecond(srv)).Groups
		Check(t, errors.Join(burst(t, groups)...))
		WantEqual(t, "at most two waits", time.Since(start) < 3*time.Second, true)
		WantEqual(t, "users", len(Stored(t, srv, "art").Users), 102)

		// That look does not serve a later call.
		srv.P4Set(swarm.Group{ID: "Art", Users: Names("dave")})
		g, _, err := groups.AddUsers(t.Context(), "art", "bob")
		Check(t, err)
		WantNames(t, "users", g.Users, "bob", "dave")

		start = time.Now()
		for _, err := range burst(t, Direct(t, dead, nil).Groups) {
			WantKinds(t, err, swarm.ErrStaleCache)
		}
		WantEqual(t, "time to fail", time.Since(start).Round(time.Second), 10*time.Second)
	})
}

func TestALookDoesNotServeACallThatCameAfterIt(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	srv.StopWorkers()
	synctest.Test(t, func(t *testing.T) {
		groups := Direct(t, srv, wakingEachSecond(srv)).Groups
		var late sync.WaitGroup
		Check(t, groups.Exclusive(t.Context(), "art", func(context.Context) error {
			late.Go(func() { Check(t, groups.Exclusive(t.Context(), "art", func(context.Context) error { return nil })) })
			synctest.Wait()
			srv.P4Set(swarm.Group{ID: "art", Users: Names("carol")})
			late.Go(func() { Check(t, EditError(groups.AddUsers(t.Context(), "art", "bob"))) })
			synctest.Wait()
			return nil
		}))
		late.Wait()
	})
	WantNames(t, "users", Stored(t, srv, "art").Users, "bob", "carol")
}

func TestThoseInLineBehindADeleteLookAgain(t *testing.T) {
	t.Parallel()
	srv := behind(t)
	synctest.Test(t, func(t *testing.T) {
		workers, deleted := wakingEachSecond(srv), false
		groups := Direct(t, srv, func(r *http.Request) *http.Response {
			if deleted && strings.HasSuffix(r.URL.Path, "/art") {
				deleted = false
				return Response(500, "")
			}
			deleted = r.Method == http.MethodDelete
			return workers(r)
		}).Groups
		var calls sync.WaitGroup
		calls.Go(func() { WantKinds(t, groups.Delete(t.Context(), "Art"), swarm.ErrOutcomeUnknown) })
		synctest.Wait()
		WantKinds(t, EditError(groups.RemoveUsers(t.Context(), "Art", "carol")), swarm.ErrNotFound)
		calls.Wait()
	})
}

func TestAnEditWaitsIfAWorkerHasCachedTheOldGroup(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	srv.StopWorkers()
	synctest.Test(t, func(t *testing.T) {
		start, workers := time.Now(), wakingEachSecond(srv)
		groups := Direct(t, srv, func(r *http.Request) *http.Response {
			if r.Method == http.MethodGet && strings.HasSuffix(r.URL.Path, "/art") && time.Since(start) == 0 {
				return Response(200, `{"group":{"Group":"art","Users":["alice"],"Owners":[],"Subgroups":[]}}`)
			}
			return workers(r)
		}).Groups
		Check(t, groups.Exclusive(t.Context(), "art", func(ctx context.Context) error {
			return errors.Join(EditError(groups.AddUsers(ctx, "art", "bob")), EditError(groups.AddUsers(ctx, "art", "carol")))
		}))
	})
	WantNames(t, "users", Stored(t, srv, "art").Users, "alice", "bob", "carol")
}

func TestExclusiveLooksOnce(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	srv.StopWorkers()
	groups := srv.Client().Groups
	Check(t, groups.Exclusive(t.Context(), "art", func(ctx context.Context) error {
		return errors.Join(EditError(groups.AddUsers(ctx, "art", "bob")), EditError(srv.Client().Groups.AddUsers(ctx, "art", "carol")))
	}))
	WantEqual(t, "looks", len(srv.Requests())-len(OwnRequests(srv)), 1)
}

func TestWhatMakesNoLook(t *testing.T) {
	t.Parallel()
	srv, ctx := behind(t), t.Context()
	plain, unchecked := srv.Client().Groups, srv.Client(swarm.WithoutCacheChecks()).Groups
	Check(t, errors.Join(ErrorOf(plain.List(ctx)), ErrorOf(plain.Get(ctx, "art")), writesToArt["Update"](ctx, unchecked), ErrorOf(unchecked.Access(ctx))))
	if all := fmt.Sprint(paths(srv)); strings.Contains(all, "queue") || strings.Contains(all, "verify") {
		t.Errorf("requests: %s", all)
	}
}
