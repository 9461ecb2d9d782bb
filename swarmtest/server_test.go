package swarmtest_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

func start(t *testing.T, opts ...swarmtest.Option) *swarmtest.Server {
	t.Helper()
	srv := swarmtest.NewServer(opts...)
	t.Cleanup(srv.Close)
	return srv
}

func TestSeededGroupReadsBackWhole(t *testing.T) {
	t.Parallel()
	want := swarm.Group{
		ID: "art", Users: []string{"alice"}, Owners: []string{"bob"}, Subgroups: []string{"qa"},
		MaxResults: 1, MaxScanRows: 2, MaxLockTime: 3, MaxOpenFiles: 4, MaxMemory: 5,
		Timeout: swarm.Unlimited, IdleTimeout: 7, PasswordTimeout: 8,
		LDAPConfig: "a", LDAPSearchQuery: "b", LDAPUserAttribute: "c", LDAPUserDNAttribute: "d", P4Description: "e\n",
		Config: swarm.GroupConfig{
			Name: "Art", Description: "Paint", EmailAddress: "art@example.com", UseMailingList: true,
			EmailFlags:           swarm.EmailFlags{Commits: true},
			NotificationSettings: swarm.NotificationSettings{"review_files": {"is_reviewer": true, "is_moderator": false}},
		},
	}
	srv := start(t, swarmtest.WithGroups(want))
	got, err := srv.Client().Groups.Get(t.Context(), "art")
	if err != nil || !reflect.DeepEqual(*got, want) {
		t.Errorf("Get = %#v, %v", got, err)
	}
	page, err := srv.Client().Groups.List(t.Context())
	if err != nil || !reflect.DeepEqual(page.Groups, []*swarm.Group{&want}) {
		t.Errorf("List = %#v, %v", page, err)
	}

	stored, _ := srv.Group("art")
	stored.Users[0], stored.Config.NotificationSettings["review_files"]["is_reviewer"] = "changed", false
	if again := srv.Groups()[0]; again.Users[0] != "alice" || !again.Config.NotificationSettings["review_files"]["is_reviewer"] {
		t.Errorf("changing a copy changed the server: %#v", again)
	}
}

func TestNaturalOrder(t *testing.T) {
	t.Parallel()
	want := []string{"0", "2", "10", "a", "a0", "A1", "a02", "a10", "a10b", "ab", "B"}
	var opts []swarmtest.Option
	for _, id := range slices.Backward(want) {
		opts = append(opts, swarmtest.WithGroups(swarm.Group{ID: id}))
	}
	page, err := start(t, opts...).Client().Groups.List(t.Context())
	if err != nil || fmt.Sprint(page.Groups) != fmt.Sprint(want) {
		t.Errorf("got %v, %v; want %v", page, err, want)
	}
}

func TestFaultWaitsForItsMethod(t *testing.T) {
	t.Parallel()
	for _, after := range []bool{false, true} {
		srv := start(t, swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice"}}))
		srv.FailNext(swarmtest.Fault{Method: http.MethodDelete, AfterEffect: after})
		groups := srv.Client().Groups
		if _, err := groups.Get(t.Context(), "art"); err != nil {
			t.Fatal(err)
		}
		var reply *swarm.APIError
		if err := groups.Delete(t.Context(), "art"); !errors.As(err, &reply) || reply.StatusCode != http.StatusInternalServerError {
			t.Errorf("Delete = %v, want a 500", err)
		}
		if _, exists := srv.Group("art"); exists == after {
			t.Errorf("AfterEffect %v: group exists = %v", after, exists)
		}
	}
}

func TestRequestsAreRecorded(t *testing.T) {
	t.Parallel()
	srv := start(t, swarmtest.WithPathPrefix("swarm/"), swarmtest.WithUser("bob", swarmtest.RoleUser))
	err := srv.ClientAs("bob").Do(t.Context(), "POST", "v9/groups", url.Values{"a": {"b"}}, 1, nil)
	want := []swarmtest.Request{{Method: "POST", Path: "/api/v9/groups", Query: url.Values{"a": {"b"}}, Body: "1", User: "bob"}}
	if got := srv.Requests(); !errors.Is(err, swarm.ErrForbidden) || !reflect.DeepEqual(got, want) || !strings.HasSuffix(srv.URL, "/swarm") {
		t.Errorf("%s got %+v, and answered %v", srv.URL, got, err)
	}
}

func TestExpireTicket(t *testing.T) {
	t.Parallel()
	srv := start(t)
	old := srv.Client()
	srv.ExpireTicket(swarmtest.SuperUser)
	if _, err := old.CurrentUser(t.Context()); !errors.Is(err, swarm.ErrUnauthorized) {
		t.Errorf("old ticket: %v", err)
	}
	if _, err := srv.Client().CurrentUser(t.Context()); err != nil {
		t.Errorf("new ticket: %v", err)
	}
}

func TestUnknownUserPanics(t *testing.T) {
	t.Parallel()
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, "WithUser") {
			t.Errorf("panic = %s", got)
		}
	}()
	start(t).ClientAs("nobody")
}

// The client refuses these IDs, but a program may send them through Do.
func TestBadIDsFailAsOnSwarm(t *testing.T) {
	t.Parallel()
	for id, want := range map[string]string{
		"a:b": "400, stored false", "-a": "400, stored false", strings.Repeat("a", 951): "400, stored false",
		"a/b": "500, stored true", "swarm-project-x": "200, stored true",
	} {
		srv := start(t)
		body := struct {
			Group string
			Users []string
		}{id, []string{"alice"}}
		reply := &swarm.APIError{StatusCode: http.StatusOK}
		if err := srv.Client().Do(t.Context(), "POST", "v9/groups", nil, body, nil); err != nil && !errors.As(err, &reply) {
			t.Fatal(err)
		}
		_, stored := srv.Group(id)
		if got := fmt.Sprintf("%d, stored %v", reply.StatusCode, stored); got != want {
			t.Errorf("%.20s: %s, want %s", id, got, want)
		}
	}
}
