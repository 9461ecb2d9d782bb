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
// failing, a tenth of the moves fail. Only the first call reaches the fake.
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
	srv := swarmtest.NewServer(swarmtest.WithGroups(groups...))
	defer srv.Close()
	var mu sync.Mutex
	answers, asked := map[string][]*httptest.ResponseRecorder{}, map[string]int{}
	c := InMemory(b, func(r *http.Request) (*http.Response, error) {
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
	}, AsRoot(srv))
	p, err := groupsync.NewPlan(b.Context(), c, d, groupsync.WithPrune(func(string) bool { return true }, n))
	Check(b, err)
	return func() {
		clear(asked)
		result, _ := p.Apply(b.Context())
		// A failure holds the removal, and a delete in each of the user's four chains.
		WantEqual(b, "done", len(result.Done), 3*n/10-6*len(refused))
	}
}

// BenchmarkApplyGrowth compares 15,000 changes among 50,000 groups with 1,500 among 5,000.
func BenchmarkApplyGrowth(b *testing.B) {
	for _, failing := range []bool{false, true} {
		b.Run(fmt.Sprint("failing=", failing), func(b *testing.B) {
			large, small := cannedApply(b, 50_000, failing), cannedApply(b, 5000, failing)
			ratio(b, "x-time", large, small)
			b.ReportMetric(float64(allocated(large))/float64(allocated(small)), "x-memory")
		})
	}
}
