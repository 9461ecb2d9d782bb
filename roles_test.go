package swarm_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// mention says that a group gives a kind of role to a user, or to a group's members.
type mention struct {
	group   string
	kind    swarm.RoleKind
	name    string
	isGroup bool
}

// plainRoles is a site as a flat list of who names whom.
type plainRoles struct {
	mentions []mention
	same     func(a, b string) bool
}

func (m *plainRoles) add(group string, kind swarm.RoleKind, users, groups []string) {
	for i, name := range slices.Concat(users, groups) {
		m.mentions = append(m.mentions, mention{group, kind, name, i >= len(users)})
	}
}

func (m *plainRoles) names(group string, kind swarm.RoleKind, name string, isGroup bool) bool {
	return slices.ContainsFunc(m.mentions, func(x mention) bool {
		return x.group == group && x.kind == kind && x.isGroup == isGroup && m.same(x.name, name)
	})
}

// lengths returns each role of a subject with the length of its shortest chain,
// by improving on what it has until nothing changes.
func (m *plainRoles) lengths(subject string, isGroup bool) map[mention]int {
	best := map[mention]int{}
	for changed := true; changed; {
		changed = false
		offer := func(x mention, n int) {
			role := mention{group: x.group, kind: x.kind}
			if had, ok := best[role]; (!ok || n < had) && (!isGroup || x.kind != swarm.RoleMember || !m.same(x.group, subject)) {
				best[role], changed = n, true
			}
		}
		for _, x := range m.mentions {
			if x.isGroup == isGroup && m.same(x.name, subject) {
				offer(x, 0)
			}
			for role, n := range best {
				if x.isGroup && role.kind == swarm.RoleMember && m.same(x.name, role.group) {
					offer(x, n+1)
				}
			}
		}
	}
	return best
}

func (m *plainRoles) check(t *testing.T, got []swarm.Role, subject string, isGroup bool) {
	t.Helper()
	want := m.lengths(subject, isGroup)
	ok := len(got) == len(want)
	for i, role := range got {
		n, wanted := want[mention{group: role.Group, kind: role.Kind}]
		ok = ok && wanted && n == len(role.Via) && (i == 0 || cmp.Or(cmp.Compare(got[i-1].Group, role.Group), cmp.Compare(got[i-1].Kind, role.Kind)) < 0)
		group, kind := role.Group, role.Kind
		for _, next := range role.Via {
			ok, group, kind = ok && m.names(group, kind, next, true), next, swarm.RoleMember
		}
		ok = ok && m.names(group, kind, subject, isGroup)
	}
	if !ok {
		t.Fatalf("roles of %s = %v, want %v; the site is %v", subject, got, want, m.mentions)
	}
}

func TestRolesAgreeWithAPlainModel(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, ignoreCase bool, fake FakeMaker) {
		// "a" is a user and a group, and some names exist in neither spelling.
		ids, users := Names("a A b B c d e hidden swarm-project-p swarm-project-q"), Names("ann Ann bo cy CY hidden a")
		longest := 0
		for seed := range uint64(100) {
			rng := rand.New(rand.NewPCG(seed, 11))
			m := &plainRoles{same: func(a, b string) bool { return a == b || ignoreCase && strings.EqualFold(a, b) }}
			opts := []swarmtest.Option{swarmtest.WithExcludeList("hidden"), swarmtest.WithUserExcludeList("hidden"), WithIDs("z")}
			lists := func(group string, kind swarm.RoleKind, mostGroups int) (names, groups []string) {
				names, groups = Some(rng, users, 2), Some(rng, ids, mostGroups)
				m.add(group, kind, names, groups)
				return names, groups
			}
			for _, id := range Names("a B c d e hidden") {
				g := swarm.Group{ID: id}
				g.Users, g.Subgroups = lists(id, swarm.RoleMember, 4)
				g.Owners, _ = lists(id, swarm.RoleOwner, 0)
				opts = append(opts, swarmtest.WithGroups(g))
			}
			for _, id := range Names("p q") {
				p, group := swarmtest.Project{ID: id, Private: id == "q", Branches: make([]swarmtest.Branch, rng.IntN(3))}, "swarm-project-"+id
				p.Deleted = rng.IntN(4) == 0
				reviewers := func() (all []swarmtest.Reviewer) {
					names, groups := lists(group, swarm.RoleReviewer, 1)
					for _, name := range names {
						all = append(all, swarmtest.Reviewer{User: name, Required: rng.IntN(2) == 0})
					}
					for _, name := range groups {
						all = append(all, swarmtest.Reviewer{Group: name, Quorum: rng.IntN(2)})
					}
					return all
				}
				p.Members, p.Subgroups = lists(group, swarm.RoleMember, 2)
				p.Owners, _ = lists(group, swarm.RoleOwner, 0)
				p.Reviewers = reviewers()
				for i := range p.Branches {
					p.Branches[i].Reviewers = reviewers()
					p.Branches[i].Moderators, p.Branches[i].ModeratorGroups = lists(group, swarm.RoleModerator, 1)
				}
				opts = append(opts, swarmtest.WithProjects(p))
				m.mentions = slices.DeleteFunc(m.mentions, func(x mention) bool { return p.Deleted && x.group == group && x.kind > swarm.RoleOwner })
			}

			a := access(t, fake(t, opts...).Client())
			WantEqual(t, "gaps", len(a.Gaps()), 0)
			for _, user := range users {
				m.check(t, a.RolesOf(user), user, false)
			}
			for _, id := range ids {
				m.check(t, a.UsesOf(id), id, true)
				for _, role := range a.UsesOf(id) {
					longest = max(longest, len(role.Via))
				}
			}
		}
		WantEqual(t, "some chain is four groups long", longest >= 4, true)
	})
}

func TestRoleKindPrints(t *testing.T) {
	t.Parallel()
	WantEqual(t, "kinds", fmt.Sprint([]swarm.RoleKind{0, swarm.RoleMember, swarm.RoleOwner, swarm.RoleReviewer, swarm.RoleModerator, 5}),
		"[RoleKind(0) member owner default reviewer moderator RoleKind(5)]")
}
