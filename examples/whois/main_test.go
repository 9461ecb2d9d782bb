package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestMain(m *testing.M) { clitest.Main(m, main) }

func TestOnTheEmbeddedServer(t *testing.T) {
	var program clitest.Program
	program.Prints(t, 0, "alice is in: art, engine, studio, tools, project game\n", "alice")
	program.Prints(t, 0, "carol is in no group.\n", "carol")
	program.Prints(t, 0, `studio/
├── erin
├── art/
│   ├── alice
│   └── bob
└── engine/
    ├── dave
    └── tools/
        ├── alice
        └── frank
Members in all: 5
`, "-group", "studio")
	program.Says(t, 1, "not found", "-group", "nope")
	program.Says(t, 1, "did you mean alice?", "alice@example.com")
	program.Says(t, 1, "pass -group", "studio")
	program.Says(t, 0, "usage: whois", "-h")
}

func TestCyclesAndCase(t *testing.T) {
	loop := swarmtest.WithGroups(swarm.Group{ID: "loop", Users: []string{"alice"}, Subgroups: []string{"LOOP"}})
	program, _ := clitest.Against(t, "root", loop, swarmtest.WithCaseInsensitive())
	program.Prints(t, 0, "loop/\n├── alice\n└── loop/ (see above)\nMembers in all: 1\n", "-group", "loop")
	program, _ = clitest.Against(t, "root", loop)
	program.Prints(t, 0, "loop/\n├── alice\n└── LOOP/ (missing, or a hidden project's)\nMembers in all: 1\n", "-group", "loop")
}

func TestProjectsAndP4sLogin(t *testing.T) {
	const caveat = "Private projects may be hidden: only a super user sees them all.\n"
	program, srv := clitest.Against(t, "ada", swarmtest.WithUser("ada", swarmtest.RoleAdmin),
		swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice"}, Subgroups: []string{"swarm-project-game"}}),
		swarmtest.WithProjects(
			swarmtest.Project{ID: "all", Subgroups: []string{"swarm-project-game"}},
			swarmtest.Project{ID: "game", Members: []string{"bob"}},
		))
	program = program.AsP4(t, srv, "ada")
	program.Prints(t, 0, "bob is in: art, project game, project all\n"+caveat, "bob")
	program.Prints(t, 0, "art/\n├── alice\n└── project game/\n    └── bob\nMembers in all: 2\n"+caveat, "-group", "art")

	// With no login anywhere, it goes on without one.
	program.With("P4ENVIRO=").Says(t, 1, "401", "bob")

	// A server without API v11.
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.URL.Path = strings.Replace(r.URL.Path, "/v11/", "/none/", 1)
		srv.ServeHTTP(w, r)
	}))
	defer front.Close()
	program.With("SWARM_URL="+front.URL).Prints(t, 0, "alice is in: art\nProjects could not be read, so check those separately.\n", "alice")
}
