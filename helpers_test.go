package swarm_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

// prefix is the path that test servers sit under, so that a lost prefix shows.
const prefix = "/swarm"

var (
	noRetry    = swarm.WithRetry(swarm.RetryPolicy{})
	quickRetry = swarm.WithRetry(swarm.RetryPolicy{MaxRetries: 2, MinWait: time.Millisecond, MaxWait: 2 * time.Second})
	allKinds   = []error{
		swarm.ErrNotFound, swarm.ErrAlreadyExists, swarm.ErrInvalid, swarm.ErrUnauthorized,
		swarm.ErrForbidden, swarm.ErrUnexpectedResponse, swarm.ErrOutcomeUnknown,
	}
)

func newFake(tb testing.TB, opts ...swarmtest.Option) *swarmtest.Server {
	tb.Helper()
	srv := swarmtest.NewServer(append(opts, swarmtest.WithPathPrefix(prefix))...)
	tb.Cleanup(srv.Close)
	return srv
}

// withIDs seeds one group for each ID, with the user alice.
func withIDs(ids ...string) swarmtest.Option {
	groups := make([]swarm.Group, len(ids))
	for i, id := range ids {
		groups[i] = swarm.Group{ID: id, Users: []string{"alice"}}
	}
	return swarmtest.WithGroups(groups...)
}

func numbered(stem string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprintf("%s%05d", stem, i)
	}
	return names
}

func newClient(tb testing.TB, url string, opts ...swarm.ClientOption) *swarm.Client {
	tb.Helper()
	c, err := swarm.NewClient(url, opts...)
	check(tb, err)
	return c
}

// serve returns the base URL of a loopback server.
func serve(tb testing.TB, h http.HandlerFunc) string {
	tb.Helper()
	front := httptest.NewServer(h)
	tb.Cleanup(front.Close)
	return front.URL + prefix
}

func asRoot(srv *swarmtest.Server) swarm.ClientOption {
	return swarm.WithBasicAuth(swarmtest.SuperUser, srv.Ticket(swarmtest.SuperUser))
}

// through returns a client of srv whose requests go to h, which may pass them on.
func through(tb testing.TB, srv *swarmtest.Server, h http.HandlerFunc) *swarm.Client {
	tb.Helper()
	return newClient(tb, serve(tb, h), asRoot(srv), quickRetry)
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// inMemory returns a client whose requests go to f, with no network.
func inMemory(tb testing.TB, f roundTripper, opts ...swarm.ClientOption) *swarm.Client {
	tb.Helper()
	return newClient(tb, "http://localhost", append(opts, swarm.WithHTTPClient(&http.Client{Transport: f}))...)
}

func response(status int, body string) *http.Response {
	return &http.Response{StatusCode: status, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(body))}
}

// canned returns a client that gets the same reply to everything.
func canned(tb testing.TB, status int, body string, opts ...swarm.ClientOption) *swarm.Client {
	tb.Helper()
	return inMemory(tb, func(*http.Request) (*http.Response, error) { return response(status, body), nil }, append(opts, noRetry)...)
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func errorOf[T any](_ T, err error) error { return err }

// wantKinds fails unless err is an error of exactly these kinds.
func wantKinds(tb testing.TB, err error, kinds ...error) {
	tb.Helper()
	if err == nil {
		tb.Fatalf("no error, want one of the kinds %q", kinds)
	}
	for _, kind := range slices.Concat(allKinds, kinds) {
		if want := slices.Contains(kinds, kind); errors.Is(err, kind) != want {
			tb.Errorf("errors.Is(%q) = %v for: %v", kind, !want, err)
		}
	}
}

func wantText(tb testing.TB, err error, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			tb.Errorf("want %q in: %v", part, err)
		}
	}
}

func wantEqual[T comparable](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if got != want {
		tb.Errorf("%s = %v, want %v", what, got, want)
	}
}

func wantNames(tb testing.TB, what string, got []string, want ...string) {
	tb.Helper()
	if !slices.Equal(got, want) {
		tb.Errorf("%s = %.500v, want %.500v", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

// collect returns the IDs that a walk yields, and its error.
func collect(walk iter.Seq2[*swarm.Group, error]) (ids []string, err error) {
	for g, err := range walk {
		if err != nil {
			return ids, err
		}
		ids = append(ids, g.ID)
	}
	return ids, nil
}

func stored(tb testing.TB, srv *swarmtest.Server, id string) swarm.Group {
	tb.Helper()
	g, ok := srv.Group(id)
	if !ok {
		tb.Fatalf("the server has no group %q", id)
	}
	return g
}

// methods returns the methods of the requests that srv got, as "GET PATCH".
func methods(srv *swarmtest.Server) string {
	var names []string
	for _, r := range srv.Requests() {
		names = append(names, r.Method)
	}
	return strings.Join(names, " ")
}

func list(names ...string) *[]string { return &names }

func createArt() swarm.GroupCreate { return swarm.GroupCreate{ID: "art", Users: []string{"alice"}} }

// call is one of the client's methods. Those about a group use "art", which
// must exist, except for the two that create it.
type call struct {
	name       string
	method     string
	repeatable bool
	run        func(ctx context.Context, c *swarm.Client) error
}

func (c call) writes() bool { return c.method != "GET" }

// seed returns the groups that the call needs.
func (c call) seed() swarmtest.Option {
	if c.method == "POST" {
		return withIDs()
	}
	return withIDs("art")
}

// applied reports whether a write took effect.
func (c call) applied(srv *swarmtest.Server) bool {
	g, exists := srv.Group("art")
	if c.method == "POST" {
		return exists
	}
	return !slices.Equal(g.Users, []string{"alice"})
}

var calls = []call{
	{"Version", "GET", true, func(ctx context.Context, c *swarm.Client) error { return errorOf(c.Version(ctx)) }},
	{"CurrentUser", "GET", true, func(ctx context.Context, c *swarm.Client) error { return errorOf(c.CurrentUser(ctx)) }},
	{"List", "GET", true, func(ctx context.Context, c *swarm.Client) error { return errorOf(c.Groups.List(ctx)) }},
	{"All", "GET", true, func(ctx context.Context, c *swarm.Client) error {
		for _, err := range c.Groups.All(ctx) {
			return err
		}
		return nil
	}},
	{"Get", "GET", true, func(ctx context.Context, c *swarm.Client) error { return errorOf(c.Groups.Get(ctx, "art")) }},
	{"Create", "POST", false, func(ctx context.Context, c *swarm.Client) error { return errorOf(c.Groups.Create(ctx, createArt())) }},
	{"Update", "PATCH", true, func(ctx context.Context, c *swarm.Client) error {
		return errorOf(c.Groups.Update(ctx, "art", swarm.GroupUpdate{Users: list("bob")}))
	}},
	{"Delete", "DELETE", true, func(ctx context.Context, c *swarm.Client) error { return c.Groups.Delete(ctx, "art") }},
	{"DoGET", "GET", true, func(ctx context.Context, c *swarm.Client) error {
		return c.Do(ctx, "GET", "v9/groups/art", nil, nil, nil)
	}},
	{"DoPOST", "POST", false, func(ctx context.Context, c *swarm.Client) error {
		return c.Do(ctx, "POST", "v9/groups", nil, json.RawMessage(`{"Group":"art","Users":["alice"]}`), nil)
	}},
	{"DoDELETE", "DELETE", false, func(ctx context.Context, c *swarm.Client) error {
		return c.Do(ctx, "DELETE", "v9/groups/art", nil, nil, nil)
	}},
}
