package swarm

import (
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
)

// Directory is a snapshot of a server's groups that answers questions of
// membership through subgroups, with no further requests. Owners are not
// members. Names compare as the server compares them.
//
// It never changes, hands out only copies, and is safe for concurrent use.
type Directory struct {
	ignoreCase bool
	key        rules.Key

	// The other fields refer to groups by their place here, which is by ID.
	groups            []*Group
	byID              map[string]int32
	byUser            map[string][]int32 // direct members only
	parents, children [][]int32
}

// Directory lists all groups, excluded ones too, as [GroupsService.All] does.
// A client's first call takes one more request, to learn whether the server
// ignores case.
func (s *GroupsService) Directory(ctx context.Context) (*Directory, error) {
	op := operation{name: "load directory"}
	unlock, err := s.casing.lock(ctx, op)
	if err != nil {
		return nil, err
	}
	defer unlock()

	// The probe goes inside the walk, whose closing listing then shows that its group outlasted it.
	var (
		groups  []*Group
		probed  string
		ignored bool
	)
	w := s.newWalk(op, groupQuery{Fields: allFields, IgnoreExcludeList: true}, func(g *Group) (err error) {
		groups = append(groups, g)
		if probed == "" && s.casing.ignored.Load() == nil && canTellCase(g.ID) {
			probed = g.ID
			ignored, err = s.probeCase(ctx, op, g.ID)
		}
		return err
	})
	if err := w.run(ctx); err != nil {
		return nil, err
	}
	if ignored || slices.Contains(w.listed, probed) {
		s.casing.ignored.Store(&ignored)
	}
	if err := s.learnCase(ctx, op, w.listed); err != nil {
		return nil, err
	}
	return newDirectory(groups, optional.Or(s.casing.ignored.Load(), false)), nil
}

func newDirectory(groups []*Group, ignoreCase bool) *Directory {
	slices.SortFunc(groups, func(a, b *Group) int { return strings.Compare(a.ID, b.ID) })
	n := len(groups)
	d := &Directory{
		ignoreCase: ignoreCase, key: rules.KeyFor(ignoreCase), groups: groups,
		byID: make(map[string]int32, n), byUser: make(map[string][]int32, n),
		parents: make([][]int32, n), children: make([][]int32, n),
	}
	for i, g := range groups {
		d.byID[d.key(g.ID)] = int32(i)
	}
	for i, g := range groups {
		for _, user := range g.Users {
			user = d.key(user)
			d.byUser[user] = append(d.byUser[user], int32(i))
		}
		for _, id := range g.Subgroups {
			if child, ok := d.find(id); ok {
				d.children[i] = append(d.children[i], child)
				d.parents[child] = append(d.parents[child], int32(i))
			}
		}
	}
	return d
}

// CaseInsensitive reports whether the server ignores case in names. It is
// false if no group has an ASCII letter in its ID, as there is then no way to tell.
func (d *Directory) CaseInsensitive() bool { return d.ignoreCase }

// Group returns the group with this ID, and whether there is one.
func (d *Directory) Group(id string) (*Group, bool) {
	i, ok := d.find(id)
	if !ok {
		return nil, false
	}
	return d.groups[i].clone(), true
}

// All yields the groups, sorted by ID.
func (d *Directory) All() iter.Seq[*Group] {
	return func(yield func(*Group) bool) {
		for _, g := range d.groups {
			if !yield(g.clone()) {
				return
			}
		}
	}
}

// Members returns the users of a group and of all groups below it, sorted.
// An unknown group is [ErrNotFound]. See [Directory.MissingSubgroups] for
// the subgroups whose members cannot be known.
func (d *Directory) Members(id string) ([]string, error) {
	if _, ok := d.find(id); !ok {
		return nil, operation{"list members of group", id}.fail(ErrNotFound, errors.New("the directory has no such group"))
	}
	return d.gather(id, func(g *Group) []string { return g.Users }), nil
}

// MissingSubgroups returns the subgroups named in or below a group that the
// directory does not have, sorted. Each either does not exist or is a
// project's group, which Swarm never shows.
func (d *Directory) MissingSubgroups(id string) []string {
	return slices.DeleteFunc(d.gather(id, func(g *Group) []string { return g.Subgroups }), func(sub string) bool {
		_, ok := d.find(sub)
		return ok
	})
}

// GroupsOf returns the IDs of the groups that user is a member of, directly or
// through subgroups, sorted.
func (d *Directory) GroupsOf(user string) []string {
	var ids []string
	for _, i := range d.groupsOf(user) {
		ids = append(ids, d.groups[i].ID)
	}
	slices.Sort(ids)
	return ids
}

// IsMember reports whether user is a member of the group, directly or through
// subgroups. It is false for an unknown group.
func (d *Directory) IsMember(user, id string) bool {
	i, ok := d.find(id)
	return ok && slices.Contains(d.groupsOf(user), i)
}

func (d *Directory) find(id string) (int32, bool) {
	i, ok := d.byID[d.key(id)]
	return i, ok
}

func (d *Directory) groupsOf(user string) []int32 { return reach(d.parents, d.byUser[d.key(user)]...) }

// gather returns the distinct names in one list of a group and those below it, sorted.
func (d *Directory) gather(id string, list func(*Group) []string) []string {
	top, ok := d.find(id)
	if !ok {
		return nil
	}
	names := map[string]string{}
	for _, i := range reach(d.children, top) {
		for _, name := range list(d.groups[i]) {
			names[d.key(name)] = name
		}
	}
	return slices.Sorted(maps.Values(names))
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
