package main

import (
	"slices"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/rules"
)

// memberships walks down once from a group. Its result gives a member's role there as
// RolesOf does, which would climb through all that is above the group for each member.
func memberships(access *swarm.Access, id string) func(user string) swarm.Role {
	key := rules.KeyFor(access.CaseInsensitive())
	groups, hidden := slices.Collect(access.All()), []*swarm.Group(nil)
	for g := range access.Projects() {
		if g.Subgroups == nil {
			hidden = append(hidden, g)
		} else {
			groups = append(groups, g)
		}
	}
	groups = append(groups, hidden...) // RolesOf's order
	places := make(map[string]int, len(groups))
	for i, g := range groups {
		places[key(g.ID)] = i
	}
	top := places[key(id)]
	parent, home := map[int]int{top: top}, map[string]int{}
	for level := []int{top}; level != nil; {
		var next []int
		for _, i := range slices.Sorted(slices.Values(level)) { // of equally short ways, the first counts
			for _, user := range groups[i].Users {
				if _, found := home[key(user)]; !found {
					home[key(user)] = i
				}
			}
			for _, sub := range groups[i].Subgroups {
				child, exists := places[key(sub)]
				if _, found := parent[child]; exists && !found {
					parent[child], next = i, append(next, child)
				}
			}
		}
		level = next
	}
	return func(user string) swarm.Role {
		role := swarm.Role{Kind: swarm.RoleMember, Group: groups[top].ID}
		for i := home[key(user)]; i != top; i = parent[i] {
			role.Via = append(role.Via, groups[i].ID)
		}
		slices.Reverse(role.Via)
		return role
	}
}
