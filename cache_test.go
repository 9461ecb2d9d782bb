package swarm_test

import (
	"context"
	"fmt"
	"net/http"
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
			WantEqual(t, "requests", Methods(srv), "POST GET")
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
	WantKinds(t, Canned(t, 200, `{}`).RefreshCache(t.Context()), swarm.ErrUnexpectedResponse, swarm.ErrOutcomeUnknown)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	WantKinds(t, Direct(t, srv, func(r *http.Request) *http.Response {
		if r.Method == http.MethodGet {
			cancel()
		}
		return nil
	}).RefreshCache(ctx), context.Canceled)
}

func TestDeleteWaitsForAGhostToGo(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		workers, failFrom, took time.Duration
		stale                   bool
	}{
		"workers come":            {3 * time.Second, time.Hour, 3 * time.Second, false},
		"no workers":              {time.Hour, time.Hour, 10 * time.Second, true},
		"the first read fails":    {time.Hour, 0, 0, false},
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
				WantEqual(t, "time", time.Since(start), tt.took)
				WantKinds(t, err, swarm.ErrStaleCache, swarm.ErrOutcomeUnknown)
				WantText(t, err, "bring it back")
			})
		})
	}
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
