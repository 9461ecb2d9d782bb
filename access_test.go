package swarm_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func access(t *testing.T, c *swarm.Client) *swarm.Access {
	t.Helper()
	a, err := c.Groups.Access(t.Context())
	Check(t, err)
	return a
}

// onlyGap returns the one gap that a must have.
func onlyGap(t *testing.T, a *swarm.Access) error {
	t.Helper()
	if len(a.Gaps()) != 1 {
		t.Fatalf("gaps = %q, want one", a.Gaps())
	}
	return a.Gaps()[0]
}

func TestAccessBehindHiddenProjects(t *testing.T) {
	t.Parallel()
	srv := hiddenProjects(t)
	Check(t, srv.Client().RefreshCache(t.Context()))
	const seen = "[swarm-project-old users=[bob] swarm-project-orphan users=[alice] swarm-project-secret "

	a := access(t, srv.Client())
	WantEqual(t, "projects", fmt.Sprint(slices.Collect(a.Projects())), seen+`"secret" users=[carol] subgroups=[tools]]`)
	WantEqual(t, "bob", fmt.Sprint(a.RolesOf("bob")), "[{member depot-write [swarm-project-old]} {member swarm-project-old []}]")
	WantEqual(t, "tools", fmt.Sprint(a.UsesOf("tools")), "[{member depot-write [swarm-project-secret]} {member swarm-project-secret []}]")
	WantEqual(t, "a super user's gaps", len(a.Gaps()), 0)

	for _, user := range Names("ada alice") {
		a = access(t, srv.ClientAs(user))
		WantEqual(t, "projects", fmt.Sprint(slices.Collect(a.Projects())), seen+"users=[carol dave]]")
		WantKinds(t, onlyGap(t, a), swarm.ErrForbidden)
	}
}

func TestAHiddenProjectCanBeAReviewer(t *testing.T) {
	t.Parallel()
	a := access(t, NewFake(t, swarmtest.WithCaseInsensitive(), swarmtest.WithUser("Kim", swarmtest.RoleUser), WithIDs("art"),
		swarmtest.WithGroups(swarm.Group{ID: "swarm-project-old", Users: Names("Kim")}),
		swarmtest.WithProjects(swarmtest.Project{ID: "game", Reviewers: []swarmtest.Reviewer{{Group: "swarm-project-old"}, {Group: "swarm-project-nope"}}}),
	).Client())
	WantEqual(t, "roles", fmt.Sprint(a.RolesOf("KIM")), "[{default reviewer swarm-project-game [swarm-project-old]} {member swarm-project-old []}]")
	WantEqual(t, "a look-alike's roles", len(a.RolesOf("\u212Aim")), 0)
	WantEqual(t, "projects", fmt.Sprint(slices.Collect(a.Projects())), `[swarm-project-game "game" swarm-project-old users=[kim]]`)
}

func TestAccessHandsOutCopies(t *testing.T) {
	t.Parallel()
	a := access(t, hiddenProjects(t).ClientAs("ada"))
	answers := func() string { return fmt.Sprint(slices.Collect(a.Projects()), a.RolesOf("bob"), a.Gaps()) }
	want := answers()
	for p := range a.Projects() {
		p.Users[0] = "x"
	}
	a.RolesOf("bob")[0].Via[0], a.Gaps()[0] = "x", nil
	WantEqual(t, "answers", answers(), want)
}

func TestAFailedRequestIsAGap(t *testing.T) {
	t.Parallel()
	for _, route := range Names("/v11/session /verify /projects /users /activity") {
		for status, want := range map[int][]error{
			403: {swarm.ErrForbidden}, 404: {errors.ErrUnsupported, swarm.ErrUnexpectedResponse}, 200: {swarm.ErrUnexpectedResponse}, 503: nil,
		} {
			a := access(t, Direct(t, hiddenProjects(t), func(r *http.Request) *http.Response {
				if IsLook(r.URL.Path, r.URL.Query()) {
					return nil
				}
				return Failing(route, status)(r)
			}))
			gap := onlyGap(t, a)
			WantKinds(t, gap, want...)
			WantEqual(t, "unsupported", errors.Is(gap, errors.ErrUnsupported), status == 404 || status == 200 && (route == "/verify" || route == "/activity"))
			if reply := (*swarm.APIError)(nil); !errors.As(gap, &reply) || reply.StatusCode != status {
				t.Errorf("%s: the gap lacks its %d: %v", route, status, gap)
			}
			WantEqual(t, "bob is found all the same", a.IsMember("bob", "depot-write"), true)
		}
	}

	WantText(t, onlyGap(t, access(t, Direct(t, hiddenProjects(t), Failing("/groups/DEPOT-WRITE", 500)))), "whether the server ignores case", "500")
	// Where anyone may read, a client with no login is just not a super user.
	WantKinds(t, onlyGap(t, access(t, Direct(t, hiddenProjects(t), Failing("/session", 401)))), swarm.ErrForbidden, swarm.ErrUnauthorized)

	WantText(t, onlyGap(t, access(t, Direct(t, studioWithProjects(t), func(r *http.Request) *http.Response {
		r.URL.RawQuery = strings.Replace(r.URL.RawQuery, "%2Cdefaults%2Cbranches", "", 1)
		return nil
	}))), "lacks a project's reviewers")
}

func TestAccessFailsWithoutGroupsOrTime(t *testing.T) {
	t.Parallel()
	WantKinds(t, ErrorOf(Direct(t, hiddenProjects(t), Failing("/groups", 403)).Groups.Access(t.Context())), swarm.ErrForbidden)
	for _, route := range Names("/session /verify /groups /projects /users") {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := Direct(t, hiddenProjects(t), func(r *http.Request) *http.Response {
			if strings.HasSuffix(r.URL.Path, route) {
				cancel()
			}
			return nil
		}).Groups.Access(ctx)
		cancel()
		WantKinds(t, err, context.Canceled)
	}
}

func TestAVerifyAroundTheProjectsIsAGap(t *testing.T) {
	t.Parallel()
	const done, queued, early, step = "Verification complete", "Queued", "Step 2 of 5", "Step 4 of 5"
	for looks, stale := range map[[2]string]bool{
		{done, done}: false, {queued, queued}: false, {done, queued}: false, {early, early}: false,
		{step, done}: true, {done, step}: true, {step, step}: true, {queued, done}: true, {step, queued}: true,
	} {
		progress := looks[0]
		a := access(t, Direct(t, hiddenProjects(t), func(r *http.Request) *http.Response {
			if strings.HasSuffix(r.URL.Path, "/projects") {
				progress = looks[1]
			}
			return VerifyStatus(r, done, done, progress)
		}))
		if WantEqual(t, fmt.Sprint("a gap after ", looks), a.Gaps() != nil, stale); stale {
			WantKinds(t, onlyGap(t, a), swarm.ErrStaleCache)
		}
	}
}

// deletedProject is a site on the morning after bob's project was deleted.
func deletedProject(t *testing.T) *swarmtest.Server {
	t.Helper()
	srv := NewFake(t, Accounts(Names("alice bob"), WithIDs("art"), swarmtest.WithProjects(
		swarmtest.Project{ID: "live", Members: Names("alice")},
		swarmtest.Project{ID: "old", Members: Names("bob"), Deleted: true},
		swarmtest.Project{ID: "secret", Members: Names("root"), Private: true},
	))...)
	Check(t, srv.Client().RefreshCache(t.Context()))
	return srv
}

func TestADeadVerifyOfUsersMattersOnlyForHiddenProjects(t *testing.T) {
	t.Parallel()
	dead := func(r *http.Request) *http.Response { return VerifyStatus(r, "", "Step 5 of 5", "") }
	WantEqual(t, "gaps with no hidden project", len(access(t, Direct(t, studioWithProjects(t), dead)).Gaps()), 0)
	WantKinds(t, onlyGap(t, access(t, Direct(t, deletedProject(t), dead))), swarm.ErrStaleCache)
}

func TestAccessFindsAHiddenDeletedProjectThatNothingNames(t *testing.T) {
	t.Parallel()
	srv := deletedProject(t)
	a := access(t, srv.Client())
	WantEqual(t, "roles and gaps", fmt.Sprint(a.RolesOf("bob"), a.Gaps()), "[{member swarm-project-old []}] []")

	// For an outsider, a server that caps its pages gives an empty one first.
	a = access(t, Direct(t, srv, func(r *http.Request) *http.Response {
		if r.SetBasicAuth("alice", srv.Ticket("alice")); strings.HasSuffix(r.URL.Path, "/activity") {
			r.URL.RawQuery = strings.Replace(r.URL.RawQuery, "max=0", "max=1", 1)
		}
		return nil
	}))
	WantEqual(t, "by pages", fmt.Sprint(a.RolesOf("bob")), "[{member swarm-project-old []}]")

	for _, failing := range []Intercept{Failing("/activity", 503), Failing("/users", 503), func(r *http.Request) *http.Response {
		if strings.HasSuffix(r.URL.Path, "/activity") {
			return Response(200, `{"activity":[],"lastSeen":3}`) // it would never end
		}
		return nil
	}} {
		WantText(t, onlyGap(t, access(t, Direct(t, srv, failing))), "the deleted projects")
	}
}

func TestAnyAccountLearnsOfADeadVerify(t *testing.T) {
	t.Parallel()
	srv := hiddenProjects(t)
	for _, status := range []int{200, 401, 403, 404, 500} { // of the request for rights
		gaps := access(t, Direct(t, srv, func(r *http.Request) *http.Response {
			r.SetBasicAuth("alice", srv.Ticket("alice"))
			if status != 200 && strings.HasSuffix(r.URL.Path, "/session") {
				return Response(status, "")
			}
			return VerifyStatus(r, "", "Step 5 of 5", "")
		})).Gaps()
		WantKinds(t, gaps[len(gaps)-1], swarm.ErrStaleCache)
	}
}

func TestAStatusThatNeedsALoginIsALackOfRights(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	gaps := access(t, NewClient(t, Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.URL.Path, "/groups") || strings.HasSuffix(r.URL.Path, "/projects") {
			r.SetBasicAuth("root", srv.Ticket("root")) // as where anyone may read
		}
		srv.ServeHTTP(w, r)
	}))).Gaps()
	WantEqual(t, "gaps", len(gaps), 3) // the rights, the cache and the activity stream
	for _, gap := range gaps {
		WantKinds(t, gap, swarm.ErrForbidden, swarm.ErrUnauthorized)
	}
}
