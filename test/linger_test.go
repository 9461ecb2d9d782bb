package test

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"sync/atomic"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

const anyReply = `{"id":"art","group":{"Group":"art"}}`

func TestOnlyAnUnansweredWriteEndsInAReset(t *testing.T) {
	t.Parallel()
	for _, call := range Calls {
		for _, answered := range []bool{false, true} {
			ctx, cancel := context.WithCancel(t.Context())
			ended := make(chan error, 1)
			url := Serve(t, func(w http.ResponseWriter, r *http.Request) {
				_, _ = io.Copy(io.Discard, r.Body)
				conn, _, err := http.NewResponseController(w).Hijack()
				if err == nil {
					defer conn.Close()
					if answered {
						fmt.Fprintf(conn, "HTTP/1.1 403 Forbidden\r\nConnection: close\r\nContent-Length: 0\r\n\r\n")
					} else {
						cancel()
					}
					_, err = conn.Read(make([]byte, 1))
				}
				ended <- err
			})
			_ = call.Run(ctx, NewClient(t, url, swarm.WithoutCacheChecks()))
			WantEqual(t, fmt.Sprint("reset after ", call.Name, ", answered ", answered), !errors.Is(<-ended, io.EOF), call.Writes() && !answered)
			cancel()
		}
	}
}

type socket struct {
	*net.TCPConn
	discards *atomic.Bool
}

func (s socket) SetLinger(seconds int) error {
	s.discards.Store(seconds == 0)
	return errors.Join(s.TCPConn.SetLinger(seconds), errors.New("which must not matter"))
}

type layer struct{ net.Conn }

func (l layer) NetConn() net.Conn { return l.Conn }

func layered(c net.Conn) net.Conn { return layer{c} }

func opaque(c net.Conn) net.Conn { return struct{ net.Conn }{c} }

func overOneSocket(t *testing.T, http2 bool, wrap func(net.Conn) net.Conn, h http.HandlerFunc) (front *httptest.Server, discards *atomic.Bool) {
	t.Helper()
	front = httptest.NewUnstartedServer(h)
	front.EnableHTTP2 = http2
	front.StartTLS()
	t.Cleanup(front.Close)
	var dials atomic.Int64
	discards = new(atomic.Bool)
	front.Client().Transport.(*http.Transport).DialContext = func(ctx context.Context, network, addr string) (net.Conn, error) {
		WantEqual(t, "connections", dials.Add(1), 1)
		conn, err := new(net.Dialer).DialContext(ctx, network, addr)
		if err != nil {
			return nil, err
		}
		return wrap(socket{conn.(*net.TCPConn), discards}), nil
	}
	return front, discards
}

func TestHowAReusedConnectionWouldEnd(t *testing.T) {
	t.Parallel()
	for _, http2 := range []bool{false, true} {
		for reachable, wrap := range map[bool]func(net.Conn) net.Conn{true: layered, false: opaque} {
			ctx, cancel := context.WithCancel(t.Context())
			front, discards := overOneSocket(t, http2, wrap, func(w http.ResponseWriter, r *http.Request) {
				if r.Method == http.MethodDelete {
					cancel()
					<-r.Context().Done()
					panic(http.ErrAbortHandler)
				}
				_, _ = io.WriteString(w, anyReply)
			})
			c := NewClient(t, front.URL, swarm.WithoutCacheChecks(), swarm.WithHTTPClient(front.Client()), NoRetry)
			what := fmt.Sprint("http2=", http2, " reachable=", reachable, ": discards after ")
			Check(t, Ping(ctx, c))
			WantEqual(t, what+"a read", discards.Load(), false)
			Check(t, ErrorOf(c.Groups.Create(ctx, CreateArt())))
			WantEqual(t, what+"an answer", discards.Load(), reachable && http2)
			WantKinds(t, c.Groups.Delete(ctx, "art"), swarm.ErrOutcomeUnknown, context.Canceled)
			WantEqual(t, what+"a cancel", discards.Load(), reachable)
			cancel()
		}
	}
}

func TestAnInvitationToContinueIsNoAnswer(t *testing.T) {
	t.Parallel()
	front, discards := overOneSocket(t, false, layered, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		panic(http.ErrAbortHandler)
	})
	pool := front.Client().Transport.(*http.Transport)
	pool.ExpectContinueTimeout = time.Hour
	c := NewClient(t, front.URL, swarm.WithoutCacheChecks(), swarm.WithHTTPClient(&http.Client{Transport: RoundTripper(func(r *http.Request) (*http.Response, error) {
		r = r.Clone(r.Context())
		r.Header.Set("Expect", "100-continue")
		return pool.RoundTrip(r)
	})}))
	WantKinds(t, ErrorOf(c.Groups.Create(t.Context(), CreateArt())), swarm.ErrOutcomeUnknown)
	WantEqual(t, "discards", discards.Load(), true)
}

func TestAMockMayReportAnyConnection(t *testing.T) {
	t.Parallel()
	endless := new(layer)
	endless.Conn = endless
	for _, conn := range []net.Conn{nil, new(net.TCPConn), (*net.TCPConn)(nil), (*tls.Conn)(nil), endless} {
		Check(t, InMemory(t, func(r *http.Request) (*http.Response, error) {
			trace := httptrace.ContextClientTrace(r.Context())
			trace.GotFirstResponseByte()
			trace.GotConn(httptrace.GotConnInfo{Conn: conn})
			return Response(200, anyReply), nil
		}).Groups.Delete(t.Context(), "art"))
	}
}

func TestACancelledWriteLeavesItsNeighbourAlone(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	arrived, cancelled := make(chan struct{}), make(chan struct{})
	front, discards := overOneSocket(t, true, layered, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodDelete {
			cancel()
			<-r.Context().Done()
			panic(http.ErrAbortHandler)
		}
		close(arrived)
		<-cancelled
		_, _ = io.WriteString(w, anyReply)
	})
	c := NewClient(t, front.URL, swarm.WithoutCacheChecks(), swarm.WithHTTPClient(front.Client()), NoRetry)
	go func() {
		defer close(cancelled)
		<-arrived
		WantText(t, c.Groups.Delete(ctx, "old"), "canceled")
	}()
	Check(t, ErrorOf(c.Groups.Create(t.Context(), CreateArt())))
	WantEqual(t, "discards", discards.Load(), true)
}
