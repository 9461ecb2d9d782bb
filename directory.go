package swarm

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/internal/casing"
	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/rules"
)

// Directory is a snapshot of a server's groups that answers questions of
// membership through subgroups, with no further requests. Owners are not
// members. Names compare as the server compares them.
//
// Answers follow a subgroup that is a project's group. But All, Group and GroupsOf
// never return one, since callers edit and prune what those give.
//
// It never changes, hands out only copies, and is safe for concurrent use.
type Directory struct {
	ignoreCase bool
	groups     []*Group       // sorted by ID
	index      *nesting.Index // of the groups, and after them the projects
}

// Directory lists all groups, excluded ones too, as [GroupsService.All] does,
// and the projects if some group has one for a subgroup.
// A client's first call also learns whether the server ignores case.
func (s *GroupsService) Directory(ctx context.Context) (*Directory, error) {
	all := s.listing(operation{name: "load directory"}, groupQuery{Fields: allFields, IgnoreExcludeList: true})
	groups, ids, err := all.collect(ctx)
	if err != nil {
		return nil, err
	}
	projects, err := s.projectsBelow(ctx, all.op, groups)
	if err != nil {
		return nil, err
	}
	ignoreCase, err := s.casing.FromListing(ctx, all, ids)
	if err != nil && !errors.Is(err, casing.ErrNoLetters) {
		return nil, all.explain(err)
	}
	return newDirectory(groups, projects, ignoreCase), nil
}

func newDirectory(groups, projects []*Group, ignoreCase bool) *Directory {
	slices.SortFunc(groups, byID)
	entries := make([]nesting.Group, len(groups)+len(projects))
	for i, g := range slices.Concat(groups, projects) {
		entries[i] = nesting.Group{ID: g.ID, Users: g.Users, Subgroups: g.Subgroups}
	}
	return &Directory{ignoreCase: ignoreCase, groups: groups, index: nesting.New(entries, rules.KeyFor(ignoreCase))}
}

// CaseInsensitive reports whether the server ignores case in names. It is
// false if no group has an ASCII letter in its ID, as there is then no way to tell.
func (d *Directory) CaseInsensitive() bool { return d.ignoreCase }

// Group returns the group with this ID, and whether there is one.
func (d *Directory) Group(id string) (*Group, bool) {
	i, ok := d.index.Find(id)
	if !ok || d.isProject(i) {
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
	i, ok := d.index.Find(id)
	if !ok {
		return nil, operation{"list members of group", id}.fail(ErrNotFound, errors.New("the directory has no such group")).doubtMissing(id)
	}
	return d.index.Users(i), nil
}

// MissingSubgroups returns the subgroups named in or below a group that the
// directory does not have, sorted. Each either does not exist or belongs to a
// project that the account cannot see.
func (d *Directory) MissingSubgroups(id string) []string {
	i, ok := d.index.Find(id)
	if !ok {
		return nil
	}
	return d.index.Missing(i)
}

// GroupsOf returns the IDs of the groups that user is a member of, directly or
// through subgroups, sorted.
func (d *Directory) GroupsOf(user string) []string {
	var ids []string
	for _, i := range d.groupsOf(user) {
		if !d.isProject(i) {
			ids = append(ids, d.groups[i].ID)
		}
	}
	slices.Sort(ids)
	return ids
}

// IsMember reports whether user is a member of the group, directly or through
// subgroups. It is false for an unknown group.
func (d *Directory) IsMember(user, id string) bool {
	i, ok := d.index.Find(id)
	return ok && slices.Contains(d.groupsOf(user), i)
}

func (d *Directory) isProject(place int32) bool { return int(place) >= len(d.groups) }

func (d *Directory) groupsOf(user string) []int32 {
	// The Kelvin sign folds to "k", and must not get its bearer another's access.
	if d.ignoreCase && strings.ContainsRune(user, '\u212A') {
		return nil
	}
	return d.index.GroupsOf(user)
}
