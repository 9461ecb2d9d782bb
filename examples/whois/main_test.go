package main

import (
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestMain(m *testing.M) { clitest.Main(m, main) }

func TestOnTheEmbeddedServer(t *testing.T) {
	program := clitest.Demo
	program.Prints(t, 0, `member of art
member of engine, through tools
member of studio, through art
member of project game, through tools
default reviewer in project game, through tools
member of tools
`, "alice")
	program.Shows(t, 0, "member of studio, through engine > tools\n", "frank")
	program.Prints(t, 0, "owner of art\n", "carol")
	program.Prints(t, 0, "grace is in no group.\n", "grace")
	program.Prints(t, 0, `alice: member of engine, through tools
dave: member of engine
frank: member of engine, through tools
Members in all: 3
Each is also: member of studio
`, "-group", "engine")
	program.Says(t, 1, "not found", "-group", "nope")
	program.Says(t, 1, "did you mean alice?", "alice@example.com")
	program.Says(t, 1, "the quotes in 'alice'", "'alice'")
	program.Says(t, 1, "the quotes in 'art'", "-group", "'art'")
	program.Says(t, 1, "pass -group", "studio")
	program.Says(t, 0, "usage: whois", "-h")
}

func TestCyclesAndCase(t *testing.T) {
	loop := swarmtest.WithGroups(swarm.Group{ID: "loop", Users: []string{"alice"}, Subgroups: []string{"LOOP"}})
	program, _ := clitest.Against(t, "root", loop, swarmtest.WithCaseInsensitive())
	program.Prints(t, 0, "alice: member of loop\nMembers in all: 1\n", "-group", "Loop")
	program, _ = clitest.Against(t, "root", loop)
	program.Prints(t, 0, "alice: member of loop\nMembers in all: 1\nMissing, or hidden by Swarm: the subgroup LOOP\n", "-group", "loop")
}

func TestProjectsAndP4sLogin(t *testing.T) {
	const caveat = "Not seen: swarm: load access: not allowed: private projects may be hidden: only a super user sees them all\n"
	program, srv := clitest.Against(t, "ada", swarmtest.WithUser("ada", swarmtest.RoleAdmin),
		swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice"}, Subgroups: []string{"swarm-project-game"}}),
		swarmtest.WithProjects(
			swarmtest.Project{ID: "all", Subgroups: []string{"swarm-project-game"}},
			swarmtest.Project{ID: "game", Members: []string{"bob"}},
		))
	program = program.AsP4(t, srv, "ada")
	program.Prints(t, 0, "member of art, through project game\nmember of project all, through project game\nmember of project game\n"+caveat, "bob")
	program.Prints(t, 0, "alice: member of art\nbob: member of art, through project game\nMembers in all: 2\n"+caveat, "-group", "art")

	// An old password does not hide the ticket, and the user of p4's files wins, as it does for p4.
	program.With("P4USER=ada", "P4PASSWD=old").Prints(t, 0, "member of art\n"+caveat, "alice")
	program.With("SWARM_USER=ada", "P4USER=ada", "P4PASSWD=old").Prints(t, 0, "member of art\n"+caveat, "alice")
	program.With("P4USER=root", "P4PASSWD="+srv.Ticket("root")).Prints(t, 0, "member of art\n"+caveat, "alice")
	program.With("P4ENVIRO=", "P4USER=root", "P4PASSWD="+srv.Ticket("root")).Prints(t, 0, "member of art\n", "alice")

	// With no login anywhere, it goes on without one.
	program.With("P4ENVIRO=").Says(t, 1, "401", "bob")

	for status, code := range map[int]int{403: 0, 404: 0, 500: 1} {
		program.Failing(t, srv, "/projects", status).Shows(t, code, "member of art\n"+caveat+"Not seen: could not read the projects: ", "alice")
	}
}

func TestAMissingURLIsNotTheFake(t *testing.T) { clitest.UsesTheFakeOnlyWithDemo(t) }

func TestLostOutputIsAnErrorUnlessTheReaderHasGone(t *testing.T) {
	clitest.Demo.Unwritable(t).Says(t, 1, "the output is incomplete", "alice")
	clitest.Demo.ReaderGone(t).Run(t, 0, "alice")
	clitest.Demo.ReaderGone(t).Says(t, 1, "is not a user", "nobody")
}

func TestASignalAtAnyRequestIsAFailure(t *testing.T) {
	for _, args := range []string{"alice", "grace", "-group studio"} {
		t.Run(args, func(t *testing.T) { clitest.Program{}.InterruptEach(t, demo.Studio(), 0, 1, strings.Fields(args)...) })
	}
}

// With no argument, it stops after it has made its client, and sends nothing.
func TestALoginGoesOverHTTPOnlyIfAllowed(t *testing.T) {
	program := clitest.Program{}.With("SWARM_URL=http://swarm.invalid")
	for _, program := range []clitest.Program{program.With("SWARM_USER=bot", "SWARM_TICKET=T"), program.With("P4USER=bot", "P4PASSWD=T")} {
		program.Says(t, 1, "https")
		program.With("SWARM_INSECURE_HTTP=1").Says(t, 2, "a name is missing")
	}
}
