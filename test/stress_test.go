package test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// flaky fails one request in five.
func flaky(srv *swarmtest.Server, rng *rand.Rand) http.HandlerFunc {
	faults := []swarmtest.Fault{
		{Break: swarmtest.Reset}, {Break: swarmtest.CutBody}, {Status: 429}, {Status: 500}, {Status: 502}, {Status: 503}, {Status: 504},
	}
	var mu sync.Mutex // also keeps a fault for the request that drew it
	return func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		if rng.IntN(5) == 0 {
			f := faults[rng.IntN(len(faults))]
			f.AfterEffect = f.Status != 429 && rng.IntN(2) == 0
			srv.FailNext(f)
		}
		srv.ServeHTTP(w, r)
	}
}

// TestStress is not parallel, because it counts goroutines.
func TestStress(t *testing.T) {
	const workers, steps = 64, 40
	srv := NewFake(t, WithIDs("anchor"))
	front := countConnections(t, flaky(srv, rand.New(rand.NewPCG(1, 1))))
	idle := runtime.NumGoroutine()
	c := NewClient(t, front.url, AsRoot(srv), QuickRetry)

	final := make([]string, workers)
	var wg sync.WaitGroup
	for i, id := range Numbered("g", workers) {
		wg.Go(func() {
			w := worker{t: t, srv: srv, groups: c.Groups, id: id, rng: rand.New(rand.NewPCG(2, uint64(i)))}
			for step := range steps {
				w.step(fmt.Sprint("u", step))
			}
			if w.user != "" {
				final[i] = fmt.Sprintf("%s users=[%s]", id, w.user)
			}
		})
	}
	wg.Wait()
	want := append([]string{"anchor users=[alice]"}, slices.DeleteFunc(final, func(s string) bool { return s == "" })...)
	WantEqual(t, "final state", fmt.Sprint(srv.Groups()), fmt.Sprint(want))

	// The client's own pool closes its idle connections, with the server still up.
	for range 3000 {
		if front.open.Load() == 0 && runtime.NumGoroutine() <= idle {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Errorf("leaked %d connections and %d goroutines", front.open.Load(), runtime.NumGoroutine()-idle)
}

// worker changes one group, and tracks its state from what the client reports.
type worker struct {
	t      *testing.T
	srv    *swarmtest.Server
	groups *swarm.GroupsService
	rng    *rand.Rand
	id     string
	user   string // the group's only user, or "" while there is no group
}

func (w *worker) step(user string) {
	ctx, exists := w.t.Context(), w.user != ""
	next := w.user
	var err error
	switch w.rng.IntN(5) {
	case 0:
		next = user
		_, err = w.groups.Create(ctx, swarm.GroupCreate{ID: w.id, Users: []string{user}})
	case 1:
		next = user
		_, err = w.groups.Update(ctx, w.id, swarm.GroupUpdate{Users: List(user)})
	case 2:
		next, err = "", w.groups.Delete(ctx, w.id)
	case 3:
		var g *swarm.Group
		if g, err = w.groups.Get(ctx, w.id); err == nil {
			WantNames(w.t, "users read", g.Users, w.user)
		}
	case 4:
		var ids []string
		ids, err = Collect(w.groups.All(ctx, swarm.WithFields(swarm.FieldID)))
		if err == nil && (slices.Contains(ids, w.id) != exists || !slices.Contains(ids, "anchor")) {
			w.t.Errorf("%s exists = %v, but the listing is %v", w.id, exists, ids)
		}
	}
	if errors.Is(err, swarm.ErrNotFound) && exists || errors.Is(err, swarm.ErrAlreadyExists) && !exists {
		w.t.Errorf("%s exists = %v, but: %v", w.id, exists, err)
	}
	actual := ""
	if g, ok := w.srv.Group(w.id); ok {
		actual = g.Users[0]
	}
	if err == nil || errors.Is(err, swarm.ErrOutcomeUnknown) && actual == next {
		w.user = next
	}
	if actual != w.user {
		w.t.Errorf("%s holds %q, want %q after: %v", w.id, actual, w.user, err)
	}
}
