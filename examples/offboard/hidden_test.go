package main

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

const (
	hiddenOld = "member of project old\n"
	leftOld   = "LEFT: member of project old; change project old in Swarm or, if Swarm does not show it, " +
		"with `p4 group swarm-project-old`, which takes a super user\n" + refreshLast
	uncheckedOld = "warning: could not check whether bob has left project old: "
	unsure       = "`p4 groups -u bob`. If it ran, it hid any of these that is deleted: "
)

func hid(user, projects string) string {
	return "warning: the refresh hides deleted projects from later runs, so check with `p4 groups -u " + user +
		"`. These were shown before it, but not after: " + projects + "\n"
}

func askedOf(srv *swarmtest.Server) (ids []string) {
	for _, r := range srv.Requests() {
		ids = append(ids, r.Query["group"]...)
	}
	return ids
}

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
	program.Prints(t, 0, hid("bob", "project old (had bob)")+"member of art\n"+hiddenOld+"No group was changed; pass -apply to remove bob.\n", "-refresh", "bob")
	program.Prints(t, 0, "member of art\nremoved from art\n"+lastLine("bob"), "-refresh", "-apply", "bob")
	program.Prints(t, 0, "bob is in no group.\n"+lastLine("bob"), "bob")

	program, _ = withOld(t, "bob", "art", append(accounts, swarmtest.WithCaseInsensitive(), swarmtest.WithUserExcludeList("bob"))...)
	program.Prints(t, 1, hid("BOB", "project old (had BOB)")+"member of art\nremoved from art\n"+hiddenOld+leftOld, "-refresh", "-apply", "BOB")

	program, _ = withOld(t, "carol", "", accounts...)
	program.Prints(t, 1, hid("carol", "project old (had carol)")+hiddenOld+leftOld, "-refresh", "-apply", "carol")
}

func TestAMembershipThatHasEndedIsNoFailure(t *testing.T) {
	const removed = "member of art\nremoved from art\n"
	program, _ := withOld(t, "", "art", accounts...)
	program.Prints(t, 0, hid("bob", "project old")+removed+lastLine("bob"), "-refresh", "-apply", "bob")

	program, srv := withOld(t, "alice bob", "art", accounts...)
	srv.P4Set(swarm.Group{ID: "swarm-project-old", Users: testkit.Names("alice"), Subgroups: testkit.Names("art")})
	program.Prints(t, 0, hid("bob", "project old (had bob)")+removed+lastLine("bob"), "-refresh", "-apply", "bob")

	program, _ = withOld(t, "", "art")
	program.Shows(t, 0, lastLine("bob"), "-refresh", "-apply", "bob")
}

func TestOthersProjectsAreAllNamedAndCostNothing(t *testing.T) {
	for _, args := range []string{"-refresh bob", "-refresh -apply bob", "-refresh -apply carol"} {
		requests := map[int64]bool{}
		for _, n := range []int{1, 100} {
			projects := []swarmtest.Project{{ID: "live", Members: testkit.Names("alice")}}
			names := "project old"
			for _, id := range testkit.Numbered("p", n) {
				projects, names = append(projects, swarmtest.Project{ID: id, Members: testkit.Names("alice"), Deleted: true}), names+", project "+id
			}
			program, srv := withOld(t, "alice", "", append(accounts, swarmtest.WithProjects(projects...))...)
			words := testkit.Names(args)
			var sent atomic.Int64 // srv does not see those that fail
			failing(t, program, srv, func(r *http.Request, _ bool) bool {
				sent.Add(1)
				return r.URL.Query().Has("group")
			}).Shows(t, 0, hid(words[len(words)-1], names), words...)
			requests[sent.Load()] = true
		}
		testkit.WantEqual(t, "different counts of requests", len(requests), 1)
	}
}

func TestOnlyTheRefreshThatHidAProjectNamesIt(t *testing.T) {
	program, _ := withOld(t, "alice", "", append(accounts, depot)...)
	const dryRun = "member of art\nNo group was changed; pass -apply to remove bob.\n"
	program.Prints(t, 0, dryRun, "bob")
	program.Prints(t, 0, hid("bob", "project old")+dryRun, "-refresh", "bob")
	program.Prints(t, 0, dryRun, "-refresh", "bob")
}

func TestTheAdviceNamesTheSubgroupThatHasTheUser(t *testing.T) {
	program, srv := withOld(t, "", "art", accounts...)
	srv.FailNext(swarmtest.Fault{Method: http.MethodPatch, Status: http.StatusForbidden})
	out, _ := program.Run(t, 1, "-refresh", "-apply", "bob")
	testkit.WantEqual(t, "advice for art", strings.Contains(out, "`p4 group art`"), true)
	testkit.WantEqual(t, "advice for old", strings.Contains(out, "swarm-project-old"), false)
	testkit.WantNames(t, "projects asked of", askedOf(srv))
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
		program.Shows(t, 1, uncheckedOld+"the account is missing or unchecked, and Swarm shows only members that have one\n"+hiddenOld+noAccount("bob")+"\n"+leftOld, "-refresh", "-apply", "bob")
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
	program.Prints(t, 0, hid("bob", "project old, project owned")+"member of art\nremoved from art\n"+noAccount("bob")+"\n"+lastLine("bob"), "-refresh", "-apply", "bob")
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

func TestAFailureAfterTheRefreshStillNamesTheProjects(t *testing.T) {
	live := swarmtest.WithProjects(swarmtest.Project{ID: "live", Members: testkit.Names("alice")})
	const all = "project live, project old (had bob)"
	for route, want := range map[string][]string{
		"/verify": {unsure + all}, "/groups": {unsure + all},
		"/projects": {hid("bob", all), leftOld}, "/users": {hid("bob", "project old (had bob)"), uncheckedOld, leftOld},
	} {
		program, srv := withOld(t, "bob", "", append(accounts, live)...)
		out, _ := failing(t, program, srv, func(r *http.Request, refreshed bool) bool { return refreshed && strings.HasSuffix(r.URL.Path, route) }).
			Run(t, 1, "-refresh", "-apply", "bob")
		testkit.WantText(t, errors.New(out), want...)
	}
}

func TestARefreshThatEndsInA403MayHaveRun(t *testing.T) {
	program, srv := withOld(t, "bob", "", accounts...)
	program.With("SWARM_URL="+testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		srv.ServeHTTP(w, r)
		if r.Method == http.MethodPost {
			srv.FailNext(swarmtest.Fault{Status: http.StatusForbidden})
		}
	})).Shows(t, 1, unsure+"project old (had bob)\n", "-refresh", "bob")
}

func TestAnAdminsLastingGapIsNoWarningAndOutlivesAFailure(t *testing.T) {
	program, srv := withOld(t, "alice", "", append(accounts, swarmtest.WithUser("ada", swarmtest.RoleAdmin))...)
	program = program.With("SWARM_USER=ada", "SWARM_TICKET="+srv.Ticket("ada"))
	out, _ := failing(t, program, srv, func(*http.Request, bool) bool { return strings.Contains(testkit.Methods(srv), http.MethodPatch) }).
		Run(t, 1, "-refresh", "-apply", "bob")
	testkit.WantEqual(t, "warnings", strings.Count(out, "warning:"), 1)
	testkit.WantText(t, errors.New(out), hid("bob", "project old"), "Not seen: ")
}

func TestARefreshBetweenTwoFailedLooksIsWarnedOf(t *testing.T) {
	program, srv := withOld(t, "bob", "", accounts...)
	failing(t, program, srv, func(r *http.Request, _ bool) bool { return strings.HasSuffix(r.URL.Path, "/groups") }).
		Shows(t, 1, "warning: the refresh may have hidden a deleted project", "-refresh", "bob")
}

func TestAMembershipThatCannotBeCheckedIsLeft(t *testing.T) {
	for _, ofGroup := range []bool{false, true} {
		program, srv := withOld(t, "alice bob", "", append(accounts, swarmtest.WithProjects(swarmtest.Project{ID: "older", Members: testkit.Names("bob"), Deleted: true}))...)
		for _, id := range testkit.Names("swarm-project-old swarm-project-older") {
			srv.P4Set(swarm.Group{ID: id, Users: testkit.Names("alice")})
		}
		out, _ := failing(t, program, srv, func(r *http.Request, _ bool) bool {
			return strings.HasSuffix(r.URL.Path, "/users") && (r.URL.Query().Get("group") == "swarm-project-old") == ofGroup
		}).Run(t, 1, "-refresh", "-apply", "bob")
		testkit.WantText(t, errors.New(out), uncheckedOld, "LEFT: member of project old;")
		testkit.WantEqual(t, "older is LEFT", strings.Contains(out, "LEFT: member of project older;"), !ofGroup)
	}
}

func TestAHiddenProjectThatAGroupNamesIsLeftOnce(t *testing.T) {
	program, _ := withOld(t, "bob", "", append(accounts, depot)...)
	out, _ := program.Run(t, 1, "-refresh", "-apply", "bob")
	testkit.WantEqual(t, "times that old is LEFT", strings.Count(out, "LEFT: member of project old;"), 1)
}

func TestAHiddenProjectThatAGroupNamesIsReadOnce(t *testing.T) {
	program, srv := withOld(t, "alice", "", append(accounts, depot)...)
	program.Run(t, 0, "-refresh", "bob")
	testkit.WantNames(t, "projects asked of", askedOf(srv), "swarm-project-old")
}

func TestAProxyThatHidesUsersIsNoFailure(t *testing.T) {
	program, srv := withOld(t, "alice", "", accounts...)
	failing(t, program, srv, func(r *http.Request, _ bool) bool { return strings.HasSuffix(r.URL.Path, "/users") }).
		Shows(t, 0, "removed from art\n", "-refresh", "-apply", "bob")
}

func TestNoReadOfUsersHoldsUpARemoval(t *testing.T) {
	for reads, opts := range map[int][]swarmtest.Option{1: nil, 2: accounts} {
		program, srv := withOld(t, "bob", "", opts...)
		program.Run(t, 1, "-refresh", "-apply", "bob")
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
		Shows(t, 1, hid("bob", "project old (had bob)")+"member of art\nremoved from art\n", "-refresh", "-apply", "bob")
}
