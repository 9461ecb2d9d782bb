package groupsync_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// verifies returns what each verify that srv was asked for was to cover.
func verifies(srv *swarmtest.Server) (contexts []string) {
	for _, r := range srv.Requests() {
		if r.Method == http.MethodPost && strings.HasSuffix(r.Path, "/verify") {
			contexts = append(contexts, r.Query.Get("context"))
		}
	}
	return contexts
}

func TestAPlanKeepsAChangeThatPerforceNeverReported(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		opts            []groupsync.PlanOption
		verifies, users string
	}{
		{nil, "[group]", "[alice bob]"},
		{[]groupsync.PlanOption{groupsync.WithoutRefresh()}, "[]", "[alice]"},
	} {
		srv := testkit.NewFake(t, swarmtest.WithoutTriggers(), testkit.WithIDs("art"))
		srv.P4Set(group("art", "alice", "bob"))
		check(t, testkit.ErrorOf(plan(t, srv.Client(), `{"art": {"name": "Art"}}`, tt.opts...).Apply(t.Context())))
		g, _ := srv.P4Group("art")
		wantPrinted(t, g.Users, tt.users)
		wantPrinted(t, verifies(srv), tt.verifies)
	}
}

func TestAPlanGoesOnIfTheRefreshIsNotOffered(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, swarm.Group{ID: "art", Owners: []string{"bob"}})
	for _, c := range []*swarm.Client{
		srv.ClientAs("bob"),
		testkit.Direct(t, srv, testkit.Failing("/verify", http.StatusNotFound)),
		testkit.Direct(t, srv, testkit.Failing("/verify", http.StatusForbidden)),
	} {
		wantPrinted(t, plan(t, c, `{"art": {"name": "Art"}}`).Changes, "[update art]")
	}
}

func TestAFailedRefreshFailsThePlan(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("art", "a"))
	synctest.Test(t, func(t *testing.T) {
		_, err := groupsync.NewPlan(t.Context(), testkit.Direct(t, srv, testkit.Failing("/verify", http.StatusServiceUnavailable)), nil)
		testkit.WantText(t, err, "refresh groups", "503")
		wantPrinted(t, errors.Is(err, swarm.ErrInvalid), "false")

		srv.StopWorkers()
		_, err = groupsync.NewPlan(t.Context(), testkit.Direct(t, srv, nil), nil)
		wantError(t, err, swarm.ErrStaleCache, "workers")
	})
}

func TestBadInputCausesNoRefresh(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("art", "a"))
	_, err := groupsync.NewPlan(t.Context(), srv.Client(), nil, groupsync.WithMaxLosses(-2))
	wantError(t, err, swarm.ErrInvalid)
	wantPrinted(t, len(srv.Requests()), "0")

	_, err = groupsync.NewPlan(t.Context(), srv.Client(), decode(t, `{"art": {"users": ["jo smith"]}, "add": {"users": ["a"]}}`))
	wantError(t, err, swarm.ErrInvalid, `"jo smith"`, `"add" is reserved`)
	wantPrinted(t, verifies(srv), "[]")
}

func TestAStoredOddityDoesNotStopTheRefresh(t *testing.T) {
	t.Parallel()
	srv := testkit.NewFake(t, swarmtest.WithoutTriggers(), swarmtest.WithGroups(group("a/b", "a")))
	srv.P4Set(group("new", "a")) // its entry is a fault until the refresh
	const file = `{"a/b": {"users": ["a"]}, "new": {}}`
	wantError(t, decode(t, file).Check(), swarm.ErrInvalid, `"a/b"`)
	wantPrinted(t, plan(t, srv.Client(), file), "No changes.\n")
	wantPrinted(t, verifies(srv), "[group]")
}
