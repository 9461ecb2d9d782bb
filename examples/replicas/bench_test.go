package main

import (
	"crypto/rand"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/filelock"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

// latency is what the server takes for each request. An edit makes two.
const latency = 20 * time.Millisecond

// BenchmarkEdits runs one goroutine or eight on one client, with each kind of lock.
// x-none is the time of an edit beside one with no shared lock in the same loop.
// Its target is 1.1 when uncontended.
func BenchmarkEdits(b *testing.B) {
	redis, _ := startRedis(b)
	locker := startLocker(b, redis)
	locks := map[string][]swarm.ClientOption{
		"none": nil, "file": {swarm.WithLock(filelock.New(b.TempDir()))}, "redis": {swarm.WithLock(askingAgain(locker.WithContext))},
	}
	for load, ids := range map[string][]string{
		"uncontended": {"g00000"}, "one-group": slices.Repeat([]string{"g00000"}, 8), "many-groups": Numbered("g", 8),
	} {
		for name, opts := range locks {
			b.Run(load+"/"+name, func(b *testing.B) {
				locked, plain := editor(b, ids, opts), editor(b, ids, nil)
				var spent, baseline time.Duration
				for b.Loop() {
					spent, baseline = spent+locked(), baseline+plain()
				}
				b.ReportMetric(float64(spent)/float64(b.N), "ns/op")
				b.ReportMetric(float64(b.N*len(ids))/spent.Seconds(), "edits/s")
				b.ReportMetric(float64(spent)/float64(baseline), "x-none")
			})
		}
	}
}

// BenchmarkReplicas has four clients, each with a locker of its own, edit one group at once.
func BenchmarkReplicas(b *testing.B) {
	redis, _ := startRedis(b)
	var clients [][]swarm.ClientOption
	for range 4 {
		clients = append(clients, []swarm.ClientOption{swarm.WithLock(askingAgain(startLocker(b, redis).WithContext))})
	}
	edit := editor(b, slices.Repeat([]string{"art"}, len(clients)), clients...)
	for b.Loop() {
		edit()
	}
}

// editor returns a function that adds a new user to each of ids at once, and times
// that. It shares the edits among clients with these options.
func editor(b *testing.B, ids []string, clients ...[]swarm.ClientOption) func() time.Duration {
	srv := NewFake(b, WithIDs(ids...))
	url := Serve(b, func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(latency)
		srv.ServeHTTP(w, r)
	})
	var groups []*swarm.GroupsService
	for _, opts := range clients {
		groups = append(groups, NewClient(b, url, append(opts, AsRoot(srv))...).Groups)
	}
	return func() time.Duration {
		start := time.Now()
		var wg sync.WaitGroup
		for i, id := range ids {
			wg.Go(func() {
				if _, changed, err := groups[i%len(groups)].AddUsers(b.Context(), id, rand.Text()); err != nil || !changed {
					b.Errorf("changed = %v, err = %v", changed, err)
				}
			})
		}
		wg.Wait()
		return time.Since(start)
	}
}
