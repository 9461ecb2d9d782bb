package swarm_test

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func french(t *testing.T, opts ...swarmtest.Option) *swarmtest.Server {
	t.Helper()
	return NewFake(t, Accounts(Names("Émile İpek José bob"), append(opts, WithIDs("plain"), swarmtest.WithGroups(
		swarm.Group{ID: "fr", Users: Names("Émile İpek bob")}, swarm.Group{ID: "es", Users: Names("José")},
	))...)...)
}

func inPerforce(srv *swarmtest.Server, id string) []string {
	g, _ := srv.P4Group(id)
	return g.Users
}

func TestEveryWriteKeepsCapitals(t *testing.T) {
	t.Parallel()
	shown := Names("émile i\u0307pek") // as Get gives them
	update := func(u swarm.GroupUpdate) func(context.Context, *swarm.GroupsService, string) error {
		return func(ctx context.Context, s *swarm.GroupsService, id string) error {
			return ErrorOf(s.Update(ctx, id, u))
		}
	}
	edit := func(e swarm.MemberEdit) func(context.Context, *swarm.GroupsService, string) error {
		return func(ctx context.Context, s *swarm.GroupsService, id string) error {
			return EditError(s.EditMembers(ctx, id, e))
		}
	}
	for name, tt := range map[string]struct {
		id      string
		write   func(context.Context, *swarm.GroupsService, string) error
		patches int
	}{
		"a description":   {"fr", update(swarm.GroupUpdate{Description: swarm.Ptr("x")}), 2},
		"a flag":          {"fr", update(swarm.GroupUpdate{EmailOnReviews: swarm.Ptr(true)}), 1},
		"a list as shown": {"fr", update(swarm.GroupUpdate{Users: &shown}), 1},
		"a move":          {"plain", update(swarm.GroupUpdate{Users: &shown}), 1},
		"an added user":   {"fr", edit(swarm.MemberEdit{AddUsers: Names("carol")}), 1},
		"a removed user":  {"fr", edit(swarm.MemberEdit{RemoveUsers: Names("bob")}), 1},
		"an added owner":  {"fr", edit(swarm.MemberEdit{AddOwners: Names("bob")}), 1},
		"a copy, by Create": {"new", func(ctx context.Context, s *swarm.GroupsService, id string) error {
			return ErrorOf(s.Create(ctx, swarm.GroupCreate{ID: id, Users: shown}))
		}, 0},
	} {
		srv := french(t, swarmtest.WithCaseInsensitive())
		Check(t, tt.write(t.Context(), srv.Client().Groups, tt.id))
		if users := inPerforce(srv, tt.id); !slices.Contains(users, "Émile") || !slices.Contains(users, "İpek") {
			t.Errorf("after %s, Perforce holds %q", name, users)
		}
		WantEqual(t, "updates for "+name, strings.Count(Methods(srv), "PATCH"), tt.patches)
		WantEqual(t, "the caller's list", shown[0], "émile")
	}
}

func TestOnlyANonASCIILetterCostsARequest(t *testing.T) {
	t.Parallel()
	for id, want := range map[string]string{"plain": "PATCH", "es": "PATCH GET"} {
		srv := french(t, swarmtest.WithCaseInsensitive())
		Check(t, ErrorOf(srv.Client().Groups.Update(t.Context(), id, swarm.GroupUpdate{Description: swarm.Ptr("x")})))
		WantEqual(t, "requests for "+id, Methods(srv), want)
	}
}

func TestWhereCaseMattersANameStaysAsItIs(t *testing.T) {
	t.Parallel()
	srv := french(t)
	Check(t, EditError(srv.Client().Groups.AddUsers(t.Context(), "plain", "émile")))
	WantNames(t, "users", inPerforce(srv, "plain"), "alice", "émile")
	Check(t, EditError(Direct(t, srv, Failing("/users", 500)).Groups.RemoveUsers(t.Context(), "plain", "alice")))
}

func TestCapitalsThatCannotBeReadFailTheWrite(t *testing.T) {
	t.Parallel()
	srv, ctx := french(t, swarmtest.WithCaseInsensitive()), t.Context()
	down, describe := Direct(t, srv, Failing("/users", 503)).Groups, swarm.GroupUpdate{Description: swarm.Ptr("x")}
	WantKinds(t, EditError(down.AddUsers(ctx, "fr", "carol")))
	WantNames(t, "users", inPerforce(srv, "fr"), "bob", "İpek", "Émile")

	WantKinds(t, ErrorOf(down.Update(ctx, "fr", describe)), swarm.ErrOutcomeUnknown)
	Check(t, ErrorOf(srv.Client().Groups.Update(ctx, "fr", describe)))
	WantNames(t, "users after a repeat", inPerforce(srv, "fr"), "bob", "İpek", "Émile")

	// A user such as ${LEAD} breaks the list of a group's users, and must still be removable.
	Check(t, EditError(Direct(t, srv, func(r *http.Request) *http.Response {
		if r.URL.Query().Has("group") {
			return Response(500, "")
		}
		return nil
	}).Groups.RemoveUsers(ctx, "fr", "bob")))
	WantNames(t, "users without that list", inPerforce(srv, "fr"), "İpek", "Émile")
}
