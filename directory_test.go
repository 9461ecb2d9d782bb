package swarm_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func directory(t *testing.T, srv *swarmtest.Server) *swarm.Directory {
	t.Helper()
	d, err := srv.Client().Groups.Directory(t.Context())
	Check(t, err)
	return d
}

func members(t *testing.T, d *swarm.Directory, id string) []string {
	t.Helper()
	users, err := d.Members(id)
	if err != nil {
		t.Error(err)
	}
	return users
}

func TestDirectory(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, ignoreCase bool, fake FakeMaker) {
		d := directory(t, fake(t, swarmtest.WithExcludeList("^hidden"), swarmtest.WithGroups(
			swarm.Group{ID: "all", Users: Names("zoe"), Owners: Names("boss"), Subgroups: Names("dev hidden")},
			swarm.Group{ID: "dev", Users: Names("kim zoe"), Subgroups: Names("all ghost swarm-project-x")},
			swarm.Group{ID: "hidden", Users: Names("émile")},
			swarm.Group{ID: "swarm-project-x", Users: Names("pat")},
		)))
		WantEqual(t, "CaseInsensitive", d.CaseInsensitive(), ignoreCase)
		WantEqual(t, "groups", len(slices.Collect(d.All())), 3)
		WantNames(t, "members", members(t, d, "dev"), "kim", "zoe", "émile")
		WantNames(t, "groups of émile", d.GroupsOf("émile"), "all", "dev", "hidden")
		WantNames(t, "groups of an owner", d.GroupsOf("boss"))
		WantNames(t, "missing", d.MissingSubgroups("all"), "ghost", "swarm-project-x")
		WantNames(t, "missing below a missing group", d.MissingSubgroups("ghost"))
		WantEqual(t, "member in another case", d.IsMember("ÉMILE", "DEV"), ignoreCase)
		WantEqual(t, "member by a look-alike", d.IsMember("\u212Aim", "dev"), false)
		WantEqual(t, "member of a missing group", d.IsMember("zoe", "ghost"), false)
		WantKinds(t, ErrorOf(d.Members("ghost")), swarm.ErrNotFound)
		_, found := d.Group("ALL")
		WantEqual(t, "found in another case", found, ignoreCase)
	})
}

func TestEmptyDirectoryLeavesCaseOpen(t *testing.T) {
	t.Parallel()
	groups := NewFake(t, swarmtest.WithCaseInsensitive()).Client().Groups
	for _, want := range []bool{false, true} {
		d, err := groups.Directory(t.Context())
		Check(t, err)
		WantEqual(t, "CaseInsensitive", d.CaseInsensitive(), want)
		Check(t, ErrorOf(groups.Create(t.Context(), swarm.GroupCreate{ID: fmt.Sprint(want), Users: Names("alice")})))
	}
}

func TestDirectoryHandsOutCopies(t *testing.T) {
	t.Parallel()
	d := directory(t, NewFake(t, swarmtest.WithGroups(FullGroup("art"))))
	one, _ := d.Group("art")
	for _, g := range append(slices.Collect(d.All()), one) {
		g.Users[0], g.Owners[0], g.Subgroups[0], g.Config.NotificationSettings["review_new"]["is_member"] = "x", "x", "x", false
	}
	one, _ = d.Group("art")
	WantGroup(t, one, nil, FullGroup("art"))
}

func TestDeepChain(t *testing.T) {
	t.Parallel()
	ids := Numbered("g", 10_000)
	chain := make([]swarm.Group, len(ids))
	for i, id := range ids {
		chain[i] = swarm.Group{ID: id, Users: []string{"u" + id}, Subgroups: []string{ids[min(i+1, len(ids)-1)]}}
	}
	d := directory(t, NewFake(t, swarmtest.WithGroups(chain...)))
	WantNames(t, "members", members(t, d, ids[0]), Numbered("ug", len(ids))...)
	WantNames(t, "groups", d.GroupsOf("ug09999"), ids...)
}

// naive answers by recursion and search.
type naive struct {
	groups []swarm.Group
	same   func(a, b string) bool
}

func (n naive) walk(id string, path []string) (users, missing []string) {
	i := slices.IndexFunc(n.groups, func(g swarm.Group) bool { return n.same(g.ID, id) })
	if i < 0 {
		return nil, []string{id}
	}
	if g := n.groups[i]; !slices.Contains(path, g.ID) {
		users = slices.Clone(g.Users)
		for _, sub := range g.Subgroups {
			u, m := n.walk(sub, append(path, g.ID))
			users, missing = append(users, u...), append(missing, m...)
		}
	}
	return users, missing
}

func (n naive) has(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return n.same(name, other) })
}

// wantSet fails unless got is sorted and holds each of the names once.
func (n naive) wantSet(t *testing.T, what string, got, names []string) {
	t.Helper()
	ok := slices.IsSorted(got)
	for i, name := range got {
		ok = ok && n.has(names, name) && !n.has(got[:i], name)
	}
	if !ok || slices.ContainsFunc(names, func(name string) bool { return !n.has(got, name) }) {
		t.Errorf("%s = %v, want the set %v; groups: %v", what, got, names, n.groups)
	}
}

func TestDirectoryAgreesWithANaiveWalk(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, ignoreCase bool, fake FakeMaker) {
		ids, users := Names("a A b B c d e f hidden"), Names("ann Ann bo cy CY di")
		for seed := range uint64(100) {
			rng := rand.New(rand.NewPCG(seed, 3))
			some := func(from []string, most int) []string { return Some(rng, from, most) }
			opts := []swarmtest.Option{swarmtest.WithExcludeList("hidden")}
			for _, id := range some(ids, 15) {
				opts = append(opts, swarmtest.WithGroups(swarm.Group{ID: id, Users: some(users, 2), Owners: some(users, 2), Subgroups: some(ids, 3)}))
			}
			srv := fake(t, opts...)
			d, n := directory(t, srv), naive{srv.Groups(), func(a, b string) bool { return a == b || ignoreCase && strings.EqualFold(a, b) }}

			var readers sync.WaitGroup
			for _, user := range users {
				readers.Go(func() {
					var of []string
					for _, g := range n.groups {
						below, missing := n.walk(g.ID, nil)
						n.wantSet(t, "Members of "+g.ID, members(t, d, g.ID), below)
						n.wantSet(t, "MissingSubgroups of "+g.ID, d.MissingSubgroups(g.ID), missing)
						WantEqual(t, user+" in "+g.ID, d.IsMember(user, g.ID), n.has(below, user))
						if n.has(below, user) {
							of = append(of, g.ID)
						}
					}
					WantNames(t, "GroupsOf "+user, d.GroupsOf(user), of...)
				})
			}
			readers.Wait()
		}
	})
}
