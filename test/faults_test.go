package test

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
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

// maxAttempts is what QuickRetry allows.
const maxAttempts = 3

// retrying says which calls try again after a fault.
type retrying int

const (
	never retrying = iota
	ifRepeatable
	always
)

// fault is a row of the matrix.
type fault struct {
	name   string
	inject swarmtest.Fault
	// arrange stands in for inject, and returns the base URL and options.
	arrange func(t *testing.T, srv *swarmtest.Server, times int) (string, []swarm.ClientOption)

	retry retrying
	doubt bool    // a write may have been applied
	kinds []error // of the error, besides ErrOutcomeUnknown
	text  string  // in the error
	slow  bool    // waits a second before each retry
}

func faults() []fault {
	timedOut, unexpected := []error{context.DeadlineExceeded}, []error{swarm.ErrUnexpectedResponse}
	rows := []fault{
		{name: "refused connection", arrange: refuseConnections, retry: always, text: "refused"},
		{name: "unknown CA", arrange: unknownCA, text: "private CA"},
		{name: "expired ticket", arrange: expireTicket, kinds: []error{swarm.ErrUnauthorized}, text: "p4 login"},
	}
	for _, f := range []fault{
		{name: "reset", inject: swarmtest.Fault{Break: swarmtest.Reset}, retry: ifRepeatable},
		{name: "stalled headers", inject: swarmtest.Fault{Break: swarmtest.StallHeaders}, retry: ifRepeatable, kinds: timedOut},
		{name: "stalled body", inject: swarmtest.Fault{Break: swarmtest.StallBody}, retry: ifRepeatable, kinds: timedOut},
		{name: "cut body", inject: swarmtest.Fault{Break: swarmtest.CutBody}, retry: ifRepeatable, kinds: unexpected, text: "cut off"},
		{name: "500", inject: swarmtest.Fault{Status: 500}, text: "500"},
		{name: "502 page", inject: swarmtest.Fault{Status: 502, Body: "<title>Proxy Error</title>"}, retry: ifRepeatable, text: "Proxy Error"},
		{name: "504 page", inject: swarmtest.Fault{Status: 504, Body: "<title>Too slow</title>"}, retry: ifRepeatable, text: "Too slow"},
	} {
		f.doubt = true
		late := f
		late.name, late.inject.AfterEffect = f.name+" after effect", true
		rows = append(rows, f, late)
	}
	for status, retry := range map[int]retrying{429: always, 503: ifRepeatable} {
		for value, honoured := range map[string]bool{
			"1": true, "Sun, 01 Jan 2040 00:00:01 GMT": true, "soon": true,
			"3600": false, "99999999999999999999": false, "Mon, 02 Jan 2040 00:00:00 GMT": false,
		} {
			f := fault{name: fmt.Sprint(status, " Retry-After ", value), doubt: status == 503, text: value, slow: honoured && value != "soon"}
			f.inject = swarmtest.Fault{Status: status, Header: http.Header{"Retry-After": {value}, "Date": {"Sun, 01 Jan 2040 00:00:00 GMT"}}}
			if honoured {
				f.retry = retry
			}
			rows = append(rows, f)
		}
	}
	for _, status := range []int{301, 302, 303, 307, 308} {
		// Following it would succeed, and add a request.
		const target = Prefix + "/api/v9/version"
		redirect := swarmtest.Fault{Status: status, Header: http.Header{"Location": {target}}}
		rows = append(rows, fault{name: fmt.Sprint("redirect ", status), inject: redirect, kinds: unexpected, text: "redirect to " + target})
	}
	return rows
}

// TestFaultMatrix crosses every call with every fault, once and on every attempt.
func TestFaultMatrix(t *testing.T) {
	var waiting sync.WaitGroup // cells that mostly wait run together
	for _, f := range faults() {
		for _, call := range Calls {
			for _, times := range []int{1, maxAttempts} {
				cell := func() {
					t.Run(fmt.Sprintf("%s/%s/x%d", f.name, call.Name, times), func(t *testing.T) { f.test(t, call, times) })
				}
				if f.slow {
					waiting.Go(cell)
				} else {
					cell()
				}
			}
		}
	}
	waiting.Wait()
}

func (f fault) test(t *testing.T, call Call, times int) {
	srv := NewFake(t, call.Seed())
	records := new(logRecords)
	url, opts := srv.URL, []swarm.ClientOption{AsRoot(srv), QuickRetry, swarm.WithoutCacheChecks(), swarm.WithLogger(slog.New(records))}
	if f.arrange != nil {
		var more []swarm.ClientOption
		url, more = f.arrange(t, srv, times)
		opts = append(opts, more...)
	} else {
		f.inject.Method = call.Method
		srv.FailNext(slices.Repeat([]swarmtest.Fault{f.inject}, times)...)
	}
	var err error
	if slices.Contains(f.kinds, context.DeadlineExceeded) {
		// On synctest's clock only a stall times out, however busy the machine is.
		synctest.Test(t, func(t *testing.T) {
			err = call.Run(t.Context(), NewClient(t, url, append(opts, overPipes(t, srv), swarm.WithTimeout(time.Second))...))
		})
	} else {
		err = call.Run(t.Context(), NewClient(t, url, opts...))
	}

	retried := f.retry == always || f.retry == ifRepeatable && call.Repeatable
	recovers := retried && times == 1
	attempts := 1
	if retried {
		attempts = min(times+1, maxAttempts)
	}
	if recovers {
		Check(t, err)
	} else {
		kinds := f.kinds
		if f.doubt && call.Writes() {
			kinds = append([]error{swarm.ErrOutcomeUnknown}, kinds...)
		}
		WantKinds(t, err, kinds...)
		WantText(t, err, f.text)
	}
	WantEqual(t, "attempts logged", records.count("method", call.Method), attempts)
	if f.arrange == nil {
		WantEqual(t, "requests received", strings.Count(Methods(srv), call.Method), attempts)
	}
	if !call.Writes() {
		return
	}
	applied := call.Applied(srv)
	WantEqual(t, "applied", applied, recovers || f.inject.AfterEffect)
	if !errors.Is(err, swarm.ErrOutcomeUnknown) && applied != (err == nil) {
		t.Errorf("applied = %v, but the caller was told: %v", applied, err)
	}
}

func refuseConnections(t *testing.T, srv *swarmtest.Server, times int) (string, []swarm.ClientOption) {
	t.Helper()
	// Nothing listens on the near end of an open connection, and no other test can take its port.
	var dialer net.Dialer
	conn, err := dialer.DialContext(t.Context(), "tcp", strings.TrimSuffix(strings.TrimPrefix(srv.URL, "http://"), Prefix))
	Check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	var dials atomic.Int64
	pool := &http.Transport{DialContext: func(ctx context.Context, network, addr string) (net.Conn, error) {
		if dials.Add(1) <= int64(times) {
			addr = conn.LocalAddr().String()
		}
		return dialer.DialContext(ctx, network, addr)
	}}
	return srv.URL, []swarm.ClientOption{swarm.WithHTTPClient(&http.Client{Transport: pool})}
}

func serveTLS(t *testing.T, h http.Handler) *httptest.Server {
	t.Helper()
	front := httptest.NewUnstartedServer(h)
	front.Config.ErrorLog = log.New(io.Discard, "", 0)
	front.EnableHTTP2 = true
	front.StartTLS()
	t.Cleanup(front.Close)
	return front
}

func unknownCA(t *testing.T, srv *swarmtest.Server, _ int) (string, []swarm.ClientOption) {
	t.Helper()
	return serveTLS(t, srv).URL + Prefix, nil
}

func expireTicket(t *testing.T, srv *swarmtest.Server, _ int) (string, []swarm.ClientOption) {
	t.Helper()
	srv.ExpireTicket(swarmtest.SuperUser)
	return srv.URL, nil
}

func TestEveryCallRenewsAnExpiredTicket(t *testing.T) {
	t.Parallel()
	for _, call := range Calls {
		srv := NewFake(t, call.Seed())
		tickets := []string{"expired", srv.Ticket(swarmtest.SuperUser)}
		c := srv.Client(NoRetry, swarm.WithoutCacheChecks(), swarm.WithCredentials(func(context.Context) (swarm.Credentials, error) {
			defer func() { tickets = tickets[1:] }()
			return swarm.Credentials{User: swarmtest.SuperUser, Ticket: tickets[0]}, nil
		}))
		Check(t, call.Run(t.Context(), c))
		WantEqual(t, call.Name+" requests", Methods(srv), call.Method+" "+call.Method)
		WantEqual(t, call.Name+" applied", call.Applied(srv), call.Writes())
	}
}

func TestEveryCallStopsWaitingWhenCancelled(t *testing.T) {
	t.Parallel()
	for _, call := range Calls {
		for _, status := range []int{429, 503} {
			if status == 503 && !call.Repeatable {
				continue // it never waits
			}
			srv := NewFake(t, call.Seed())
			srv.FailNext(swarmtest.Fault{Status: status, AfterEffect: status == 503})
			ctx, cancel := context.WithCancel(t.Context())
			c := srv.Client(swarm.WithoutCacheChecks(), swarm.WithLogger(slog.New(&logRecords{then: cancel})),
				swarm.WithRetry(swarm.RetryPolicy{MaxRetries: 1, MinWait: time.Hour}))
			err := call.Run(ctx, c)
			cancel()

			doubt := call.Writes() && status == 503
			if doubt {
				WantKinds(t, err, context.Canceled, swarm.ErrOutcomeUnknown)
			} else {
				WantKinds(t, err, context.Canceled)
			}
			WantText(t, err, http.StatusText(status))
			WantEqual(t, call.Name+" requests", Methods(srv), call.Method)
			WantEqual(t, call.Name+" applied", call.Applied(srv), doubt)
		}
	}
}

func TestCancelledBeforeAndDuringAWrite(t *testing.T) {
	t.Parallel()
	srv := NewFake(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c := Through(t, srv, func(w http.ResponseWriter, r *http.Request) {
		if IsLook(r.URL.Path, nil) {
			srv.ServeHTTP(w, r)
			return
		}
		srv.ServeHTTP(httptest.NewRecorder(), r)
		cancel()
		<-r.Context().Done()
	})
	WantKinds(t, ErrorOf(c.Groups.Create(ctx, CreateArt())), context.Canceled, swarm.ErrOutcomeUnknown)
	WantKinds(t, c.Groups.Delete(ctx, "art"), context.Canceled)
	WantEqual(t, "requests", Methods(srv), "POST")
}

func TestPrivateCA(t *testing.T) {
	t.Parallel()
	srv := NewFake(t)
	front := serveTLS(t, srv)
	_, err := NewClient(t, front.URL+Prefix, AsRoot(srv)).Groups.Create(t.Context(), CreateArt())
	if !errors.As(err, new(x509.UnknownAuthorityError)) {
		t.Errorf("the cause is not in the chain: %v", err)
	}

	// This connection is HTTP/2.
	groups := NewClient(t, front.URL+Prefix, AsRoot(srv), QuickRetry, swarm.WithHTTPClient(front.Client())).Groups
	srv.FailNext(swarmtest.Fault{Break: swarmtest.Reset, AfterEffect: true}, swarmtest.Fault{Break: swarmtest.CutBody, AfterEffect: true})
	WantKinds(t, ErrorOf(groups.Create(t.Context(), CreateArt())), swarm.ErrOutcomeUnknown)
	Check(t, groups.Delete(t.Context(), "art"))
	WantEqual(t, "requests", Methods(srv), "POST DELETE DELETE GET")
}
