// Package testkit holds the helpers that the tests of the root package and of
// the test folder share. Tests import it with a dot.
package testkit

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

// Prefix is the path that test servers sit under, so that a lost prefix shows.
const Prefix = "/swarm"

// Retry policies that keep tests quick.
var (
	NoRetry    = swarm.WithRetry(swarm.RetryPolicy{})
	QuickRetry = swarm.WithRetry(swarm.RetryPolicy{MaxRetries: 2, MinWait: time.Millisecond, MaxWait: 2 * time.Second})
)

// Patient is for a huge reply, which can take more than the default minute on a busy machine.
var Patient = swarm.WithTimeout(time.Hour)

// NewFake starts a fake under Prefix, for the length of the test.
func NewFake(tb testing.TB, opts ...swarmtest.Option) *swarmtest.Server {
	tb.Helper()
	srv := swarmtest.NewServer(append(opts, swarmtest.WithPathPrefix(Prefix))...)
	tb.Cleanup(srv.Close)
	return srv
}

// FakeMaker starts a server of one kind.
type FakeMaker func(t *testing.T, opts ...swarmtest.Option) *swarmtest.Server

// OnBothKinds runs test with a server that tells case apart, and one that does not.
func OnBothKinds(t *testing.T, test func(t *testing.T, ignoreCase bool, fake FakeMaker)) {
	t.Helper()
	for _, ignoreCase := range []bool{false, true} {
		t.Run(fmt.Sprint("ignoreCase=", ignoreCase), func(t *testing.T) {
			t.Parallel()
			test(t, ignoreCase, func(t *testing.T, opts ...swarmtest.Option) *swarmtest.Server {
				t.Helper()
				if ignoreCase {
					opts = append(opts, swarmtest.WithCaseInsensitive())
				}
				return NewFake(t, opts...)
			})
		})
	}
}

// NewClient is swarm.NewClient for input that must be good.
func NewClient(tb testing.TB, url string, opts ...swarm.ClientOption) *swarm.Client {
	tb.Helper()
	c, err := swarm.NewClient(url, opts...)
	Check(tb, err)
	return c
}

// Serve returns the base URL of a loopback server.
func Serve(tb testing.TB, h http.HandlerFunc) string {
	tb.Helper()
	front := httptest.NewServer(h)
	tb.Cleanup(front.Close)
	return front.URL + Prefix
}

// AsRoot logs in as srv's super user.
func AsRoot(srv *swarmtest.Server) swarm.ClientOption {
	return swarm.WithBasicAuth(swarmtest.SuperUser, srv.Ticket(swarmtest.SuperUser))
}

// Through returns a client of srv whose requests go to h, which may pass them on.
func Through(tb testing.TB, srv *swarmtest.Server, h http.HandlerFunc) *swarm.Client {
	tb.Helper()
	return NewClient(tb, Serve(tb, h), AsRoot(srv), QuickRetry)
}

// RoundTripper is a function that serves as a transport.
type RoundTripper func(*http.Request) (*http.Response, error)

// RoundTrip implements [http.RoundTripper].
func (f RoundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// InMemory returns a client whose requests go to f, with no network. f gets no looks at the cache.
func InMemory(tb testing.TB, f RoundTripper, opts ...swarm.ClientOption) *swarm.Client {
	tb.Helper()
	return NewClient(tb, "http://localhost", append(opts, swarm.WithoutCacheChecks(), swarm.WithHTTPClient(&http.Client{Transport: f}))...)
}

// Intercept sees a request before the server. A reply from it stands in for the server's.
type Intercept func(*http.Request) *http.Response

// Direct returns a client that reaches srv with no network, so that it can run
// on synctest's clock. intercept may be nil.
func Direct(tb testing.TB, srv *swarmtest.Server, intercept Intercept, opts ...swarm.ClientOption) *swarm.Client {
	tb.Helper()
	return srv.Client(append(opts, NoRetry, swarm.WithHTTPClient(&http.Client{Transport: RoundTripper(func(r *http.Request) (*http.Response, error) {
		if intercept != nil {
			if resp := intercept(r); resp != nil {
				return resp, nil
			}
		}
		if r = r.Clone(r.Context()); r.Body == nil {
			r.Body = http.NoBody
		}
		w := httptest.NewRecorder()
		srv.ServeHTTP(w, r)
		return w.Result(), nil
	})}))...)
}

// Response returns a reply for a RoundTripper.
func Response(status int, body string) *http.Response {
	return &http.Response{StatusCode: status, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(body))}
}

// Failing answers each request whose path ends in route with a page of this status.
func Failing(route string, status int) Intercept {
	return func(r *http.Request) *http.Response {
		if strings.HasSuffix(r.URL.Path, route) {
			return Response(status, LoginPage)
		}
		return nil
	}
}

// VerifyStatus answers a GET of the verify's status with this progress of the
// group, user and project caches. It returns nil for any other request.
func VerifyStatus(r *http.Request, group, user, project string) *http.Response {
	if r.Method != http.MethodGet || !strings.HasSuffix(r.URL.Path, "/verify") {
		return nil
	}
	return Response(200, fmt.Sprintf(`{"data":{"group":{"progress":%q},"user":{"progress":%q},"project":{"progress":%q}}}`, group, user, project))
}

// Canned returns a client that gets the same reply to everything.
func Canned(tb testing.TB, status int, body string, opts ...swarm.ClientOption) *swarm.Client {
	tb.Helper()
	return InMemory(tb, func(*http.Request) (*http.Response, error) { return Response(status, body), nil }, append(opts, NoRetry)...)
}

// Stored returns a group that srv must have.
func Stored(tb testing.TB, srv *swarmtest.Server, id string) swarm.Group {
	tb.Helper()
	g, ok := srv.Group(id)
	if !ok {
		tb.Fatalf("the server has no group %q", id)
	}
	return g
}

// IsLook reports whether a request is for the queue, or for the verify of the groups alone.
func IsLook(path string, query url.Values) bool {
	return strings.Contains(path, "/queue/") || query.Get("context") == "group"
}

// OwnRequests returns the requests that srv got, but for the looks.
func OwnRequests(srv *swarmtest.Server) []swarmtest.Request {
	return slices.DeleteFunc(srv.Requests(), func(r swarmtest.Request) bool { return IsLook(r.Path, r.Query) })
}

// Methods returns the methods of those, as "GET PATCH".
func Methods(srv *swarmtest.Server) string {
	var names []string
	for _, r := range OwnRequests(srv) {
		names = append(names, r.Method)
	}
	return strings.Join(names, " ")
}
