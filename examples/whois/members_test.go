package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestMembershipsAgreeWithRolesOf(t *testing.T) {
	OnBothKinds(t, func(t *testing.T, _ bool, fake FakeMaker) {
		rng, compared := rand.New(rand.NewPCG(1, 2)), 0
		users, ids := Names("al Bo cy di"), Names("a B c d E f t u swarm-project-p swarm-project-q swarm-project-h swarm-project-y")
		named := append(Names("A b gone"), ids...)
		for range 200 {
			var groups []swarm.Group
			var projects []swarmtest.Project
			for _, id := range ids { // the projects h and y are hidden
				g := swarm.Group{ID: id, Users: Some(rng, users, 1), Owners: Names("root"), Subgroups: Some(rng, named, 4)}
				if id == "swarm-project-p" || id == "swarm-project-q" {
					projects = append(projects, swarmtest.Project{ID: id[len(id)-1:], Members: g.Users, Subgroups: g.Subgroups})
				} else {
					groups = append(groups, g)
				}
			}
			access, err := fake(t, Accounts(users, swarmtest.WithGroups(groups...), swarmtest.WithProjects(projects...))...).Client().Groups.Access(t.Context())
			Check(t, err)
			for _, id := range named {
				members, _ := access.Members(id)
				for _, user := range members {
					roles := access.RolesOf(user)
					i := slices.IndexFunc(roles, func(r swarm.Role) bool {
						return r.Kind == swarm.RoleMember && demo.SameName(access.Directory, r.Group, id)
					})
					WantEqual(t, user+"'s role", fmt.Sprint(memberships(access, id)(user)), fmt.Sprint(roles[i]))
					compared++
				}
			}
		}
		WantEqual(t, "it compared many", compared > 1000, true)
	})
}

// BenchmarkMemberships asks of a group of all the staff, which one project in ten has as a subgroup.
func BenchmarkMemberships(b *testing.B) {
	for _, size := range []int{5_000, 50_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			users, staff := Numbered("u", size), swarm.Group{ID: "staff", Subgroups: Numbered("team-", size)}
			groups := []swarm.Group{staff}
			for i, id := range staff.Subgroups {
				groups = append(groups, swarm.Group{ID: id, Users: users[i : i+1]})
			}
			projects := make([]swarmtest.Project, size/10)
			for i := range projects {
				if projects[i].ID = fmt.Sprint("p", i); i%10 == 0 {
					projects[i].Subgroups = []string{staff.ID}
				}
			}
			access, err := NewFake(b, swarmtest.WithGroups(groups...), swarmtest.WithProjects(projects...)).Client(Patient).Groups.Access(b.Context())
			Check(b, err)
			for b.Loop() {
				roleOf := memberships(access, staff.ID)
				for _, user := range users {
					WantEqual(b, "steps", len(roleOf(user).Via), 1)
				}
			}
		})
	}
}
