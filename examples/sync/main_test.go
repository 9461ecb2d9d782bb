package main

import (
	"bufio"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestMain(m *testing.M) { clitest.Main(m, main) }

func TestREADMEShowsTheRealPlan(t *testing.T) {
	readme, err := os.ReadFile("../../README.md")
	if err != nil {
		t.Fatal(err)
	}
	plan, _ := clitest.Demo.Run(t, 0, "-prune", "old-*", "groups.json")
	for _, block := range []string{"json\n" + string(sample), "$ go run ./examples/sync -demo -prune 'old-*' examples/sync/groups.json\n" + plan} {
		if !strings.Contains(string(readme), block+"```") {
			t.Errorf("the README lacks:\n%s", block)
		}
	}
}

func refusingCreates(t *testing.T, program clitest.Program, srv *swarmtest.Server) clitest.Program {
	t.Helper()
	return program.With("SWARM_URL=" + testkit.Serve(t, http.StripPrefix(testkit.Prefix, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost && strings.HasSuffix(r.URL.Path, "/groups") {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		srv.ServeHTTP(w, r)
	})).ServeHTTP))
}

func TestExportPlanApply(t *testing.T) {
	program, srv := clitest.Against(t, "root", demo.Studio()...)
	file := filepath.Join(t.TempDir(), "groups.json")
	program.Prints(t, 0, "Exported 5 groups.\n", "-export", file)
	program.Says(t, 1, "exists", "-export", file)
	program.Prints(t, 0, "No changes.\n", "-exit-code", "-prune", "*", file)
	program.Prints(t, 0, "No faults found.\n", "-check", file)

	if err := srv.Client().Groups.Delete(t.Context(), "tools"); err != nil {
		t.Fatal(err)
	}
	const plan = "+ create tools\n    + user alice\n    + user frank\n" +
		`access: 2 people gain engine through subgroups: "alice", "frank"
access: 2 people gain swarm-project-game through subgroups: "alice", "frank"
access: 1 person gains studio through subgroups: "frank"
` +
		"1 to create, 0 to update, 0 to delete. Names: 2 to add, 0 to remove.\n"
	program.Prints(t, 0, plan, file)
	program.Prints(t, 3, plan, "-exit-code", file)
	refusingCreates(t, program, srv).Prints(t, 1, plan+"[1/1] create tools: FAILED\n", "-exit-code", "-apply", file)
	program.Prints(t, 0, plan+"[1/1] create tools: done\n", "-apply", file)
	program.Prints(t, 0, "No changes.\n", "-apply", file)
}

func TestFailures(t *testing.T) {
	program, _ := clitest.Against(t, "root", swarmtest.WithGroups(swarm.Group{ID: "other", Users: []string{"alice"}}))
	program.Says(t, 0, "usage: sync", "-h")
	program.Says(t, 2, "name a file")
	program.Says(t, 2, "flags first", "groups.json", "-apply")
	program.Says(t, 2, "does not go with", "-export", "-apply")
	program.Says(t, 2, "pattern", "-prune", "[", "groups.json")
	program.Says(t, 1, "line 2", "main.go")
	program.Says(t, 1, "the limit is 0", "-apply", "-prune", "*", "-max-deletes", "0", "groups.json")
}

func TestANegativeLimitIsAWrongArgument(t *testing.T) {
	program, srv := clitest.Against(t, "root")
	for _, args := range []string{"-max-losses -5", "-max-removals -2", "-prune x -max-deletes -5", "-max-deletes -1"} {
		program.Says(t, 2, "0 or more", strings.Fields(args+" groups.json")...)
	}
	testkit.WantEqual(t, "requests", testkit.Methods(srv), "")
	for _, args := range []string{"-max-losses -1 -max-removals -1", "-max-losses -5 -max-losses 5"} {
		program.Run(t, 0, strings.Fields(args+" groups.json")...)
	}
}

func TestNoRefreshComesBeforeTheFileIsRead(t *testing.T) {
	program, srv := clitest.Against(t, "root")
	program.Says(t, 2, "usage: sync", "-refresh", "groups.json")
	program.Says(t, 2, "name a file")
	program.Says(t, 1, "missing.json", "-apply", "missing.json")
	program.Says(t, 1, "line 2", "main.go")
	program.Reading(`{"art": `).Says(t, 1, "ends too early", "-")
	program.Says(t, 1, "exists", "-export", save(t, "{}"))
	program.Says(t, 1, "out.json", "-export", filepath.Join(t.TempDir(), "missing", "out.json"))
	testkit.WantEqual(t, "requests", testkit.Methods(srv), "")
}

func TestARunRefreshesTheGroupsOnce(t *testing.T) {
	for args, code := range map[string]int{"-export -": 0, "-": 0, "-apply -": 0, "-apply -max-losses 0 -": 1} {
		program, srv := clitest.Against(t, "root", swarmtest.WithoutTriggers())
		srv.P4Set(swarm.Group{ID: "art", Users: []string{"alice", "zoe"}})
		out, said := program.Reading(`{"art": {"users": ["alice"]}}`).Run(t, code, strings.Fields(args)...)
		testkit.WantText(t, errors.New(out), "zoe")
		testkit.WantEqual(t, "it said something", said != "", code != 0)
		var refreshed []string
		for _, r := range srv.Requests() {
			if r.Method == http.MethodPost {
				refreshed = append(refreshed, r.Query.Get("context"))
			}
		}
		testkit.WantNames(t, "refreshed by "+args, refreshed, "group")
	}
}

func TestASlowRefreshIsExplained(t *testing.T) {
	for _, arg := range []string{"-export", "groups.json"} {
		t.Run(arg, func(t *testing.T) {
			t.Parallel()
			program, srv := clitest.Against(t, "root", demo.Studio()...)
			srv.StopWorkers()
			r, w := clitest.Pipe(t)
			cmd := program.Command(t, arg)
			cmd.Stderr = w
			wait := clitest.Start(t, cmd)
			w.Close()
			said, _ := bufio.NewReader(r).ReadString('\n')
			testkit.WantText(t, errors.New(said), "A refresh of its cache can take minutes")
			srv.RunWorkers()
			wait(0)
		})
	}
}

func TestGuardsAndRefresh(t *testing.T) {
	program, srv := clitest.Against(t, "root", swarmtest.WithoutTriggers(), swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"Bot", "a", "b"}}))
	file := save(t, `{"art": {"users": ["a"]}}`)
	program.Says(t, 1, "2 names would leave their groups, and the limit is 1", "-apply", "-max-removals", "1", file)
	program.Prints(t, 0, "No changes.\n", "-apply", "-add-only", file)
	program.Prints(t, 0, "No changes.\n", "-apply", "-keep", "x, bot", "-keep", "b", file)
	program.Says(t, 2, "does not go with -prune", "-add-only", "-prune", "*", file)

	srv.P4Set(swarm.Group{ID: "art", Users: []string{"Bot", "a", "c"}})
	program.Prints(t, 0, "~ update art\n    - user c\n0 to create, 1 to update, 0 to delete. Names: 0 to add, 1 to remove.\n", "-keep", "Bot", file)
}

func save(tb testing.TB, text string) (path string) {
	tb.Helper()
	path = filepath.Join(tb.TempDir(), "groups.json")
	testkit.WriteFile(tb, path, text)
	return path
}

func TestCheckNeedsNoServer(t *testing.T) {
	program, srv := clitest.Against(t, "root")
	bad := save(t, `{"art": {"users": ["jo smith"]}}`)
	for _, program := range []clitest.Program{program, program.With("SWARM_URL=not a URL", "SWARM_USER="), program.With("SWARM_URL="), {}} {
		program.Says(t, 1, `group "art": user "jo smith" must not contain whitespace`, "-check", bad)
		program.Says(t, 1, "line 2", "-check", "main.go")
		if out, said := program.Run(t, 0, "-check", "groups.json"); out != "No faults found.\n" || said != "" {
			t.Errorf("it printed %q and said %q", out, said)
		}
		program.Says(t, 2, "takes a file", "-check")
	}
	program.Says(t, 2, "no other flag", "-check", "-apply", "groups.json")
	testkit.WantEqual(t, "requests", testkit.Methods(srv), "")
}

func TestLossesAndHeldChanges(t *testing.T) {
	program, srv := clitest.Against(t, "root", swarmtest.WithGroups(
		swarm.Group{ID: "staff", Users: testkit.Numbered("u", 200)}, swarm.Group{ID: "depot-write", Users: []string{"a"}, Subgroups: []string{"staff"}}))
	file := save(t, `{"depot-write": {"subgroups": []}}`)
	program.Says(t, 1, "200 people would lose access, and the limit is 5", "-apply", "-max-losses", "5", file)
	program.Shows(t, 0, "200 people lose depot-write", "-max-losses", "200", "-max-removals", "5", file)
	program.Shows(t, 3, "create other: done", "-exit-code", "-apply", save(t, `{"other": {"users": ["a"]}}`))

	refusingCreates(t, program, srv).Shows(t, 1, "[1/2] create new: FAILED\n[2/2] update depot-write: HELD BACK\n",
		"-apply", "-max-losses", "200", save(t, `{"new": {"users": ["a"]}, "depot-write": {"subgroups": ["new"]}}`))
}

func TestAnExportIsNeverShortUnnoticed(t *testing.T) {
	program, srv := clitest.Against(t, "bob", demo.Studio()...)
	file := filepath.Join(t.TempDir(), "groups.json")
	program.Failing(t, srv, "/verify", 500).Prints(t, 1, "", "-export", file)
	if out, said := program.Run(t, 0, "-export", file); out != "Exported 5 groups.\n" || said != "" {
		t.Errorf("it printed %q and said %q", out, said)
	}
	program.Failing(t, srv, "/verify", 404).Shows(t, 0, `"old-prototype"`, "-export")
}

func TestAMissingURLIsNotTheFake(t *testing.T) {
	clitest.UsesTheFakeOnlyWithDemo(t, "-apply", "groups.json")
	clitest.UsesTheFakeOnlyWithDemo(t, "-export")
}

func TestNoFlagIsDroppedUnnoticed(t *testing.T) {
	program, _ := clitest.Against(t, "root", testkit.WithIDs("team-old", "ext-old", "c,d"),
		swarmtest.WithGroups(swarm.Group{ID: "a,b", Users: []string{"alice", "smith,j"}}))
	file := save(t, `{"a,b": {"users": ["alice"]}}`)
	program.Shows(t, 3, "2 to delete", "-exit-code", "-prune", "team-*", "-prune", "ext-*", file)
	program.Says(t, 1, "the limit is 1", "-prune", "team-*", "-prune", "ext-*", "-max-deletes", "1", file)
	out, said := program.Run(t, 0, "-prune", "a,*", "-prune", "c,*", "-keep", "x", "-keep", "smith,j", "-max-losses", "1", "-max-losses=1", file)
	testkit.WantEqual(t, "output", out+said, "- delete c,d\n    - user alice\n0 to create, 0 to update, 1 to delete. Names: 0 to add, 1 to remove.\n")

	for want, args := range map[string][]string{
		`-max-losses takes one value, so "9" replaces "0"`:   {"-max-losses", "0", "-strict=false", "-max-losses", "9"},
		`-apply takes one value, so "false" replaces "true"`: {"-apply", "-apply=false"},
		"-max-deletes does nothing":                          {"-max-deletes", "3"},
		`-keep "svc-*" keeps nobody`:                         {"-keep", "bot,svc-*"},
	} {
		program.Says(t, 0, "warning: "+want, append(args, file)...)
	}
}

func TestAnEmptyVariableDoesNoHarm(t *testing.T) {
	program, srv := clitest.Against(t, "root", testkit.WithIDs("art", "team-old"))
	file := save(t, `{"art": {"users": [], "owners": ["root"]}}`)
	for _, flag := range []string{"-keep", "-prune"} {
		program.Says(t, 2, `no name or ID starts with "-"`, "-apply", flag, "-max-losses=0", file)
	}
	program.Says(t, 2, "the pattern is empty", "-apply", "-prune", "team-*", "-prune", "", file)
	program.Says(t, 2, "the pattern is empty", "-apply", "-prune", "", "-prune", "team-*", file)
	testkit.WantEqual(t, "requests", testkit.Methods(srv), "")
}

func TestQuotesOnOtherArgumentsAreNamed(t *testing.T) {
	program, _ := clitest.Against(t, "root", testkit.WithIDs("art"))
	t.Chdir(t.TempDir())
	program.Says(t, 1, "the quotes in 'groups.json'", "'groups.json'")
	program.Says(t, 1, "the quotes in 'groups.json'", "-check", "'groups.json'")
	program.Says(t, 0, "the quotes in 'out.json'", "-export", "'out.json'")
	program.Says(t, 2, "the quotes in '5'", "-max-losses", "'5'", "groups.json")
	program.Says(t, 2, "the quotes in bob'", "-keep", "'carol,", "bob'", "groups.json") // as cmd.exe splits it
	program.Says(t, 0, `-keep "''" keeps nobody`, "-keep", "''", "'out.json'")
	program.Prints(t, 0, "Exported 1 group.\n", "-export", "out.json")
}

// With no argument, it stops after it has made its client, and sends nothing.
func TestALoginGoesOverHTTPOnlyIfAllowed(t *testing.T) {
	program := clitest.Program{}.With("SWARM_URL=http://swarm.invalid")
	for _, program := range []clitest.Program{program.With("SWARM_USER=bot", "SWARM_TICKET=T"), program.With("P4USER=bot", "P4PASSWD=T")} {
		program.Says(t, 1, "https")
		program.With("SWARM_INSECURE_HTTP=1").Says(t, 2, "name a file")
	}
}
