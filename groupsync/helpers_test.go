package groupsync_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// kind is a server that does or does not ignore case.
type kind struct{ ignoreCase bool }

func onBothKinds(t *testing.T, test func(t *testing.T, k kind)) {
	t.Helper()
	for _, k := range []kind{{false}, {true}} {
		t.Run(fmt.Sprintf("%+v", k), func(t *testing.T) {
			t.Parallel()
			test(t, k)
		})
	}
}

func (k kind) start(t *testing.T, groups ...swarm.Group) *swarmtest.Server {
	t.Helper()
	opts := []swarmtest.Option{
		swarmtest.WithGroups(groups...), swarmtest.WithExcludeList("^hidden"),
		swarmtest.WithUser("ada", swarmtest.RoleAdmin), swarmtest.WithUser("bob", swarmtest.RoleUser),
	}
	opts = testkit.Accounts(testkit.Names("a b alice carol"), opts...)
	if k.ignoreCase {
		opts = append(opts, swarmtest.WithCaseInsensitive())
	}
	srv := swarmtest.NewServer(opts...)
	t.Cleanup(srv.Close)
	return srv
}

func group(id string, users ...string) swarm.Group { return swarm.Group{ID: id, Users: users} }
func list(names ...string) *[]string               { return &names }
func everything(string) bool                       { return true }

var anyLosses = groupsync.WithMaxLosses(-1)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func decode(t *testing.T, file string) groupsync.Desired {
	t.Helper()
	d, err := groupsync.Decode(strings.NewReader(file))
	check(t, err)
	return d
}

func encode(t *testing.T, d groupsync.Desired) string {
	t.Helper()
	var b strings.Builder
	check(t, groupsync.Encode(&b, d))
	return b.String()
}

func plan(t *testing.T, c *swarm.Client, file string, opts ...groupsync.PlanOption) *groupsync.Plan {
	t.Helper()
	p, err := groupsync.NewPlan(t.Context(), c, decode(t, file), opts...)
	check(t, err)
	return p
}

func wantError(t *testing.T, err, kind error, parts ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got %v, want %q with %q", err, kind, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("want %q in: %v", part, err)
		}
	}
}

func wantPrinted[T any](t *testing.T, got T, want string) {
	t.Helper()
	if text := fmt.Sprint(got); text != want {
		t.Errorf("got:\n%s\nwant:\n%s", text, want)
	}
}

// writes counts the requests that change a group.
func writes(srv *swarmtest.Server) (n int) {
	for _, r := range srv.Requests() {
		if r.Method != "GET" && strings.Contains(r.Path, "/groups") {
			n++
		}
	}
	return n
}
