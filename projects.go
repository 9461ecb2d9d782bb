package swarm

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"

	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/wire"
)

// ProjectGroups returns the group of each project, sorted by ID. It has the ID
// "swarm-project-" and the project's, and the project's name, direct members,
// subgroups and owners. Deleted projects count, since Perforce keeps their groups.
// A private project shows only to super users and its own people.
//
// These groups can only be read, and only here: Swarm hides them from the other calls.
//
// Route: GET /api/v11/projects. The members in v9's are wrong.
func (s *GroupsService) ProjectGroups(ctx context.Context) ([]*Group, error) {
	return s.projectGroups(ctx, operation{name: "list project groups"})
}

func (s *GroupsService) projectGroups(ctx context.Context, op operation) ([]*Group, error) {
	r := request{op: op, method: http.MethodGet, path: "v11/projects", query: url.Values{"fields": {"id,name,members,owners,subgroups,deleted"}}}
	projects, err := fetch(ctx, s.client, r, wire.DecodeProjects)
	if err != nil {
		return nil, err
	}
	groups := make([]*Group, len(projects))
	for i, p := range projects {
		id := rules.ProjectPrefix + string(p.ID)
		groups[i] = &Group{ID: id, Users: p.Members, Owners: p.Owners, Subgroups: p.Subgroups, Config: GroupConfig{Name: cmp.Or(string(p.Name), id)}}
	}
	slices.SortFunc(groups, byID)
	return groups, nil
}

// projectsBelow returns the projects' groups if one of groups has a project for a
// subgroup, and none if the server or the account has no way to read them.
func (s *GroupsService) projectsBelow(ctx context.Context, op operation, groups []*Group) ([]*Group, error) {
	hasProject := func(g *Group) bool { return slices.ContainsFunc(g.Subgroups, rules.IsProjectGroup) }
	if !nesting.WantsProjects(ctx) || !slices.ContainsFunc(groups, hasProject) {
		return nil, nil
	}
	projects, err := s.projectGroups(ctx, op)
	var reply *APIError
	if errors.As(err, &reply) && (reply.StatusCode == http.StatusForbidden || reply.StatusCode == http.StatusNotFound) {
		return nil, nil
	}
	return projects, err
}
