// Package nesting indexes who is in which group, through subgroups, and works
// out what a change to some groups does to that.
package nesting

import (
	"maps"
	"slices"

	"github.com/swarmsdk/swarm/internal/rules"
)

// Group is what an Index knows of a group.
type Group struct {
	ID               string
	Users, Subgroups []string
	// Partial marks a group whose lists may not be whole. It counts as missing too.
	Partial bool
}

// Index refers to each group by its place in the slice that it was made from.
// It never changes.
type Index struct {
	key rules.Key
	// The known groups come first. An empty one follows for each subgroup that is
	// only named, since a group made with that ID is at once in its parents.
	groups            []Group
	known             int32
	byID              map[string]int32
	byUser            map[string][]int32 // direct members only; each list is sorted
	parents, children [][]int32          // each list of parents is sorted
}

// New indexes groups, which it keeps. Names compare by key.
func New(groups []Group, key rules.Key) *Index {
	n := len(groups)
	x := &Index{
		key: key, groups: slices.Clip(groups), known: int32(n),
		byID: make(map[string]int32, n), byUser: make(map[string][]int32, n),
		parents: make([][]int32, n), children: make([][]int32, n),
	}
	for i, g := range groups {
		x.byID[key(g.ID)] = int32(i)
	}
	for i, g := range groups {
		for _, user := range g.Users {
			user = key(user)
			x.byUser[user] = append(x.byUser[user], int32(i))
		}
		for _, id := range g.Subgroups {
			child, ok := x.byID[key(id)]
			if !ok {
				child = int32(len(x.groups))
				x.byID[key(id)] = child
				x.groups, x.parents, x.children = append(x.groups, Group{ID: id}), append(x.parents, nil), append(x.children, nil)
			}
			x.children[i] = append(x.children[i], child)
			x.parents[child] = append(x.parents[child], int32(i))
		}
	}
	return x
}

// Find returns the place of the group with this ID.
func (x *Index) Find(id string) (place int32, ok bool) {
	place, ok = x.byID[x.key(id)]
	return place, ok && place < x.known
}

// parentsOf also takes a place that only a Draft has.
func (x *Index) parentsOf(i int32) []int32 {
	if int(i) >= len(x.parents) {
		return nil
	}
	return x.parents[i]
}

// GroupsOf returns the groups that have user, directly or through subgroups.
func (x *Index) GroupsOf(user string) []int32 { return reach(x.parents, x.byUser[x.key(user)]...) }

// Users returns the users of a group and of those below it, sorted.
func (x *Index) Users(top int32) []string {
	return x.gather(top, func(g Group) []string { return g.Users })
}

// Missing returns the unknown and the partial subgroups named in or below a group, sorted.
func (x *Index) Missing(top int32) []string {
	return slices.DeleteFunc(x.gather(top, func(g Group) []string { return g.Subgroups }), func(id string) bool {
		i, ok := x.Find(id)
		return ok && !x.groups[i].Partial
	})
}

func (x *Index) gather(top int32, list func(Group) []string) []string {
	names := map[string]string{}
	for _, i := range reach(x.children, top) {
		for _, name := range list(x.groups[i]) {
			names[x.key(name)] = name
		}
	}
	return slices.Sorted(maps.Values(names))
}

// Chain is the ID of a group, and then those of a shortest way down from it to
// the group that names a subject.
type Chain []string

// AboveUser returns a chain for each group that user is in, shortest first.
func (x *Index) AboveUser(user string) []Chain {
	return x.chains(x.byUser[x.key(user)], map[int32]bool{})
}

// AboveGroup returns a chain for each other group that a group is in, shortest first.
func (x *Index) AboveGroup(id string) []Chain {
	i, ok := x.byID[x.key(id)]
	if !ok {
		return nil
	}
	return x.chains(x.parents[i], map[int32]bool{i: true})
}

func (x *Index) chains(direct []int32, seen map[int32]bool) (chains []Chain) {
	var found []int32
	add := func(groups []int32, below Chain) {
		for _, i := range groups {
			if !seen[i] {
				seen[i] = true
				found, chains = append(found, i), append(chains, slices.Concat(Chain{x.groups[i].ID}, below))
			}
		}
	}
	add(direct, nil)
	for next := 0; next < len(found); next++ {
		add(x.parents[found[next]], chains[next])
	}
	return chains
}

// reach returns the groups that edges lead to from start, and start itself,
// each once. It does not recurse, so neither cycles nor depth trouble it.
func reach(edges [][]int32, start ...int32) []int32 {
	var found []int32
	seen := map[int32]bool{}
	add := func(groups []int32) {
		for _, i := range groups {
			if !seen[i] {
				seen[i] = true
				found = append(found, i)
			}
		}
	}
	add(start)
	for next := 0; next < len(found); next++ {
		add(edges[found[next]])
	}
	return found
}
