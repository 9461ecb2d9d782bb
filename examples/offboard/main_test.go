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
	return "Swarm hides most deleted projects, whose members keep their access, so check with `p4 groups -u " + user + "`.\n"
}

func noAccount(user string) string {
	return "warning: " + user + " is not a user, so the name is misspelt or its account was deleted"
}

const refreshLast = "If a project is deleted, have a super user edit it with p4 first, and pass -refresh last, since the edit lets its owners restore it.\n"

func TestOnTheEmbeddedServer(t *testing.T) {
	const groups = "member of art\nowner of engine\nmember of studio, through art\n" +
		"warning: engine would be left with no owner; only a super user can then change it\n"
	var program clitest.Program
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
LEFT: member of alone; change alone in Swarm or, if Swarm does not show it, with `+"`p4 group alone`, which takes a super user\n", "-apply", "BOB")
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
	t.Setenv("SWARM_URL", "set")
	for _, tt := range []struct {
		user, oldHas, query, says string
		fails                     bool
	}{
		{"bob", "alice", "fields", "removed from art\nwarning: could not check that bob is a user: ", false},
		{"carol", "alice", "fields", "carol is in no group, but may be misspelt: could not check that it is a user: ", true},
		{"bob", "bob", "fields", "could not check whether bob has left project old: the account is missing or unchecked", true},
		{"bob", "bob", "group", "could not check whether bob has left project old: swarm: ", true},
	} {
		_, srv := withOld(t, tt.oldHas, "", accounts...)
		out, err := os.Create(filepath.Join(t.TempDir(), "out"))
		testkit.Check(t, err)
		synctest.Test(t, func(t *testing.T) {
			defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
			os.Stdout = out
			client := testkit.Direct(t, srv, func(r *http.Request) *http.Response {
				if strings.HasSuffix(r.URL.Path, "/users") && r.URL.Query().Has(tt.query) {
					<-r.Context().Done()
					return testkit.Response(http.StatusGatewayTimeout, "")
				}
				return nil
			})
			start := time.Now()
			err = offboard(t.Context(), client, tt.user, options{refresh: true, apply: true})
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
	program.Prints(t, 0, "member of art\nmember of project film, through art\nremoved from art\n"+
		"Not seen: swarm: load access: not allowed: private projects may be hidden: only a super user sees them all\n"+lastLine("İpek"), "-apply", "İpek")
}

func TestRefreshFindsWhatTheCacheLacks(t *testing.T) {
	program, srv := clitest.Against(t, "root", swarmtest.WithoutTriggers(), swarmtest.WithUser("bob", swarmtest.RoleUser))
	srv.P4Set(swarm.Group{ID: "art", Users: []string{"alice", "bob"}})
	program.Prints(t, 0, "bob is in no group.\n"+lastLine("bob"), "-apply", "bob")
	program.Prints(t, 0, "member of art\nremoved from art\n"+lastLine("bob"), "-refresh", "-apply", "bob")
}

func TestRolesThatOnlyProjectsGive(t *testing.T) {
	program, _ := clitest.Against(t, "root", testkit.Accounts(testkit.Names("bob carol dave erin"),
		swarmtest.WithGroups(
			swarm.Group{ID: "depot-write", Subgroups: []string{"swarm-project-old"}},
			swarm.Group{ID: "tools", Users: []string{"erin", "other"}, Owners: []string{"erin", "other"}},
		),
		swarmtest.WithProjects(
			swarmtest.Project{ID: "old", Members: []string{"bob"}, Subgroups: []string{"tools"}, Deleted: true},
			swarmtest.Project{ID: "game", Reviewers: []swarmtest.Reviewer{{User: "carol"}}, Branches: []swarmtest.Branch{{Moderators: []string{"dave"}}}},
		))...)
	const old = "; change project old in Swarm or, if Swarm does not show it, with `p4 group swarm-project-old`, which takes a super user\n"
	program.Prints(t, 1, hid("bob", "project old (had bob)")+"member of depot-write, through project old\nmember of project old\n"+
		"LEFT: member of depot-write, through project old"+old+"LEFT: member of project old"+old+refreshLast, "-refresh", "-apply", "bob")
	for user, role := range map[string]string{"carol": "default reviewer in project game", "dave": "moderator in project game"} {
		program.Prints(t, 1, role+"\nLEFT: "+role+"; change project game in its settings in Swarm\n", "-apply", user)
	}
	// The hidden project seems to name erin, but leaving its subgroup is enough.
	program.Prints(t, 0, "member of depot-write, through project old\nmember of project old\nmember of tools\nowner of tools\nremoved from tools\n"+lastLine("erin"), "-apply", "erin")
}

func TestTheOwnerOfADeletedProjectIsLeftUntilARefresh(t *testing.T) {
	program, _ := clitest.Against(t, "root", swarmtest.WithUser("alice", swarmtest.RoleUser),
		swarmtest.WithProjects(swarmtest.Project{ID: "old", Members: []string{"bob"}, Owners: []string{"alice"}, Deleted: true}))
	program.Shows(t, 1, "LEFT: owner of project old; change project old in its settings in Swarm. If it is deleted", "-apply", "alice")
	program.Shows(t, 1, "have a super user make any p4 edits first and then pass -refresh", "-apply", "alice")
	program.Prints(t, 0, hid("alice", "project old")+"alice is in no group.\n"+lastLine("alice"), "-refresh", "-apply", "alice")
}

func TestOnlyALastingGapIsNoFailure(t *testing.T) {
	for status, code := range map[int]int{403: 0, 404: 0, 500: 1} {
		program, srv := clitest.Against(t, "root", demo.Studio()...)
		program = program.Failing(t, srv, "/projects", status)
		for _, args := range []string{"bob", "-apply grace", "-apply bob"} {
			program.Shows(t, code, "Not seen: could not read the projects", testkit.Names(args)...)
		}
		testkit.WantNames(t, "users", testkit.Stored(t, srv, "art").Users, "alice")
	}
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
			fmt.Fprintf(w, `{"data":{"group":{"progress":"Step 4 of 5"},"user":{"progress":false},"project":{"progress":false}}}`)
			return
		}
		srv.ServeHTTP(w, r)
	}))
	program.Shows(t, 1, "removed from engine\nNot seen: swarm: load access: the cache is behind", "-apply", "bob")
}

func TestAMissingURLIsNotTheFake(t *testing.T) { clitest.RefusesTheFake(t, "-apply", "bob") }

func TestAnApplyWithNoRefreshSaysSo(t *testing.T) {
	clitest.WarnsOfTheCache(t, "bob", demo.Studio()...)
	clitest.WarnsOfTheCache(t, "grace", demo.Studio()...) // who is in no group
}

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
	_, said := program.ReaderGone(t).Run(t, 0, "-refresh", "-apply", "leaver")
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
	for _, args := range []string{"bob", "grace", "-refresh bob", "-apply alice", "-apply -delete-empty bob"} {
		t.Run(args, func(t *testing.T) { clitest.Program{}.InterruptEach(t, studio, 0, 1, strings.Fields(args)...) })
	}
}
