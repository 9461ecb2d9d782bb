package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// advised returns the flags that a refusal says to pass, sorted.
func advised(said string) string {
	var flags []string
	for _, match := range regexp.MustCompile(`(?m)to allow that, pass (.*)$`).FindAllStringSubmatch(said, -1) {
		flags = append(flags, match[1])
	}
	slices.Sort(flags)
	return strings.Join(flags, " ")
}

func TestTwentyPeopleMayLoseAccessByDefault(t *testing.T) {
	for people, code := range map[int]int{20: 0, 21: 1} {
		program, _ := clitest.Against(t, "root", swarmtest.WithGroups(swarm.Group{ID: "staff", Users: testkit.Numbered("u", people), Owners: []string{"root"}}))
		file := save(t, `{"staff": {"users": []}}`)
		program.Run(t, 0, "-max-losses", "-1", file)
		program.Shows(t, code, "- user u00019\n", "-apply", file)
	}
}

func TestARefusedPlanIsShownWithTheLeastThatAllowsIt(t *testing.T) {
	testkit.OnBothKinds(t, func(t *testing.T, ignoreCase bool, _ testkit.FakeMaker) {
		site := []swarmtest.Option{testkit.WithIDs("Old-c"), swarmtest.WithGroups(
			swarm.Group{ID: "art", Users: testkit.Names("alice bob bot carol"), Owners: testkit.Names("bob root"), Subgroups: testkit.Names("qa")},
			swarm.Group{ID: "qa", Users: testkit.Names("dave")},
			swarm.Group{ID: "old-a", Users: testkit.Names("bob erin"), Owners: testkit.Names("root")},
			swarm.Group{ID: "old-b", Subgroups: testkit.Names("qa")},
		)}
		least := map[string]int{"-max-deletes": 2, "-max-losses": 5, "-max-removals": 9}
		if ignoreCase { // Alice is alice, who stays
			site, least = append(site, swarmtest.WithCaseInsensitive()), map[string]int{"-max-deletes": 2, "-max-losses": 4, "-max-removals": 8}
		}
		program, srv := clitest.Against(t, "root", site...)
		before := fmt.Sprint(srv.Groups())
		file := save(t, `{"art": {"users": ["Alice"], "owners": ["root"], "subgroups": []}}`)
		run := func(code int, flags string) (stdout, allow string) {
			out, said := program.Run(t, code, append(strings.Fields("-prune old-* -keep bot,bobb "+flags), file)...)
			return out, advised(said)
		}
		all := fmt.Sprint("-max-deletes 2 -max-losses ", least["-max-losses"], " -max-removals ", least["-max-removals"])
		plan, _ := run(0, all)
		refused, allow := run(1, "-apply -exit-code -max-deletes 0 -max-losses 0 -max-removals 0")
		testkit.WantEqual(t, "the refused plan", refused, plan)
		testkit.WantEqual(t, "flags", allow, all)
		for flag, n := range least {
			_, allow := run(1, fmt.Sprint("-apply ", flag, " ", n-1))
			testkit.WantEqual(t, "flags", allow, fmt.Sprint(flag, " ", n))
		}
		testkit.WantEqual(t, "groups", fmt.Sprint(srv.Groups()), before)
	})
}
