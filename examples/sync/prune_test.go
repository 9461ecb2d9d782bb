package main

import (
	"strings"
	"testing"

	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/internal/testkit"
)

func TestAPatternThatMatchesNothingSaysWhy(t *testing.T) {
	program, srv := clitest.Against(t, "root", testkit.WithIDs("art", "team-old"))
	file := save(t, `{"art": {}}`)
	for cause, patterns := range map[string][]string{
		"its quotes":              {`'team-*'`, `"team-*"`, `''`},
		"as a regular expression": {`^team-.*`, `team-.+`, `team-old$`, `'^team'`, `team-(old|new)`, `team-[a-z]+`, `team-\w+`},
		"as a list":               {"team-*,ext-*", "team-* ext-*", "team-*|ext-*", "v1.*,v2.*", "'a-*,b-*'"},
		"check its case":          {"team", "ART", "[^at]*", `CORP\\dev-*`},
	} {
		for _, pattern := range patterns {
			out, _ := program.Run(t, 0, "-apply", "-exit-code", "-prune", pattern, file)
			if !strings.HasPrefix(out, `warning: -prune "`+strings.ReplaceAll(pattern, `"`, `\"`)+`" matches no group`) || !strings.Contains(out, cause) {
				t.Errorf("want a warning with %q, got: %s", cause, out)
			}
		}
	}
	testkit.WantEqual(t, "groups", len(srv.Groups()), 2)
	program.Prints(t, 0, "No changes.\n", "-prune", "a*", file)
}

func TestABackslashInAPatternIsAnEscape(t *testing.T) {
	program, _ := clitest.Against(t, "root", testkit.WithIDs(`CORP\old-qa`))
	file := save(t, `{}`)
	program.Prints(t, 0, `warning: -prune "CORP\old-*" matches no group in the file, and no other on the server; `+
		`a backslash is an escape, so write \\ for one that is in the ID`+"\nNo changes.\n", "-prune", `CORP\old-*`, file)
	program.Shows(t, 0, "1 to delete", "-prune", `CORP\\old-*`, file)
	program.Shows(t, 0, `-prune "a\x1b" matches`, "-prune", "a\x1b", file)
}

func TestANearMissIsNamedAndStays(t *testing.T) {
	program, srv := clitest.Against(t, "root",
		testkit.WithIDs("team-old", "Team-Old", "TEAM-a", "TEAM-b", "TEAM-c", "Team-filed", "Team-Other", "team-eu/qa", "art/qa"))
	program.Prints(t, 0, `- delete Team-Other
    - user alice
- delete team-old
    - user alice
warning: these groups are not in the file, but -prune misses them: "team-eu/qa", since * stops at a / (only p4 can delete such a group); "TEAM-a", "TEAM-b", "TEAM-c" and 1 more, since the case differs
0 to create, 0 to update, 2 to delete. Names: 0 to add, 2 to remove.
`, "-prune", "team-*", "-prune", "*Other", save(t, `{"Team-filed": {}}`))
	program.Run(t, 0, "-apply", "-prune", "team-*", save(t, `{}`))
	testkit.WantEqual(t, "groups", len(srv.Groups()), 8)
}

func BenchmarkPruneWarnings(b *testing.B) {
	p := pruner{lacking: testkit.Numbered("Group-", 50_000)}
	for _, stem := range testkit.Numbered("Team-", 200) {
		p.patterns = append(p.patterns, stem+"*")
	}
	for b.Loop() {
		testkit.WantEqual(b, "warnings", len(p.warnings(nil)), 200)
	}
}
