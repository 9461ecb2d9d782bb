package swarm_test

import (
	"context"
	"fmt"
	"math/rand/v2"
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

func TestRefreshKeepsAnUpdateFromUndoingP4(t *testing.T) {
	t.Parallel()
	for refresh, want := range map[bool]string{false: "[alice bob] unset ", true: "[alice] 60 corp"} {
		srv := NewFake(t, swarmtest.WithoutTriggers(), swarmtest.WithGroups(swarm.Group{ID: "art", Users: Names("alice bob")}))
		srv.P4Set(swarm.Group{ID: "art", Users: Names("alice"), Timeout: 60, LDAPConfig: "corp"})
		c := srv.Client()
		if refresh {
			Check(t, c.RefreshCache(t.Context()))
			WantEqual(t, "requests", Methods(srv), "GET POST GET")
		}
		Check(t, ErrorOf(c.Groups.Update(t.Context(), "art", swarm.GroupUpdate{Description: swarm.Ptr("x")})))
		g, _ := srv.P4Group("art")
		WantEqual(t, "in Perforce", fmt.Sprint(g.Users, " ", g.Timeout, " ", g.LDAPConfig), want)
	}
}

func TestRefreshTakesAnAdmin(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithUser("ada", swarmtest.RoleAdmin), swarmtest.WithUser("bob", swarmtest.RoleUser))
	Check(t, srv.ClientAs("ada").RefreshCache(t.Context()))
	err := srv.ClientAs("bob").RefreshCache(t.Context())
	WantKinds(t, err, swarm.ErrForbidden)
	WantText(t, err, "only an admin")
}

// wantTook fails unless synctest's clock has moved by want, or a poll more.
func wantTook(t *testing.T, start time.Time, want time.Duration) {
	t.Helper()
	if took := time.Since(start); took < want || took > want+4*time.Second {
		t.Errorf("it took %v, want %v", took, want)
	}
}

func TestRefreshWaitsForTheWorkers(t *testing.T) {
	t.Parallel()
	const never = 24 * time.Hour
	stale, late := []error{swarm.ErrStaleCache}, []error{swarm.ErrStaleCache, context.DeadlineExceeded}
	for name, tt := range map[string]struct {
		workers, deadline, took time.Duration
		user                    string // the progress of the user cache until the workers run, with the others done
		kinds                   []error
	}{
		"a late worker":      {time.Minute, never, time.Minute, "", nil},
		"no worker":          {never, never, 2 * time.Minute, "", stale},
		"a deadline":         {never, time.Minute, time.Minute, "", late},
		"a slow verify":      {10 * time.Minute, never, 10 * time.Minute, `"Step 2"`, nil},
		"a dead worker":      {never, never, 30 * time.Minute, `"Step 2"`, stale},
		"one cache left out": {never, never, 2 * time.Minute, `false`, stale},
	} {
		t.Run(name, func(t *testing.T) {
			srv := NewFake(t)
			srv.StopWorkers()
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				ctx, cancel := context.WithTimeout(t.Context(), tt.deadline)
				defer cancel()
				err := Direct(t, srv, func(r *http.Request) *http.Response {
					if time.Since(start) >= tt.workers {
						srv.RunWorkers()
					} else if done := `{"progress":"Verification complete"}`; tt.user != "" && r.Method == http.MethodGet {
						return Response(200, `{"data":{"group":`+done+`,"project":`+done+`,"user":{"progress":`+tt.user+`}}}`)
					}
					return nil
				}).RefreshCache(ctx)
				if wantTook(t, start, tt.took); tt.kinds == nil {
					Check(t, err)
					return
				}
				WantKinds(t, err, tt.kinds...)
				WantText(t, err, "workers")
			})
		})
	}
}

func TestRefreshIsNeverAssumed(t *testing.T) {
	t.Parallel()
	srv := NewFake(t)
	srv.StopWorkers()
	for _, body := range []string{`{}`, `{"data":{"group":{"progress":"Verification complete"}}}`} {
		srv.FailNext(swarmtest.Fault{Method: "GET", Status: 200, Body: body})
		WantKinds(t, srv.Client().RefreshCache(t.Context()), swarm.ErrUnexpectedResponse)
	}
	srv.FailNext(swarmtest.Fault{Method: "POST", Status: 200, Body: `{}`})
	WantKinds(t, srv.Client().RefreshCache(t.Context()), swarm.ErrUnexpectedResponse, swarm.ErrOutcomeUnknown)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	sent := len(srv.Requests())
	WantKinds(t, Direct(t, srv, func(r *http.Request) *http.Response {
		if r.Method == http.MethodGet && len(srv.Requests()) > sent+1 {
			cancel()
		}
		return nil
	}).RefreshCache(ctx), context.Canceled)
}

// verifier models the recording verify-overlap. All verifies of a context share
// one status, which a POST resets and each step overwrites. A verify reads
// Perforce as it begins, and runs on the first free worker.
type verifier struct {
	mu       sync.Mutex
	progress map[string]string
	began    map[string]time.Time // of the newest verify that has ended
	posts    int

	workers chan struct{}
	tasks   sync.WaitGroup
	// diesAt is the step at which each verify of a context dies.
	diesAt map[string]string
}

func newVerifier(workers int) *verifier {
	return &verifier{progress: map[string]string{}, began: map[string]time.Time{}, workers: make(chan struct{}, workers)}
}

func (v *verifier) locked(f func()) {
	v.mu.Lock()
	defer v.mu.Unlock()
	f()
}

// ask queues a verify of each context, whose steps take so long each.
func (v *verifier) ask(step func() time.Duration) {
	for _, cache := range Names("group user project") {
		v.locked(func() { v.progress[cache] = "Queued" })
		wait, took := step(), step()
		v.tasks.Go(func() {
			time.Sleep(wait)
			v.workers <- struct{}{}
			defer func() { <-v.workers }()
			began := time.Now()
			for _, at := range []string{"Step 3 of 5: Calculating", "Step 5 of 5: Indexing"} {
				if v.locked(func() { v.progress[cache] = at }); v.diesAt[cache] == at[:6] {
					return
				}
				time.Sleep(took)
			}
			v.locked(func() {
				if v.progress[cache] = "Verification complete"; began.After(v.began[cache]) {
					v.began[cache] = began
				}
			})
		})
	}
}

func (v *verifier) client(t *testing.T, step func() time.Duration) *swarm.Client {
	return InMemory(t, func(r *http.Request) (*http.Response, error) {
		if r.Method == http.MethodPost {
			v.posts++
			v.ask(step)
			return Response(200, `{"data":{"state":"Queued"}}`), nil
		}
		v.mu.Lock()
		defer v.mu.Unlock()
		return VerifyStatus(r, v.progress["group"], v.progress["user"], v.progress["project"]), nil
	})
}

func oneSecond() time.Duration { return time.Second }

func TestAnOlderVerifyDoesNotAnswerForARefresh(t *testing.T) {
	t.Parallel()
	for seed := range uint64(300) {
		synctest.Test(t, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 19))
			upTo := func(d time.Duration) time.Duration { return 1 + time.Duration(rng.Int64N(int64(d))) }
			step := func() time.Duration { return upTo(upTo(12 * time.Second)) }
			v := newVerifier(1 + rng.IntN(4))
			defer v.tasks.Wait()
			v.ask(step)
			time.Sleep(upTo(20 * time.Second))

			called := time.Now()
			Check(t, v.client(t, step).RefreshCache(t.Context()))
			v.locked(func() {
				for _, cache := range Names("group user project") {
					if v.began[cache].Before(called) {
						t.Errorf("seed %d: the %s cache is from %v before the call", seed, cache, called.Sub(v.began[cache]))
					}
				}
			})
		})
	}
}

func TestAQuietSiteGetsOneVerifyAndADeadOneIsNotAwaited(t *testing.T) {
	t.Parallel()
	for left, posts := range map[string]int{"": 1, "Verification complete": 1, "Step 5 of 5: Indexing": 2, "Queued": 2} {
		synctest.Test(t, func(t *testing.T) {
			v, start := newVerifier(3), time.Now()
			v.progress["group"] = left
			Check(t, v.client(t, oneSecond).RefreshCache(t.Context()))
			WantEqual(t, "verifies after "+left, v.posts, posts)
			wantTook(t, start, time.Duration(posts)*3*time.Second)
		})
	}
}

func TestAStalledVerifyIsExplained(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		cache, step string
		badName     bool
	}{{"group", "Step 5", true}, {"user", "Step 5", true}, {"project", "Step 5", false}, {"group", "Step 3", false}} {
		for deadline, kinds := range map[time.Duration][]error{time.Hour: {swarm.ErrStaleCache}, time.Minute: {swarm.ErrStaleCache, context.DeadlineExceeded}} {
			synctest.Test(t, func(t *testing.T) {
				v := newVerifier(3)
				v.diesAt = map[string]string{tt.cache: tt.step}
				ctx, cancel := context.WithTimeout(t.Context(), deadline)
				defer cancel()
				err := v.client(t, oneSecond).RefreshCache(ctx)
				WantKinds(t, err, kinds...)
				WantText(t, err, "the "+tt.cache+` cache is at "`+tt.step+" of 5")
				for _, part := range []string{":@(){}", "listings may lack groups", "rename or delete it"} {
					WantEqual(t, "names "+part, strings.Contains(err.Error(), part), tt.badName)
				}
				WantEqual(t, "blames the workers", strings.Contains(err.Error(), "workers"), !tt.badName)
			})
		}
	}
}

func TestRefreshMendsTheGroupsAndHidesNoProject(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithoutTriggers(), swarmtest.WithUser("bob", swarmtest.RoleUser), swarmtest.WithProjects(swarmtest.Project{ID: "old", Deleted: true}))
	srv.P4Set(swarm.Group{ID: "art", Users: Names("carol")})
	WantKinds(t, srv.ClientAs("bob").Groups.Refresh(t.Context()), swarm.ErrForbidden)
	groups := srv.Client().Groups
	Check(t, groups.Refresh(t.Context()))
	WantNames(t, "users", Stored(t, srv, "art").Users, "carol")
	projects, err := groups.ProjectGroups(t.Context())
	WantEqual(t, "projects", fmt.Sprint(len(projects), err), "1 <nil>")

	srv.StopWorkers()
	synctest.Test(t, func(t *testing.T) { WantKinds(t, Direct(t, srv, nil).Groups.Refresh(t.Context()), swarm.ErrStaleCache) })
}
