package swarm

import (
	"cmp"
	"context"
	"errors"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/wire"
)

const (
	projectFields = "id,name,members,owners,subgroups,deleted"
	// hiddenAtOnce is how many hidden projects are asked for at a time.
	hiddenAtOnce = 4
)

// ProjectGroups returns the group of each project that Swarm lists, sorted by ID.
// It has the ID "swarm-project-" and the project's, and the project's name, direct
// members, subgroups and owners. Swarm lists a private project only to super users
// and its own people, and a deleted one only until it next checks or empties its cache.
// [Access.Projects] adds the hidden ones that still give access.
//
// These groups can only be read: Swarm hides them from List, Get and every write.
//
// Route: GET /api/v11/projects. The members in v9's are wrong.
func (s *GroupsService) ProjectGroups(ctx context.Context) ([]*Group, error) {
	projects, err := s.projects(ctx, operation{name: "list project groups"}, projectFields)
	if err != nil {
		return nil, err
	}
	return projectGroups(projects), nil
}

func (s *GroupsService) projects(ctx context.Context, op operation, fields string) ([]wire.Project, error) {
	r := request{op: op, method: http.MethodGet, path: "v11/projects", query: url.Values{"fields": {fields}}}
	return fetch(ctx, s.client, r, wire.DecodeProjects)
}

func projectGroups(projects []wire.Project) []*Group {
	groups := make([]*Group, len(projects))
	for i, p := range projects {
		id := rules.ProjectPrefix + string(p.ID)
		groups[i] = &Group{ID: id, Users: p.Members, Owners: p.Owners, Subgroups: p.Subgroups, Config: GroupConfig{Name: cmp.Or(string(p.Name), id)}}
	}
	slices.SortFunc(groups, byID)
	return groups
}

// activeProjects returns the group of each project in the activity stream, which has the deleted ones too.
func (s *GroupsService) activeProjects(ctx context.Context, op operation) (ids []string, err error) {
	r := request{op: op, method: http.MethodGet, path: "v9/activity", isLook: true, query: url.Values{"type": {"project"}, "fields": {"link"}, "max": {"0"}}}
	// A page can be empty and not the last. Events are numbered, and the newest comes first.
	for last := math.MaxInt; last > 0; r.query.Set("after", strconv.Itoa(last)) {
		page, err := confirmed(ctx, s, op, func() (wire.Activity, error) { return fetch(ctx, s.client, r, wire.DecodeActivity) })
		if err == nil && page.LastSeen >= last {
			err = op.fail(ErrUnexpectedResponse, errors.New("the activity stream does not advance"))
		}
		if err != nil {
			return ids, s.client.forbidAnonymous(err)
		}
		for _, id := range page.Projects {
			ids = append(ids, rules.ProjectPrefix+id)
		}
		last = page.LastSeen
	}
	return ids, nil
}

// unlistedProjects returns the projects' groups that are subgroups of those
// listed, or are among named, but are not listed themselves.
func unlistedProjects(key rules.Key, listed []*Group, named ...string) []string {
	for _, g := range listed {
		named = append(named, g.Subgroups...)
	}
	if named = slices.DeleteFunc(named, func(id string) bool { return !rules.IsProjectGroup(id) }); len(named) == 0 {
		return nil
	}
	ids := make([]string, len(listed))
	for i, g := range listed {
		ids[i] = g.ID
	}
	slices.Sort(named)
	return key.Minus(named, ids)
}

// hiddenProjects reads the people of the groups with these IDs. It returns the
// groups that have any, and the failures. It asks no more after one that is fatal.
func (s *GroupsService) hiddenProjects(ctx context.Context, key rules.Key, ids []string, fatal func(error) bool) ([]*Group, []error) {
	groups, errs := make([]*Group, len(ids)), make([]error, len(ids))
	var wg sync.WaitGroup
	var stop atomic.Bool
	slots := make(chan struct{}, hiddenAtOnce)
	for i, id := range ids {
		if slots <- struct{}{}; stop.Load() {
			break
		}
		wg.Go(func() {
			defer func() { <-slots }()
			op := operation{"list users of group", id}
			users, err := confirmed(ctx, s, op, func() ([]*User, error) {
				return s.client.users(ctx, op, url.Values{"group": {id}, "fields": {"User"}})
			})
			if errs[i] = s.client.forbidAnonymous(err); err != nil && fatal(errs[i]) {
				stop.Store(true)
			}
			if len(users) > 0 { // a missing group looks like an empty one
				groups[i] = &Group{ID: id, Config: GroupConfig{Name: id}}
			}
			for _, u := range users {
				groups[i].Users = append(groups[i].Users, key(u.ID)) // as Swarm spells any group's users
			}
		})
	}
	wg.Wait()
	return slices.DeleteFunc(groups, func(g *Group) bool { return g == nil }), slices.DeleteFunc(errs, func(err error) bool { return err == nil })
}
