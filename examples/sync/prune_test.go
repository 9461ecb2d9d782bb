package main

import (
	"fmt"
	"testing"

	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/internal/testkit"
)

func TestAPatternThatMatchesNothingSaysWhy(t *testing.T) {
	program, srv := clitest.Against(t, "root", testkit.WithIDs("art", "team-old"))
	file := save(t, `{"art": {}}`)
	for cause, patterns := range map[string][]string{
		"its quotes":                         {`'team-*'`, `"team-*"`, `''`},
		"it looks like a regular expression": {`^team-.*`, `team-.+`, `team-old$`, `team-(old|new)`, `team-[a-z]+`, `team-\w+`},
		"it looks like a list":               {"team-*,ext-*", "team-* ext-*", "team-*|ext-*"},
		"a pattern must match the whole ID":  {"team", "ART", "[^at]*"},
	} {
		for _, pattern := range patterns {
			want := fmt.Sprintf("warning: -prune %q matches no group in the file, and no other on the server; %s", pattern, cause)
			program.Shows(t, 0, want, "-apply", "-exit-code", "-prune", pattern, file)
		}
	}
	testkit.WantEqual(t, "groups", len(srv.Groups()), 2)
	program.Prints(t, 0, "No changes.\n", "-prune", "a*", file)
}

func TestANearMissIsNamedAndStays(t *testing.T) {
	program, srv := clitest.Against(t, "root",
		testkit.WithIDs("team-old", "Team-Old", "TEAM-a", "TEAM-b", "TEAM-c", "Team-filed", "Team-Other", "team-eu/qa", "art/qa"))
	program.Prints(t, 0, `- delete Team-Other
    - user alice
- delete team-old
    - user alice
warning: these groups are not in the file, but -prune misses them: "team-eu/qa", since * stops at a /; "TEAM-a", "TEAM-b", "TEAM-c" and 1 more, since the case differs
0 to create, 0 to update, 2 to delete. Names: 0 to add, 2 to remove.
`, "-prune", "team-*", "-prune", "*Other", save(t, `{"Team-filed": {}}`))
	program.Run(t, 0, "-apply", "-prune", "team-*", save(t, `{}`))
	testkit.WantEqual(t, "groups", len(srv.Groups()), 8)
}
