package test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// cannedApply returns a function that applies three changes for each ten of n groups:
// a user moves down into a subgroup, and a group of the same chain is deleted. If
// failing, a tenth of the moves fail.
func cannedApply(b *testing.B, n int, failing bool) func() {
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
	_, apply := canned(b, groups, d, refused)
	// A failure holds the removal, and a delete in each of the user's four chains.
	return func() { WantEqual(b, "done", len(apply().Done), 3*n/10-6*len(refused)) }
}

// canned returns a function that makes and prints a plan that prunes, and one that
// applies it, while the groups in refused answer a write with a 403. Only the first
// call of each reaches the fake. Later ones get its replies from memory, and so time
// the SDK's own work.
func canned(b *testing.B, groups []swarm.Group, d groupsync.Desired, refused map[string]bool) (plan func(), apply func() *groupsync.Result) {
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
	planOn := func(server RoundTripper) *groupsync.Plan { return pruneAll(b, InMemory(b, server, AsRoot(srv)), d) }
	before, rewindPlan := replaying()
	during, rewindApply := replaying()
	printed, p := planOn(before).String(), planOn(during)
	return func() {
			rewindPlan()
			WantEqual(b, "the same plan", planOn(before).String() == printed, true)
		}, func() *groupsync.Result {
			rewindApply()
			result, _ := p.Apply(b.Context())
			return result
		}
}

// BenchmarkApplyGrowth compares 15,000 changes among 50,000 groups with 1,500 among 5,000.
// The target is about ten times the time and memory. It is slow, so give it -benchtime 12x.
func BenchmarkApplyGrowth(b *testing.B) {
	for _, failing := range []bool{false, true} {
		b.Run(fmt.Sprint("failing=", failing), func(b *testing.B) {
			large, small := cannedApply(b, 50_000, failing), cannedApply(b, 5000, failing)
			ratio(b, "x-time", large, small)
			b.ReportMetric(float64(allocated(large))/float64(allocated(small)), "x-memory")
		})
	}
}
