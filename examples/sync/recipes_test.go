package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func flagsOfStep(t *testing.T, comment string) []string {
	t.Helper()
	page, err := os.ReadFile("../../docs/commands.md")
	testkit.Check(t, err)
	step := regexp.MustCompile(`(?s)\n# ` + comment + `.*?groupsync-cli (.*?) groups.json`).FindSubmatch(page)
	if step == nil {
		t.Fatalf("the recipe has no step %q", comment)
	}
	var flags []string
	for _, word := range regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(string(step[1]), -1) {
		flags = append(flags, strings.Trim(word, demo.Quotes))
	}
	return slices.Clip(flags)
}

func TestAPullRequestStopsAtAWarningThatAMergeAccepts(t *testing.T) {
	program, srv := clitest.Against(t, "root", testkit.WithIDs("team-art"))
	good, slip := save(t, `{"team-art": {"owners": ["root"]}}`), save(t, `{"team-art": {"owners": ["${LEAD}"]}}`)
	for _, step := range []string{"On a pull request", "Where there is a login"} {
		program.Run(t, 0, append(flagsOfStep(t, step), good)...)
		program.Says(t, 1, "-strict", append(flagsOfStep(t, step), slip)...)
	}
	program.Run(t, 0, append(flagsOfStep(t, "After the merge"), slip)...)
	testkit.WantNames(t, "owners", testkit.Stored(t, srv, "team-art").Owners, "${LEAD}")
}

func TestThePlanStepAcceptsWhatARoutineRemovalBrings(t *testing.T) {
	site := testkit.Accounts(testkit.Names("alice bob"), swarmtest.WithUser("ada", swarmtest.RoleAdmin), swarmtest.WithGroups(
		swarm.Group{ID: "team-art", Users: testkit.Names("alice bob"), Owners: testkit.Names("ada")},
		swarm.Group{ID: "swarm-project-old", Subgroups: testkit.Names("team-art")},
		swarm.Group{ID: "depot", Subgroups: testkit.Names("swarm-project-old")}))
	flags, removal := flagsOfStep(t, "Where there is a login"), save(t, `{"team-art": {"users": ["alice"]}}`)
	for user, accepted := range map[string]int{"root": 1, "ada": 2} {
		program, _ := clitest.Against(t, user, site...)
		out, _ := program.Run(t, 0, append(flags, removal)...)
		testkit.WantEqual(t, "accepted warnings", strings.Count(out, "warning: (accepted) "), accepted)
		program.Shows(t, 1, "misspelt or hidden", append(flags, save(t, `{"team-art": {"users": ["alice"], "subgroups": ["swarm-project-typo"]}}`))...)
	}

	program, _ := clitest.Against(t, "alice", site...)
	program.Shows(t, 1, "warning: alice has no right to", append(flags, removal)...)
}

func TestTheNightlyStepReportsAnyDrift(t *testing.T) {
	flags := flagsOfStep(t, "Each night")
	emptied, _ := clitest.Against(t, "root")
	emptied.Says(t, 1, "does not exist", append(flags, save(t, `{"team-gone": {}}`))...)

	file := save(t, `{}`)
	for strays, code := range map[int]int{0: 0, 1: 3, 6: 3, 200: 3} {
		program, srv := clitest.Against(t, "root", testkit.WithIDs(testkit.Numbered("team-", strays)...))
		program.Run(t, code, append(flags, file)...)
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

func TestTheUsageWarnsOfALaggingCache(t *testing.T) {
	clitest.Program{}.Says(t, 0, "any update can drop a member", "-h")
}
