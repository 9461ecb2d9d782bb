package test

import (
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// onSlowWorkers times a job of a default client, on a site whose workers wake once a second,
// and counts its requests. prepare is not timed, and each round starts with an empty queue.
func onSlowWorkers(b *testing.B, groups int, prepare func(*swarmtest.Server, *swarm.Client) (job func() error)) {
	b.Helper()
	requests := 0
	for b.Loop() {
		b.StopTimer()
		srv := swarmtest.NewServer(swarmtest.WithGroups(manyGroups(groups)...))
		job := prepare(srv, NewClient(b, srv.URL, AsRoot(srv)))
		srv.StopWorkers()
		done := make(chan struct{})
		go func() {
			for wake := time.Tick(time.Second); ; {
				select {
				case <-wake:
					srv.RunWorkers()
					srv.StopWorkers()
				case <-done:
					return
				}
			}
		}()
		before := len(srv.Requests())
		b.StartTimer()
		Check(b, job())
		requests += len(srv.Requests()) - before
		close(done)
		srv.Close()
	}
	b.ReportMetric(float64(requests)/float64(b.N), "requests")
}

// BenchmarkEdits adds users to one group. The targets are no wait for one edit, a second
// for each further one in a row, and two seconds for a burst.
func BenchmarkEdits(b *testing.B) {
	id := manyGroups(10)[0].ID
	for _, tt := range []struct{ inARow, atOnce int }{{1, 1}, {5, 1}, {1, 100}} {
		b.Run(fmt.Sprintf("in a row=%d/at once=%d", tt.inARow, tt.atOnce), func(b *testing.B) {
			onSlowWorkers(b, 10, func(_ *swarmtest.Server, c *swarm.Client) func() error {
				return func() error {
					var wg sync.WaitGroup
					errs := make([]error, tt.atOnce)
					for i := range errs {
						wg.Go(func() {
							for _, user := range Numbered(fmt.Sprint("new", i, "-"), tt.inARow) {
								errs[i] = errors.Join(errs[i], EditError(c.Groups.AddUsers(b.Context(), id, user)))
							}
						})
					}
					wg.Wait()
					return errors.Join(errs...)
				}
			})
		})
	}
}

// BenchmarkApply makes 500 changes among 5,000 groups. The target is no wait.
func BenchmarkApply(b *testing.B) {
	onSlowWorkers(b, 5000, func(srv *swarmtest.Server, c *swarm.Client) func() error {
		plan := newPlan(b, c, everyTenth(b, srv), groupsync.WithMaxLosses(-1))
		WantEqual(b, "changes", len(plan.Changes), 500)
		return func() error { return ErrorOf(plan.Apply(b.Context())) }
	})
}
