package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// step runs the line of the recipe that follows this comment, in sh, with this text in groups.json.
func step(t *testing.T, program clitest.Program, comment string, wantCode int, file string) (stdout, stderr string) {
	t.Helper()
	sh, err := exec.LookPath("sh")
	if err != nil {
		t.Skip("there is no sh command")
	}
	page, err := os.ReadFile("../../docs/commands.md")
	testkit.Check(t, err)
	line := regexp.MustCompile(`(?s)\n# ` + comment + `.*?\n\./groupsync-cli ([^\n]*)`).FindSubmatch(page)
	if line == nil {
		t.Fatalf("the recipe has no step %q", comment)
	}
	self, err := os.Executable()
	testkit.Check(t, err)
	cmd := program.Command(t)
	cmd.Path, cmd.Args, cmd.Dir = sh, []string{"sh", "-uc", `"$0" ` + string(line[1]), self}, filepath.Dir(save(t, file))
	return clitest.Start(t, cmd)(wantCode)
}

func TestAPullRequestStopsAtAWarningThatAMergeAccepts(t *testing.T) {
	program, srv := clitest.Against(t, "root", testkit.WithIDs("team-art"))
	const good, template, misspelt = `{"team-art": {"owners": ["root"]}}`, `{"team-art": {"owners": ["${LEAD}"]}}`, `{"team-art": {"owners": ["rot"]}}`
	step(t, clitest.Program{}, "On a pull request", 0, good)
	step(t, clitest.Program{}, "On a pull request", 1, template)
	step(t, program, "Where there is a login", 0, good)
	step(t, program, "Where there is a login", 1, misspelt)
	step(t, program, "After the merge", 0, misspelt)
	testkit.WantNames(t, "owners", testkit.Stored(t, srv, "team-art").Owners, "rot")
}

func TestTheRecipeStopsWithoutAURL(t *testing.T) {
	for _, comment := range []string{"Where there is a login", "After the merge", "Each night"} {
		step(t, clitest.Program{}, comment, 2, `{}`)
	}
}

func TestOneRunCanBeApproved(t *testing.T) {
	program, srv := clitest.Against(t, "root", testkit.WithIDs(testkit.Numbered("team-", 6)...),
		swarmtest.WithGroups(swarm.Group{ID: "staff", Users: testkit.Numbered("u", 30), Owners: []string{"root"}}))
	const file = `{"staff": {"users": []}}`
	step(t, program, "Each night", 3, file)
	_, said := step(t, program, "After the merge", 1, file)
	testkit.WantEqual(t, "groups", len(srv.Groups()), 7)
	flags := advised(said)
	testkit.WantEqual(t, "flags", flags, "-max-deletes 6 -max-losses 31")
	step(t, program.With("ALLOW="+flags), "After the merge", 0, file)
	testkit.WantEqual(t, "groups", fmt.Sprint(srv.Groups()), "[staff owners=[root]]")
}

func TestThePlanStepAcceptsWhatARoutineRemovalBrings(t *testing.T) {
	site := testkit.Accounts(testkit.Names("alice bob"), swarmtest.WithUser("ada", swarmtest.RoleAdmin), swarmtest.WithGroups(
		swarm.Group{ID: "team-art", Users: testkit.Names("alice bob"), Owners: testkit.Names("ada")},
		swarm.Group{ID: "swarm-project-old", Subgroups: testkit.Names("team-art")},
		swarm.Group{ID: "depot", Subgroups: testkit.Names("swarm-project-old")}))
	const plan, removal = "Where there is a login", `{"team-art": {"users": ["alice"]}}`
	for user, accepted := range map[string]int{"root": 1, "ada": 2} {
		program, _ := clitest.Against(t, user, site...)
		out, _ := step(t, program, plan, 0, removal)
		testkit.WantEqual(t, "accepted warnings", strings.Count(out, "warning: (accepted) "), accepted)
		out, _ = step(t, program, plan, 1, `{"team-art": {"users": ["alice"], "subgroups": ["swarm-project-typo"]}}`)
		testkit.WantText(t, errors.New(out), "misspelt or hidden")
	}

	program, _ := clitest.Against(t, "alice", site...)
	out, _ := step(t, program, plan, 1, removal)
	testkit.WantText(t, errors.New(out), "warning: alice has no right to")
}

func TestTheNightlyStepReportsAnyDrift(t *testing.T) {
	emptied, _ := clitest.Against(t, "root")
	_, said := step(t, emptied, "Each night", 1, `{"team-gone": {}}`)
	testkit.WantText(t, errors.New(said), "does not exist")

	for strays, code := range map[int]int{0: 0, 1: 3, 6: 3, 200: 3} {
		program, srv := clitest.Against(t, "root", testkit.WithIDs(testkit.Numbered("team-", strays)...))
		step(t, program, "Each night", code, `{}`)
		testkit.WantEqual(t, "groups", len(srv.Groups()), strays)
	}
}

func TestAnExportPassesTheCheckWithoutAnIDWithASlash(t *testing.T) {
	program, _ := clitest.Against(t, "root", testkit.WithIDs("art", "art/eu"))
	file := filepath.Join(t.TempDir(), "groups.json")
	program.Run(t, 0, "-export", file)
	program.Says(t, 1, `must not contain "/"`, "-check", file)

	file = save(t, `{"art": {"users": ["alice"]}}`)
	program.Run(t, 0, "-check", file)
	program.Shows(t, 0, "No changes.", "-exit-code", "-prune", "*", file)
	program.Says(t, 1, `must not contain "/"`, "-prune", "*/*", file)
}
