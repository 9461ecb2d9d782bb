package swarmtest_test

import (
	"fmt"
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
