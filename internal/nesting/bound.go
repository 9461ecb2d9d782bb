package nesting

import (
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

// risk is the memberships that a user would lose, each with its gate.
type risk struct {
	user string
	owed [][2]int32
}

// Needed returns the removals that must wait, once the edits in made are made, for
// everyone to keep the memberships that they have both at the start and in the goal.
// It can spare none of those that it returns. Of two that would do, it picks the later.
func (b Bound) Needed(made []Edit, removals []Removal) map[Removal]Need {
	now, bare := b.goal.sibling(made), b.goal.sibling(made)
	for _, r := range removals {
		bare.remove(r)
	}
	was, goal, is, left := b.goal.sibling(nil).newClimb(), b.goal.newClimb(), now.newClimb(), bare.newClimb()

	// Only those who could not bear all the removals at once can need any.
	ofUser, below := map[string][]*risk{}, map[int32][]*risk{}
	for _, user := range bare.movers() {
		was.fromUser(user)
		left.fromUser(user)
		if !slices.ContainsFunc(was.found, func(i int32) bool { return !left.has(i) }) {
			continue
		}
		goal.fromUser(user)
		is.fromUser(user)
		r := &risk{user: user}
		for _, i := range is.found {
			if was.has(i) && goal.has(i) && !left.has(i) {
				r.owed = append(r.owed, [2]int32{i, goal.gate(i, left)})
			}
		}
		if r.owed == nil {
			continue
		}
		ofUser[user] = []*risk{r}
		for _, i := range is.found {
			if bare.subgroups[i].leaves != nil {
				below[i] = append(below[i], r)
			}
		}
	}

	needed := map[Removal]Need{}
	for _, r := range removals {
		risks := ofUser[now.base.key(r.Name)]
		if r.List == rules.Subgroups {
			risks = below[now.place(r.Name)]
		}
		undo := now.remove(r)
		if need, ok := is.firstLoss(risks); ok {
			needed[r] = need
			undo()
		}
	}
	return needed
}

func (c *climb) firstLoss(risks []*risk) (Need, bool) {
	for _, r := range risks {
		c.fromUser(r.user)
		for _, owed := range r.owed {
			if !c.has(owed[0]) {
				return Need{r.user, c.draft.id(owed[0]), c.draft.id(owed[1])}, true
			}
		}
	}
	return Need{}, false
}

// Short finds the users who, with the edits in least, lack a membership of the goal.
// It returns a need for each group that has one of them, at the start or with the
// edits in most, by the group's key.
func (b Bound) Short(least, most []Edit) map[string]Need {
	low, high := b.goal.sibling(least), b.goal.sibling(most)
	was, goal, is, may := b.goal.sibling(nil).newClimb(), b.goal.newClimb(), low.newClimb(), high.newClimb()
	needs := map[string]Need{}
	for _, user := range b.goal.movers() {
		goal.fromUser(user)
		is.fromUser(user)
		// The nearest is its own gate.
		lacks := slices.IndexFunc(goal.found, func(i int32) bool { return !is.has(i) })
		if lacks < 0 {
			continue
		}
		gate := low.id(goal.found[lacks])
		was.fromUser(user)
		may.fromUser(user)
		for _, i := range slices.Concat(was.found, may.found) {
			needs[low.base.key(low.id(i))] = Need{user, gate, gate}
		}
	}
	return needs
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
