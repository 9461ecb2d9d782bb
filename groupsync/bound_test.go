package groupsync_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// link says that a group has a name in its users or its subgroups.
type link struct {
	group, name string
	isGroup     bool
}

// site is the plain model: a set of links.
type site map[link]bool

func (k kind) fold(name string) string {
	if k.ignoreCase {
		return strings.ToLower(name)
	}
	return name
}

func (k kind) site(srv *swarmtest.Server) site {
	s := site{}
	for _, g := range srv.Groups() {
		for i, name := range slices.Concat(g.Users, g.Subgroups) {
			s[link{k.fold(g.ID), k.fold(name), i >= len(g.Users)}] = true
		}
	}
	return s
}

func (s site) where(f func(link) bool) site {
	s = maps.Clone(s)
	maps.DeleteFunc(s, func(l link, _ bool) bool { return !f(l) })
	return s
}

func (s site) and(other site) site   { return s.where(func(l link) bool { return other[l] }) }
func (s site) minus(other site) site { return s.where(func(l link) bool { return !other[l] }) }

// members returns a link for each user of each group, at any depth.
func (s site) members() site {
	all := s.where(func(l link) bool { return !l.isGroup })
	for size := -1; size != len(all); {
		size = len(all)
		for l := range s {
			for m := range all {
				if l.isGroup && l.name == m.group {
					all[link{group: l.group, name: m.name}] = true
				}
			}
		}
	}
	return all
}

// share reports whether a user of group in members is named in others.
func share(members site, group string, others site) bool {
	for l := range others {
		if members[link{group: group, name: l.name}] {
			return true
		}
	}
	return false
}

// fate is what becomes of a write.
type fate int

const (
	works   fate = iota
	refused      // with a 403
	lost         // in doubt, and never lands
	landed       // in doubt, and the read that could tell fails too
	late         // in doubt, and lands after the apply
)

// trial is one apply with faults. It checks rules 1 and 2 at every write.
type trial struct {
	kind
	t             *testing.T
	srv           *swarmtest.Server
	before, after site
	fates         map[string][]fate // of each group's writes

	mu      sync.Mutex
	sent    map[string]int
	hit     map[string]bool // the groups with a write that did not work
	blind   map[string]bool
	unsure  site // the links that only a write in doubt has added
	pending []func()
}

func (tr *trial) intercept(r *http.Request) *http.Response {
	if !strings.Contains(r.URL.Path, "/groups") {
		return nil
	}
	tr.mu.Lock()
	defer tr.mu.Unlock()
	var body []byte
	var created struct{ Group string }
	if r.Body != nil {
		body, _ = io.ReadAll(r.Body)
		_ = json.Unmarshal(body, &created) // only a create names its group there
	}
	id := tr.fold(cmp.Or(created.Group, path.Base(r.URL.Path)))
	if r.Method == http.MethodGet {
		if tr.blind[id] {
			return testkit.Response(502, "")
		}
		return nil
	}
	w := httptest.NewRecorder()
	write := func() {
		was := tr.site(tr.srv)
		if has := was.members(); r.Method == http.MethodDelete && share(has, id, tr.after.members().minus(has)) {
			tr.t.Errorf("rule 2: %s is deleted while these are lacking: %v", id, tr.after.members().minus(has))
		}
		r := r.Clone(tr.t.Context())
		r.Body = io.NopCloser(bytes.NewReader(body))
		tr.srv.ServeHTTP(w, r)
		now := tr.site(tr.srv)
		if gone := tr.before.members().and(tr.after.members()).minus(now.members()); len(gone) > 0 {
			tr.t.Errorf("rule 1: after %s %s these are lost: %v", r.Method, id, gone)
		}
		if tr.hit[id] {
			maps.Copy(tr.unsure, now.minus(was))
		}
	}
	fate := tr.fates[id][tr.sent[id]]
	tr.sent[id]++
	tr.hit[id] = fate != works
	switch fate {
	case works:
		write()
		return w.Result()
	case refused:
		return testkit.Response(403, `{"error":"no"}`)
	case landed:
		write()
		tr.blind[id] = true
	case late:
		tr.pending = append(tr.pending, write)
	}
	return testkit.Response(502, "")
}

// checkHolds checks that nothing stays or is held without cause. It returns the kinds of hold that it met.
func (tr *trial) checkHolds(result *groupsync.Result) (met []string) {
	now := tr.site(tr.srv)
	sure := now.minus(tr.unsure)
	least := sure.and(tr.after) // had every removal and delete been made
	short, owed := tr.after.members().minus(least.members()), tr.before.members().and(tr.after.members())
	failed, exact := map[string]groupsync.Action{}, true
	for _, f := range result.Failed {
		failed[tr.fold(f.Change.ID)] = f.Change.Action
		// What an update that failed, or was held whole, has left in its group is not counted on.
		exact = exact && (f.Change.Action != groupsync.Update || strings.Contains(f.Err.Error(), " stayed, since ") ||
			len(tr.before.minus(tr.after).where(func(l link) bool { return l.group == tr.fold(f.Change.ID) })) == 0)
	}
	for _, f := range result.Failed {
		id := tr.fold(f.Change.ID)
		own := func(l link) bool { return l.group == id }
		stayed, lacking := now.and(tr.before).minus(tr.after).where(own), tr.after.minus(now).where(own)
		waitsForCreate := len(lacking.where(func(l link) bool { return l.isGroup && failed[l.name] == groupsync.Create })) > 0
		switch {
		case tr.hit[id] || errors.Is(f.Err, groupsync.ErrStale):
			continue
		case f.Change.Action == groupsync.Delete:
			inParent := len(tr.before.minus(tr.after).where(func(l link) bool {
				return l.isGroup && l.name == id && failed[l.group] == groupsync.Update && (now[l] || tr.hit[l.group])
			})) > 0
			if met = append(met, "delete"); !inParent && !tr.mayHave(id, short, now) {
				tr.t.Errorf("held for nobody: %v", f.Err)
			}
		case waitsForCreate:
			met = append(met, "whole")
			wantPrinted(tr.t, tr.sent[id], "0")
		case len(stayed) == 0 || len(lacking) > 0:
			tr.t.Errorf("it left %v and lacks %v: %v", stayed, lacking, f.Err)
		default:
			if strings.HasSuffix(f.Err.Error(), "the rest was made") != (tr.sent[id] > 0) {
				tr.t.Errorf("after %d writes: %v", tr.sent[id], f.Err)
			}
			for l := range stayed {
				atRisk := owed.and(short)
				if met = append(met, fmt.Sprint("name, exact=", exact)); exact {
					atRisk = owed.minus(sure.minus(site{l: true}).members())
				}
				if !share(sure.members(), id, atRisk) {
					tr.t.Errorf("%v stayed, and is not needed: %v", l, f.Err)
				}
			}
		}
		testkit.WantKinds(tr.t, f.Err, groupsync.ErrHeldBack)
	}
	for _, c := range result.Done {
		if left := now.and(tr.before).minus(tr.after).where(func(l link) bool { return l.group == tr.fold(c.ID) }); len(left) > 0 {
			tr.t.Errorf("%v is done, but has left %v", c, left)
		}
	}
	return met
}

// mayHave reports whether one of these people was in a group, or may be now for all that the client knows.
func (tr *trial) mayHave(id string, people, now site) bool {
	most := maps.Clone(now)
	for _, s := range []site{tr.before, tr.after} {
		maps.Copy(most, s.where(func(l link) bool { return tr.hit[l.group] }))
	}
	return share(tr.before.members(), id, people) || share(most.members(), id, people)
}

// newReorganised returns a tree of teams, some of them in a project too, and a file
// that moves names about in it, and founds and drops a team.
func newReorganised(t *testing.T, k kind, rng *rand.Rand) nested {
	t.Helper()
	ids, users := testkit.Names("t0 t1 T2 t3 t4 t5 new"), testkit.Names("ann Bo cy di ed")
	groups := make([]swarm.Group, len(ids))
	for i, id := range ids[:6] {
		groups[i].Users = testkit.Some(rng, users, 3)
		above := &groups[rng.IntN(max(i, 1))]
		above.Subgroups = append(above.Subgroups, id)
	}
	opts := []swarmtest.Option{swarmtest.WithProjects(swarmtest.Project{ID: "p", Subgroups: testkit.Some(rng, ids, 3)})}
	if k.ignoreCase {
		opts = append(opts, swarmtest.WithCaseInsensitive())
	}
	for i, g := range groups[:6] {
		opts = append(opts, swarmtest.WithGroups(swarm.Group{ID: ids[i], Users: slices.Clone(g.Users), Subgroups: slices.Clone(g.Subgroups), Owners: users[:1]}))
	}
	for range 8 {
		from, to := &groups[rng.IntN(6)], &groups[rng.IntN(7)]
		lists := pick(rng, [2]*[]string{&from.Users, &to.Users}, [2]*[]string{&from.Subgroups, &to.Subgroups})
		if names := *lists[0]; len(names) > 0 {
			*lists[0] = names[1:]
			*lists[1] = slices.Concat(*lists[1], pick(rng, names[:1], names[:1], names[:1], nil))
		}
	}
	above := &groups[rng.IntN(6)]
	above.Subgroups = slices.Concat(above.Subgroups, []string{"new"})
	n := nested{k, func() *swarmtest.Server { return testkit.NewFake(t, opts...) }, groupsync.Desired{}}
	for i, g := range groups {
		n.desired[ids[i]] = swarm.GroupUpdate{Users: &g.Users, Subgroups: &g.Subgroups, Owners: list(users[rng.IntN(5)/4])}
	}
	delete(n.desired, pick(rng, append(ids, "", "", "")...))
	return n
}

// newDoubled returns a site where people have "top" in two ways, and a file that
// replaces both with a third. The group of one of the two also gets a new subgroup.
func newDoubled(t *testing.T, k kind, rng *rand.Rand) nested {
	t.Helper()
	users := testkit.Names("ann Bo cy")
	some := func() []string { return append(testkit.Some(rng, users, 2), pick(rng, users...)) }
	groups := []swarm.Group{
		{ID: "top", Users: some(), Subgroups: testkit.Names("dev Tools")}, {ID: "dev", Users: some(), Subgroups: testkit.Some(rng, []string{"team"}, 1)},
		{ID: "team", Users: some()}, {ID: "Tools", Users: []string{"di"}},
	}
	return nested{k, func() *swarmtest.Server { return k.start(t, groups...) }, groupsync.Desired{
		"top": {Users: list()}, "dev": {Users: list(), Subgroups: list("new")}, "new": {Users: list("ed")}, "team": {}, "Tools": {Users: list(append(some(), "di")...)},
	}}
}

func TestAPlanIsABound(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		met := map[string]int{}
		for seed := range uint64(200) {
			rng := rand.New(rand.NewPCG(seed, 17))
			newSite := pick(rng, newNested, newReorganised, newReorganised)
			if seed >= 150 {
				newSite = newDoubled
			}
			n := newSite(t, k, rng)
			whole := n.start()
			before := k.site(whole)
			check(t, testkit.ErrorOf(n.plan(t, testkit.Direct(t, whole, nil)).Apply(t.Context())))
			after := k.site(whole)
			whole.Close()
			for _, odds := range []int{0, 2, 4} { // in ten, that a write fails
				t.Run(fmt.Sprint("seed ", seed, " odds ", odds), func(t *testing.T) {
					tr := &trial{
						kind: k, t: t, srv: n.start(), before: before, after: after,
						fates: map[string][]fate{}, sent: map[string]int{}, hit: map[string]bool{}, blind: map[string]bool{}, unsure: site{},
					}
					defer tr.srv.Close()
					p := n.plan(t, testkit.Direct(t, tr.srv, tr.intercept))
					for _, c := range p.Changes {
						fates := make([]fate, 2)
						for i := range fates {
							if rng.IntN(10) < odds {
								fates[i] = pick(rng, refused, lost, landed, late)
							}
						}
						if tr.fates[k.fold(c.ID)] = fates; c.Settings.Owners != nil && c.Before != nil && rng.IntN(20) < odds {
							g := testkit.Stored(t, tr.srv, c.ID)
							g.Owners = append(g.Owners, "stranger") // makes it stale
							tr.srv.P4Set(g)
						}
					}
					var reported []string
					result, err := p.Apply(t.Context(), groupsync.WithProgress(func(c groupsync.Change, _ error) { reported = append(reported, c.String()) }))
					wantPrinted(t, fmt.Sprint(len(reported), len(slices.Compact(slices.Sorted(slices.Values(reported))))), fmt.Sprint(len(p.Changes), len(p.Changes)))
					for _, kind := range tr.checkHolds(result) {
						met[kind]++
					}
					if odds == 0 {
						check(t, err)
						if len(before.members().and(after.members()).minus(before.and(after).members())) == 0 {
							met["nobody depends"]++
							wantPrinted(t, writes(tr.srv), fmt.Sprint(len(p.Changes)))
						}
					}
					for _, write := range tr.pending {
						write()
					}
					check(t, testkit.ErrorOf(n.plan(t, testkit.Direct(t, tr.srv, nil)).Apply(t.Context())))
					wantPrinted(t, tr.srv.Groups(), fmt.Sprint(whole.Groups()))
				})
			}
		}
		for _, kind := range []string{"delete", "whole", "name, exact=true", "name, exact=false", "nobody depends"} {
			if met[kind] < 10 {
				t.Errorf("the seeds have too few cases of %q: %v", kind, met)
			}
		}
	})
}
