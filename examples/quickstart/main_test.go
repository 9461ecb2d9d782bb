package main

import (
	"fmt"
	"go/build"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestMain(m *testing.M) { clitest.Main(m, main) }

func TestOnTheEmbeddedServer(t *testing.T) {
	clitest.Program{}.Prints(t, 0, `SWARM_URL is not set, so this is a fake server.
logged in as "root"
created: engine "Engine Team" owners=[root]
page 1: art users=[alice bob]
page 1: engine "Engine Team" owners=[root]
page 2: qa users=[carol]
groups in all: 3
got: engine "Engine Team" owners=[root]
updated: engine "Engine Room" owners=[root]
deleted: engine
`)
}

func TestOnlyReadsFromARealServer(t *testing.T) {
	program, srv := clitest.Against(t, "root", swarmtest.WithGroups(swarm.Group{ID: "engine", Users: []string{"alice"}}))
	program.Prints(t, 0, `logged in as "root"
only reading; pass -write to create, update and delete a group too
page 1: engine users=[alice]
groups in all: 1
`)
	if slices.ContainsFunc(srv.Requests(), func(r swarmtest.Request) bool { return r.Method != "GET" }) {
		t.Errorf("it wrote: %v", srv.Requests())
	}

	if out, _ := program.Run(t, 0, "-write"); !strings.Contains(out, "updated: quickstart-") {
		t.Errorf("with -write:\n%s", out)
	}
	srv.FailNext(swarmtest.Fault{Method: "PATCH"})
	program.Says(t, 1, "500", "-write")
	if got := fmt.Sprint(srv.Groups()); got != "[engine users=[alice]]" {
		t.Errorf("it left %s", got)
	}
}

func TestImportsOnlyPublicPackages(t *testing.T) {
	pkg, err := build.ImportDir(".", 0)
	if err != nil || strings.Contains(fmt.Sprint(pkg.Imports), "internal") {
		t.Errorf("imports %v, %v", pkg.Imports, err)
	}
}

func TestLogsInAsP4Would(t *testing.T) {
	program, srv := clitest.Against(t, "root", swarmtest.WithUser("bob", swarmtest.RoleUser))
	program = program.AsP4(t, srv, "bob")
	if out, _ := program.Run(t, 0); !strings.HasPrefix(out, `logged in as "bob"`) {
		t.Errorf("it printed:\n%s", out)
	}
	program.With("P4ENVIRO=").Says(t, 1, "p4 login")
}

func TestAnOldPasswordDoesNotHideP4sTicket(t *testing.T) {
	program, srv := clitest.Against(t, "ada", swarmtest.WithUser("ada", swarmtest.RoleAdmin))
	program = program.AsP4(t, srv, "ada")
	program.With("P4USER=ada", "P4PASSWD=old").Shows(t, 0, `logged in as "ada"`)
	program.With("SWARM_USER=ada", "P4USER=ada", "P4PASSWD=old").Shows(t, 0, `logged in as "ada"`)
	program.With("P4ENVIRO=", "P4USER=root", "P4PASSWD="+srv.Ticket("root")).Shows(t, 0, `logged in as "root"`)
}

func TestAMissingURLIsNotTheFake(t *testing.T) {
	for _, env := range []string{"SWARM_URL=", "SWARM_USER=bot", "SWARM_TICKET=T"} {
		clitest.Program{}.With(env).Says(t, 1, "SWARM_URL")
	}
}

func TestNoGroupIsLeftBehind(t *testing.T) {
	program, srv := clitest.Against(t, "root")
	program.ReaderGone(t).Run(t, 0, "-write")
	testkit.WantEqual(t, "deletes", strings.Count(testkit.Methods(srv), "DELETE"), 1)
	clitest.OnEachSignal(t, func(t *testing.T, signal os.Signal) {
		program, srv := clitest.Against(t, "root")
		program.Interrupt(t, srv, signal, 1, 1, "-write")
		testkit.WantEqual(t, "groups", len(srv.Groups()), 0)
	})
}

func TestASignalAtAnyRequestIsAFailure(t *testing.T) {
	const ofTheDelete = 2 // with its look at the queue; no signal stops them
	groups := []swarmtest.Option{testkit.WithIDs("art", "ops", "qa")}
	clitest.Program{}.InterruptEach(t, groups, 0, 1)
	clitest.Program{}.InterruptEach(t, groups, ofTheDelete, 1, "-write")
}
