package test

import (
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// job prepares some work, and returns the part of it to measure.
type job func() (measured func())

// jobRatio is ratio for work that must be prepared anew, as an apply needs a new plan.
func jobRatio(b *testing.B, unit string, subject, baseline job) {
	b.Helper()
	var spent [2]time.Duration
	jobs := [2]job{subject, baseline}
	subject()()
	baseline()()
	for round := 0; b.Loop(); round++ {
		for i := range jobs {
			i = (i + round) % 2
			measured := jobs[i]()
			start := time.Now()
			measured()
			spent[i] += time.Since(start)
		}
	}
	b.ReportMetric(float64(spent[0])/float64(b.N), "ns/op")
	b.ReportMetric(float64(spent[1])/float64(b.N), "baseline-ns/op")
	b.ReportMetric(float64(spent[0])/float64(spent[1]), unit)
}

// cannedApply returns a job that applies three changes for each ten of n groups:
// a user moves down into a subgroup, and a group of the same chain is deleted. If
// failing, a tenth of the moves fail.
func cannedApply(b *testing.B, n int, failing bool) job {
	groups, d, refused := manyGroups(n), groupsync.Desired{}, map[string]bool{}
	for i, g := range groups {
		switch i % 10 {
		case 0:
			d[g.ID] = swarm.GroupUpdate{Users: List(slices.Concat(g.Users, groups[i+1].Users[:1])...)}
			if failing && i < n/10 {
				refused[g.ID] = true
			}
		case 1:
			d[g.ID] = swarm.GroupUpdate{Users: List(slices.Concat(g.Users[1:], []string{"new" + g.ID})...)}
		case 4:
		default:
			d[g.ID] = swarm.GroupUpdate{}
		}
	}
	// A failure holds the removal, and a delete in each of the user's four chains.
	_, apply := canned(b, groups, d, refused, func(r *groupsync.Result) { WantEqual(b, "done", len(r.Done), 3*n/10-6*len(refused)) })
	return apply
}

// canned returns a job that makes and prints a plan that prunes, and one that
// applies it, while the groups in refused answer a write with a 403. Only the first
// run of each reaches the fake. Later ones get its replies from memory, and so time
// the SDK's own work.
func canned(b *testing.B, groups []swarm.Group, d groupsync.Desired, refused map[string]bool, check func(*groupsync.Result)) (plan, apply job) {
	srv := swarmtest.NewServer(swarmtest.WithGroups(groups...))
	defer srv.Close()
	replaying := func() (_ RoundTripper, rewind func()) {
		var mu sync.Mutex
		answers, asked := map[string][]*httptest.ResponseRecorder{}, map[string]int{}
		return func(r *http.Request) (*http.Response, error) {
			mu.Lock()
			defer mu.Unlock()
			if r.Method != http.MethodGet && refused[strings.TrimPrefix(r.URL.Path, "/api/v9/groups/")] {
				return Response(403, `{"error":"Forbidden"}`), nil
			}
			key := r.Method + r.URL.RequestURI()
			if asked[key]++; asked[key] > len(answers[key]) {
				w := httptest.NewRecorder()
				if r = r.Clone(r.Context()); r.Body == nil {
					r.Body = http.NoBody
				}
				srv.ServeHTTP(w, r)
				answers[key] = append(answers[key], w)
			}
			w := answers[key][asked[key]-1]
			return Response(w.Code, w.Body.String()), nil
		}, func() { clear(asked) }
	}
	planOn := func(server RoundTripper) *groupsync.Plan {
		return newPlan(b, InMemory(b, server, AsRoot(srv)), d, groupsync.WithoutRefresh(),
			groupsync.WithPrune(func(string) bool { return true }, math.MaxInt), groupsync.WithMaxLosses(-1))
	}
	before, rewindPlan := replaying()
	during, rewindApply := replaying()
	printed := planOn(before).String()
	plan = func() func() {
		rewindPlan()
		return func() { WantEqual(b, "the same plan", planOn(before).String() == printed, true) }
	}
	apply = func() func() {
		rewindApply()
		p := planOn(during)
		return func() {
			result, _ := p.Apply(b.Context())
			check(result)
		}
	}
	return plan, apply
}

// BenchmarkApplyGrowth compares 15,000 changes among 50,000 groups with 1,500 among 5,000.
// The target is about ten times the time and memory. It is slow, so give it -benchtime 12x.
func BenchmarkApplyGrowth(b *testing.B) {
	for _, failing := range []bool{false, true} {
		b.Run(fmt.Sprint("failing=", failing), func(b *testing.B) {
			large, small := cannedApply(b, 50_000, failing), cannedApply(b, 5000, failing)
			jobRatio(b, "x-time", large, small)
			b.ReportMetric(float64(allocated(large()))/float64(allocated(small())), "x-memory")
		})
	}
}
