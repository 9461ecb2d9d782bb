package swarm

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/wire"
)

// Directory is a snapshot of a server's groups that answers questions of
// membership through subgroups, with no further requests. Owners are not
// members. Names compare as the server compares them.
//
// A project's members are the group "swarm-project-" and its ID. Answers follow a
// subgroup that is one, even if Swarm hides the project. But All, Group and GroupsOf
// never return one, since callers edit and prune what those give; see [Access].
//
// It never changes, hands out only copies, and is safe for concurrent use.
type Directory struct {
	ignoreCase bool
	groups     []*Group       // sorted by ID
	projects   []*Group       // those listed, and then the hidden
	index      *nesting.Index // of the groups, and after them the projects
}

// Directory lists all groups as [GroupsService.All] does, even those on Swarm's
// exclude list. If a group has a project for a subgroup, it lists the projects too,
// and makes one more request for each such subgroup that Swarm does not list. A
// 403 or a lasting 404 for any of these leaves subgroups missing; another failure is
// an error. A client's first call also learns whether the server ignores case.
func (s *GroupsService) Directory(ctx context.Context) (*Directory, error) {
	all := s.everything(operation{name: "load directory"})
	groups, ids, err := all.collect(ctx)
	if err != nil {
		return nil, err
	}
	ignoreCase, err := all.ignoresCase(ctx, ids)
	if err != nil {
		return nil, err
	}
	hasProject := func(g *Group) bool { return slices.ContainsFunc(g.Subgroups, rules.IsProjectGroup) }
	if !slices.ContainsFunc(groups, hasProject) {
		return newDirectory(groups, nil, nil, ignoreCase), nil
	}
	fatal := func(err error) bool { return err != nil && !errors.Is(err, ErrForbidden) && !is404(err) }
	listed, err := confirmed(ctx, s, all.op, func() ([]wire.Project, error) { return s.projects(ctx, all.op, projectFields) })
	if fatal(err) {
		return nil, err
	}
	projects, key := projectGroups(listed), rules.KeyFor(ignoreCase)
	hidden, errs := s.hiddenProjects(ctx, key, unlistedProjects(key, slices.Concat(groups, projects)), fatal)
	if i := slices.IndexFunc(errs, fatal); i >= 0 {
		return nil, errs[i]
	}
	return newDirectory(groups, projects, hidden, ignoreCase), nil
}

func newDirectory(groups, projects, hidden []*Group, ignoreCase bool) *Directory {
	slices.SortFunc(groups, byID)
	all := slices.Concat(groups, projects, hidden)
	entries := make([]nesting.Group, len(all))
	for i, g := range all {
		entries[i] = nesting.Group{ID: g.ID, Users: g.Users, Subgroups: g.Subgroups, Partial: i >= len(all)-len(hidden)}
	}
	return &Directory{ignoreCase: ignoreCase, groups: groups, projects: all[len(groups):], index: nesting.New(entries, rules.KeyFor(ignoreCase))}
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
func (d *Directory) All() iter.Seq[*Group] { return copies(d.groups) }

func copies(groups []*Group) iter.Seq[*Group] {
	return func(yield func(*Group) bool) {
		for _, g := range groups {
			if !yield(g.clone()) {
				return
			}
		}
	}
}

// Members returns the users of a group and of all groups below it, sorted.
// An unknown group is [ErrNotFound]. See [Directory.MissingSubgroups] for
// the subgroups whose members may not all be known.
func (d *Directory) Members(id string) ([]string, error) {
	i, ok := d.index.Find(id)
	if !ok {
		return nil, doubtMissing(id, operation{"list members of group", id}.fail(ErrNotFound, errors.New("the directory has no such group")))
	}
	return d.index.Users(i), nil
}

// MissingSubgroups returns the subgroups named in or below a group that the
// directory does not have whole, sorted. Each either does not exist or belongs to
// a project that Swarm hides. The people of a hidden one still count as members,
// if they have an account, but its own lists cannot be seen.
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
	if d.isLookAlike(user) {
		return nil
	}
	return d.index.GroupsOf(user)
}

// isLookAlike finds the Kelvin sign, which folds to "k" and must not get its
// bearer another's access.
func (d *Directory) isLookAlike(user string) bool {
	return d.ignoreCase && strings.ContainsRune(user, '\u212A')
}
