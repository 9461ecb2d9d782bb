package test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// ratio runs both functions in turn, so that they share the machine's noise,
// and reports their times and the ratio.
func ratio(b *testing.B, unit string, subject, baseline func()) {
	b.Helper()
	var spent [2]time.Duration
	funcs := [2]func(){subject, baseline}
	subject()
	baseline()
	for round := 0; b.Loop(); round++ {
		for i := range funcs {
			i = (i + round) % 2
			start := time.Now()
			funcs[i]()
			spent[i] += time.Since(start)
		}
	}
	b.ReportMetric(float64(spent[0])/float64(b.N), "ns/op")
	b.ReportMetric(float64(spent[1])/float64(b.N), "baseline-ns/op")
	b.ReportMetric(float64(spent[0])/float64(spent[1]), unit)
}

// manyGroups returns n groups of 20 users. Each user is in four, and the groups
// form chains of five, each a subgroup of the next.
func manyGroups(n int) []swarm.Group {
	ids, users := Numbered("group", n), Numbered("user", 5*n)
	groups := make([]swarm.Group, n)
	for i, id := range ids {
		g := swarm.Group{ID: id, Owners: users[i : i+1], Timeout: 43200}
		g.Config = swarm.GroupConfig{Name: "Team " + id, Description: "One of many.", EmailFlags: swarm.EmailFlags{Reviews: i%2 == 0}}
		for j := range 20 {
			g.Users = append(g.Users, users[(i*20+j)*7919%len(users)])
		}
		if i%5 > 0 {
			g.Subgroups = ids[i-1 : i]
		}
		groups[i] = g
	}
	return groups
}

// cannedServer replays the fake's first answer to each URL, so that the server
// costs next to nothing.
func cannedServer(tb testing.TB, groups []swarm.Group, opts ...swarmtest.Option) string {
	tb.Helper()
	srv := NewFake(tb, append(opts, swarmtest.WithGroups(groups...))...)
	var mu sync.Mutex
	answers := map[string]*httptest.ResponseRecorder{}
	return Serve(tb, func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		answer := answers[r.RequestURI]
		if answer == nil {
			answer = httptest.NewRecorder()
			r.SetBasicAuth(swarmtest.SuperUser, srv.Ticket(swarmtest.SuperUser))
			srv.ServeHTTP(answer, r)
			answers[r.RequestURI] = answer
		}
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(answer.Code)
		_, _ = w.Write(answer.Body.Bytes())
	})
}

// plainGroup is what a program without the SDK would decode into. Its loose
// fields are those that Swarm sends in several types.
type plainGroup struct {
	Group                                                                        string
	Users, Owners, Subgroups                                                     []string
	MaxResults, MaxScanRows, MaxLockTime, MaxOpenFiles, Timeout, PasswordTimeout any
	LdapConfig, LdapSearchQuery, LdapUserAttribute, LdapUserDNAttribute          string

	Config struct {
		Name           string                       `json:"name"`
		Description    string                       `json:"description"`
		EmailAddress   string                       `json:"emailAddress"`
		UseMailingList bool                         `json:"useMailingList"`
		EmailFlags     any                          `json:"emailFlags"`
		Notifications  map[string]map[string]string `json:"group_notification_settings"`
	} `json:"config"`
}

type plainReply struct {
	Group    *plainGroup   `json:"group"`
	Groups   []*plainGroup `json:"groups"`
	LastSeen string        `json:"lastSeen"`
}

func bareFetch(b *testing.B, c *http.Client, url, ticket string) []byte {
	req, err := http.NewRequestWithContext(b.Context(), http.MethodGet, url, nil)
	if err != nil {
		b.Fatal(err)
	}
	req.SetBasicAuth(swarmtest.SuperUser, ticket)
	resp, err := c.Do(req)
	if err != nil {
		b.Fatal(err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		b.Fatal(err)
	}
	return body
}

func bareGet(b *testing.B, c *http.Client, url, ticket string) (reply plainReply) {
	if err := json.Unmarshal(bareFetch(b, c, url, ticket), &reply); err != nil {
		b.Fatal(err)
	}
	return reply
}

// overhead compares a call with bare net/http and json.Unmarshal on the same
// bytes: over loopback, and in memory, where only the client's work is left.
func overhead(b *testing.B, path string, call func(*swarm.Client) error) {
	b.Helper()
	url, login := cannedServer(b, manyGroups(1000)), swarm.WithBasicAuth(swarmtest.SuperUser, secret)
	body := bareFetch(b, http.DefaultClient, url+path, secret)
	memory := &http.Client{Transport: RoundTripper(func(*http.Request) (*http.Response, error) {
		return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(bytes.NewReader(body)), ContentLength: -1}, nil
	})}
	run := func(name string, c *swarm.Client, bare *http.Client) {
		b.Run(name, func(b *testing.B) {
			ratio(b, "x-bare", func() {
				if err := call(c); err != nil {
					b.Fatal(err)
				}
			}, func() { bareGet(b, bare, url+path, secret) })
		})
	}
	run("loopback", NewClient(b, url, login), http.DefaultClient)
	run("memory", NewClient(b, url, login, swarm.WithHTTPClient(memory)), memory)
}

// BenchmarkList has a target of 1.15 times the bare client.
func BenchmarkList(b *testing.B) {
	overhead(b, "/api/v9/groups?max=1000&fields="+EveryField, func(c *swarm.Client) error {
		return ErrorOf(c.Groups.List(b.Context(), swarm.WithMax(1000)))
	})
}

// BenchmarkGet has a target of 1.25 times the bare client.
func BenchmarkGet(b *testing.B) {
	overhead(b, "/api/v9/groups/group00002", func(c *swarm.Client) error { return ErrorOf(c.Groups.Get(b.Context(), "group00002")) })
}

// walkAll ranges over all n groups, and calls each with their number so far.
func walkAll(b *testing.B, c *swarm.Client, n int, each func(int), opts ...swarm.ListOption) {
	b.Helper()
	count := 0
	for _, err := range c.Groups.All(b.Context(), opts...) {
		if err != nil {
			b.Fatal(err)
		}
		if count++; each != nil {
			each(count)
		}
	}
	WantEqual(b, "groups", count, n)
}

// BenchmarkAllRequests runs against the fake, whose costs are not Swarm's:
// the request counts carry over, and the times do not. The target is two requests.
func BenchmarkAllRequests(b *testing.B) {
	for _, n := range []int{5000, 50_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			srv := NewFake(b, swarmtest.WithGroups(manyGroups(n)...))
			c, ticket := srv.Client(), srv.Ticket(swarmtest.SuperUser)
			var requests, baseline int
			counted := func(count *int, f func()) func() {
				return func() {
					before := len(srv.Requests())
					f()
					*count = len(srv.Requests()) - before
				}
			}
			ratio(b, "x-pages-of-100", counted(&requests, func() { walkAll(b, c, n, nil) }), counted(&baseline, func() {
				for page := (plainReply{}); page.Groups == nil || page.LastSeen != ""; {
					page = bareGet(b, http.DefaultClient, srv.URL+"/api/v9/groups?max=100&after="+page.LastSeen, ticket)
				}
			}))
			b.ReportMetric(float64(requests), "requests")
			b.ReportMetric(float64(baseline), "baseline-requests")
		})
	}
}

func liveHeap() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties sync.Pools
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc)
}

// BenchmarkAllGrowth compares a walk of 50,000 groups with one of 5,000.
// The target is 12 times the time and the memory.
func BenchmarkAllGrowth(b *testing.B) {
	large, small := NewClient(b, cannedServer(b, manyGroups(50_000))), NewClient(b, cannedServer(b, manyGroups(5000)))
	walkLarge, walkSmall := func() { walkAll(b, large, 50_000, nil) }, func() { walkAll(b, small, 5000, nil) }
	ratio(b, "x-time", walkLarge, walkSmall)
	b.ReportMetric(float64(allocated(walkLarge))/float64(allocated(walkSmall)), "x-allocated")

	held := func(opts ...swarm.ListOption) (peak float64) {
		walkAll(b, large, 50_000, nil, opts...) // the server keeps its replies
		before := liveHeap()
		walkAll(b, large, 50_000, func(count int) {
			if count%5000 == 1 {
				peak = max(peak, liveHeap()-before)
			}
		}, opts...)
		return peak
	}
	b.ReportMetric(held()/(1<<20), "MiB-held")
	b.ReportMetric(float64(allocated(walkLarge))/(1<<20), "MiB-allocated")
	paged := held(swarm.WithMax(10_000))
	b.ReportMetric(paged/(1<<20), "MiB-held-by-pages")

	before := liveHeap()
	page, err := large.Groups.List(b.Context(), swarm.WithMax(10_000))
	Check(b, err)
	b.ReportMetric(paged/(liveHeap()-before), "pages-held")
	runtime.KeepAlive(page)
}

// BenchmarkBounds reports what tiny values cost: 25 MiB of empty groups, and as
// many small maps as the limits allow. The target for the first is 250 MiB.
func BenchmarkBounds(b *testing.B) {
	events := `"` + strings.Join(Numbered("e", 99), `":{"r":""},"`) + `":{}`
	group := `{"Group":"a","config":{"group_notification_settings":{` + events + `}}}`
	for name, tt := range map[string]struct {
		groups  string
		refused bool
	}{"refused": {fill(`{}`), true}, "accepted": {strings.Repeat(group+",", 14_700) + group, false}} {
		b.Run(name, func(b *testing.B) {
			c := Canned(b, 200, `{"groups":[`+tt.groups+`]}`)
			for b.Loop() {
				used := allocated(func() { WantEqual(b, "refused", ErrorOf(c.Groups.List(b.Context())) != nil, tt.refused) })
				b.ReportMetric(float64(used)/(1<<20), "MiB-allocated")
			}
		})
	}
}

// BenchmarkBursts counts the connections that ten bursts of 64 calls open. The target is 70.
func BenchmarkBursts(b *testing.B) {
	var own, standard int64
	for b.Loop() {
		own = max(own, burstConnections(b))
		standard = max(standard, burstConnections(b, swarm.WithHTTPClient(&http.Client{Transport: new(http.Transport)})))
	}
	b.ReportMetric(float64(own), "connections")
	b.ReportMetric(float64(standard), "baseline-connections")
}
