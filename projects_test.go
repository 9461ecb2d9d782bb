package swarm_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func studioWithProjects(t *testing.T) *swarmtest.Server {
	t.Helper()
	return NewFake(t, swarmtest.WithUser("ada", swarmtest.RoleAdmin), swarmtest.WithUser("dave", swarmtest.RoleUser), swarmtest.WithGroups(
		swarm.Group{ID: "art", Users: Names("alice"), Subgroups: Names("swarm-project-game")},
		swarm.Group{ID: "tools", Users: Names("dave")},
		swarm.Group{ID: "vault", Subgroups: Names("swarm-project-secret")},
	), swarmtest.WithProjects(
		swarmtest.Project{ID: "secret", Members: Names("carol"), Subgroups: Names("tools"), Private: true},
		swarmtest.Project{ID: "game", Name: "The Game", Members: Names("bob"), Owners: Names("carol"), Subgroups: Names("tools")},
	))
}

func TestProjectGroups(t *testing.T) {
	t.Parallel()
	const game = `swarm-project-game "The Game" users=[bob] owners=[carol] subgroups=[tools]`
	const both = "[" + game + ` swarm-project-secret "secret" users=[carol] subgroups=[tools]]`
	srv := studioWithProjects(t)
	for user, want := range map[string]string{"root": both, "dave": both, "ada": "[" + game + "]"} {
		projects, err := srv.ClientAs(user).Groups.ProjectGroups(t.Context())
		Check(t, err)
		WantEqual(t, user+" sees", fmt.Sprint(projects), want)
	}
}

func TestDirectorySeesThroughProjects(t *testing.T) {
	t.Parallel()
	d, err := studioWithProjects(t).ClientAs("ada").Groups.Directory(t.Context())
	Check(t, err)
	WantNames(t, "members", members(t, d, "art"), "alice", "bob", "dave")
	WantNames(t, "groups of dave", d.GroupsOf("dave"), "art", "tools")
	WantEqual(t, "bob in art, carol in art", fmt.Sprint(d.IsMember("bob", "art"), d.IsMember("carol", "art")), "true false")
	WantNames(t, "missing below art", d.MissingSubgroups("art"))
	WantNames(t, "missing below vault", d.MissingSubgroups("vault"), "swarm-project-secret")
	WantKinds(t, ErrorOf(d.Members("swarm-project-secret")), swarm.ErrInvalid)
	_, found := d.Group("swarm-project-game")
	WantEqual(t, "handed out", fmt.Sprint(found, len(slices.Collect(d.All()))), "false 3")
}

func TestDirectoryWhenProjectsCannotBeRead(t *testing.T) {
	t.Parallel()
	for status, isError := range map[int]bool{403: false, 404: false, 200: true, 401: true, 429: true, 500: true, 503: true} {
		failing := func(r *http.Request) *http.Response {
			if strings.HasSuffix(r.URL.Path, "/projects") {
				return Response(status, LoginPage)
			}
			return nil
		}
		d, err := Direct(t, studioWithProjects(t), failing).Groups.Directory(t.Context())
		if WantEqual(t, fmt.Sprint("fails after ", status), err != nil, isError); err == nil {
			WantNames(t, "missing", d.MissingSubgroups("art"), "swarm-project-game")
		}
		// With no project for a subgroup, it does not ask.
		Check(t, ErrorOf(Direct(t, NewFake(t, WithIDs("art")), failing).Groups.Directory(t.Context())))
	}
}
