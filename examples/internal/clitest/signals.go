package clitest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/signal"
	"runtime"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// OnEachSignal runs test for Ctrl-C and for SIGTERM.
func OnEachSignal(t *testing.T, test func(t *testing.T, signal os.Signal)) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("os.Process cannot send these signals on Windows")
	}
	if signal.Ignored(os.Interrupt) { // as in a script's background job; the examples would inherit that
		signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	}
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			test(t, signal)
		})
	}
}

// Interrupt runs the example, and sends it a signal while srv stalls its nth PATCH. It checks
// the exit code, which is -1 for death by a signal.
func (p Program) Interrupt(t *testing.T, srv *swarmtest.Server, signal os.Signal, nth int64, wantCode int, args ...string) (stdout, stderr string) {
	t.Helper()
	var patches atomic.Int64
	return p.interrupt(t, signal, wantCode, args, func(w http.ResponseWriter, r *http.Request, send func()) {
		if r.Method == http.MethodPatch && patches.Add(1) == nth {
			srv.FailNext(swarmtest.Fault{Method: r.Method, Break: swarmtest.StallHeaders})
			send()
		}
		srv.ServeHTTP(w, r)
	})
}

// InterruptEach runs the example once for each request but the last spared.
// That request takes effect, and a signal comes in place of the reply.
func (p Program) InterruptEach(t *testing.T, opts []swarmtest.Option, spared, wantCode int, args ...string) {
	t.Helper()
	OnEachSignal(t, func(t *testing.T, signal os.Signal) {
		whole, srv := Against(t, "root", opts...)
		cmd := p.With(whole.env...).Command(t, args...)
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() == wantCode {
			t.Fatalf("%q exits with %d even with no signal:\n%s", args, wantCode, out)
		}
		total := len(srv.Requests()) - spared
		testkit.WantEqual(t, "it makes requests", total > 0, true)
		for nth := 1; nth <= total; nth++ {
			t.Run(fmt.Sprint(nth), func(t *testing.T) {
				var requests atomic.Int64
				login, srv := Against(t, "root", opts...)
				p.With(login.env...).interrupt(t, signal, wantCode, args, func(w http.ResponseWriter, r *http.Request, send func()) {
					if requests.Add(1) != int64(nth) {
						srv.ServeHTTP(w, r)
						return
					}
					srv.ServeHTTP(httptest.NewRecorder(), r)
					send()
					<-r.Context().Done()
				})
			})
		}
	})
}

func (p Program) interrupt(t *testing.T, signal os.Signal, wantCode int, args []string, serve func(w http.ResponseWriter, r *http.Request, send func())) (stdout, stderr string) {
	t.Helper()
	process := make(chan *os.Process, 1)
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		serve(w, r, func() {
			if err := (<-process).Signal(signal); err != nil {
				t.Error(err)
			}
		})
	}))
	defer front.Close()
	cmd := p.With("SWARM_URL="+front.URL).Command(t, args...)
	wait := Start(t, cmd)
	process <- cmd.Process
	return wait(wantCode)
}
