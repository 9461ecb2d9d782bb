package main

import (
	"fmt"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestMain(m *testing.M) { clitest.Main(m, main) }

func TestOnTheEmbeddedServer(t *testing.T) {
	const groups = "art: member\nengine: owner\nstudio: member through a subgroup\n"
	var program clitest.Program
	program.Prints(t, 0, groups+"Nothing was changed; pass -apply to remove bob.\n", "bob")
	program.Prints(t, 0, groups+"removed from art\nremoved from engine\n", "-apply", "bob")
	program.Prints(t, 0, "grace is in no group.\n", "-apply", "grace")
	program.Says(t, 1, `"zed\x1b" is not a user`, "zed\x1b")
	for _, name := range []string{"bob@example.com", "bob@elsewhere.org", "Bob", "bbo"} {
		program.Says(t, 1, "did you mean bob?", "-apply", name)
	}
	program.Says(t, 0, "usage: offboard", "-h")
}

func TestReportsWhatItCouldNotChange(t *testing.T) {
	groups := swarmtest.WithGroups(
		swarm.Group{ID: "alone", Users: []string{"bob"}},
		swarm.Group{ID: "hidden", Users: []string{"alice", "bob"}, Owners: []string{"bob"}, LDAPConfig: "corp"},
	)
	program, srv := clitest.Against(t, "root", groups, swarmtest.WithExcludeList("hidden"), swarmtest.WithCaseInsensitive())
	program.Says(t, 2, "a name is missing", "-apply")
	program.Run(t, 0, "BOB")
	program.Prints(t, 1, `alone: member
hidden: member (from LDAP: remove the user there too), owner
FAILED on alone: a group cannot be empty, and it has no other entry; pass -delete-empty to delete it
removed from hidden
`, "-apply", "BOB")
	if got := fmt.Sprint(srv.Groups()); got != "[alone users=[bob] hidden users=[alice]]" {
		t.Errorf("it left %s", got)
	}

	program.Prints(t, 0, "alone: member\ndeleted alone\n", "-apply", "-delete-empty", "BOB") // bob has no account
	if got := fmt.Sprint(srv.Groups()); got != "[hidden users=[alice]]" {
		t.Errorf("it left %s", got)
	}

	program, _ = clitest.Against(t, "root", groups)
	program.Says(t, 1, "did you mean bob?", "-apply", "BOB")
}

func TestProjectsAreLeftAndSaidToBe(t *testing.T) {
	studio := []swarmtest.Option{
		swarmtest.WithUser("ada", swarmtest.RoleAdmin), swarmtest.WithCaseInsensitive(),
		swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice", "İpek"}, Owners: []string{"ada"}}),
		swarmtest.WithProjects(
			swarmtest.Project{ID: "film", Subgroups: []string{"art"}},
			swarmtest.Project{ID: "game", Members: []string{"bob"}},
			swarmtest.Project{ID: "secret", Members: []string{"carol"}, Owners: []string{"bob"}, Private: true},
		),
	}
	program, _ := clitest.Against(t, "root", studio...)
	program.Prints(t, 0, "project game: member\nproject secret: owner\nNothing was changed; pass -apply to remove bob.\n", "bob")
	program.Says(t, 1, "bob is still in: project game, project secret", "-apply", "bob")

	program, _ = clitest.Against(t, "ada", studio...)
	program.Prints(t, 0, "art: member\nproject film: member through a subgroup\nremoved from art\n"+
		"Private projects may be hidden: only a super user sees them all.\n", "-apply", "İpek")
}

func TestRefreshFindsWhatTheCacheLacks(t *testing.T) {
	program, srv := clitest.Against(t, "root", swarmtest.WithoutTriggers(), swarmtest.WithUser("bob", swarmtest.RoleUser))
	srv.P4Set(swarm.Group{ID: "art", Users: []string{"alice", "bob"}})
	program.Prints(t, 0, "bob is in no group.\n", "-apply", "bob")
	program.Prints(t, 0, "art: member\nremoved from art\n", "-refresh", "-apply", "bob")
}
