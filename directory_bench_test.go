package swarm_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"runtime"
	"slices"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/wire"
)

// shuffled returns manyGroups(n), out of order as a listing by name would be.
func shuffled(n int) []*swarm.Group {
	groups, pointers := manyGroups(n), make([]*swarm.Group, n)
	for i, j := range rand.New(rand.NewPCG(1, 4)).Perm(n) {
		pointers[i] = &groups[j]
	}
	return pointers
}

func BenchmarkDirectoryBuild(b *testing.B) {
	groups := shuffled(10_000)
	listing := bareFetch(b, http.DefaultClient, cannedServer(b, manyGroups(len(groups)))+"/api/v9/groups?max=0", secret)
	for _, ignoreCase := range []bool{false, true} {
		b.Run(fmt.Sprint("ignoreCase=", ignoreCase), func(b *testing.B) {
			ratio(b, "x-decode", func() { swarm.NewDirectory(slices.Clone(groups), ignoreCase) }, func() {
				decoded, _, err := wire.DecodePage(listing)
				check(b, err)
				wantEqual(b, "groups", len(decoded), len(groups))
			})
		})
	}
}

// BenchmarkGroupsOf has for its baseline one pass over the users of all
// groups, which is less than the full answer takes: it leaves nesting out.
func BenchmarkGroupsOf(b *testing.B) {
	const batch = 20
	groups, users := shuffled(10_000), numbered("user", 50_000)
	d, rng := swarm.NewDirectory(slices.Clone(groups), false), rand.New(rand.NewPCG(1, 5))
	ask := func(groupsOf func(user string) []string) func() {
		return func() {
			for range batch {
				if len(groupsOf(users[rng.IntN(len(users))])) < 4 {
					b.Fatal("each user is in at least four groups")
				}
			}
		}
	}
	ratio(b, "x-scan", ask(d.GroupsOf), ask(func(user string) (ids []string) {
		for _, g := range groups {
			if slices.Contains(g.Users, user) {
				ids = append(ids, g.ID)
			}
		}
		return ids
	}))
}

func BenchmarkDirectoryMemory(b *testing.B) {
	size := func(n int) float64 {
		before := liveHeap()
		d := swarm.NewDirectory(shuffled(n), false)
		defer runtime.KeepAlive(d)
		return liveHeap() - before
	}
	for b.Loop() {
		b.ReportMetric(size(100_000)/size(10_000), "x-memory")
	}
}
