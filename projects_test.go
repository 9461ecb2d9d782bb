package swarm_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func studioWithProjects(t *testing.T) *swarmtest.Server {
	t.Helper()
	return NewFake(t, swarmtest.WithUser("ada", swarmtest.RoleAdmin), swarmtest.WithUser("dave", swarmtest.RoleUser), swarmtest.WithGroups(
		swarm.Group{ID: "art", Users: Names("alice"), Subgroups: Names("swarm-project-game")},
		swarm.Group{ID: "tools", Users: Names("dave")},
		swarm.Group{ID: "vault", Subgroups: Names("swarm-project-secret")},
	), swarmtest.WithProjects(
		swarmtest.Project{ID: "secret", Members: Names("carol"), Subgroups: Names("tools"), Private: true},
		swarmtest.Project{ID: "game", Name: "The Game", Members: Names("bob"), Owners: Names("carol"), Subgroups: Names("tools")},
	))
}

func TestProjectGroups(t *testing.T) {
	t.Parallel()
	const game = `swarm-project-game "The Game" users=[bob] owners=[carol] subgroups=[tools]`
	const both = "[" + game + ` swarm-project-secret "secret" users=[carol] subgroups=[tools]]`
	srv := studioWithProjects(t)
	for user, want := range map[string]string{"root": both, "dave": both, "ada": "[" + game + "]"} {
		projects, err := srv.ClientAs(user).Groups.ProjectGroups(t.Context())
		Check(t, err)
		WantEqual(t, user+" sees", fmt.Sprint(projects), want)
	}
}

func TestDirectorySeesThroughProjects(t *testing.T) {
	t.Parallel()
	d, err := studioWithProjects(t).ClientAs("ada").Groups.Directory(t.Context())
	Check(t, err)
	WantNames(t, "members", members(t, d, "art"), "alice", "bob", "dave")
	WantNames(t, "groups of dave", d.GroupsOf("dave"), "art", "tools", "vault")
	WantEqual(t, "bob in art, carol in art", fmt.Sprint(d.IsMember("bob", "art"), d.IsMember("carol", "art")), "true false")
	WantNames(t, "missing below art", d.MissingSubgroups("art"))
	WantNames(t, "missing below vault", d.MissingSubgroups("vault"), "swarm-project-secret")
	WantKinds(t, ErrorOf(d.Members("swarm-project-nope")), swarm.ErrInvalid)
	_, found := d.Group("swarm-project-game")
	WantEqual(t, "handed out", fmt.Sprint(found, len(slices.Collect(d.All()))), "false 3")
}

func TestDirectoryWhenProjectsCannotBeRead(t *testing.T) {
	t.Parallel()
	for status, isError := range map[int]bool{403: false, 404: false, 200: true, 401: true, 429: true, 500: true, 503: true} {
		d, err := Direct(t, studioWithProjects(t), Failing("/projects", status)).Groups.Directory(t.Context())
		if WantEqual(t, fmt.Sprint("fails after ", status), err != nil, isError); err == nil {
			WantNames(t, "missing", d.MissingSubgroups("art"), "swarm-project-game")
			WantNames(t, "members with an account", members(t, d, "art"), "alice", "dave")
		}
		d, err = Direct(t, hiddenProjects(t), Failing("/users", status)).Groups.Directory(t.Context())
		if WantEqual(t, fmt.Sprint("fails after the users' ", status), err != nil, isError); err == nil {
			WantNames(t, "missing", d.MissingSubgroups("depot-write"), "swarm-project-orphan")
			WantNames(t, "members", members(t, d, "depot-write"), "ada", "bob", "carol", "dave")
		}
		// With no project for a subgroup, it does not ask.
		Check(t, ErrorOf(Direct(t, NewFake(t, WithIDs("art")), Failing("/projects", status)).Groups.Directory(t.Context())))
	}
}

func TestUsersThatNeedALoginLeaveAProjectMissing(t *testing.T) {
	t.Parallel()
	srv := hiddenProjects(t)
	d, err := NewClient(t, Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "/users") {
			r.SetBasicAuth("alice", srv.Ticket("alice")) // as where anyone may read
		}
		srv.ServeHTTP(w, r)
	})).Groups.Directory(t.Context())
	Check(t, err)
	WantNames(t, "missing", d.MissingSubgroups("depot-write"), "swarm-project-orphan", "swarm-project-secret")
}

// hiddenProjects is the site of the recording hidden-projects.
func hiddenProjects(t *testing.T) *swarmtest.Server {
	t.Helper()
	return NewFake(t, Accounts(Names("alice bob carol dave"), swarmtest.WithUser("ada", swarmtest.RoleAdmin),
		swarmtest.WithUserExcludeList("^dave$"), swarmtest.WithGroups(
			swarm.Group{ID: "tools", Users: Names("dave")},
			swarm.Group{ID: "swarm-project-orphan", Users: Names("alice gone")},
			swarm.Group{ID: "depot-write", Users: Names("ada"), Subgroups: Names("swarm-project-old swarm-project-orphan swarm-project-secret")},
		), swarmtest.WithProjects(
			swarmtest.Project{ID: "old", Members: Names("bob"), Deleted: true},
			swarmtest.Project{ID: "secret", Members: Names("carol"), Subgroups: Names("tools"), Private: true},
		))...)
}

func TestDirectorySeesBehindHiddenProjects(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		user    string
		refresh bool
		hidden  string
	}{{"root", false, "orphan"}, {"root", true, "old orphan"}, {"alice", false, "orphan secret"}, {"ada", true, "old orphan secret"}} {
		srv := hiddenProjects(t)
		if tt.refresh {
			Check(t, srv.Client().RefreshCache(t.Context()))
		}
		d, err := srv.ClientAs(tt.user).Groups.Directory(t.Context())
		Check(t, err)
		WantNames(t, "members", members(t, d, "depot-write"), "ada", "alice", "bob", "carol", "dave")
		WantNames(t, "groups of dave", d.GroupsOf("dave"), "depot-write", "tools")
		WantEqual(t, "bob is a member", d.IsMember("bob", "depot-write"), true)

		hidden := Names(strings.ReplaceAll(" "+tt.hidden, " ", " swarm-project-"))
		WantNames(t, "missing", d.MissingSubgroups("depot-write"), hidden...)
		var asked []string
		for _, r := range srv.Requests() {
			asked = append(asked, r.Query["group"]...)
		}
		WantNames(t, "asked for", slices.Sorted(slices.Values(asked)), hidden...)
	}
}

func TestHiddenProjectsAreReadAFewAtATime(t *testing.T) {
	t.Parallel()
	ids := Numbered("swarm-project-", 20)
	srv := NewFake(t, swarmtest.WithCaseInsensitive(), swarmtest.WithGroups(
		swarm.Group{ID: "a", Subgroups: ids}, swarm.Group{ID: "b", Subgroups: Numbered("SWARM-PROJECT-", 20)}))
	for status, want := range map[int]string{200: "20 requests in 5s", 404: "40 requests in 10s", 401: "4 requests in 1s"} {
		synctest.Test(t, func(t *testing.T) {
			var asked atomic.Int64
			start := time.Now()
			_, err := Direct(t, srv, func(r *http.Request) *http.Response {
				if !r.URL.Query().Has("group") {
					return nil
				}
				asked.Add(1)
				time.Sleep(time.Second)
				return Response(status, "[]")
			}).Groups.Directory(t.Context())
			WantEqual(t, "failed", err != nil, status == 401)
			WantEqual(t, "it made", fmt.Sprint(asked.Load(), " requests in ", time.Since(start)), want)
		})
	}
}
