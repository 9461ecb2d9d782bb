package swarmtest

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/swarmsdk/swarm"
)

const projectPrefix = "swarm-project-"

// Project is a Swarm project, for [WithProjects].
type Project struct {
	// ID leaves out the "swarm-project-" of its group. Name defaults to it.
	ID, Name                   string
	Members, Owners, Subgroups []string
	// Private shows it only to super users, and its members, owners and moderators.
	Private bool
	// Deleted projects keep their group. They are listed until the next
	// [swarm.Client.RefreshCache], and the activity stream goes on naming them.
	Deleted bool
	// Reviewers are the default reviewers of the whole project.
	Reviewers []Reviewer
	Branches  []Branch
}

// Branch is a branch of a [Project].
type Branch struct {
	ID                          string
	Reviewers                   []Reviewer
	Moderators, ModeratorGroups []string
}

// Reviewer is a default reviewer: a User or a Group.
type Reviewer struct {
	User, Group string
	// Required asks for the vote of the user, or of the whole group.
	Required bool
	// Quorum, if set, asks for this many votes from the group instead.
	Quorum int
}

// group returns the Perforce group that holds p's members. Swarm's own account owns it.
func (p Project) group() swarm.Group {
	return swarm.Group{ID: projectPrefix + p.ID, Users: p.Members, Subgroups: p.Subgroups, Owners: []string{"swarm"}}
}

func (p Project) clone() Project {
	p.Owners, p.Reviewers, p.Branches = slices.Clone(p.Owners), slices.Clone(p.Reviewers), slices.Clone(p.Branches)
	for i, b := range p.Branches {
		p.Branches[i] = Branch{b.ID, slices.Clone(b.Reviewers), slices.Clone(b.Moderators), slices.Clone(b.ModeratorGroups)}
	}
	return p
}

func isProject(id string) bool { return strings.HasPrefix(id, projectPrefix) }

func (s *Server) shows(p Project, user string) bool {
	isIn := func(group string) bool { return s.store.members(group)[s.store.key(user)] }
	moderates := func(b Branch) bool {
		return s.store.has(b.Moderators, user) || slices.ContainsFunc(b.ModeratorGroups, isIn)
	}
	return !p.Private || s.roles[user] == RoleSuper || s.store.has(p.Owners, user) || isIn(projectPrefix+p.ID) || slices.ContainsFunc(p.Branches, moderates)
}

func (s *Server) loadProjects() {
	for _, p := range s.projects {
		s.store.loadProject(projectPrefix + p.ID)
	}
}

func (s *Server) hides(p Project) bool { return p.Deleted && s.queue.hidDeleted }

// activity has an event for each project, newest first. Swarm fills a page before
// it leaves out the private ones, and does not know that a hidden one was private.
func (s *Server) activity(user string, query url.Values) reply {
	next := len(s.projects)
	if after, err := strconv.Atoi(query.Get("after")); err == nil {
		next = min(next, max(after-1, 0))
	}
	newest := slices.Clone(s.projects[:next])
	slices.Reverse(newest)
	events, lastSeen := []object{}, (*int)(nil)
	for i, p := range firstN(newest, query.Get("max")) {
		if lastSeen = new(next - i); s.hides(p) || s.shows(p, user) {
			events = append(events, object{"link": object{"project": p.ID}})
		}
	}
	return success(object{"activity": events, "lastSeen": lastSeen})
}

func (s *Server) listProjects(user string, query url.Values) reply {
	projects := []object{}
	for _, p := range s.projects {
		g := s.store.projects[s.store.key(projectPrefix+p.ID)]
		if g == nil {
			g = seeded(swarm.Group{Users: []string{}, Subgroups: []string{}})
		}
		if !s.hides(p) && s.shows(p, user) {
			projects = append(projects, only(object{
				"id": p.ID, "name": cmp.Or(p.Name, p.ID), "private": p.Private, "deleted": p.Deleted,
				"members": g.Users, "owners": s.store.set(p.Owners), "subgroups": g.Subgroups,
				"defaults": renderDefaults(p.Reviewers), "branches": renderBranches(p.Branches),
			}, query))
		}
	}
	return successV11(object{"projects": projects})
}

func renderBranches(branches []Branch) []object {
	out := []object{}
	for _, b := range branches {
		out = append(out, object{
			"id": b.ID, "name": b.ID, "defaults": renderDefaults(b.Reviewers),
			"moderators": append([]string{}, b.Moderators...), "moderators-groups": append([]string{}, b.ModeratorGroups...),
			"paths": []string{}, "workflow": nil, "retainDefaultReviewers": false, "minimumUpVotes": nil,
		})
	}
	return out
}

func renderDefaults(reviewers []Reviewer) object {
	byName := object{}
	for _, r := range reviewers {
		name, options := r.User, object{}
		if r.Group != "" {
			name = "swarm-group-" + r.Group
		}
		if r.Quorum > 0 {
			options["required"] = strconv.Itoa(r.Quorum)
		} else if r.Required {
			options["required"] = true
		}
		byName[name] = asPHP(options)
	}
	return object{"reviewers": asPHP(byName)}
}
