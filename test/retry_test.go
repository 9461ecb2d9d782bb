package test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// waits returns the pauses between the attempts of a call that always gets a
// 503. Call it in a synctest bubble.
func waits(ctx context.Context, t *testing.T, retryAfter string, opts ...swarm.ClientOption) []time.Duration {
	t.Helper()
	var pauses []time.Duration
	last := time.Now()
	err := Ping(ctx, InMemory(t, func(*http.Request) (*http.Response, error) {
		pauses, last = append(pauses, time.Since(last)), time.Now()
		resp := Response(503, `{"error":"Down for repair"}`)
		resp.Header.Set("Retry-After", retryAfter)
		return resp, nil
	}, opts...))
	WantText(t, err, "503", "Down for repair")
	WantEqual(t, "wait after the last attempt", time.Since(last), 0)
	return pauses[1:]
}

func TestBackoffHasJitterAndBounds(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		policy := swarm.RetryPolicy{MaxRetries: 100, MinWait: time.Second, MaxWait: 20 * time.Second}
		pauses := waits(t.Context(), t, "", swarm.WithRetry(policy))
		WantEqual(t, "retries", len(pauses), 100)
		distinct := map[time.Duration]bool{}
		for i, pause := range pauses {
			distinct[pause] = true
			if low := min(time.Second<<min(i, 4), policy.MaxWait/2); pause < low || pause > 2*low {
				t.Errorf("pause %d = %v, want %v to %v", i, pause, low, 2*low)
			}
		}
		if len(distinct) < 90 {
			t.Errorf("only %d distinct pauses", len(distinct))
		}
		WantEqual(t, "default retries", len(waits(t.Context(), t, "")), 4)
		WantEqual(t, "retries of the zero policy", len(waits(t.Context(), t, "", NoRetry)), 0)
	})
}

func TestRetryAfter(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		once := swarm.WithRetry(swarm.RetryPolicy{MaxRetries: 1, MinWait: time.Second, MaxWait: time.Minute})
		date := time.Now().Add(9 * time.Second).UTC().Format(http.TimeFormat)
		WantEqual(t, "a date", fmt.Sprint(waits(t.Context(), t, date, once)), "[9s]")
		for value, want := range map[string]string{"7": "[7s]", "60": "[1m0s]", "61": "[]", "9223372037": "[]"} {
			WantEqual(t, value, fmt.Sprint(waits(t.Context(), t, value, once)), want)
		}
		for _, value := range []string{"0", "-5", "1.5", "soon", date} {
			if got := waits(t.Context(), t, value, once); len(got) != 1 || got[0] < time.Second || got[0] > 2*time.Second {
				t.Errorf("%s: waited %v, want the backoff", value, got)
			}
		}
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		WantEqual(t, "past the deadline", fmt.Sprint(waits(ctx, t, "7", once)), "[]")
	})
}

func TestDefaultTimeout(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		err := Ping(t.Context(), InMemory(t, func(r *http.Request) (*http.Response, error) {
			<-r.Context().Done()
			return nil, r.Context().Err()
		}, NoRetry))
		WantKinds(t, err, context.DeadlineExceeded)
		WantEqual(t, "time", time.Since(start), time.Minute)
	})
}

// A caller's round tripper may wrap its errors, and reports no connections.
func TestErrorsOfACallersTransport(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		cause         error
		gets, creates int
		doubt         bool
	}{
		{x509.HostnameError{Certificate: new(x509.Certificate), Host: "localhost"}, 1, 1, false},
		{&tls.CertificateVerificationError{Err: x509.CertificateInvalidError{Reason: x509.Expired, Detail: "old"}}, 1, 1, false},
		{tls.RecordHeaderError{Msg: "not TLS"}, 1, 1, true},
		{&net.OpError{Op: "remote error", Err: errors.New("tls: certificate required")}, 1, 1, true},
		{&net.OpError{Op: "dial", Err: errors.New("refused")}, maxAttempts, maxAttempts, false},
		{errors.New("who knows"), maxAttempts, 1, true},
	} {
		attempts := map[string]int{}
		c := InMemory(t, func(r *http.Request) (*http.Response, error) {
			attempts[r.Method]++
			return nil, fmt.Errorf("tracing: %w", tt.cause)
		}, QuickRetry)
		WantText(t, Ping(t.Context(), c), tt.cause.Error())
		_, err := c.Groups.Create(t.Context(), CreateArt())
		WantEqual(t, tt.cause.Error(), fmt.Sprint(attempts["GET"], attempts["POST"], errors.Is(err, swarm.ErrOutcomeUnknown)),
			fmt.Sprint(tt.gets, tt.creates, tt.doubt))
	}
}

func TestFailedHandshakeIsAPlainFailure(t *testing.T) {
	t.Parallel()
	srv := NewFake(t)
	records := new(logRecords)
	c := NewClient(t, strings.Replace(srv.URL, "http:", "https:", 1), QuickRetry, swarm.WithoutCacheChecks(), records.option())
	WantKinds(t, ErrorOf(c.Groups.Create(t.Context(), CreateArt())))
	WantEqual(t, "attempts", records.count("method", "POST"), 1)
}

func TestRedirectIsNotFollowedByACallersClient(t *testing.T) {
	t.Parallel()
	srv, elsewhere := NewFake(t, WithIDs("art")), NewFake(t)
	follows := &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return nil }}
	for location, named := range map[string]string{
		elsewhere.URL + "/login?token=SECRET": elsewhere.URL + "/login was",
		"":                                    "an unknown place",
		"http://[bad":                         "an unknown place",
	} {
		srv.FailNext(swarmtest.Fault{Status: 302, Header: http.Header{"Location": {location}}})
		err := srv.Client(swarm.WithHTTPClient(follows)).Groups.Delete(t.Context(), "art")
		WantKinds(t, err, swarm.ErrUnexpectedResponse)
		WantText(t, err, named)
	}
	WantEqual(t, "requests", Methods(srv)+"|"+Methods(elsewhere), "DELETE DELETE DELETE|")
}

// connCounter serves h and counts its connections.
type connCounter struct {
	url          string
	opened, open atomic.Int64
}

func countConnections(tb testing.TB, h http.HandlerFunc) *connCounter {
	tb.Helper()
	c := new(connCounter)
	front := httptest.NewUnstartedServer(h)
	front.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew:
			c.opened.Add(1)
			c.open.Add(1)
		case http.StateClosed, http.StateHijacked:
			c.open.Add(-1)
		}
	}
	front.Start()
	tb.Cleanup(front.Close)
	c.url = front.URL + Prefix
	return c
}

func TestGivingUpLeavesASharedPoolAlone(t *testing.T) {
	t.Parallel()
	front := countConnections(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
	shared := swarm.WithHTTPClient(&http.Client{Transport: new(http.Transport)})
	for range 3 {
		WantText(t, Ping(t.Context(), NewClient(t, front.url, shared, QuickRetry)), "503")
		ctx, cancel := context.WithCancel(t.Context())
		WantKinds(t, Ping(ctx, NewClient(t, front.url, shared, (&logRecords{then: cancel}).option())), context.Canceled)
		cancel()
	}
	WantEqual(t, "connections", front.opened.Load(), 1)
}

// burstConnections returns how many connections ten bursts of 64 calls open.
// No call of a burst is answered until all have arrived.
func burstConnections(tb testing.TB, opts ...swarm.ClientOption) int64 {
	tb.Helper()
	const size = 64
	var arrived sync.WaitGroup
	front := countConnections(tb, func(w http.ResponseWriter, _ *http.Request) {
		arrived.Done()
		arrived.Wait()
		_, _ = w.Write([]byte("{}"))
	})
	c := NewClient(tb, front.url, opts...)
	for range 10 {
		arrived.Add(size)
		var burst sync.WaitGroup
		for range size {
			burst.Go(func() {
				if err := Ping(tb.Context(), c); err != nil {
					tb.Error(err)
				}
			})
		}
		burst.Wait()
	}
	return front.opened.Load()
}

func TestBurstsReuseConnections(t *testing.T) {
	t.Parallel()
	if n := burstConnections(t); n > 70 {
		t.Errorf("%d connections, want at most 70", n)
	}
}

func TestSilentByDefault(t *testing.T) {
	t.Parallel()
	// go-retryablehttp binds to stderr at start-up, so this takes another process.
	out, err := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestRetryAfter$").CombinedOutput()
	if err != nil || !strings.HasPrefix(string(out), "PASS") {
		t.Errorf("%v: %s", err, out)
	}
}
