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
	program.Prints(t, 0, `"zed\x1b" is in no group.`+"\n", "zed\x1b")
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
FAILED on alone: swarm: edit members of group "alone": invalid input: a group needs at least one user, owner or subgroup; delete the group instead
removed from hidden
`, "-apply", "BOB")
	if got := fmt.Sprint(srv.Groups()); got != "[alone users=[bob] hidden users=[alice]]" {
		t.Errorf("it left %s", got)
	}

	program, _ = clitest.Against(t, "root", groups)
	program.Prints(t, 0, "BOB is in no group.\n", "-apply", "BOB")
}
