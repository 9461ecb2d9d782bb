package swarmtest_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestChangesInPerforceReachTheCache(t *testing.T) {
	t.Parallel()
	const before, after = `[art "Art" users=[alice] old users=[alice]]`, `[art "Art" users=[bob] new users=[jsmith]]`
	for name, tt := range map[string]struct {
		opts          []swarmtest.Option
		stop          bool
		atOnce, later string
	}{
		"by default":       {nil, false, after, after},
		"workers stopped":  {nil, true, before, after},
		"without triggers": {[]swarmtest.Option{swarmtest.WithoutTriggers()}, false, before, before},
	} {
		srv := start(t, append(tt.opts, swarmtest.WithCaseInsensitive(), swarmtest.WithGroups(
			swarm.Group{ID: "art", Users: []string{"alice"}, Config: swarm.GroupConfig{Name: "Art"}},
			swarm.Group{ID: "old", Users: []string{"alice"}},
		))...)
		if tt.stop {
			srv.StopWorkers()
		}
		srv.P4Set(swarm.Group{ID: "art", Users: []string{"bob"}})
		srv.P4Set(swarm.Group{ID: "new", Users: []string{"JSmith"}})
		srv.P4Delete("OLD")
		atOnce := fmt.Sprint(srv.Groups())
		srv.RunWorkers()
		held, _ := srv.P4Group("new")
		if later := fmt.Sprint(srv.Groups()); atOnce != tt.atOnce || later != tt.later || held.Users[0] != "JSmith" {
			t.Errorf("%s: %s, then %s; Perforce holds %v", name, atOnce, later, held)
		}
	}
}

func TestAListingCanFallIntoAReloadButAllIsWhole(t *testing.T) {
	t.Parallel()
	art := swarm.Group{ID: "art", Users: []string{"alice"}}
	for _, useAll := range []bool{false, true} {
		srv := start(t, swarmtest.WithGroups(art))
		ctx, stop := context.WithCancel(t.Context())
		var saves sync.WaitGroup
		saves.Go(func() {
			for ctx.Err() == nil {
				srv.P4Set(art)
			}
		})
		short := false
		for i := 0; !short && (i < 20 || !useAll && i < 10_000); i++ {
			page, err := new(swarm.GroupPage), error(nil)
			if useAll {
				for g, e := range srv.Client().Groups.All(ctx) {
					page.Groups, err = append(page.Groups, g), e
				}
			} else {
				page, err = srv.Client().Groups.List(ctx)
			}
			if err != nil {
				t.Fatal(err)
			}
			short = len(page.Groups) == 0
		}
		stop()
		if saves.Wait(); short == useAll {
			t.Errorf("with All %v, a listing was short: %v", useAll, short)
		}
	}
}

func TestAFaultMeetsALookOnlyByItsPath(t *testing.T) {
	t.Parallel()
	srv := start(t, swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice"}}))
	srv.FailNext(swarmtest.Fault{Status: http.StatusForbidden}, swarmtest.Fault{Path: "/api/v9/users"})
	groups := srv.Client().Groups
	if err := groups.Refresh(t.Context()); err != nil {
		t.Errorf("a fault with no path met a verify of the groups: %v", err)
	}
	if err := groups.Delete(t.Context(), "art"); !errors.Is(err, swarm.ErrForbidden) {
		t.Errorf("a fault with no path gave %v", err)
	}
	srv.FailNext(swarmtest.Fault{Path: "/queue/status"})
	if err := groups.Delete(t.Context(), "art"); err == nil || !strings.Contains(err.Error(), "/queue/status: 500") {
		t.Errorf("a fault for the queue gave %v", err)
	}
}
