package groupsync_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// world is a random server and file, with what applying the file must give.
type world struct {
	kind
	rng     *rand.Rand
	srv     *swarmtest.Server
	desired groupsync.Desired
	opts    []groupsync.PlanOption
	want    map[string]swarm.Group // by folded ID
	kept    []string               // the names that updates leave, in lower case
}

func pick[T any](rng *rand.Rand, from ...T) T { return from[rng.IntN(len(from))] }

func (w *world) names(from ...string) []string { return testkit.Some(w.rng, from, 3) }

func (w *world) group(id string) swarm.Group {
	rng, people := w.rng, []string{"ann", "Ann", "bo", "Cy", "zoë"}
	g := swarm.Group{ID: id, Users: w.names(people...), Owners: w.names(people...), Subgroups: w.names("art", "QA", "ghost")}
	g.Config = swarm.GroupConfig{
		Name: pick(rng, "", " ", "Team", " Team\n", "\u00a0Équipe"), Description: pick(rng, "", "a\nb", "\ttext "),
		EmailAddress: pick(rng, "", "a@example.com", "b@example.com"), UseMailingList: rng.IntN(2) == 0,
		EmailFlags: swarm.EmailFlags{Reviews: rng.IntN(2) == 0, Commits: rng.IntN(2) == 0},
	}
	return g
}

// manage makes the file set *to to value, half the time.
func manage[T any](rng *rand.Rand, to *T, value T) *T {
	if rng.IntN(2) == 0 {
		return nil
	}
	*to = value
	return &value
}

func newWorld(t *testing.T, k kind, seed uint64) *world {
	t.Helper()
	w := &world{kind: k, rng: rand.New(rand.NewPCG(seed, 7)), desired: groupsync.Desired{}, want: map[string]swarm.Group{}}
	ids := []string{"art", "qa", "c++", "hidden", "ops", "dev", "web", "été"}
	seeds := []swarm.Group{group("keep", "ann")}
	for _, id := range ids {
		if g := w.group(id); w.rng.IntN(3) > 0 {
			g.Users, g.MaxResults, g.LDAPConfig = append(g.Users, "di"), swarm.Limit(w.rng.IntN(3)), pick(w.rng, "", "corp")
			g.Config.NotificationSettings = swarm.NotificationSettings{"review_new": {"is_member": w.rng.IntN(2) == 0}}
			seeds = append(seeds, g)
		}
	}
	w.srv = k.start(t, seeds...)

	prune := w.rng.IntN(2) == 0
	if prune {
		w.opts = append(w.opts, groupsync.WithPrune(func(id string) bool { return id != "keep" }, len(ids)))
	}
	if w.kept = pick(w.rng, nil, nil, []string{"ann", "qa"}, strings.Fields("ann bo cy di zoë art qa ghost")); w.kept != nil {
		w.opts = append(w.opts, groupsync.WithKeep(func(_, name string) bool { return w.keeps(name) }))
	}
	for _, g := range w.srv.Groups() {
		if !prune || g.ID == "keep" {
			w.want[w.fold(g.ID)] = g
		}
	}
	for _, id := range ids {
		if w.rng.IntN(3) > 0 {
			w.addEntry(pick(w.rng, id, id, strings.ToUpper(id)))
		}
	}
	w.opts = append(w.opts, groupsync.WithMaxRemovals(w.removals()))
	return w
}

func (w *world) keeps(name string) bool { return slices.Contains(w.kept, strings.ToLower(name)) }

// removals counts the names that must leave their groups.
func (w *world) removals() (n int) {
	for _, g := range w.srv.Groups() {
		have, want := w.canonical(g), w.canonical(w.want[w.fold(g.ID)])
		for from, to := range map[*[]string][]string{&have.Users: want.Users, &have.Owners: want.Owners, &have.Subgroups: want.Subgroups} {
			n += len(slices.DeleteFunc(*from, func(name string) bool { return slices.Contains(to, name) }))
		}
	}
	return n
}

// addEntry adds a random entry for id to the file, if it comes out valid.
func (w *world) addEntry(id string) {
	g, exists := w.srv.Group(id)
	if !exists {
		g.ID = id
	}
	before, from, rng, c := g, w.group(id), w.rng, &g.Config
	u := swarm.GroupUpdate{
		Users: manage(rng, &g.Users, from.Users), Owners: manage(rng, &g.Owners, from.Owners), Subgroups: manage(rng, &g.Subgroups, from.Subgroups),
		Name: manage(rng, &c.Name, from.Config.Name), Description: manage(rng, &c.Description, from.Config.Description),
		EmailAddress:   manage(rng, &c.EmailAddress, from.Config.EmailAddress),
		UseMailingList: manage(rng, &c.UseMailingList, from.Config.UseMailingList),
		EmailOnReviews: manage(rng, &c.EmailFlags.Reviews, from.Config.EmailFlags.Reviews),
		EmailOnCommits: manage(rng, &c.EmailFlags.Commits, from.Config.EmailFlags.Commits),

		NotificationSettings: manage(rng, &c.NotificationSettings, swarm.NotificationSettings{"review_new": {"is_member": rng.IntN(2) == 0}}),
	}
	for to, stored := range map[*[]string][]string{&g.Users: before.Users, &g.Owners: before.Owners, &g.Subgroups: before.Subgroups} {
		*to = slices.Concat(*to, slices.DeleteFunc(slices.Clone(stored), func(name string) bool { return !w.keeps(name) }))
	}
	if len(g.Users)+len(g.Owners)+len(g.Subgroups) > 0 && (!c.UseMailingList || c.EmailAddress != "") {
		w.desired[id], w.want[w.fold(id)] = u, g
	}
}

// canonical drops the differences that mean nothing to Swarm.
func (w *world) canonical(g swarm.Group) swarm.Group {
	for _, list := range []*[]string{&g.Users, &g.Owners, &g.Subgroups} {
		*list = slices.Compact(slices.Sorted(strings.FieldsSeq(w.fold(strings.Join(*list, " ")))))
	}
	c := &g.Config
	c.Name, c.Description = cmp.Or(strings.Trim(c.Name, " \t\n"), g.ID), strings.Trim(c.Description, " \t\n")
	on, set := c.NotificationSettings["review_new"]["is_member"]
	c.NotificationSettings = swarm.NotificationSettings{"review_new": {"is_member": on || !set}}
	return g
}

// reached reports whether the server has id as the file wants it.
func (w *world) reached(id string) bool {
	got, exists := w.srv.Group(id)
	want, wanted := w.want[w.fold(id)]
	return exists == wanted && reflect.DeepEqual(w.canonical(got), w.canonical(want))
}

func (w *world) plan(t *testing.T, c *swarm.Client) *groupsync.Plan {
	t.Helper()
	return plan(t, c, encode(t, w.desired), w.opts...)
}

// converge applies the file, and checks all that should then hold.
func (w *world) converge(t *testing.T) {
	t.Helper()
	p := w.plan(t, w.srv.Client())
	result, err := p.Apply(t.Context())
	check(t, err)
	wantPrinted(t, result.Done, fmt.Sprint(p.Changes))
	w.wantReached(t)
}

func (w *world) wantReached(t *testing.T) {
	t.Helper()
	wantPrinted(t, len(w.srv.Groups()), fmt.Sprint(len(w.want)))
	for _, want := range w.want {
		if got, _ := w.srv.Group(want.ID); !w.reached(want.ID) {
			t.Errorf("\n got %#v\nwant %#v", got, want)
		}
	}
	wantPrinted(t, w.plan(t, w.srv.Client()).Changes, "[]")
}

func (w *world) exportThenPlan(t *testing.T) {
	t.Helper()
	dir, err := w.srv.Client().Groups.Directory(t.Context())
	check(t, err)
	wantPrinted(t, plan(t, w.srv.Client(), encode(t, groupsync.Export(dir)), groupsync.WithPrune(everything, 0)).Changes, "[]")
}

func forSeeds(t *testing.T, n uint64, test func(t *testing.T, w *world)) {
	t.Helper()
	onBothKinds(t, func(t *testing.T, k kind) {
		for seed := range n {
			t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { test(t, newWorld(t, k, seed)) })
		}
	})
}

func TestRandomFilesConverge(t *testing.T) {
	t.Parallel()
	forSeeds(t, 100, func(t *testing.T, w *world) {
		w.exportThenPlan(t)
		if n := w.removals(); n > 0 {
			_, err := groupsync.NewPlan(t.Context(), w.srv.Client(), w.desired, append(w.opts, groupsync.WithMaxRemovals(n-1))...)
			wantError(t, err, groupsync.ErrOverLimit, fmt.Sprint(": ", n, map[bool]string{true: " name", false: " names"}[n == 1], " would leave"))
			wantError(t, err, swarm.ErrInvalid)
		}
		w.converge(t)
		w.exportThenPlan(t)
	})
}

func TestExportRestoresOnAnEmptyServer(t *testing.T) {
	t.Parallel()
	want := swarm.Group{ID: "hidden", Users: []string{"a"}, Owners: []string{"b"}, Subgroups: []string{"c"}, Config: swarm.GroupConfig{
		Name: "N", Description: "D", EmailAddress: "a@example.com", EmailFlags: swarm.EmailFlags{Commits: true},
	}}
	dir, err := kind{}.start(t, want).Client().Groups.Directory(t.Context())
	check(t, err)
	empty := kind{}.start(t)
	_, err = plan(t, empty.Client(), encode(t, groupsync.Export(dir))).Apply(t.Context())
	if got := empty.Groups(); err != nil || !reflect.DeepEqual(got, []swarm.Group{want}) {
		t.Errorf("got %#v, %v", got, err)
	}
}

func TestResultIsTrueUnderFaultsAndCancels(t *testing.T) {
	t.Parallel()
	faults := []swarmtest.Fault{{Status: 500}, {Status: 503}, {Break: swarmtest.Reset}, {Break: swarmtest.CutBody}}
	forSeeds(t, 100, func(t *testing.T, w *world) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var mu sync.Mutex
		applying, over, cancelAt := false, false, w.rng.IntN(25)
		p := w.plan(t, through(t, w.srv, func(rw http.ResponseWriter, r *http.Request) {
			mu.Lock()
			defer mu.Unlock()
			if over {
				return // a cancelled request that came late
			}
			if applying {
				if cancelAt--; cancelAt == 0 {
					cancel()
				}
				switch fault := pick(w.rng, faults...); w.rng.IntN(12) {
				case 0:
					rw.WriteHeader(http.StatusForbidden)
					return
				case 1, 2, 3:
					fault.Path, fault.AfterEffect = r.URL.Path, w.rng.IntN(2) == 0
					w.srv.FailNext(fault)
				}
			}
			w.srv.ServeHTTP(rw, r)
		}))
		locked := func(f func()) { mu.Lock(); defer mu.Unlock(); f() }
		locked(func() { applying = true })
		result, err := p.Apply(ctx)
		locked(func() { over = true })

		wantPrinted(t, len(result.Done)+len(result.Failed)+len(result.NotTried), fmt.Sprint(len(p.Changes)))
		wantPrinted(t, err == nil, fmt.Sprint(len(result.Done) == len(p.Changes)))
		notMade := result.NotTried
		for _, f := range result.Failed {
			if !errors.Is(f.Err, swarm.ErrOutcomeUnknown) {
				notMade = append(notMade, f.Change)
			}
		}
		if slices.ContainsFunc(result.Done, func(c groupsync.Change) bool { return !w.reached(c.ID) }) ||
			slices.ContainsFunc(notMade, func(c groupsync.Change) bool { return w.reached(c.ID) }) {
			t.Errorf("%s, but the server has %v", summary(result), w.srv.Groups())
		}
		w.converge(t)
	})
}
