package nesting

import (
	"maps"
	"slices"
	"strings"
)

// Edit replaces a group's lists. A nil list stays as it is. A group that does not
// exist is like one with empty lists, so an Edit can create or delete one too.
type Edit struct {
	ID               string
	Users, Subgroups []string
}

// Effect is who joins and who leaves a group, as sorted keys.
type Effect struct {
	Group      string
	Gain, Lose []string
}

// move is the groups that start naming a user or a subgroup, and those that stop.
type move struct{ joins, leaves []int32 }

// Draft is an Index as it would be after some edits. It holds only the differences.
type Draft struct {
	base      *Index
	byID      map[string]int32 // the groups that base does not even name
	created   map[int32]string // the IDs of the edited groups that base lacks
	users     map[string]move
	subgroups map[int32]move
}

// Draft returns x with these edits made. Of two to one list, the later counts.
func (x *Index) Draft(edits []Edit) *Draft {
	return (&Draft{base: x, byID: map[string]int32{}, created: map[int32]string{}}).sibling(edits)
}

// sibling returns d's base with other edits made. A group has the same place in both.
func (d *Draft) sibling(edits []Edit) *Draft {
	x := d.base
	d = &Draft{base: x, byID: d.byID, created: d.created, users: make(map[string]move, len(edits)), subgroups: map[int32]move{}}
	done := make(map[int32]struct{ users, subgroups bool }, len(edits))
	for _, e := range slices.Backward(edits) {
		i, was := d.place(e.ID), Group{}
		if i < x.known {
			was = x.groups[i]
		} else {
			d.created[i] = e.ID
		}
		has := done[i]
		if e.Users != nil && !has.users {
			has.users = true
			note(d.users, x.key, i, x.key.Minus(e.Users, was.Users), x.key.Minus(was.Users, e.Users))
		}
		if e.Subgroups != nil && !has.subgroups {
			has.subgroups = true
			note(d.subgroups, d.place, i, x.key.Minus(e.Subgroups, was.Subgroups), x.key.Minus(was.Subgroups, e.Subgroups))
		}
		done[i] = has
	}
	return d
}

// clone returns a copy of d that can be changed on its own.
func (d *Draft) clone() *Draft {
	c := *d
	c.users, c.subgroups = cloneMoves(d.users), cloneMoves(d.subgroups)
	return &c
}

func cloneMoves[K comparable](moves map[K]move) map[K]move {
	moves = maps.Clone(moves)
	for k, m := range moves {
		moves[k] = move{m.joins, slices.Clip(m.leaves)}
	}
	return moves
}

func note[K comparable](moves map[K]move, key func(string) K, group int32, added, removed []string) {
	for i, name := range slices.Concat(added, removed) {
		k := key(name)
		if m := moves[k]; i < len(added) {
			moves[k] = move{append(m.joins, group), m.leaves}
		} else {
			moves[k] = move{m.joins, append(m.leaves, group)}
		}
	}
}

// place finds a group, or gives it a place past those of the base.
func (d *Draft) place(id string) int32 {
	id = d.base.key(id)
	if i, ok := d.base.byID[id]; ok {
		return i
	}
	if _, ok := d.byID[id]; !ok {
		d.byID[id] = int32(d.size())
	}
	return d.byID[id]
}

func (d *Draft) size() int { return len(d.base.groups) + len(d.byID) }

func (d *Draft) id(i int32) string {
	if i < d.base.known {
		return d.base.groups[i].ID
	}
	return d.created[i]
}

// Effects returns the groups whose members change, sorted by ID. It climbs from each
// user who may have moved, so a large group costs little unless its people move.
func (d *Draft) Effects() []Effect {
	byPlace, count := make([]*Effect, d.size()), 0
	of := func(i int32) *Effect {
		if byPlace[i] == nil {
			byPlace[i], count = &Effect{Group: d.id(i)}, count+1
		}
		return byPlace[i]
	}
	was, is := d.sibling(nil).newClimb(), d.newClimb()
	for _, user := range d.movers() {
		was.fromUser(user)
		is.fromUser(user)
		for _, i := range is.found {
			if !was.has(i) {
				of(i).Gain = append(of(i).Gain, user)
			}
		}
		for _, i := range was.found {
			if !is.has(i) {
				of(i).Lose = append(of(i).Lose, user)
			}
		}
	}
	effects := make([]Effect, 0, count)
	for _, e := range byPlace {
		if e != nil {
			effects = append(effects, *e)
		}
	}
	slices.SortFunc(effects, func(a, b Effect) int { return strings.Compare(a.Group, b.Group) })
	return effects
}

// movers returns the keys of the users whose groups may change, sorted. Each is
// added or removed, or is already below a subgroup that is.
func (d *Draft) movers() []string {
	x := d.base
	users := slices.AppendSeq(make([]string, 0, len(d.users)), maps.Keys(d.users))
	moved := slices.DeleteFunc(slices.Collect(maps.Keys(d.subgroups)), func(i int32) bool { return int(i) >= len(x.groups) })
	for _, i := range reach(x.children, moved...) {
		for _, user := range x.groups[i].Users {
			users = append(users, x.key(user))
		}
	}
	slices.Sort(users)
	return slices.Compact(users)
}

// NewCycles returns the groups that get a subgroup which they are, or are in, sorted.
func (d *Draft) NewCycles() (ids []string) {
	above := d.newClimb()
	for subgroup, m := range d.subgroups {
		for _, parent := range m.joins {
			if above.from([]int32{parent}, move{}); above.has(subgroup) {
				ids = append(ids, d.id(parent))
			}
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}
