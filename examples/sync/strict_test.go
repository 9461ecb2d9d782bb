package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/internal/testkit"
)

const (
	noSlip   = `{"art": {"users": ["alice", "grace"]}}`
	misspelt = `{"art": {"owners": ["carrol"]}}`
)

func TestStrictAppliesNoPlanWithAWarning(t *testing.T) {
	for _, tt := range []struct{ flags, file, warning string }{
		{"-apply", misspelt, "do not exist"},
		{"-apply -exit-code", `{"Art": {"users": ["alice"]}}`, `looks like "art"`},
		{"-exit-code", misspelt, "do not exist"},
		{"-prune none-*", `{}`, "matches no group"},
		{"-apply -prune none-*", noSlip, "matches no group"},
		{"-apply -keep bobb", noSlip, "match no name"},
		{"-apply -keep svc-*", `{"art": {"name": "Art"}}`, "keeps nobody"},
		{"-apply -max-losses 0 -max-losses 9", noSlip, "takes one value"},
	} {
		program, srv := clitest.Against(t, "root", demo.Studio()...)
		before := fmt.Sprint(srv.Groups())
		args := append(testkit.Names(tt.flags), save(t, tt.file))
		out, said := program.Run(t, 1, append([]string{"-strict"}, args...)...)
		if !strings.Contains(out+said, tt.warning) || !strings.Contains(said, "nothing was applied") {
			t.Errorf("with %s it printed %q and said %q", tt.flags, out, said)
		}
		testkit.WantEqual(t, "groups", fmt.Sprint(srv.Groups()), before)

		code := 0
		if strings.Contains(tt.flags, "-exit-code") {
			code = 3
		}
		lenient, _ := program.Run(t, code, args...)
		testkit.WantEqual(t, "it printed the plan", out != "" && strings.HasPrefix(lenient, out), true)
	}
}

func TestStrictLetsAPlanWithNoWarningPass(t *testing.T) {
	program, srv := clitest.Against(t, "root", demo.Studio()...)
	file := save(t, noSlip)
	program.Run(t, 3, "-strict", "-exit-code", file)
	program.Run(t, 0, "-strict", "-apply", file)
	testkit.WantNames(t, "users", testkit.Stored(t, srv, "art").Users, "alice", "grace")
	program.Prints(t, 0, "No changes.\n", "-strict", "-exit-code", file)
	program.Says(t, 2, "does not go with", "-strict", "-export")
}

func TestAnAcceptedWarningIsMarkedAndDoesNotCount(t *testing.T) {
	for _, tt := range []struct{ flags, file, text string }{
		{"-exit-code=false", misspelt, "do not exist"},
		{"-apply", `{"Art": {"users": ["alice"]}}`, `looks like "art"`},
		{"-prune none-*", noSlip, `-prune "none-*" matches no group`},
		{"-keep bobb", noSlip, "match no name"},
		{"-max-losses 0 -max-losses 9", noSlip, "takes one value"},
		{"-max-deletes 1", noSlip, "does nothing"},
	} {
		program, _ := clitest.Against(t, "root", demo.Studio()...)
		run := func(code int, accepts ...string) string {
			out, said := program.Run(t, code, slices.Concat(testkit.Names("-strict "+tt.flags), accepts, []string{save(t, tt.file)})...)
			return out + said
		}
		testkit.WantEqual(t, "marks with another text", strings.Contains(run(1, "-accept", strings.ToUpper(tt.text)), "(accepted)"), false)
		marked := regexp.MustCompile(`(?m)^warning: \(accepted\) .*` + regexp.QuoteMeta(tt.text))
		testkit.WantEqual(t, "marks of "+tt.text, len(marked.FindAllString(run(0, "-accept", "other", "-accept", tt.text, "-accept", "third"), -1)), 1)
	}
}

func TestEachWarningMustBeAccepted(t *testing.T) {
	program, srv := clitest.Against(t, "root", demo.Studio()...)
	args := []string{"-accept", "matches no group", "-prune", "none-*", "-strict", "-apply", "-exit-code", save(t, misspelt)}
	program.Shows(t, 1, "\nwarning: these users will be added but do not exist", args...)
	testkit.WantNames(t, "owners", testkit.Stored(t, srv, "art").Owners, "carol")
	program.Run(t, 3, append([]string{"-accept", "do not exist"}, args...)...)
	testkit.WantNames(t, "owners", testkit.Stored(t, srv, "art").Owners, "carrol")
}

func TestAnEmptyTextIsAWrongArgument(t *testing.T) {
	program, srv := clitest.Against(t, "root")
	for text, want := range map[string]string{"": "an empty text", " ": "an empty text", "-strict": "may be missing", "-max-losses=0": "may be missing"} {
		for _, flag := range []string{"-check", "-apply"} {
			program.Says(t, 2, want, flag, "-accept", text, "groups.json")
		}
	}
	testkit.WantEqual(t, "requests", testkit.Methods(srv), "")
}
