package test

import (
	"context"
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// overPipes makes a client reach srv through net/http's own client and server, but with
// no socket, so that synctest's clock moves while srv stalls.
func overPipes(t *testing.T, srv *swarmtest.Server) swarm.ClientOption {
	t.Helper()
	// The fake's stall waits on a channel from outside the bubble, which would hold the clock.
	// An ended context makes it abort at once, and the wait is made here instead.
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer func() {
			if abort := recover(); abort != nil {
				<-r.Context().Done()
				panic(abort)
			}
		}()
		ended, cancel := context.WithCancel(r.Context())
		cancel()
		srv.ServeHTTP(w, r.WithContext(ended))
	})}
	listener := make(Pipes)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { Check(t, server.Close()) })
	return swarm.WithHTTPClient(&http.Client{Transport: &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		listener <- far
		return near, nil
	}}})
}

// The fault matrix stalls over pipes. This has a socket and the default pool, and no attempt that must be in time.
func TestAStallOnASocketTimesOut(t *testing.T) {
	t.Parallel()
	for _, stall := range []swarmtest.Break{swarmtest.StallHeaders, swarmtest.StallBody} {
		srv := NewFake(t, WithIDs("art"))
		srv.FailNext(swarmtest.Fault{Break: stall})
		err := ErrorOf(srv.Client(NoRetry, swarm.WithTimeout(time.Second/4)).Groups.Get(t.Context(), "art"))
		WantKinds(t, err, context.DeadlineExceeded)
		WantText(t, err, "no complete reply within 250ms")
	}
}
