package groupsync_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// through returns a client of srv whose requests go to h.
func through(t *testing.T, srv *swarmtest.Server, h http.HandlerFunc) *swarm.Client {
	t.Helper()
	front := httptest.NewServer(h)
	t.Cleanup(front.Close)
	c, err := swarm.NewClient(front.URL, swarm.WithBasicAuth("root", srv.Ticket("root")), swarm.WithRetry(swarm.RetryPolicy{}))
	check(t, err)
	return c
}

func summary(r *groupsync.Result) string {
	var failed []groupsync.Change
	for _, f := range r.Failed {
		failed = append(failed, f.Change)
	}
	return fmt.Sprint("done ", r.Done, " failed ", failed, " not tried ", r.NotTried)
}

func TestApplyLeavesStaleGroupsAlone(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		var groups []swarm.Group
		for _, id := range []string{"already", "gone", "joined", "renamed", "x-gone", "x-joined", "x-renamed"} {
			groups = append(groups, group(id, "a"))
		}
		srv := k.start(t, groups...)
		const b = `{"users": ["b"]}`
		p := plan(t, srv.Client(), `{"already":`+b+`,"gone":`+b+`,"joined":`+b+`,"renamed":`+b+`,"taken":`+b+`}`, groupsync.WithPrune(everything, 3))

		_, err := plan(t, srv.Client(), `{
			"already": {"users": ["b"]}, "joined": {"users": ["a", "c"]}, "renamed": {"name": "R"}, "taken": {"users": ["c"]},
			"x-joined": {"users": ["a", "c"]}, "x-renamed": {"name": "R"}
		}`, groupsync.WithPrune(everything, 2)).Apply(t.Context())
		check(t, err)

		result, err := p.Apply(t.Context())
		wantError(t, err, groupsync.ErrStale, "3 done, 5 failed", "update joined: the group has changed since the plan was made: users")
		wantPrinted(t, summary(result), "done [update already update renamed delete x-gone] "+
			"failed [create taken update gone update joined delete x-joined delete x-renamed] not tried []")
		for _, f := range result.Failed {
			wantError(t, f.Err, groupsync.ErrStale)
		}
		wantPrinted(t, srv.Groups(), `[already users=[b] joined users=[a c] renamed "R" users=[b] taken users=[c] `+
			`x-joined users=[a c] x-renamed "R" users=[a]]`)
	})
}

func TestACreateThatAnotherHasMadeIsStaleAndHoldsBack(t *testing.T) {
	t.Parallel()
	const file = `{"qa": {"users": ["a"]}, "studio": {"subgroups": ["qa"]}}`
	srv := kind{}.start(t, group("studio", "b"))
	p := plan(t, srv.Client(), file)
	srv.P4Set(group("qa", "a"))
	result, _ := p.Apply(t.Context())
	wantPrinted(t, summary(result), "done [] failed [create qa update studio] not tried []")
	wantError(t, result.Failed[0].Err, groupsync.ErrStale)
	wantError(t, result.Failed[1].Err, groupsync.ErrHeldBack, "create qa")

	result, _ = plan(t, srv.Client(), file).Apply(t.Context())
	wantPrinted(t, summary(result), "done [update studio] failed [] not tried []")
}

func TestDeleteIsStaleAfterAChangeInP4(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("old", "a"))
	p := plan(t, srv.Client(), "{}", groupsync.WithPrune(everything, 1))
	p.Changes[0].Before.LDAPConfig = "as it was"
	_, err := p.Apply(t.Context())
	wantError(t, err, groupsync.ErrStale, "LDAP")
}

func TestWritesInDoubtAreSettledByReading(t *testing.T) {
	t.Parallel()
	for afterEffect, want := range map[bool]string{
		true:  "done [create new update art delete old] failed [] not tried []",
		false: "done [] failed [create new update art delete old] not tried []",
	} {
		srv := kind{}.start(t, group("art", "a"), group("old", "a"))
		p := plan(t, srv.Client(), `{"art": {"users": ["b"]}, "new": {"users": ["b"]}}`, groupsync.WithPrune(everything, 1))
		for _, method := range []string{"POST", "PATCH", "DELETE"} {
			srv.FailNext(swarmtest.Fault{Method: method, AfterEffect: afterEffect})
		}
		result, _ := p.Apply(t.Context())
		wantPrinted(t, summary(result), want)
		for _, f := range result.Failed {
			wantError(t, f.Err, swarm.ErrOutcomeUnknown)
		}
	}
}

func TestCancelPartWay(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var progress []string
	result, err := plan(t, srv.Client(), `{"a": {"users": ["x"]}, "b": {"users": ["x"]}}`).Apply(ctx, groupsync.WithConcurrency(1),
		groupsync.WithProgress(func(c groupsync.Change, err error) {
			progress = append(progress, fmt.Sprint(c, err))
			cancel()
		}))
	wantError(t, err, context.Canceled)
	wantPrinted(t, summary(result), "done [create a] failed [] not tried [create b]")
	wantPrinted(t, progress, "[create a <nil>]")
}

func TestConcurrencyAndOrder(t *testing.T) {
	t.Parallel()
	const limit = 3
	srv := kind{}.start(t, group("old", "a"))
	var full sync.WaitGroup // holds the first creates until all three run
	full.Add(limit)
	var started, running atomic.Int64
	c := through(t, srv, func(w http.ResponseWriter, r *http.Request) {
		if n := running.Add(1); n > limit || r.Method == http.MethodDelete && n > 1 {
			t.Errorf("%s with %d requests under way", r.Method, n)
		}
		defer running.Add(-1)
		if r.Method == http.MethodPost && started.Add(1) <= limit {
			full.Done()
			full.Wait()
		}
		srv.ServeHTTP(w, r)
	})
	d := groupsync.Desired{}
	for i := range 10 {
		d[fmt.Sprint("g", i)] = swarm.GroupUpdate{Users: list("a")}
	}
	p, err := groupsync.NewPlan(t.Context(), c, d, groupsync.WithPrune(everything, 1), groupsync.WithoutRefresh())
	check(t, err)
	slices.Reverse(p.Changes)
	_, err = p.Apply(t.Context(), groupsync.WithConcurrency(limit))
	check(t, err)
	requests := srv.Requests()
	wantPrinted(t, requests[len(requests)-1].Method, "DELETE")
}

func TestApplyRefusesBadInput(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t)
	p := plan(t, srv.Client(), `{"a": {"users": ["x"]}}`)
	result, err := p.Apply(t.Context(), groupsync.WithConcurrency(0))
	wantError(t, err, swarm.ErrInvalid, "WithConcurrency(0)")
	wantPrinted(t, summary(result), "done [] failed [] not tried [create a]")

	for _, byHand := range []*groupsync.Plan{{}, {Changes: p.Changes}} {
		wantError(t, testkit.ErrorOf(byHand.Apply(t.Context())), swarm.ErrInvalid, "NewPlan")
		wantPrinted(t, fmt.Sprint(byHand, byHand.Effects()), "The plan did not come from NewPlan.\n []")
	}
	wantPrinted(t, writes(srv), "0")

	check(t, testkit.ErrorOf(p.Apply(t.Context()))) // no refusal has used it up
	wantPrinted(t, srv.Groups(), "[a users=[x]]")
}

func TestASecondApplyBringsNobodyBack(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("art", "a"))
	p := plan(t, srv.Client(), `{"art": {"users": ["a", "bob"]}}`)
	copied := *p
	check(t, testkit.ErrorOf(p.Apply(t.Context())))
	check(t, testkit.EditError(srv.Client().Groups.RemoveUsers(t.Context(), "art", "bob")))
	for _, again := range []*groupsync.Plan{p, &copied} {
		result, err := again.Apply(t.Context())
		wantError(t, err, swarm.ErrInvalid, "applied once; make a new one")
		wantPrinted(t, summary(result), "done [] failed [] not tried [update art]")
	}
	wantPrinted(t, srv.Groups(), "[art users=[a]]")
}

func TestOnlyOneOfManyAppliesAtOnceRuns(t *testing.T) {
	t.Parallel()
	p := plan(t, kind{}.start(t, group("art", "a")).Client(), `{"art": {"users": ["b"]}}`)
	var ran atomic.Int64
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			if _, err := p.Apply(t.Context()); !errors.Is(err, swarm.ErrInvalid) {
				ran.Add(1)
			}
		})
	}
	wg.Wait()
	wantPrinted(t, ran.Load(), "1")
}

func TestHiddenGroupIsNotTakenForDeleted(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("hidden", "a"))
	p := plan(t, srv.Client(), "{}", groupsync.WithPrune(everything, 1))
	srv.FailNext(swarmtest.Fault{Status: 200, Body: `{"group":null}`})
	result, _ := p.Apply(t.Context())
	wantPrinted(t, summary(result), "done [] failed [delete hidden] not tried []")
}

func TestPruningAGhostSaysWhyItDoesNotConverge(t *testing.T) {
	t.Parallel()
	srv := testkit.NewFake(t, swarmtest.WithCaseInsensitive(), swarmtest.WithoutTriggers(), testkit.WithIDs("Art", "qa"))
	synctest.Test(t, func(t *testing.T) {
		c := testkit.Direct(t, srv, nil)
		prune := groupsync.WithPrune(everything, 1)
		_, err := plan(t, c, `{"qa": {}}`, prune).Apply(t.Context())
		wantError(t, err, swarm.ErrStaleCache, "0 done", "Refresh")
		_, err = plan(t, c, `{"qa": {}}`, prune, groupsync.WithoutRefresh()).Apply(t.Context())
		wantError(t, err, swarm.ErrOutcomeUnknown, "already deleted", "Refresh")
		wantPrinted(t, plan(t, c, `{"qa": {}}`, prune).Changes, "[]")
	})
}

func TestAnApplyWritesNothingWhileTheGroupsTaskWaits(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("art", "a"))
	synctest.Test(t, func(t *testing.T) {
		p := plan(t, testkit.Direct(t, srv, nil), `{"art": {"name": "Art"}}`)
		srv.StopWorkers()
		srv.P4Set(group("art", "a", "bob"))
		result, err := p.Apply(t.Context())
		wantPrinted(t, summary(result), "done [] failed [update art] not tried []")
		testkit.WantKinds(t, err, swarm.ErrStaleCache)
		wantPrinted(t, writes(srv), "0")
	})
}

func TestNobodySlipsBetweenTheCheckAndTheWrite(t *testing.T) {
	t.Parallel()
	for file, want := range map[string]string{`{"art": {"users": ["b"]}}`: "[art users=[b late]] <nil>", `{}`: "[] not found"} {
		srv := testkit.NewFake(t, testkit.WithIDs("art"))
		synctest.Test(t, func(t *testing.T) {
			var c *swarm.Client
			var atCheck atomic.Bool
			edited := make(chan error, 1)
			c = testkit.Direct(t, srv, func(r *http.Request) *http.Response {
				if !strings.HasSuffix(r.URL.Path, "/groups/art") || !atCheck.Swap(false) {
					return nil
				}
				// The check has its answer. An edit starts, and has time to finish.
				w := httptest.NewRecorder()
				r.Body = http.NoBody
				srv.ServeHTTP(w, r)
				go func() { edited <- testkit.EditError(c.Groups.AddUsers(t.Context(), "art", "late")) }()
				time.Sleep(time.Second)
				return w.Result()
			})
			p := plan(t, c, file, groupsync.WithPrune(everything, 1))
			atCheck.Store(true)
			_, err := p.Apply(t.Context())
			check(t, err)
			if err = <-edited; errors.Is(err, swarm.ErrNotFound) {
				err = swarm.ErrNotFound
			}
			wantPrinted(t, fmt.Sprint(srv.Groups(), err), want)
		})
	}
}

func TestApplyWithALockThatFails(t *testing.T) {
	t.Parallel()
	for lostAt, inDoubt := range map[string]bool{"refused": false, "GET": false, "PATCH": true} {
		srv := testkit.NewFake(t, testkit.WithIDs("art"))
		var lose context.CancelFunc
		c := testkit.Direct(t, srv, func(r *http.Request) *http.Response {
			if lose != nil && r.Method == lostAt {
				lose()
			}
			return nil
		}, swarm.WithLock(func(ctx context.Context, _ string) (held context.Context, _ context.CancelFunc, _ error) {
			if lostAt == "refused" {
				return nil, nil, errors.New("no")
			}
			held, lose = context.WithCancel(ctx)
			return held, lose, nil
		}))
		result, err := plan(t, c, `{"art": {"users": ["b"]}}`).Apply(t.Context())
		wantPrinted(t, summary(result), "done [] failed [update art] not tried []")
		testkit.WantText(t, err, "the lock")
		wantPrinted(t, fmt.Sprint(errors.Is(err, swarm.ErrOutcomeUnknown), writes(srv) > 0), fmt.Sprint(inDoubt, inDoubt))
	}
}

func TestAnApplyKeepsCapitalsInOneWrite(t *testing.T) {
	t.Parallel()
	srv := testkit.NewFake(t, swarmtest.WithCaseInsensitive(), swarmtest.WithUser("Émile", swarmtest.RoleUser),
		swarmtest.WithGroups(swarm.Group{ID: "fr", Users: []string{"Émile"}}))
	plan, err := groupsync.NewPlan(t.Context(), srv.Client(), groupsync.Desired{"fr": {Name: swarm.Ptr("France")}})
	testkit.Check(t, err)
	testkit.Check(t, testkit.ErrorOf(plan.Apply(t.Context())))
	g, _ := srv.P4Group("fr")
	testkit.WantEqual(t, "users and writes", fmt.Sprint(g.Users, strings.Count(testkit.Methods(srv), "PATCH")), "[Émile] 1")
}
