package swarm_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/internal/transport"
	"github.com/swarmsdk/swarm/swarmtest"
)

// site is a fake behind an HTTPS gateway, and that behind a relay.
type site struct {
	*Relay
	groups *swarm.GroupsService
	http2  bool
	delay  atomic.Int64
}

// onEachPool runs test on synctest's clock, for the SDK's pool and the private CA's recipe.
func onEachPool(t *testing.T, groups swarmtest.Option, test func(t *testing.T, s *site)) {
	t.Helper()
	own := func(roots *x509.CertPool) *http.Transport {
		pool := transport.NewPool()
		pool.TLSClientConfig = &tls.Config{RootCAs: roots}
		return pool
	}
	for name, newPool := range map[string]func(*x509.CertPool) *http.Transport{"own": own, "recipe": trusting} {
		for _, http2 := range []bool{true, false} {
			t.Run(fmt.Sprint(name, " http2=", http2), func(t *testing.T) {
				srv := NewFake(t, groups)
				emptySyncPools()
				defer emptySyncPools()
				synctest.Test(t, func(t *testing.T) { test(t, newSite(t, srv, http2, newPool)) })
			})
		}
	}
}

// Go's HTTP/2 server pools channels, which must not cross bubbles. So no test here is parallel.
func emptySyncPools() {
	runtime.GC()
	runtime.GC()
}

func newSite(t *testing.T, srv *swarmtest.Server, http2 bool, newPool func(*x509.CertPool) *http.Transport) *site {
	t.Helper()
	s := &site{Relay: &Relay{Pipes: make(Pipes)}, http2: http2}
	gateway := &httptest.Server{Listener: s.Pipes, EnableHTTP2: http2, Config: &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			WantEqual(t, "the protocol is HTTP/2", r.ProtoMajor == 2, http2)
			time.Sleep(time.Duration(s.delay.Load()))
			srv.ServeHTTP(w, r)
		}),
	}}
	gateway.StartTLS()
	roots := x509.NewCertPool()
	roots.AddCert(gateway.Certificate())
	pool := newPool(roots)
	pool.Proxy, pool.DialContext = nil, s.Dial
	t.Cleanup(func() {
		Check(t, gateway.Config.Close())
		time.Sleep(time.Hour) // for the relay and the pool to drain
	})
	s.groups = NewClient(t, "https://example.com"+Prefix, AsRoot(srv), swarm.WithoutCacheChecks(), swarm.WithHTTPClient(&http.Client{Transport: pool})).Groups
	return s
}

// die fills the pool, and kills its connections in silence.
func (s *site) die(t *testing.T) (wantWithin func(overHTTP2, overHTTP1 time.Duration)) {
	t.Helper()
	const burst = 50
	Check(t, ErrorOf(s.groups.Get(t.Context(), "art")))
	s.delay.Store(int64(time.Second))
	var calls sync.WaitGroup
	for range burst {
		calls.Go(func() { WantEqual(t, "error", ErrorOf(s.groups.Get(t.Context(), "art")), nil) })
	}
	calls.Wait()
	s.delay.Store(0)
	WantEqual(t, "connections", s.Dials(), map[bool]int64{true: 1, false: burst}[s.http2])
	synctest.Wait()
	s.Swallow()
	start := time.Now()
	return func(overHTTP2, overHTTP1 time.Duration) {
		t.Helper()
		if took, limit := time.Since(start), map[bool]time.Duration{true: overHTTP2, false: overHTTP1}[s.http2]; took == 0 || took > limit {
			t.Errorf("it took %v, want some time up to %v", took, limit)
		}
	}
}

func TestACallOutlivesADeadConnection(t *testing.T) {
	onEachPool(t, WithIDs("art"), func(t *testing.T, s *site) {
		wantWithin := s.die(t)
		Check(t, ErrorOf(s.groups.Get(t.Context(), "art")))
		wantWithin(47*time.Second, 61*time.Second) // HTTP/1.1 has no ping
	})
}

func TestCallsWithDeadlinesOutliveADeadConnection(t *testing.T) {
	for deadline, overHTTP1 := range map[time.Duration]time.Duration{5 * time.Second: 5 * time.Second, time.Second / 2: 4500 * time.Millisecond} {
		onEachPool(t, WithIDs("art"), func(t *testing.T, s *site) {
			get := func() error {
				ctx, cancel := context.WithTimeout(t.Context(), deadline)
				defer cancel()
				return ErrorOf(s.groups.Get(ctx, "art"))
			}
			wantWithin := s.die(t)
			for range 100 {
				if get() == nil {
					break
				}
			}
			wantWithin(47*time.Second, overHTTP1)
			Check(t, get())
		})
	}
}

func TestACreateOnADeadConnectionIsSentOnce(t *testing.T) {
	onEachPool(t, WithIDs("art"), func(t *testing.T, s *site) {
		wantWithin, dials := s.die(t), s.Dials()
		qa := swarm.GroupCreate{ID: "qa", Users: Names("erin")}
		WantKinds(t, ErrorOf(s.groups.Create(t.Context(), qa)), swarm.ErrOutcomeUnknown)
		wantWithin(47*time.Second, 61*time.Second)
		WantEqual(t, "new connections", s.Dials()-dials, 0)
		Check(t, ErrorOf(s.groups.Create(t.Context(), qa))) // a second sending would have taken the ID
	})
}

func TestAConnectionIsNotGivenUpBefore46Seconds(t *testing.T) {
	onEachPool(t, WithIDs("art"), func(t *testing.T, s *site) {
		s.die(t)
		ctx, cancel := context.WithTimeout(t.Context(), 46*time.Second-time.Millisecond)
		defer cancel()
		WantKinds(t, ErrorOf(s.groups.Create(ctx, CreateArt())), swarm.ErrOutcomeUnknown, context.DeadlineExceeded)
	})
}

func TestASlowReplyIsNoDeadConnection(t *testing.T) {
	onEachPool(t, WithIDs("art"), func(t *testing.T, s *site) {
		s.delay.Store(int64(50 * time.Second))
		Check(t, ErrorOf(s.groups.Create(t.Context(), swarm.GroupCreate{ID: "qa", Users: Names("erin")})))
		WantEqual(t, "connections", s.Dials(), 1)
	})
}

func TestASlowLinkIsNoDeadConnection(t *testing.T) {
	onEachPool(t, WithIDs(Numbered("g", 1000)...), func(t *testing.T, s *site) {
		s.PerByte = time.Second / 7000
		start := time.Now()
		ids, err := Collect(s.groups.All(t.Context()))
		Check(t, err)
		WantEqual(t, "groups", len(ids), 1000)
		WantEqual(t, "connections", s.Dials(), 1)
		WantEqual(t, fmt.Sprint(time.Since(start), " outlasts a ping"), time.Since(start) > 46*time.Second, true)
	})
}

func TestAnHTTPClientsTimeoutHolds(t *testing.T) {
	t.Parallel()
	stall := RoundTripper(func(r *http.Request) (*http.Response, error) {
		<-r.Context().Done()
		return nil, r.Context().Err()
	})
	for _, tt := range []struct{ own, option, want time.Duration }{
		{0, 0, time.Minute}, {5 * time.Minute, 0, 5 * time.Minute}, {5 * time.Minute, time.Minute, time.Minute}, {time.Second, time.Hour, time.Second},
	} {
		opts := []swarm.ClientOption{NoRetry, swarm.WithHTTPClient(&http.Client{Transport: stall, Timeout: tt.own})}
		if tt.option > 0 {
			opts = append(opts, swarm.WithTimeout(tt.option))
		}
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			WantKinds(t, Ping(t.Context(), NewClient(t, "https://localhost", opts...)), context.DeadlineExceeded)
			WantEqual(t, fmt.Sprint("time with ", tt), time.Since(start), tt.want)
		})
	}
}
