package demo

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
)

// Access is all that an account can learn of who has access: groups and projects.
type Access struct {
	*swarm.Directory
	Projects []*swarm.Group
	// Caveat says what may be missing from Projects, or is "".
	Caveat string

	client *swarm.Client
}

// LoadAccess reads the groups and the projects.
func LoadAccess(ctx context.Context, client *swarm.Client) (a *Access, err error) {
	a = &Access{client: client}
	if a.Directory, err = client.Groups.Directory(ctx); err != nil {
		return nil, err
	}
	a.Projects, err = client.Groups.ProjectGroups(ctx)
	var reply *swarm.APIError
	switch {
	case errors.As(err, &reply) && (reply.StatusCode == http.StatusForbidden || reply.StatusCode == http.StatusNotFound):
		a.Caveat = "Projects could not be read, so check those separately."
	case err != nil:
		return nil, err
	default:
		if rights, err := client.Rights(ctx); err != nil || !rights.Super {
			a.Caveat = "Private projects may be hidden: only a super user sees them all."
		}
	}
	return a, nil
}

// PrintCaveat prints the caveat, if there is one.
func (a *Access) PrintCaveat() {
	if a.Caveat != "" {
		fmt.Println(a.Caveat)
	}
}

// Has reports whether name is one of names.
func (a *Access) Has(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return SameName(a.Directory, name, other) })
}

// Find returns a group, or a project's group.
func (a *Access) Find(id string) (*swarm.Group, bool) {
	if i := slices.IndexFunc(a.Projects, func(p *swarm.Group) bool { return SameName(a.Directory, p.ID, id) }); i >= 0 {
		return a.Projects[i], true
	}
	return a.Group(id)
}

// Everything returns the groups, and then the projects' groups.
func (a *Access) Everything() []*swarm.Group { return append(slices.Collect(a.All()), a.Projects...) }

// MemberOf returns the IDs of the groups, and then of the projects' groups, that
// user is a member of, directly or through subgroups.
func (a *Access) MemberOf(user string) []string {
	ids := a.GroupsOf(user)
	isIn := func(id string) bool { return a.Has(ids, id) }
	for known := -1; known < len(ids); { // a project may be a subgroup of another
		known = len(ids)
		for _, p := range a.Projects {
			if !isIn(p.ID) && (a.Has(p.Users, user) || slices.ContainsFunc(p.Subgroups, isIn)) {
				ids = append(ids, p.ID)
			}
		}
	}
	return ids
}

// Label names a group or a project for a terminal.
func Label(id string) string {
	if project, ok := ProjectOf(id); ok {
		return "project " + Name(project)
	}
	return Name(id)
}

// ProjectOf returns the ID of the project whose group this is, if it is one.
func ProjectOf(id string) (project string, ok bool) { return strings.CutPrefix(id, "swarm-project-") }
