package swarm_test

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// pageSizes holds 0 for the default.
var pageSizes = []int{1, 2, 3, 0}

func sized(n int, opts ...swarm.ListOption) []swarm.ListOption {
	if n == 0 {
		return opts
	}
	return append(opts, swarm.WithMax(n))
}

// capPage makes a list request return at most n groups.
func capPage(r *http.Request, n int, evenUnlimited bool) {
	q := r.URL.Query()
	if asked, _ := strconv.Atoi(q.Get("max")); asked > n || asked == 0 && evenUnlimited {
		q.Set("max", strconv.Itoa(n))
		r.URL.RawQuery = q.Encode()
	}
}

func rename(ctx context.Context, c *swarm.Client, id, name string) error {
	return ErrorOf(c.Groups.Update(ctx, id, swarm.GroupUpdate{Name: &name}))
}

// These sets are in Swarm's order, and hold its unusable cursors.
var cursorSets = map[string][]string{
	"none":        nil,
	"one":         {"art"},
	"plain":       {"alpha", "beta", "c++", "Delta", "team9", "team10"},
	"numeric":     {"0", "2024", "2025", "art", "audio"},
	"all numeric": Numbered("1", 30),
	"many":        Numbered("g", 250),
}

func TestAllIsCompleteAndInOrder(t *testing.T) {
	t.Parallel()
	for name, want := range cursorSets {
		for _, size := range pageSizes {
			ids, err := Collect(NewFake(t, WithIDs(want...)).Client().Groups.All(t.Context(), sized(size)...))
			Check(t, err)
			WantNames(t, fmt.Sprint(name, " in pages of ", size), ids, want...)
		}
	}
}

func TestListByHandIsComplete(t *testing.T) {
	t.Parallel()
	for name, want := range cursorSets {
		for _, size := range pageSizes {
			groups := NewFake(t, WithIDs(want...)).Client().Groups
			var ids []string
			for cursor := ""; len(ids) <= len(want); {
				page, err := groups.List(t.Context(), sized(size, swarm.WithAfter(cursor))...)
				Check(t, err)
				for _, g := range page.Groups {
					ids = append(ids, g.ID)
				}
				if size > 0 && len(page.Groups) > size {
					t.Errorf("%s: a page of %d, with WithMax(%d)", name, len(page.Groups), size)
				}
				if cursor = page.LastSeen; cursor == "" {
					break
				}
			}
			WantNames(t, fmt.Sprint(name, " in pages of ", size), ids, want...)
		}
	}
}

func TestAllResumesAfterAnyListedGroup(t *testing.T) {
	t.Parallel()
	for _, all := range [][]string{cursorSets["plain"], cursorSets["numeric"]} {
		groups := NewFake(t, WithIDs(all...)).Client().Groups
		for i, cursor := range all {
			for _, size := range pageSizes {
				ids, err := Collect(groups.All(t.Context(), sized(size, swarm.WithAfter(cursor))...))
				Check(t, err)
				WantNames(t, "after "+cursor, ids, all[i+1:]...)
			}
		}
	}
}

func TestDeletedCursorIsNotTheEnd(t *testing.T) {
	t.Parallel()
	groups := NewFake(t, WithIDs("alpha", "gamma")).Client().Groups
	for _, cursor := range []string{"beta", "0", "7"} {
		_, err := Collect(groups.All(t.Context(), swarm.WithAfter(cursor)))
		WantKinds(t, err, swarm.ErrInvalid)
		WantText(t, err, strconv.Quote(cursor), "from the top")
		WantKinds(t, ErrorOf(groups.List(t.Context(), swarm.WithAfter(cursor))), swarm.ErrInvalid)
	}
}

func TestChangesInsideTheLoop(t *testing.T) {
	t.Parallel()
	ctx, want := t.Context(), Numbered("g", 40)
	for name, change := range map[string]func(c *swarm.Client, id string, n int) error{
		"delete each": func(c *swarm.Client, id string, _ int) error { return c.Groups.Delete(ctx, id) },
		"delete every other": func(c *swarm.Client, id string, n int) error {
			if n%2 == 0 {
				return nil
			}
			return c.Groups.Delete(ctx, id)
		},
		"rename to the end":   func(c *swarm.Client, id string, _ int) error { return rename(ctx, c, id, "z"+id) },
		"rename to the start": func(c *swarm.Client, id string, _ int) error { return rename(ctx, c, id, "a"+id) },
		"move an unseen group to the start": func(c *swarm.Client, _ string, n int) error {
			return rename(ctx, c, want[len(want)-1-n], "a")
		},
	} {
		for _, size := range pageSizes {
			c := NewFake(t, WithIDs(want...)).Client()
			var ids []string
			for g, err := range c.Groups.All(ctx, sized(size)...) {
				Check(t, err)
				Check(t, change(c, g.ID, len(ids)))
				ids = append(ids, g.ID)
				WantNames(t, "users", g.Users, "alice")
			}
			slices.Sort(ids)
			WantNames(t, fmt.Sprint(name, " in pages of ", size), ids, want...)
		}
	}
}

func TestRecoveryGoesByPages(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs(Numbered("g", 500)...))
	other := srv.Client().Groups
	requests := 0
	c := Through(t, srv, func(w http.ResponseWriter, r *http.Request) { requests++; srv.ServeHTTP(w, r) })
	for g, err := range c.Groups.All(t.Context(), swarm.WithMax(100)) {
		Check(t, err)
		Check(t, other.Delete(t.Context(), g.ID))
	}
	WantEqual(t, "groups left", len(srv.Groups()), 0)
	if requests > 16 {
		t.Errorf("%d requests for 5 pages, each of whose cursors was deleted", requests)
	}
}

func TestRecoveryKeepsTheOptions(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art-a", "art-hidden", "other"), swarmtest.WithExcludeList("hidden"))
	var got []*swarm.Group
	for g, err := range srv.Client().Groups.All(t.Context(),
		swarm.WithMax(1), swarm.WithKeywords("art"), swarm.WithIgnoreExcludeList(), swarm.WithFields(swarm.FieldOwners)) {
		Check(t, err)
		got = append(got, g)
	}
	WantEqual(t, "groups", fmt.Sprint(got), "[art-a art-hidden]")
}

func TestUnreachableMissedGroupIsAnError(t *testing.T) {
	t.Parallel()
	_, err := Collect(NewFake(t, WithIDs("a", "b/c")).Client().Groups.All(t.Context(), swarm.WithMax(1)))
	WantKinds(t, err, swarm.ErrUnexpectedResponse)
	WantText(t, err, `"b/c"`)
}

func TestShortPagesAreNotTheLast(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		groups, pageCap int
		evenUnlimited   bool
	}{{25, 1, false}, {25, 4, false}, {25, 4, true}, {2500, 1000, true}, {4000, 1500, false}, {4000, 1500, true}, {6000, 5000, true}, {21_000, 10_000, true}} {
		want := Numbered("g", tt.groups)
		srv := NewFake(t, WithIDs(want...))
		c := Through(t, srv, func(w http.ResponseWriter, r *http.Request) {
			capPage(r, tt.pageCap, tt.evenUnlimited)
			srv.ServeHTTP(w, r)
		})
		ids, err := Collect(c.Groups.All(t.Context(), swarm.WithFields(swarm.FieldID)))
		Check(t, err)
		WantNames(t, fmt.Sprintf("%+v", tt), ids, want...)

		d, err := c.Groups.Directory(t.Context())
		Check(t, err)
		WantEqual(t, fmt.Sprintf("the directory's groups with %+v", tt), len(slices.Collect(d.All())), tt.groups)
	}
}

func TestEmptyPageIsNotTheLast(t *testing.T) {
	t.Parallel()
	for _, lastSeen := range []string{`null`, `"filtered"`} {
		srv := NewFake(t, WithIDs("art", "qa"))
		srv.FailNext(swarmtest.Fault{Status: 200, Body: `{"groups":[],"lastSeen":` + lastSeen + `}`})
		ids, err := Collect(srv.Client().Groups.All(t.Context()))
		Check(t, err)
		WantNames(t, "IDs", ids, "art", "qa")
	}
}

func TestServerThatDoesNotAdvance(t *testing.T) {
	t.Parallel()
	ids, err := Collect(Canned(t, 200, `{"groups":[{"Group":"a"},{"Group":"b"}],"lastSeen":"b"}`).Groups.All(t.Context()))
	WantNames(t, "IDs", ids, "a", "b")
	WantKinds(t, err, swarm.ErrUnexpectedResponse)
	WantText(t, err, "does not advance")
}

func TestServerThatNeverStops(t *testing.T) {
	t.Parallel()
	for _, page := range []string{`{"groups":[{"Group":"g%[1]d"}],"lastSeen":"g%[1]d"}`, `{"groups":[],"lastSeen":"g%d"}`} {
		n := 0
		c := InMemory(t, func(*http.Request) (*http.Response, error) {
			if n++; n > 1000 {
				return Response(500, ""), nil
			}
			return Response(200, fmt.Sprintf(page, n)), nil
		})
		_, err := Collect(c.Groups.All(t.Context()))
		WantKinds(t, err, swarm.ErrUnexpectedResponse)
		WantText(t, err, "has not ended")
	}
}

func TestBreakCancelAndSecondRange(t *testing.T) {
	t.Parallel()
	want := Numbered("g", 6)
	srv := NewFake(t, WithIDs(want...))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	walk := srv.Client().Groups.All(ctx, swarm.WithMax(2))
	WantEqual(t, "requests before the range", Methods(srv), "")
	for g, err := range walk {
		Check(t, err)
		if g.ID == want[1] {
			break
		}
	}
	WantEqual(t, "requests after break", Methods(srv), "GET")

	ids, err := Collect(walk)
	Check(t, err)
	WantNames(t, "second range", ids, want...)

	var errs []error
	for _, err := range walk {
		errs = append(errs, err)
		cancel()
	}
	WantEqual(t, "values with cancel", len(errs), 2)
	WantKinds(t, errs[len(errs)-1], context.Canceled)
}

func TestFailureAtAnyRequestEndsTheWalk(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs(Numbered("g", 15)...))
	Check(t, ErrorOf(Collect(srv.Client().Groups.All(t.Context(), swarm.WithMax(1)))))
	for failAt := range len(srv.Requests()) {
		n := 0
		c := Through(t, srv, func(w http.ResponseWriter, r *http.Request) {
			if n++; n > failAt {
				w.WriteHeader(http.StatusForbidden)
				return
			}
			srv.ServeHTTP(w, r)
		})
		WantKinds(t, ErrorOf(Collect(c.Groups.All(t.Context(), swarm.WithMax(1)))), swarm.ErrForbidden)
	}
}

func TestAllRequestCount(t *testing.T) {
	t.Parallel()
	for groups, most := range map[int]int{5000: 4, 50_000: 4} {
		srv := NewFake(t, WithIDs(Numbered("g", groups)...))
		ids, err := Collect(srv.Client(Patient).Groups.All(t.Context()))
		Check(t, err)
		WantEqual(t, "groups", len(ids), groups)
		requests := srv.Requests()
		if len(requests) > most {
			t.Errorf("%d groups took %d requests, want at most %d", groups, len(requests), most)
		}
		WantEqual(t, "first fields", requests[0].Query.Get("fields"), EveryField)
		WantEqual(t, "first size", requests[0].Query.Get("max"), "0")
		WantEqual(t, "last cursor", requests[1].Query.Get("after"), ids[groups-1])

		Check(t, ErrorOf(Collect(srv.Client(Patient).Groups.All(t.Context(), swarm.WithMax(groups), swarm.WithFields(swarm.FieldID)))))
		requests = srv.Requests()
		WantEqual(t, "last query by pages", requests[len(requests)-1].Query.Encode(), "fields=Group&max=0")
	}
}

func TestDefaultPageFallsBackToTheClientsLimit(t *testing.T) {
	t.Parallel()
	want := Numbered("g", 1200)
	groups := NewFake(t, WithIDs(want...)).Client(swarm.WithMaxResponseBytes(100_000)).Groups
	ids, err := Collect(groups.All(t.Context()))
	Check(t, err)
	WantNames(t, "IDs", ids, want...)
	d, err := groups.Directory(t.Context())
	Check(t, err)
	WantEqual(t, "directory", len(slices.Collect(d.All())), len(want))

	_, err = Collect(groups.All(t.Context(), swarm.WithMax(1000)))
	WantKinds(t, err, swarm.ErrUnexpectedResponse)
	WantText(t, err, "WithMaxResponseBytes")
}

// churn makes random changes to a server, and knows which groups outlast them.
type churn struct {
	mu      sync.Mutex
	rng     *rand.Rand
	client  *swarm.Client
	alive   []string
	lasting map[string]bool
	created int
}

func (c *churn) step(ctx context.Context, near string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.Index(c.alive, near)
	if len(c.alive) > 0 && (i < 0 || c.rng.IntN(2) == 0) {
		i = c.rng.IntN(len(c.alive))
	}
	name := string(rune('a' + c.rng.IntN(26)))
	switch action := c.rng.IntN(8); {
	case action == 0:
		c.created++
		id := fmt.Sprint(name, "-new", c.created)
		c.alive = append(c.alive, id)
		return ErrorOf(c.client.Groups.Create(ctx, swarm.GroupCreate{ID: id, Users: []string{"alice"}}))
	case i < 0 || action > 3:
		return nil
	case action == 1:
		id := c.alive[i]
		c.alive = slices.Delete(c.alive, i, i+1)
		delete(c.lasting, id)
		return c.client.Groups.Delete(ctx, id)
	}
	return rename(ctx, c.client, c.alive[i], name)
}

func TestExactlyOnceUnderRandomChanges(t *testing.T) {
	t.Parallel()
	for seed := range uint64(250) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 0))
			ch := &churn{rng: rng, lasting: map[string]bool{}}
			for i := range rng.IntN(40) {
				id := strconv.Itoa(i)
				if rng.IntN(4) > 0 {
					id = string(rune('a'+rng.IntN(26))) + id
				}
				ch.alive, ch.lasting[id] = append(ch.alive, id), true
			}
			srv := NewFake(t, WithIDs(ch.alive...))
			ch.client = srv.Client()
			size, pageCap := rng.IntN(8), 1+rng.IntN(12)
			c := Through(t, srv, func(w http.ResponseWriter, r *http.Request) {
				if err := ch.step(r.Context(), r.URL.Query().Get("after")); err != nil {
					t.Error(err)
				}
				capPage(r, pageCap, false)
				srv.ServeHTTP(w, r)
			})

			yielded := map[string]int{}
			for g, err := range c.Groups.All(t.Context(), sized(size)...) {
				Check(t, err)
				yielded[g.ID]++
				WantEqual(t, "times "+g.ID+" came", yielded[g.ID], 1)
				Check(t, ch.step(t.Context(), g.ID))
			}
			for id := range maps.Keys(ch.lasting) {
				WantEqual(t, "times "+id+" came", yielded[id], 1)
			}
		})
	}
}
