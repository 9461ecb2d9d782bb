package test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/rules"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/internal/wire"
	"github.com/swarmsdk/swarm/swarmtest"
)

// shuffled returns manyGroups(n), out of order as a listing by name would be.
func shuffled(n int) []nesting.Group {
	groups, entries := manyGroups(n), make([]nesting.Group, n)
	for i, j := range rand.New(rand.NewPCG(1, 4)).Perm(n) {
		entries[i] = nesting.Group{ID: groups[j].ID, Users: groups[j].Users, Subgroups: groups[j].Subgroups}
	}
	return entries
}

// cannedDirectory returns a function that loads a directory of manyGroups(n).
func cannedDirectory(b *testing.B, n int) func() *swarm.Directory {
	groups := NewClient(b, cannedServer(b, manyGroups(n))).Groups
	return func() *swarm.Directory {
		d, err := groups.Directory(b.Context())
		Check(b, err)
		return d
	}
}

// BenchmarkDirectoryBuild has for its target to take no longer than decoding the listing.
func BenchmarkDirectoryBuild(b *testing.B) {
	groups := shuffled(10_000)
	listing := bareFetch(b, http.DefaultClient, cannedServer(b, manyGroups(len(groups)))+"/api/v9/groups?max=0", secret)
	for _, ignoreCase := range []bool{false, true} {
		b.Run(fmt.Sprint("ignoreCase=", ignoreCase), func(b *testing.B) {
			ratio(b, "x-decode", func() {
				byID := slices.SortedFunc(slices.Values(groups), func(a, b nesting.Group) int { return strings.Compare(a.ID, b.ID) })
				nesting.New(byID, rules.KeyFor(ignoreCase))
			}, func() {
				decoded, _, err := wire.DecodePage(listing)
				Check(b, err)
				WantEqual(b, "groups", len(decoded), len(groups))
			})
		})
	}
}

// BenchmarkGroupsOf has for its baseline one pass over the users of all
// groups, which is less than the full answer takes: it leaves nesting out.
// The target is to be 100 times faster.
func BenchmarkGroupsOf(b *testing.B) {
	const batch = 20
	groups, users := shuffled(10_000), Numbered("user", 50_000)
	d, rng := cannedDirectory(b, len(groups))(), rand.New(rand.NewPCG(1, 5))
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

// BenchmarkAccessBuild loads both from a canned server, so that the client does nearly all the work.
// The target is 1.5 times the time of a Directory.
func BenchmarkAccessBuild(b *testing.B) {
	groups := manyGroups(10_000)
	var projects []swarmtest.Project
	for i, id := range Numbered("p", 200) {
		g := groups[i*50]
		reviewers := []swarmtest.Reviewer{{User: g.Users[0]}, {Group: g.ID}}
		projects = append(projects, swarmtest.Project{
			ID: id, Members: g.Users, Owners: g.Owners, Reviewers: reviewers,
			Branches: []swarmtest.Branch{{ID: "main", Reviewers: reviewers, Moderators: g.Owners, ModeratorGroups: []string{g.ID}}},
		})
	}
	c := NewClient(b, cannedServer(b, groups, swarmtest.WithProjects(projects...)))
	ratio(b, "x-directory", func() {
		a, err := c.Groups.Access(b.Context())
		Check(b, errors.Join(err, errors.Join(a.Gaps()...)))
	}, func() { Check(b, ErrorOf(c.Groups.Directory(b.Context()))) })
}

// BenchmarkRolesOf asks about users who have as many roles on a site ten times
// the size. A scan of all groups would take ten times as long.
func BenchmarkRolesOf(b *testing.B) {
	ask := func(n int) func() {
		a, err := NewClient(b, cannedServer(b, manyGroups(n))).Groups.Access(b.Context())
		Check(b, err)
		users := Numbered("user", 100)
		return func() {
			for _, user := range users {
				if len(a.RolesOf(user)) < 5 {
					b.Fatal("each of these users is in at least four groups, and owns one")
				}
			}
		}
	}
	ratio(b, "x-time", ask(10_000), ask(1000))
}

// BenchmarkDirectoryMemory has for its target about ten times the memory at ten times the groups.
func BenchmarkDirectoryMemory(b *testing.B) {
	size := func(n int) float64 {
		load := cannedDirectory(b, n)
		load() // the server keeps its replies
		before := liveHeap()
		defer runtime.KeepAlive(load())
		return liveHeap() - before
	}
	for b.Loop() {
		b.ReportMetric(size(100_000)/size(10_000), "x-memory")
	}
}
