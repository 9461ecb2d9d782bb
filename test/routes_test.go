package test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/jarcoal/httpmock"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// A mock needs only a call's own routes, which its comment names. Any other request must
// be a look: if the mock does not offer its route, the call goes on at once, with no retry.
func TestAMockNeedsOnlyTheNamedRoutes(t *testing.T) {
	t.Parallel()
	type (
		call  func(context.Context, *swarm.GroupsService) error
		reply struct {
			status int
			body   string
		}
		// routes has the replies to each route, one for each request that it must get.
		routes map[string][]reply
	)
	fields := func(id, users string) string {
		return `{"Group":"` + id + `","Users":[` + users + `],"Owners":["root"],"Subgroups":[]}`
	}
	group := func(id, users string) reply { return reply{200, `{"group":` + fields(id, users) + `}`} }
	page := func(ids ...string) reply {
		var groups []string
		for _, id := range ids {
			groups = append(groups, fields(id, ""))
		}
		return reply{200, `{"groups":[` + strings.Join(groups, ",") + `],"lastSeen":"` + ids[len(ids)-1] + `"}`}
	}
	deleted := func(id string) reply { return reply{200, `{"id":"` + id + `"}`} }
	const al, bo, both = `"al"`, `"bo"`, `"al","bo"`
	var (
		end      = reply{200, `{"groups":[],"lastSeen":null}`}
		notFound = reply{404, `{"error":"Not Found"}`}
		refused  = reply{400, `{"error":"Bad Request"}`}
		noDelete = reply{400, `{"isValid":false,"error":"Cannot delete group: group not found."}`}
		taken    = reply{400, `{"error":"Bad Request","details":{"Group":"This name is taken."}}`}
	)

	list := func(opts ...swarm.ListOption) call {
		return func(ctx context.Context, s *swarm.GroupsService) error { _, err := s.List(ctx, opts...); return err }
	}
	all := func(opts ...swarm.ListOption) call {
		return func(ctx context.Context, s *swarm.GroupsService) (err error) {
			for _, err = range s.All(ctx, opts...) {
				continue // an error comes last
			}
			return err
		}
	}
	get := func(id string) call {
		return func(ctx context.Context, s *swarm.GroupsService) error { _, err := s.Get(ctx, id); return err }
	}
	create := func(id string) call {
		return func(ctx context.Context, s *swarm.GroupsService) error {
			_, err := s.Create(ctx, swarm.GroupCreate{ID: id, Users: []string{"al"}})
			return err
		}
	}
	change := func(id string, u swarm.GroupUpdate) call {
		return func(ctx context.Context, s *swarm.GroupsService) error { _, err := s.Update(ctx, id, u); return err }
	}
	update := func(id string) call { return change(id, swarm.GroupUpdate{Users: &[]string{"bo"}}) }
	remove := func(id string) call {
		return func(ctx context.Context, s *swarm.GroupsService) error { return s.Delete(ctx, id) }
	}
	addUser := func(id, user string) call {
		return func(ctx context.Context, s *swarm.GroupsService) error {
			_, _, err := s.AddUsers(ctx, id, user)
			return err
		}
	}
	removeUser := func(id, user string) call {
		return func(ctx context.Context, s *swarm.GroupsService) error {
			_, _, err := s.RemoveUsers(ctx, id, user)
			return err
		}
	}
	swap := func(id string) call {
		return func(ctx context.Context, s *swarm.GroupsService) error {
			_, _, err := s.EditMembers(ctx, id, swarm.MemberEdit{AddUsers: []string{"bo"}, RemoveUsers: []string{"al"}})
			return err
		}
	}
	after := func(first, then call) call {
		return func(ctx context.Context, s *swarm.GroupsService) error {
			return errors.Join(first(ctx, s), then(ctx, s))
		}
	}
	missingEdit := routes{"GET groups/qa": {notFound, notFound}, "GET groups": {page("art")}}

	for name, tt := range map[string]struct {
		call   call
		routes routes
		want   error
	}{
		"List":                 {list(), routes{"GET groups": {page("art", "QA")}}, nil},
		"List, past the end":   {list(swarm.WithAfter("QA")), routes{"GET groups": {end, page("art", "QA")}}, nil},
		"List, missing cursor": {list(swarm.WithAfter("qa")), routes{"GET groups": {end, page("art")}}, swarm.ErrInvalid},

		"All":                {all(), routes{"GET groups": {page("art", "QA"), end, page("art", "QA")}}, nil},
		"All, no groups":     {all(), routes{"GET groups": {end, end, end}}, nil},
		"All, one not paged": {all(swarm.WithMax(1)), routes{"GET groups": {page("art"), end, page("art", "QA"), page("art", "QA")}, "GET groups/QA": {group("QA", al)}}, nil},
		"All, one missing": {all(swarm.WithMax(1)), routes{
			"GET groups": {page("art"), end, page("art", "qa"), page("art", "qa")}, "GET groups/qa": {notFound, notFound}, "GET groups/art": {group("art", al)},
		}, nil},

		"Get":          {get("qa"), routes{"GET groups/qa": {group("qa", al)}}, nil},
		"Get, capital": {get("QA"), routes{"GET groups/QA": {group("QA", al)}}, nil},
		"Get, missing": {get("qa"), routes{"GET groups/qa": {notFound}}, swarm.ErrNotFound},

		"Create":             {create("qa"), routes{"POST groups": {group("qa", al)}}, nil},
		"Create, capital":    {create("QA"), routes{"POST groups": {group("QA", al)}}, nil},
		"Create, taken":      {create("qa"), routes{"POST groups": {taken}, "GET groups/qa": {group("qa", bo)}}, swarm.ErrAlreadyExists},
		"Create, refused ID": {create("123"), routes{"POST groups": {taken}, "GET groups/123": {notFound}}, swarm.ErrInvalid},

		"Update":          {update("qa"), routes{"PATCH groups/qa": {group("qa", bo)}}, nil},
		"Update, capital": {update("QA"), routes{"PATCH groups/QA": {group("QA", bo)}}, nil},
		"Update, missing": {update("qa"), routes{"PATCH groups/qa": {refused}, "GET groups/qa": {notFound}}, swarm.ErrNotFound},
		"Update, with ?":  {update("q?"), routes{"GET groups/q%3F": {group("q?", al)}, "PATCH groups/q%3F": {group("q?", bo)}}, nil},
		"Update, empty":   {change("qa", swarm.GroupUpdate{}), routes{"GET groups/qa": {group("qa", al)}}, nil},
		"Update, mail": {
			change("qa", swarm.GroupUpdate{EmailOnReviews: swarm.Ptr(true)}),
			routes{"GET groups/qa": {group("qa", al)}, "PATCH groups/qa": {group("qa", al)}}, nil,
		},

		"Delete":                       {remove("qa"), routes{"DELETE groups/qa": {deleted("qa")}}, nil},
		"Delete, capital":              {remove("QA"), routes{"DELETE groups/QA": {deleted("QA")}, "GET groups/qa": {notFound}}, nil},
		"Delete, capital, with no GET": {remove("QA"), routes{"DELETE groups/QA": {deleted("QA")}}, nil},
		"Delete, missing":              {remove("qa"), routes{"DELETE groups/qa": {noDelete}, "GET groups/qa": {notFound}}, swarm.ErrNotFound},
		"Delete, with %":               {remove("5%"), routes{"GET groups/5%25": {group("5%", al)}, "DELETE groups/5%25": {deleted("5%")}}, nil},
		"Delete, missing with %": {
			remove("5%"), routes{"GET groups/5%25": {notFound, notFound}, "GET groups": {page("art"), page("art")}}, swarm.ErrNotFound,
		},

		"AddUsers":             {addUser("qa", "bo"), routes{"GET groups/qa": {group("qa", al)}, "PATCH groups/qa": {group("qa", both)}}, nil},
		"AddUsers, capital":    {addUser("QA", "bo"), routes{"GET groups/QA": {group("QA", al)}, "PATCH groups/QA": {group("QA", both)}}, nil},
		"AddUsers, accented":   {addUser("qa", "zoé"), routes{"GET groups/qa": {group("qa", al)}, "PATCH groups/qa": {group("qa", `"al","zoé"`)}}, nil},
		"AddUsers, no change":  {addUser("qa", "al"), routes{"GET groups/qa": {group("qa", al)}}, nil},
		"AddUsers, missing":    {addUser("qa", "bo"), missingEdit, swarm.ErrNotFound},
		"RemoveUsers":          {removeUser("qa", "al"), routes{"GET groups/qa": {group("qa", both)}, "PATCH groups/qa": {group("qa", bo)}}, nil},
		"RemoveUsers, capital": {removeUser("QA", "al"), routes{"GET groups/QA": {group("QA", both)}, "PATCH groups/QA": {group("QA", bo)}}, nil},
		"RemoveUsers, missing": {removeUser("qa", "al"), missingEdit, swarm.ErrNotFound},
		"RemoveUsers, in another case": {removeUser("qa", "AL"), routes{
			"GET groups/qa": {group("qa", both)}, "GET groups": {page("art")}, "GET groups/ART": {group("art", al)}, "PATCH groups/qa": {group("qa", bo)},
		}, nil},
		"EditMembers":          {swap("qa"), routes{"GET groups/qa": {group("qa", al)}, "PATCH groups/qa": {group("qa", bo)}}, nil},
		"EditMembers, capital": {swap("QA"), routes{"GET groups/QA": {group("QA", al)}, "PATCH groups/QA": {group("QA", bo)}}, nil},
		"EditMembers, missing": {swap("qa"), missingEdit, swarm.ErrNotFound},
		"EditMembers, deleted meanwhile": {
			swap("qa"), routes{"GET groups/qa": {group("qa", al), notFound}, "PATCH groups/qa": {refused}}, swarm.ErrNotFound,
		},
		"EditMembers, missing after a listing": {after(list(), swap("qa")), routes{
			"GET groups": {page("art")}, "GET groups/qa": {notFound, notFound}, "GET groups/art": {group("art", al)},
		}, swarm.ErrNotFound},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			mock, requests := httpmock.NewMockTransport(), 0
			for route, replies := range tt.routes {
				responder := httpmock.NewStringResponder(replies[0].status, replies[0].body)
				for _, r := range replies[1:] {
					responder = responder.Then(httpmock.NewStringResponder(r.status, r.body))
				}
				method, path, _ := strings.Cut(route, " ")
				mock.RegisterResponder(method, "https://localhost/swarm/api/v9/"+path, responder)
				requests += len(replies)
			}
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				client := NewClient(t, "https://localhost/swarm", swarm.WithHTTPClient(&http.Client{Transport: mock}))
				if err := tt.call(t.Context(), client.Groups); !errors.Is(err, tt.want) {
					t.Errorf("got %v, want %v", err, tt.want)
				}
				WantEqual(t, "the wait", time.Since(start), 0)
			})
			if mock.GetTotalCallCount() != requests {
				t.Errorf("want %d requests, got %v", requests, mock.GetCallCountInfo())
			}
		})
	}
}

// fiveMethods runs each, and All, on a site that has no group.
func fiveMethods(t *testing.T, groups *swarm.GroupsService) {
	t.Helper()
	ctx := t.Context()
	Check(t, errors.Join(
		ErrorOf(groups.Create(ctx, CreateArt())), ErrorOf(groups.List(ctx)), ErrorOf(Collect(groups.All(ctx))), ErrorOf(groups.Get(ctx, "art")),
		ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: List("bob")})), groups.Delete(ctx, "art"),
	))
}

func TestAMuxOrAProxyNeedNotOfferTheLooks(t *testing.T) {
	t.Parallel()
	status := func(code int, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", "/login")
			w.WriteHeader(code)
			_, _ = w.Write([]byte(body))
		}
	}
	for name, other := range map[string]http.HandlerFunc{
		"404": http.NotFound, "403": status(403, LoginPage), "405": status(405, ""), "a redirect": status(302, ""), "a proxy's 401": status(401, LoginPage),
		"a login page": status(200, LoginPage), "nothing": status(200, ""), "other JSON": status(200, `{"group":{"Group":"art"}}`),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			srv, mux, looks := NewFake(t), http.NewServeMux(), new(atomic.Int64)
			mux.Handle(Prefix+"/api/v9/groups", srv)
			mux.Handle(Prefix+"/api/v9/groups/", srv)
			mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) { looks.Add(1); other(w, r) })
			fiveMethods(t, NewClient(t, Serve(t, mux.ServeHTTP), AsRoot(srv)).Groups)
			WantEqual(t, "looks, none repeated or left out", looks.Load(), 4)
		})
	}
}

func TestALookThatTheNetworkFailsIsRetriedAndFailsTheCall(t *testing.T) {
	t.Parallel()
	for _, f := range []swarmtest.Fault{{Status: 429}, {Status: 503}, {Break: swarmtest.CutBody}} {
		for _, f.Path = range []string{"/queue/status", "/api/v9/cache/redis/verify"} {
			srv := NewFake(t, WithIDs("art"))
			call := func() error {
				groups := srv.Client(QuickRetry).Groups
				return errors.Join(ErrorOf(Collect(groups.All(t.Context()))), EditError(groups.AddUsers(t.Context(), "art", "bob")))
			}
			srv.FailNext(f, f, f)
			err := call()
			WantEqual(t, fmt.Sprint("failed, and in doubt, after ", f), fmt.Sprint(err != nil, errors.Is(err, swarm.ErrOutcomeUnknown)), "true false")
			WantEqual(t, "written", strings.Contains(Methods(srv), "PATCH"), f.Path != "/queue/status")
			srv.FailNext(f, f)
			Check(t, call())
		}
	}
	// A wrapper that reports no connection still gives a network's errors.
	for _, failure := range []error{&net.OpError{Op: "read", Err: syscall.ECONNRESET}, io.ErrUnexpectedEOF, context.DeadlineExceeded} {
		var paths []string
		c := NewClient(t, "https://localhost", QuickRetry, swarm.WithHTTPClient(&http.Client{Transport: RoundTripper(func(r *http.Request) (*http.Response, error) {
			paths = append(paths, r.URL.Path)
			return nil, failure
		})}))
		WantKinds(t, c.Groups.Delete(t.Context(), "qa"), failure)
		WantNames(t, "requests", paths, slices.Repeat([]string{"/queue/status"}, 3)...)
	}
}

func TestWhatAnIncompleteMockGives(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		mock := httpmock.NewMockTransport()
		mock.RegisterResponder("GET", "/api/v9/groups/gone", httpmock.NewStringResponder(404, ""))
		WantKinds(t, ErrorOf(InMemory(t, mock.RoundTrip).Groups.Get(t.Context(), "gone")), swarm.ErrUnexpectedResponse)

		start := time.Now()
		WantText(t, ErrorOf(InMemory(t, mock.RoundTrip, NoRetry).Groups.Get(t.Context(), "art")), "no responder")
		WantEqual(t, "time with no retries", time.Since(start), 0)
		WantText(t, ErrorOf(InMemory(t, mock.RoundTrip).Groups.Get(t.Context(), "art")), "no responder")
		if took := time.Since(start); took < 3750*time.Millisecond || took > 7500*time.Millisecond {
			t.Errorf("the default retries took %v", took)
		}
	})
}
