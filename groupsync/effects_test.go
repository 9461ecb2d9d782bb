package groupsync_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// staffedDepot has 200 people in depot-write through staff.
func staffedDepot(t *testing.T) *swarmtest.Server {
	t.Helper()
	return kind{}.start(t, group("staff", testkit.Numbered("u", 200)...),
		swarm.Group{ID: "depot-write", Users: []string{"a"}, Owners: []string{"b"}, Subgroups: []string{"staff"}})
}

// accessLines returns what a plan prints of its effects.
func accessLines(p *groupsync.Plan) (text string) {
	for line := range strings.Lines(p.String()) {
		if rest, ok := strings.CutPrefix(line, "access: "); ok {
			text += rest
		}
	}
	return text
}

func TestAPlanPrintsWhatItsLinesDoNotShow(t *testing.T) {
	t.Parallel()
	c := staffedDepot(t).Client()
	const all = `"u00000", "u00001", "u00002", "u00003", "u00004", "u00005", "u00006", "u00007", "u00008", "u00009" and 190 more` + "\n"
	for file, want := range map[string]string{
		`{"depot-write": {"subgroups": [], "users": ["b"]}}`: "200 people lose depot-write through subgroups: " + all,
		`{"new": {"subgroups": ["staff"], "users": ["b"]}}`:  "200 people gain new through subgroups: " + all,
		`{"staff": {"subgroups": ["depot-write"]}}`:          `1 person gains staff through subgroups: "a"` + "\n",
		`{"depot-write": {"users": ["b", "u00001"]}}`:        "",

		`{"depot-write": {"users": [], "subgroups": ["staff", "new"]}, "new": {"users": ["a"]}}`: `1 person keeps depot-write through subgroups: "a"` + "\n",
	} {
		wantPrinted(t, accessLines(plan(t, c, file, anyLosses)), want)
	}
}

func TestPrintedEffectsStayFew(t *testing.T) {
	t.Parallel()
	groups := []swarm.Group{group("low", "a", "x\x1b"), group("low2", "b"), {ID: "top", Subgroups: []string{"low", "low2"}}}
	for _, id := range testkit.Numbered("p", 100) {
		groups = append(groups, swarm.Group{ID: id, Subgroups: []string{"low"}})
	}
	p := plan(t, kind{}.start(t, groups...).Client(), `{"low": {"users": ["a"]}, "low2": {"users": [], "owners": ["a"]}}`)
	wantPrinted(t, accessLines(p), `2 people lose top through subgroups: "b", "x\x1b"
1 person loses p00000 through subgroups: "x\x1b"
1 person loses p00001 through subgroups: "x\x1b"
1 person loses some of 98 more groups through subgroups: see "p00002", "p00003", "p00004", "p00005", "p00006", "p00007", "p00008", "p00009", "p00010", "p00011" and 88 more
`)
}

func TestAPlanSaysWhoLeavesButCanRejoin(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		c := k.start(t, swarm.Group{ID: "art%s", Users: testkit.Names("a b bob"), Owners: testkit.Names("b Bob")}).Client()
		const one = `1 person leaves art%s but is an owner, and so can rejoin: "b"` + "\n"
		both := map[bool]string{false: one, true: `2 people leave art%s but are owners, and so can rejoin: "b", "bob"` + "\n"}
		for file, want := range map[string]string{
			`{"art%s": {"users": ["a"]}}`:                           both[k.ignoreCase],
			`{"art%s": {"users": ["a"], "owners": ["b"]}}`:          one,
			`{"art%s": {"users": ["a"], "owners": ["a"]}}`:          "",
			`{"art%s": {"users": ["b", "bob"]}}`:                    "",
			`{"art%s": {"owners": ["a"]}, "new": {"users": ["a"]}}`: "",
			`{}`: "",
		} {
			p := plan(t, c, file, groupsync.WithPrune(everything, 1))
			wantPrinted(t, accessLines(p), want)
			wantPrinted(t, p.Warnings, "[]")
		}
	})
}

// nested is a random server of nested groups and projects, and a file that prunes.
type nested struct {
	kind
	start   func() *swarmtest.Server
	desired groupsync.Desired
}

func newNested(t *testing.T, k kind, rng *rand.Rand) nested {
	t.Helper()
	ids, users := testkit.Names("g1 g2 G3 g4 g5 hidden"), testkit.Names("ann Ann bo cy di ed flo g1")
	subgroups := append(testkit.Names("G1 g3 swarm-project-p swarm-project-q"), ids...)
	opts := []swarmtest.Option{swarmtest.WithExcludeList("hidden"), swarmtest.WithGroups(group("keep", "ann"))}
	if k.ignoreCase {
		opts = append(opts, swarmtest.WithCaseInsensitive())
	}
	for _, id := range testkit.Names("p q") {
		opts = append(opts, swarmtest.WithProjects(swarmtest.Project{ID: id, Members: testkit.Some(rng, users, 1), Subgroups: testkit.Some(rng, subgroups, 2)}))
	}
	n := nested{k, func() *swarmtest.Server { return testkit.NewFake(t, opts...) }, groupsync.Desired{"keep": {}}}
	for _, id := range ids {
		if rng.IntN(4) > 0 {
			opts = append(opts, swarmtest.WithGroups(swarm.Group{ID: id, Users: testkit.Some(rng, users, 3), Owners: users[:1], Subgroups: testkit.Some(rng, subgroups, 2)}))
		}
		if rng.IntN(3) > 0 {
			n.desired[id] = swarm.GroupUpdate{
				Users: pick(rng, nil, list(testkit.Some(rng, users, 3)...)), Owners: list(pick(rng, users...)),
				Subgroups: pick(rng, nil, list(testkit.Some(rng, subgroups, 2)...)),
			}
		}
	}
	return n
}

func (n nested) plan(t *testing.T, c *swarm.Client) *groupsync.Plan {
	t.Helper()
	return plan(t, c, encode(t, n.desired), groupsync.WithPrune(everything, 10))
}

// everyone returns the members of each group and project, as the server spells users.
func (n nested) everyone(t *testing.T, c *swarm.Client) map[string][]string {
	t.Helper()
	a, err := c.Groups.Access(t.Context())
	check(t, err)
	members := map[string][]string{}
	for _, g := range slices.AppendSeq(slices.Collect(a.All()), a.Projects()) {
		members[g.ID], err = a.Members(g.ID)
		check(t, err)
	}
	return members
}

func without(a, b []string) []string {
	return slices.DeleteFunc(slices.Clone(a), func(name string) bool { return slices.Contains(b, name) })
}

func TestEffectsAreWhatAnApplyDoes(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		inProjects := 0
		for seed := range uint64(200) {
			rng := rand.New(rand.NewPCG(seed, 13))
			n := newNested(t, k, rng)
			c := testkit.Direct(t, n.start(), nil)
			p := n.plan(t, c)
			if seed%2 == 1 { // the caller edits the plan, after a look at it
				p.Effects()
				p.Changes = slices.DeleteFunc(p.Changes, func(groupsync.Change) bool { return rng.IntN(3) == 0 })
				p.Changes = append(p.Changes, groupsync.Change{Action: groupsync.Create, ID: "extra", Settings: swarm.GroupUpdate{Subgroups: list("g2")}})
				p.Changes = append(p.Changes, groupsync.Change{ // a second change to one group
					Action: groupsync.Update, ID: "extra", Before: &swarm.Group{ID: "extra", Subgroups: []string{"g2"}}, Settings: swarm.GroupUpdate{Subgroups: list("g4")},
				})
				if p.Changes[0].Action != groupsync.Delete {
					p.Changes[0].Settings.Users = list("Zed")
				}
				slices.Reverse(p.Changes)
			}
			got, before := p.Effects(), n.everyone(t, c)
			_, err := p.Apply(t.Context())
			check(t, err)
			after := n.everyone(t, c)

			var want []groupsync.Effect
			for _, id := range slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))))) {
				if gain, lose := without(after[id], before[id]), without(before[id], after[id]); len(gain)+len(lose) > 0 {
					want = append(want, groupsync.Effect{Group: id, Gain: gain, Lose: lose})
					inProjects += strings.Count(id, "swarm-project-")
				}
			}
			wantPrinted(t, fmt.Sprint(seed, got), fmt.Sprint(seed, want))
		}
		wantPrinted(t, inProjects > 50, "true")
	})
}
