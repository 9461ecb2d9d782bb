package main

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestMain(m *testing.M) { clitest.Main(m, main) }

func lastLine(user string) string {
	return "Swarm cannot show all access, so check with: p4 groups -u " + user + "\n"
}

func noAccount(user string) string {
	return "warning: " + user + " is not a user, so the name is misspelt or its account was deleted"
}

func TestOnTheEmbeddedServer(t *testing.T) {
	const groups = "member of art\nowner of engine\nmember of studio, through art\n" +
		"warning: engine would be left with no owner; only a super user can then change it\n"
	program := clitest.Demo
	program.Prints(t, 0, groups+"No group was changed; pass -apply to remove bob.\n", "bob")
	program.Prints(t, 0, groups+"removed from art\nremoved from engine\n", "-apply", "bob")
	program.Prints(t, 0, "grace is in no group.\n", "-apply", "grace")
	program.Says(t, 1, `"zed\x1b" is not a user`, "zed\x1b")
	for _, name := range []string{"bob@example.com", "bob@elsewhere.org", "Bob", "bbo"} {
		program.Says(t, 1, "did you mean bob?", "-apply", name)
	}
	program.Says(t, 1, "the quotes in 'bob'", "-apply", "'bob'")
	program.Says(t, 0, "usage: offboard", "-h")
	program.Says(t, 0, "the next sync adds them back", "-h")
}

func TestReportsWhatItCouldNotChange(t *testing.T) {
	groups := swarmtest.WithGroups(
		swarm.Group{ID: "alone", Users: []string{"bob"}},
		swarm.Group{ID: "hidden", Users: []string{"alice", "bob"}, Owners: []string{"bob"}, LDAPConfig: "corp"},
	)
	program, srv := clitest.Against(t, "root", groups, swarmtest.WithExcludeList("hidden"), swarmtest.WithCaseInsensitive())
	program.Says(t, 2, "a name is missing", "-apply")
	program.Run(t, 0, "BOB")
	program.Prints(t, 1, `member of alone
member of hidden
owner of hidden
warning: hidden would be left with no owner; Perforce is likely to refuse that for an LDAP group
warning: hidden takes its users from LDAP; remove the user there too
FAILED on alone: a group cannot be empty, and it has no other entry; pass -delete-empty to delete it
removed from hidden
`+noAccount("BOB")+`
LEFT: member of alone; change alone in Swarm or, if Swarm does not show it, have a super user run: p4 group alone
`, "-apply", "BOB")
	if got := fmt.Sprint(srv.Groups()); got != "[alone users=[bob] hidden users=[alice]]" {
		t.Errorf("it left %s", got)
	}

	program.Prints(t, 0, "member of alone\ndeleted alone\n"+noAccount("BOB")+"\n"+lastLine("BOB"), "-apply", "-delete-empty", "BOB")
	if got := fmt.Sprint(srv.Groups()); got != "[hidden users=[alice]]" {
		t.Errorf("it left %s", got)
	}

	program, _ = clitest.Against(t, "root", groups)
	program.Says(t, 1, "did you mean bob?", "-apply", "BOB")
}

func TestANameWithRolesButNoAccountGetsAWarning(t *testing.T) {
	site := testkit.Accounts(testkit.Names("alice"), swarmtest.WithGroups(swarm.Group{ID: "art", Users: testkit.Names("alice alise")}))
	warning := noAccount("alise") + "; did you mean alice?\n"
	program, _ := clitest.Against(t, "root", site...)
	program.Prints(t, 0, "member of art\n"+warning+"No group was changed; pass -apply to remove alise.\n", "alise")
	program.Prints(t, 0, "member of art\nremoved from art\n"+warning+lastLine("alise"), "-apply", "alise")

	program, srv := clitest.Against(t, "root", site...)
	program.Failing(t, srv, "/users", 403).Shows(t, 0, "warning: could not check that alise is a user", "-apply", "alise")
	testkit.WantNames(t, "users", testkit.Stored(t, srv, "art").Users, "alice")
}

func TestAMisspeltNameInNoGroupGetsOnlyTheHint(t *testing.T) {
	program, _ := clitest.Against(t, "root", demo.Studio()...)
	for _, args := range []string{"bbo", "-apply bbo"} {
		out, said := program.Run(t, 1, testkit.Names(args)...)
		testkit.WantEqual(t, "output", out, "")
		testkit.WantText(t, errors.New(said), "did you mean bob?")
	}
	// A name like no other may be a deleted account, which a hidden project still has.
	program.Prints(t, 1, lastLine("zygmunt"), "zygmunt")
}

func TestAStalledReadOfUsersGets20Seconds(t *testing.T) {
	for _, tt := range []struct {
		user, says string
		fails      bool
	}{
		{"bob", "removed from art\nwarning: could not check that bob is a user: ", false},
		{"carol", "carol is in no group, but may be misspelt: could not check that it is a user: ", true},
	} {
		_, srv := withOld(t, "alice", accounts...)
		out, err := os.Create(filepath.Join(t.TempDir(), "out"))
		testkit.Check(t, err)
		synctest.Test(t, func(t *testing.T) {
			defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
			os.Stdout = out
			client := testkit.Direct(t, srv, func(r *http.Request) *http.Response {
				if strings.HasSuffix(r.URL.Path, "/users") {
					<-r.Context().Done()
					return testkit.Response(http.StatusGatewayTimeout, "")
				}
				return nil
			})
			start := time.Now()
			err = offboard(t.Context(), client, tt.user, options{apply: true})
			testkit.WantEqual(t, "the wait", time.Since(start), 20*time.Second)
		})
		printed, readErr := os.ReadFile(out.Name())
		testkit.Check(t, errors.Join(readErr, out.Close()))
		testkit.WantEqual(t, "it failed", err != nil, tt.fails)
		testkit.WantText(t, errors.Join(errors.New(string(printed)), err), tt.says)
	}
}

func TestOneGroupIsCountedInTheSingular(t *testing.T) {
	program, srv := clitest.Against(t, "root", swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice", "bob"}}))
	srv.FailNext(swarmtest.Fault{Method: "PATCH", Status: 500, AfterEffect: true})
	program.Says(t, 1, "could not change 1 of 1 group\n", "-apply", "bob")
}

func TestProjectsAreLeftAndSaidToBe(t *testing.T) {
	studio := []swarmtest.Option{
		swarmtest.WithUser("ada", swarmtest.RoleAdmin), swarmtest.WithCaseInsensitive(),
		swarmtest.WithUser("bob", swarmtest.RoleUser), swarmtest.WithUser("İpek", swarmtest.RoleUser),
		swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice", "İpek"}, Owners: []string{"ada"}}),
		swarmtest.WithProjects(
			swarmtest.Project{ID: "film", Subgroups: []string{"art"}},
			swarmtest.Project{ID: "game", Members: []string{"bob"}},
			swarmtest.Project{ID: "secret", Members: []string{"carol"}, Owners: []string{"bob"}, Private: true},
		),
	}
	program, _ := clitest.Against(t, "root", studio...)
	program.Prints(t, 0, "member of project game\nowner of project secret\nNo group was changed; pass -apply to remove bob.\n", "bob")
	program.Says(t, 1, "bob is still in: project game, project secret", "-apply", "bob")

	program, _ = clitest.Against(t, "ada", studio...)
	program.Prints(t, 4, "member of art\nmember of project film, through art\nremoved from art\n"+
		"Not seen: swarm: load access: not allowed: private projects may be hidden: only a super user sees them all\n"+lastLine("'İpek'"), "-apply", "İpek")
}

func TestRefreshFindsWhatTheCacheLacks(t *testing.T) {
	program, srv := clitest.Against(t, "root", swarmtest.WithoutTriggers(), swarmtest.WithUser("bob", swarmtest.RoleUser))
	srv.P4Set(swarm.Group{ID: "art", Users: []string{"alice", "bob"}})
	program.Prints(t, 0, "member of art\nremoved from art\n"+lastLine("bob"), "-apply", "bob")
}

func TestItRefreshesTheGroupsOnceWhereItMay(t *testing.T) {
	site := testkit.Accounts(testkit.Names("bob"), swarmtest.WithGroups(swarm.Group{ID: "alone", Users: []string{"bob"}}))
	program, srv := clitest.Against(t, "root", site...)
	program.Says(t, 2, "usage: offboard", "-refresh", "bob")
	program.Says(t, 2, "a name is missing")
	testkit.WantEqual(t, "requests", testkit.Methods(srv), "")
	program.Shows(t, 0, "deleted alone", "-apply", "-delete-empty", "bob")
	var refreshed []string
	for _, r := range srv.Requests() {
		if r.Method == http.MethodPost {
			refreshed = append(refreshed, r.Query.Get("context"))
		}
	}
	testkit.WantNames(t, "refreshed", refreshed, "group")

	program, srv = clitest.Against(t, "root", site...)
	program.Failing(t, srv, "/verify", 404).Shows(t, 0, "member of alone", "bob")
	program.Failing(t, srv, "/verify", 500).Says(t, 1, "refresh groups", "-apply", "-delete-empty", "bob")
	testkit.WantEqual(t, "groups", len(srv.Groups()), 1)
	program, _ = clitest.Against(t, "bob", site...)
	program.Shows(t, 0, "member of alone", "bob")
}

func TestANameInAnotherCaseIsNamed(t *testing.T) {
	site := testkit.Accounts(testkit.Names("bob"), swarmtest.WithProjects(swarmtest.Project{ID: "game", Owners: testkit.Names("BOB")}),
		swarmtest.WithGroups(swarm.Group{ID: "art", Users: testkit.Names("Bob alice"), Owners: testkit.Names("Bob")}))
	const another = ", who is another user on this server; if that is the same person, offboard that name too\n"
	program, srv := clitest.Against(t, "root", site...)
	program.Prints(t, 0, "warning: art has Bob"+another+"warning: project game has BOB"+another+"bob is in no group.\n"+lastLine("bob"), "-apply", "bob")
	testkit.WantNames(t, "users", testkit.Stored(t, srv, "art").Users, "Bob", "alice")

	program, _ = clitest.Against(t, "root", append(site, swarmtest.WithCaseInsensitive())...)
	out, _ := program.Run(t, 0, "bob")
	testkit.WantEqual(t, "warnings where case is ignored", strings.Count(out, "another user"), 0)
}

func TestAnApplyWithAGapIsNoAllClear(t *testing.T) {
	for status, codes := range map[int][2]int{403: {0, 4}, 404: {0, 4}, 500: {1, 1}} {
		program, srv := clitest.Against(t, "root", demo.Studio()...)
		program = program.Failing(t, srv, "/projects", status)
		program.Shows(t, codes[0], "Not seen: could not read the projects", "bob")
		program.Shows(t, codes[1], "Not seen: could not read the projects", "-apply", "grace")
		program.Shows(t, codes[1], "Not seen: could not read the projects", "-apply", "bob")
		testkit.WantNames(t, "users", testkit.Stored(t, srv, "art").Users, "alice")
	}

	program, _ := clitest.Against(t, "ada", swarmtest.WithUser("ada", swarmtest.RoleAdmin), swarmtest.WithUser("bob", swarmtest.RoleUser),
		swarmtest.WithProjects(swarmtest.Project{ID: "secret", Members: []string{"bob"}, Private: true}))
	program.Says(t, 4, "bob may still have a role", "-apply", "bob")
	program.Unwritable(t).Says(t, 1, "the output is incomplete", "-apply", "bob")
}

func TestAnOutageIsNoAllClear(t *testing.T) {
	for length, want := range map[int]string{1: "LEFT: member of project game", 3: "Not seen: could not read the projects"} {
		program, srv := clitest.Against(t, "root", swarmtest.WithPathPrefix(testkit.Prefix), swarmtest.WithUser("bob", swarmtest.RoleUser),
			swarmtest.WithProjects(swarmtest.Project{ID: "game", Members: []string{"bob"}}))
		var begin sync.Once
		program.With("SWARM_URL="+testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
			if strings.HasSuffix(r.URL.Path, "/projects") {
				begin.Do(func() { srv.FailNext(slices.Repeat([]swarmtest.Fault{{Status: 404}}, length)...) })
			}
			srv.ServeHTTP(w, r)
		})).Shows(t, 1, want, "-apply", "bob")
	}
}

func TestAVerifyThatStartsAfterTheFirstLookIsAFailure(t *testing.T) {
	program, srv := clitest.Against(t, "root", append(demo.Studio(), swarmtest.WithPathPrefix(testkit.Prefix))...)
	program = program.With("SWARM_URL=" + testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/verify") && strings.Contains(testkit.Methods(srv), "PATCH") {
			fmt.Fprintf(w, `{"data":{"group":{"progress":false},"user":{"progress":false},"project":{"progress":"Step 4 of 5"}}}`)
			return
		}
		srv.ServeHTTP(w, r)
	}))
	program.Shows(t, 1, "removed from engine\nNot seen: swarm: load access: the cache is behind", "-apply", "bob")
}

func TestAMissingURLIsNotTheFake(t *testing.T) { clitest.UsesTheFakeOnlyWithDemo(t, "-apply", "bob") }

func TestWarnsBeforeItDeletes(t *testing.T) {
	const warnings = `warning: with -delete-empty, these groups to delete have limits or LDAP settings, which only p4 can restore: "build"
warning: with -delete-empty, group "qa" will be deleted, but project "game" has it as a default reviewer
`
	studio := []swarmtest.Option{
		swarmtest.WithGroups(swarm.Group{ID: "build", Users: []string{"bob"}, MaxResults: 5}, swarm.Group{ID: "qa", Users: []string{"bob"}}),
		swarmtest.WithProjects(swarmtest.Project{ID: "game", Reviewers: []swarmtest.Reviewer{{Group: "qa"}}}), swarmtest.WithPathPrefix(testkit.Prefix),
		swarmtest.WithUser("bob", swarmtest.RoleUser),
	}
	program, _ := clitest.Against(t, "root", studio...)
	program.Shows(t, 0, warnings+"No group was changed", "bob")
	program.Shows(t, 1, warnings+"FAILED on build", "-apply", "bob")
	program.Shows(t, 0, warnings+"deleted build\ndeleted qa\n", "-apply", "-delete-empty", "bob")

	// The other user of qa leaves while build is deleted.
	program, srv := clitest.Against(t, "root", studio...)
	srv.P4Set(swarm.Group{ID: "qa", Users: []string{"alice", "bob"}})
	program.With("SWARM_URL="+testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/build") {
			srv.P4Set(swarm.Group{ID: "qa", Users: []string{"bob"}})
		}
		srv.ServeHTTP(w, r)
	})).Shows(t, 0, "has it as a default reviewer\ndeleted qa\n", "-apply", "-delete-empty", "bob")
}

func leaverIn12(t *testing.T) (clitest.Program, *swarmtest.Server) {
	t.Helper()
	var groups []swarm.Group
	for _, id := range testkit.Numbered("g", 12) {
		groups = append(groups, swarm.Group{ID: id, Users: []string{"alice", "leaver"}})
	}
	return clitest.Against(t, "root", swarmtest.WithGroups(groups...))
}

func TestOutputDoesNotDecideWhatIsWritten(t *testing.T) {
	program, srv := leaverIn12(t)
	_, said := program.ReaderGone(t).Run(t, 0, "-apply", "leaver")
	testkit.WantEqual(t, "errors", said, "")
	testkit.WantEqual(t, "groups with the leaver", strings.Count(fmt.Sprint(srv.Groups()), "leaver"), 0)

	program, srv = leaverIn12(t)
	program.Unwritable(t).Says(t, 1, "the output is incomplete", "-apply", "leaver")
	testkit.WantEqual(t, "groups with the leaver", strings.Count(fmt.Sprint(srv.Groups()), "leaver"), 0)
}

func TestASignalTellsWhatBecameOfEachGroup(t *testing.T) {
	clitest.OnEachSignal(t, func(t *testing.T, signal os.Signal) {
		program, srv := leaverIn12(t)
		out, _ := program.Interrupt(t, srv, signal, 3, 1, "-apply", "leaver")
		for words, want := range map[string]int{"removed from": 2, "may or may not": 1, "FAILED": 10} {
			testkit.WantEqual(t, "lines with "+words, strings.Count(out, words), want)
		}
	})
}

func TestASignalAtAnyRequestIsAFailure(t *testing.T) {
	studio := append(demo.Studio(), swarmtest.WithGroups(swarm.Group{ID: "alone", Users: []string{"bob"}}))
	for _, args := range []string{"bob", "grace", "-apply alice", "-apply -delete-empty bob"} {
		t.Run(args, func(t *testing.T) { clitest.Program{}.InterruptEach(t, studio, 0, 1, strings.Fields(args)...) })
	}
}

// With no argument, it stops after it has made its client, and sends nothing.
func TestALoginGoesOverHTTPOnlyIfAllowed(t *testing.T) {
	program := clitest.Program{}.With("SWARM_URL=http://swarm.invalid")
	for _, program := range []clitest.Program{program.With("SWARM_USER=bot", "SWARM_TICKET=T"), program.With("P4USER=bot", "P4PASSWD=T")} {
		program.Says(t, 1, "https")
		program.With("SWARM_INSECURE_HTTP=1").Says(t, 2, "a name is missing")
	}
}

func TestARefreshThatAProxyBlocksIsAGap(t *testing.T) {
	t.Parallel()
	program, srv := clitest.Against(t, "root", swarmtest.WithoutTriggers(), swarmtest.WithUser("bob", swarmtest.RoleUser), testkit.WithIDs("art"))
	srv.P4Set(swarm.Group{ID: "art", Users: []string{"alice", "bob"}})
	srv.FailNext(swarmtest.Fault{Method: http.MethodPost, Path: "/api/v9/cache/redis/verify", Status: http.StatusForbidden, Body: testkit.LoginPage})
	program.Shows(t, 4, "never reported", "-apply", "bob")
}
