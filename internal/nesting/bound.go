package nesting

import (
	"context"
	"maps"
	"slices"

	"github.com/swarmsdk/swarm/internal/rules"
)

// Bound tells which steps towards a goal would take away a membership that the goal has.
type Bound struct{ goal *Draft }

// Removal takes a user or a subgroup out of a group.
type Removal struct {
	Group, Name string
	List        int // rules.Users or rules.Subgroups
}

// Need is a user's membership of a group, which waits for an addition to Gate.
type Need struct{ User, Group, Gate string }

// Bound returns the Bound of the way from x to these edits.
func (x *Index) Bound(goal []Edit) Bound { return Bound{x.withStandIns().Draft(goal)} }

// withStandIns gives a member to each project's group that is only named, since it
// may have people who could not be read.
func (x *Index) withStandIns() *Index {
	y := *x
	y.groups, y.byUser = slices.Clone(x.groups), maps.Clone(x.byUser)
	for i := x.known; int(i) < len(x.groups); i++ {
		if id := x.groups[i].ID; rules.IsProjectGroup(id) {
			anyone := x.key("anyone in " + id) // no user's name has a space
			y.groups[i].Users, y.byUser[anyone] = []string{anyone}, []int32{i}
		}
	}
	return &y
}

// Needed returns the removals that must wait, once the edits in made are made, for
// everyone to keep the memberships that they have both at the start and in the goal.
// It can spare none of those that it returns. Of two that would do, it picks the later.
// It fails only if ctx ends.
func (b Bound) Needed(ctx context.Context, made []Edit, removals []Removal) (map[Removal]Need, error) {
	l, needed := b.newLedger(ctx, made, removals), map[Removal]Need{}
	for _, r := range removals {
		if ctx.Err() != nil {
			break
		}
		if need, ok := l.try(r); ok {
			needed[r] = need
		}
	}
	return needed, ctx.Err()
}

// Short finds the users who, with the edits in least, lack a membership of the goal.
// It maps the key of each group that has one of them, at the start or with the edits in
// most, to a gate: the group whose addition that user waits for. It fails only if ctx ends.
func (b Bound) Short(ctx context.Context, least, most []Edit) (map[string]string, error) {
	low, high := b.goal.sibling(least), b.goal.sibling(most)
	was, goal, is, may := b.goal.sibling(nil).newClimb(), b.goal.newClimb(), low.newClimb(), high.newClimb()
	gates := make([]string, low.size())
	for _, user := range b.goal.movers() {
		if ctx.Err() != nil {
			break
		}
		goal.fromUser(user)
		is.fromUser(user)
		// The nearest is its own gate.
		lacks := slices.IndexFunc(goal.found, func(i int32) bool { return !is.has(i) })
		if lacks < 0 {
			continue
		}
		gate := low.id(goal.found[lacks])
		for _, c := range [...]*climb{was, may} {
			c.fromUser(user)
			for _, i := range c.found {
				gates[i] = gate
			}
		}
	}
	byKey := map[string]string{}
	for i, gate := range gates {
		if gate != "" {
			byKey[low.base.key(low.id(int32(i)))] = gate
		}
	}
	return byKey, ctx.Err()
}

// has reports whether the name that r would remove is there.
func (d *Draft) has(r Removal) bool {
	user := d.base.key(r.Name)
	stored, m := d.base.byUser[user], d.users[user]
	if r.List == rules.Subgroups {
		subgroup := d.place(r.Name)
		stored, m = d.base.parentsOf(subgroup), d.subgroups[subgroup]
	}
	group := d.place(r.Group)
	_, was := slices.BinarySearch(stored, group)
	return (was || slices.Contains(m.joins, group)) && !slices.Contains(m.leaves, group)
}

// remove makes one more change in d.
func (d *Draft) remove(r Removal) (undo func()) {
	if r.List == rules.Subgroups {
		return leave(d.subgroups, d.place(r.Name), d.place(r.Group))
	}
	return leave(d.users, d.base.key(r.Name), d.place(r.Group))
}

func leave[K comparable](moves map[K]move, k K, group int32) (undo func()) {
	m := moves[k]
	moves[k] = move{m.joins, append(m.leaves, group)}
	return func() { moves[k] = m }
}
