package swarm_test

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"testing"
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

func TestPacedDeletesOfIDsWithACapital(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, _ bool, fake FakeMaker) {
		ids := Numbered("Team", 12)
		srv := fake(t, WithIDs(ids...))
		synctest.Test(t, func(t *testing.T) {
			ticks := time.Tick(time.Second / 2)
			groups := Direct(t, srv, nil, swarm.WithRateLimiter(limiterFunc(func(ctx context.Context) error {
				select {
				case <-ticks:
					return nil
				case <-ctx.Done():
					return ctx.Err()
				}
			}))).Groups
			errs := make([]error, len(ids))
			var wg sync.WaitGroup
			for i, id := range ids {
				wg.Go(func() { errs[i] = groups.Delete(t.Context(), id) })
			}
			wg.Wait()
			Check(t, errors.Join(errs...))
		})
		WantEqual(t, "groups left", len(srv.Groups()), 0)
	})
}
