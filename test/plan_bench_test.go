package test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// everyTenth returns a file that manages the users of all the groups, and swaps a
// user in every tenth. Each of those is at the foot of a chain of five.
func everyTenth(b *testing.B, srv *swarmtest.Server) groupsync.Desired {
	d := groupsync.Desired{}
	for i, g := range srv.Groups() {
		if i%10 == 0 {
			g.Users[0] = "new" + g.ID
		}
		d[g.ID] = swarm.GroupUpdate{Users: &g.Users}
	}
	var file bytes.Buffer
	Check(b, groupsync.Encode(&file, d))
	d, err := groupsync.Decode(&file)
	Check(b, err)
	return d
}

func newPlan(tb testing.TB, c *swarm.Client, d groupsync.Desired, opts ...groupsync.PlanOption) *groupsync.Plan {
	tb.Helper()
	p, err := groupsync.NewPlan(tb.Context(), c, d, opts...)
	Check(tb, err)
	return p
}

// BenchmarkPlan makes and prints a plan of 500 changes among 5,000 groups, with
// a new client each time, as a command does. The baseline is one listing.
// The target is twice that, without the refresh, on Swarm's own code.
func BenchmarkPlan(b *testing.B) {
	srv := NewFake(b, swarmtest.WithGroups(manyGroups(5000)...))
	d := everyTenth(b, srv)
	ratio(b, "x-listing", func() {
		WantEqual(b, "changes", strings.Count(newPlan(b, srv.Client(), d, groupsync.WithMaxLosses(-1), groupsync.WithoutRefresh()).String(), "~ update"), 500)
	}, func() {
		page, err := srv.Client().Groups.List(b.Context(), swarm.WithMax(5000))
		Check(b, err)
		WantEqual(b, "groups", len(page.Groups), 5000)
	})
}

// BenchmarkEffectsGrowth compares 5,000 changes among 50,000 groups with 500 among 5,000.
// One small site stays in the processor's cache from call to call; ten in turn,
// which hold as much as the large one, do not. The target is 12 times the time, which
// only the comparison with ten sites meets.
func BenchmarkEffectsGrowth(b *testing.B) {
	effects := func(n int) func() {
		srv := swarmtest.NewServer(swarmtest.WithGroups(manyGroups(n)...))
		defer srv.Close()
		p := newPlan(b, srv.Client(), everyTenth(b, srv), groupsync.WithMaxLosses(-1))
		return func() { WantEqual(b, "effects", len(p.Effects()), n/2) }
	}
	large, small := effects(50_000), []func(){}
	for _, sites := range []int{1, 10} {
		for len(small) < sites {
			small = append(small, effects(5000))
		}
		b.Run(fmt.Sprint("small-sites=", sites), func(b *testing.B) {
			turn := 0
			ratio(b, "x-time", large, func() { turn++; small[turn%sites]() })
			b.ReportMetric(float64(allocated(large))/float64(allocated(small[0])), "x-memory")
		})
	}
}

// BenchmarkEffectsOfACrowd changes a group of 20,000 people under 100 parents.
func BenchmarkEffectsOfACrowd(b *testing.B) {
	people := Numbered("u", 20_000)
	groups := []swarm.Group{{ID: "staff", Users: people, Owners: people[:1]}}
	for _, id := range Numbered("parent", 100) {
		groups = append(groups, swarm.Group{ID: id, Subgroups: []string{"staff"}})
	}
	c := NewFake(b, swarmtest.WithGroups(groups...)).Client()
	for _, leaving := range []int{1, len(people)} {
		p := newPlan(b, c, groupsync.Desired{"staff": {Users: List(people[leaving:]...)}}, groupsync.WithMaxLosses(-1))
		b.Run(fmt.Sprint("leaving=", leaving), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				effects := p.Effects()
				WantEqual(b, "groups and people", fmt.Sprint(len(effects), len(effects[0].Lose)), fmt.Sprint(101, leaving))
			}
		})
	}
}

// BenchmarkCreatesGrowth compares a plan that creates 5,000 groups among 50,000 with a tenth of that.
func BenchmarkCreatesGrowth(b *testing.B) {
	creates := func(n int) func() {
		c, d := NewClient(b, cannedServer(b, manyGroups(n))), groupsync.Desired{}
		for _, id := range Numbered("new", n/10) {
			d[id] = swarm.GroupUpdate{Users: List(swarmtest.SuperUser)}
		}
		return func() { WantEqual(b, "changes", len(newPlan(b, c, d, groupsync.WithoutRefresh()).Changes), n/10) }
	}
	ratio(b, "x-time", creates(50_000), creates(5000))
}
