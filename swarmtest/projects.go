package swarmtest

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
)

const projectPrefix = "swarm-project-"

// Project is a Swarm project, for [WithProjects].
type Project struct {
	// ID leaves out the "swarm-project-" of its group. Name defaults to it.
	ID, Name                   string
	Members, Owners, Subgroups []string
	// Private shows it only to super users, its members and its owners.
	Private bool
	// Deleted projects keep their group, and are still listed.
	Deleted bool
}

// group returns the Perforce group that holds p's members. Swarm's own account owns it.
func (p Project) group() swarm.Group {
	return swarm.Group{ID: projectPrefix + p.ID, Users: p.Members, Subgroups: p.Subgroups, Owners: []string{"swarm"}}
}

func isProject(id string) bool { return strings.HasPrefix(id, projectPrefix) }

func (s *Server) listProjects(user string, query url.Values) reply {
	projects := []object{}
	for _, p := range s.projects {
		g := s.store.find(projectPrefix + p.ID)
		if g == nil {
			g = seeded(swarm.Group{Users: []string{}, Subgroups: []string{}})
		}
		if !p.Private || s.roles[user] == RoleSuper || s.store.has(p.Owners, user) || s.isMember(user, g, map[string]bool{}) {
			projects = append(projects, only(object{
				"id": p.ID, "name": cmp.Or(p.Name, p.ID), "private": p.Private, "deleted": p.Deleted,
				"members": g.Users, "owners": s.store.set(p.Owners), "subgroups": g.Subgroups,
			}, query))
		}
	}
	return successV11(object{"projects": projects})
}

func (s *Server) isMember(user string, g *record, seen map[string]bool) bool {
	if g == nil || seen[g.ID] {
		return false
	}
	seen[g.ID] = true
	return s.store.has(g.Users, user) ||
		slices.ContainsFunc(g.Subgroups, func(id string) bool { return s.isMember(user, s.store.find(id), seen) })
}
