package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

const (
	hiddenOld  = "member of project old\n"
	checkOld   = "warning: Swarm did not list these after the refresh, so a later run may miss them and succeed; check them with `p4 groups -i bob`: project old\n"
	assumedOld = "warning: the user was in these before the refresh, and whether that has ended could not be checked: project old\n"
	leftOld    = "LEFT: member of project old; change project old in Swarm or, if Swarm does not show it, with `p4 group swarm-project-old`\n" + refreshLast
)

func withOld(t *testing.T, members, subgroups string, opts ...swarmtest.Option) (clitest.Program, *swarmtest.Server) {
	t.Helper()
	return clitest.Against(t, "root", append(opts, swarmtest.WithoutTriggers(), swarmtest.WithPathPrefix(testkit.Prefix),
		swarmtest.WithGroups(swarm.Group{ID: "art", Users: testkit.Names("alice bob")}),
		swarmtest.WithProjects(swarmtest.Project{ID: "old", Members: testkit.Names(members), Subgroups: testkit.Names(subgroups), Deleted: true}))...)
}

var (
	accounts = testkit.Accounts(testkit.Names("alice bob carol"))
	depot    = swarmtest.WithGroups(swarm.Group{ID: "depot", Subgroups: testkit.Names("swarm-project-old")})
)

func TestAMembershipThatTheRefreshHidIsLeft(t *testing.T) {
	program, _ := withOld(t, "bob", "", accounts...)
	program.Prints(t, 0, "member of art\n"+hiddenOld+"Nothing was changed; pass -apply to remove bob.\n"+checkOld, "-refresh", "bob")
	program.Prints(t, 0, "member of art\nremoved from art\n"+lastLine("bob"), "-refresh", "-apply", "bob")
	program.Prints(t, 0, "bob is in no group.\n"+lastLine("bob"), "bob")

	program, _ = withOld(t, "bob", "art", append(accounts, swarmtest.WithCaseInsensitive(), swarmtest.WithUserExcludeList("bob"))...)
	program.Prints(t, 1, "member of art\nremoved from art\n"+hiddenOld+leftOld+strings.ReplaceAll(checkOld, "bob", "BOB"), "-refresh", "-apply", "BOB")

	program, srv := withOld(t, "alice", "", accounts...)
	srv.P4Set(swarm.Group{ID: "swarm-project-old", Users: testkit.Names("alice carol")})
	program.Prints(t, 1, hiddenOld+leftOld+strings.ReplaceAll(checkOld, "bob", "carol"), "-refresh", "-apply", "carol")
}

func TestAMembershipThatHasEndedIsNoFailure(t *testing.T) {
	program, _ := withOld(t, "", "art", accounts...)
	program.Shows(t, 0, hiddenOld, "-refresh", "bob")
	program, _ = withOld(t, "", "art", accounts...)
	program.Prints(t, 0, "member of art\nremoved from art\n"+lastLine("bob"), "-refresh", "-apply", "bob")

	program, srv := withOld(t, "alice bob", "", accounts...)
	srv.P4Set(swarm.Group{ID: "swarm-project-old", Users: testkit.Names("alice")})
	program.Prints(t, 0, "member of art\nremoved from art\n"+lastLine("bob"), "-refresh", "-apply", "bob")

	program, _ = withOld(t, "", "art")
	program.Shows(t, 0, lastLine("bob"), "-refresh", "-apply", "bob")
}

func TestAProjectThatOnlyTheOldCacheNamedIsLeft(t *testing.T) {
	program, srv := withOld(t, "bob", "", append(accounts, depot)...)
	testkit.Check(t, srv.Client().RefreshCache(t.Context()))
	srv.P4Delete("depot")
	program.Shows(t, 1, leftOld, "-refresh", "-apply", "bob")
}

func TestTheEarlierLookStandsForANameWithNoAccount(t *testing.T) {
	for _, parent := range []string{"other", "swarm-project-old"} {
		site := testkit.Accounts(testkit.Names("alice"), swarmtest.WithGroups(swarm.Group{ID: "depot", Subgroups: []string{parent}}))
		program, _ := withOld(t, "alice bob", "", site...)
		program.Shows(t, 1, hiddenOld+assumedOld+noAccount("bob")+"\n"+leftOld, "-refresh", "-apply", "bob")
	}
	program, _ := withOld(t, "gone", "")
	program.Shows(t, 1, leftOld, "-refresh", "-apply", "gone")
	program.Prints(t, 1, lastLine("gone"), "-refresh", "-apply", "gone")
}

func TestANameWithNoAccountIsNotLeftAsAnOwnerOrInAListedProject(t *testing.T) {
	program, srv := withOld(t, "alice", "", swarmtest.WithProjects(
		swarmtest.Project{ID: "owned", Members: testkit.Names("alice"), Owners: testkit.Names("bob"), Deleted: true},
		swarmtest.Project{ID: "live", Members: testkit.Names("alice bob")}))
	srv.P4Set(swarm.Group{ID: "swarm-project-live", Users: testkit.Names("alice")})
	program.Prints(t, 0, "member of art\nremoved from art\n"+noAccount("bob")+"\n"+lastLine("bob"), "-refresh", "-apply", "bob")
}

func failing(t *testing.T, program clitest.Program, srv *swarmtest.Server, fails func(r *http.Request, refreshed bool) bool) clitest.Program {
	t.Helper()
	return program.With("SWARM_URL=" + testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if fails(r, strings.Contains(testkit.Methods(srv), http.MethodPost)) {
			fmt.Fprintf(w, testkit.LoginPage)
			return
		}
		srv.ServeHTTP(w, r)
	}))
}

func TestAFailureOfTheEarlierLookDoesNotStopTheRefresh(t *testing.T) {
	for _, route := range []string{"/groups", "/projects"} {
		program, srv := withOld(t, "alice", "", accounts...)
		failing(t, program, srv, func(r *http.Request, refreshed bool) bool { return !refreshed && strings.HasSuffix(r.URL.Path, route) }).
			Shows(t, 0, "warning: the refresh may have hidden a deleted project", "-refresh", "-apply", "bob")
		testkit.WantNames(t, "users", testkit.Stored(t, srv, "art").Users, "alice")
	}
}

func TestAFailureAfterTheRefreshStillNamesTheProject(t *testing.T) {
	const lost = "warning: if the refresh ran, it hid any of these projects that is deleted, and a later run may miss it: project old\n"
	for route, want := range map[string]string{"/verify": lost, "/groups": lost, "/projects": assumedOld + leftOld, "/users": assumedOld} {
		program, srv := withOld(t, "bob", "", accounts...)
		failing(t, program, srv, func(r *http.Request, refreshed bool) bool { return refreshed && strings.HasSuffix(r.URL.Path, route) }).
			Shows(t, 1, want, "-refresh", "-apply", "bob")
	}
	const unread = "Not seen: could not read the hidden project old, and gave up on any others. A later run may miss them, so check with `p4 groups -i bob`"
	for members, want := range map[string]string{"bob": assumedOld + leftOld, "alice": unread} {
		program, srv := withOld(t, members, "", accounts...)
		failing(t, program, srv, func(r *http.Request, _ bool) bool { return r.URL.Query().Has("group") }).
			Shows(t, 1, want, "-refresh", "-apply", "bob")
	}
}

func TestAHiddenProjectIsReadEvenIfTheListOfUsersFails(t *testing.T) {
	program, srv := withOld(t, "alice", "", accounts...)
	srv.P4Set(swarm.Group{ID: "swarm-project-old", Users: testkit.Names("alice bob")})
	listsUsers := func(r *http.Request, _ bool) bool {
		return strings.HasSuffix(r.URL.Path, "/users") && !r.URL.Query().Has("group")
	}
	failing(t, program, srv, listsUsers).Shows(t, 1, leftOld, "-refresh", "-apply", "bob")

	program, srv = withOld(t, "bob", "")
	failing(t, program, srv, listsUsers).Shows(t, 1, assumedOld, "-refresh", "-apply", "bob")

	program, srv = withOld(t, "bob", "", append(accounts, depot)...)
	out, _ := failing(t, program, srv, listsUsers).Run(t, 1, "-refresh", "-apply", "bob")
	testkit.WantEqual(t, "times that old is LEFT", strings.Count(out, "LEFT: member of project old;"), 1)
}

func TestAHiddenProjectThatAGroupNamesIsReadOnce(t *testing.T) {
	program, srv := withOld(t, "alice", "", append(accounts, depot)...)
	program.Run(t, 0, "-refresh", "bob")
	reads := 0
	for _, r := range srv.Requests() {
		if r.Query.Has("group") {
			reads++
		}
	}
	testkit.WantEqual(t, "reads of old", reads, 1)
}

func TestAProxyThatHidesUsersIsNoFailure(t *testing.T) {
	program, srv := withOld(t, "alice", "", accounts...)
	failing(t, program, srv, func(r *http.Request, _ bool) bool { return strings.HasSuffix(r.URL.Path, "/users") }).
		Shows(t, 0, "removed from art\n", "-refresh", "-apply", "bob")
}

func TestNoReadOfUsersHoldsUpARemoval(t *testing.T) {
	for reads, opts := range map[int][]swarmtest.Option{1: nil, 2: accounts} {
		program, srv := withOld(t, "alice", "", opts...)
		program.Run(t, 0, "-refresh", "-apply", "bob")
		order := ""
		for _, r := range srv.Requests() {
			if r.Method == http.MethodPatch {
				order += "write "
			} else if strings.HasSuffix(r.Path, "/users") {
				order += "users "
			}
		}
		testkit.WantEqual(t, "requests", order, "write "+strings.Repeat("users ", reads))
	}
}

func TestAFailureAfterTheRemovalsStillNamesTheProject(t *testing.T) {
	program, srv := withOld(t, "bob", "", accounts...)
	failing(t, program, srv, func(*http.Request, bool) bool { return strings.Contains(testkit.Methods(srv), http.MethodPatch) }).
		Shows(t, 1, "removed from art\nwarning: if the refresh ran", "-refresh", "-apply", "bob")
}
