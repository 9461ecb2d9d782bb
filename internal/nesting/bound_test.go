package nesting

import (
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm/internal/rules"
)

// links is the plain model of a site: each name in each list, as the removal that would end it.
type links map[Removal]bool

func linksOf(groups []Group) links {
	all := links{}
	for _, g := range groups {
		for list, names := range (rules.Lists{rules.Users: g.Users, rules.Subgroups: g.Subgroups}) {
			for _, name := range names {
				all[Removal{g.ID, name, list}] = true
			}
		}
	}
	return all
}

// members returns a link for each user of each group, at any depth.
func (all links) members() links {
	found := maps.Clone(all)
	maps.DeleteFunc(found, func(l Removal, _ bool) bool { return l.List != rules.Users })
	for size := -1; size != len(found); {
		size = len(found)
		for l := range all {
			for m := range found {
				if l.List == rules.Subgroups && l.Name == m.Group {
					found[Removal{l.Group, m.Name, rules.Users}] = true
				}
			}
		}
	}
	return found
}

// randomSite has cycles and repeated names.
func randomSite(rng *rand.Rand) (groups []Group, edits []Edit) {
	ids, users := strings.Fields("a b c d e f"), strings.Fields("ann bo cy")
	some := func(from []string, most int) []string {
		picked := make([]string, rng.IntN(most+1))
		for i := range picked {
			picked[i] = from[rng.IntN(len(from))]
		}
		return picked
	}
	for _, id := range ids {
		g := Group{ID: id, Users: some(users, 2), Subgroups: some(ids, 3)}
		groups, edits = append(groups, g), append(edits, Edit{id, g.Users, g.Subgroups})
	}
	return groups, edits
}

func TestNeededAgreesWithAPlainModel(t *testing.T) {
	t.Parallel()
	kept, spared := 0, 0
	for seed := range uint64(2000) {
		rng := rand.New(rand.NewPCG(seed, 23))
		before, _ := randomSite(rng)
		after, goal := randomSite(rng)
		now, wanted := linksOf(before), linksOf(after)
		owed, then := now.members(), wanted.members()
		maps.DeleteFunc(owed, func(l Removal, _ bool) bool { return !then[l] })
		removals := slices.DeleteFunc(slices.SortedFunc(maps.Keys(now), func(a, b Removal) int {
			return strings.Compare(a.Group+a.Name, b.Group+b.Name)
		}), func(l Removal) bool { return wanted[l] })
		strays, _ := randomSite(rng) // names that are not there
		for _, g := range strays {
			for _, name := range g.Subgroups {
				if l := (Removal{g.ID, name, rules.Subgroups}); !now[l] && !wanted[l] {
					removals = append(removals, l)
				}
			}
		}
		rng.Shuffle(len(removals), func(i, j int) { removals[i], removals[j] = removals[j], removals[i] })

		needed, err := New(before, rules.KeyFor(false)).Bound(goal).Needed(t.Context(), nil, removals)
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range removals {
			delete(now, r)
			lost, has := maps.Clone(owed), now.members()
			maps.DeleteFunc(lost, func(l Removal, _ bool) bool { return has[l] })
			need, ok := needed[r]
			if ok != (len(lost) > 0) || ok && !lost[Removal{need.Group, need.User, rules.Users}] {
				t.Fatalf("seed %d: %v loses %v, but its need is %v", seed, r, lost, need)
			}
			if ok {
				now[r], kept = true, kept+1
			} else {
				spared++
			}
		}
	}
	if min(kept, spared) < 1000 {
		t.Errorf("the seeds keep %d names, and spare %d", kept, spared)
	}
}

// countdown is a context that ends at the nth look.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left <= 0 {
		return context.Canceled
	}
	return nil
}

func TestJudgingEndsWithTheContext(t *testing.T) {
	t.Parallel()
	users := strings.Fields("a b c d e f g h")
	var removals []Removal
	for _, user := range users {
		removals = append(removals, Removal{"dev", user, rules.Users})
	}
	b := New([]Group{{ID: "dev", Users: users}, {ID: "tools", Users: users}}, rules.KeyFor(false)).
		Bound([]Edit{{"dev", []string{}, []string{"tools"}}, {ID: "new", Users: users}})
	for looks := 1; looks <= 2*len(users); looks++ { // one for each user, and one for each removal
		if needed, err := b.Needed(&countdown{t.Context(), looks}, nil, removals); !errors.Is(err, context.Canceled) || len(needed) == len(users) {
			t.Errorf("after %d looks it has judged %d removals: %v", looks, len(needed), err)
		}
	}
	if gates, err := b.Short(&countdown{t.Context(), 1}, nil, nil); !errors.Is(err, context.Canceled) || len(gates) > 0 {
		t.Errorf("Short went on to find %v: %v", gates, err)
	}
}
