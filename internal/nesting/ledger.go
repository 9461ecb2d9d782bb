package nesting

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/swarmsdk/swarm/internal/rules"
)

// ledger counts the ways in which the users at risk have their memberships. A removal
// then costs only the counts that it lowers, and no climb from each user below it.
type ledger struct {
	now    *Draft            // with the removals that were safe so far
	users  []string          // the keys of those at risk, sorted
	stakes [][]stake         // by group, each sorted by user
	below  map[int32][]int32 // the users at risk in each subgroup that is to be removed

	up, check *climb // on now
	unchanged *climb // on now as it was before any removal
	cyclic    map[int32]bool
	trail     []savedWays // what the removal on trial has lowered
}

// stake is a membership that a user would lose if all the removals were made.
type stake struct {
	user int32 // a place in ledger.users
	ways int32 // how many of the group's users and subgroups bring the user in
	gate int32 // the group whose addition would secure it, or notOwed
}

// notOwed is the gate of a membership that the user may lose.
const notOwed = -1

type savedWays struct {
	stake *stake
	ways  int32
}

// newLedger enters the users who could not bear all the removals at once, until ctx ends.
func (b Bound) newLedger(ctx context.Context, made []Edit, removals []Removal) *ledger {
	unchanged := b.goal.sibling(made)
	now, bare := unchanged.clone(), unchanged.clone()
	for _, r := range removals {
		bare.remove(r)
	}
	was, goal, is, left := b.goal.sibling(nil).newClimb(), b.goal.newClimb(), unchanged.newClimb(), bare.newClimb()
	l := &ledger{
		now: now, stakes: make([][]stake, now.size()), below: map[int32][]int32{},
		up: now.newClimb(), check: now.newClimb(), unchanged: is, cyclic: map[int32]bool{},
	}
	gates := make([]int32, now.size())
	isOwed := func(i int32) bool { return was.has(i) && goal.has(i) && !left.has(i) }
	for _, key := range bare.movers() {
		if ctx.Err() != nil {
			break
		}
		was.fromUser(key)
		left.fromUser(key)
		if !slices.ContainsFunc(was.found, func(i int32) bool { return !left.has(i) }) {
			continue
		}
		if goal.fromUser(key); !slices.ContainsFunc(was.found, isOwed) {
			continue
		}
		goal.fillGates(gates, left)
		is.fromUser(key)
		user := int32(len(l.users))
		l.users = append(l.users, key)
		for _, i := range is.found {
			if isOwed(i) {
				l.stakes[i] = append(l.stakes[i], stake{user, is.marks[i].ways, gates[i]})
			} else if !left.has(i) {
				l.stakes[i] = append(l.stakes[i], stake{user, is.marks[i].ways, notOwed})
			}
			if bare.subgroups[i].leaves != nil {
				l.below[i] = append(l.below[i], user)
			}
		}
	}
	return l
}

func (l *ledger) stake(user, group int32) *stake {
	// Each user has at most one, so the fewer that have none, the less there is to search.
	stakes := l.stakes[group]
	without := len(l.users) - len(stakes)
	stakes = stakes[max(int(user)-without, 0):min(int(user)+1, len(stakes))]
	if i, ok := slices.BinarySearchFunc(stakes, user, func(s stake, user int32) int { return cmp.Compare(s.user, user) }); ok {
		return &stakes[i]
	}
	return nil
}

// try makes a removal, unless a user would lose a membership that they are owed.
func (l *ledger) try(r Removal) (_ Need, needed bool) {
	group, undo := l.now.place(r.Group), l.now.remove(r)
	l.trail = l.trail[:0]
	for user := range l.through(r) {
		if need, ok := l.withdraw(user, group); ok {
			for _, saved := range slices.Backward(l.trail) {
				saved.stake.ways = saved.ways
			}
			undo()
			return need, true
		}
	}
	return Need{}, false
}

// through yields the users at risk whom the name in r still brings in.
func (l *ledger) through(r Removal) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		if r.List == rules.Users {
			if user, ok := slices.BinarySearch(l.users, l.now.base.key(r.Name)); ok {
				yield(int32(user))
			}
			return
		}
		subgroup := l.now.place(r.Name)
		for _, user := range l.below[subgroup] {
			if s := l.stake(user, subgroup); (s == nil || s.ways > 0) && !yield(user) {
				return
			}
		}
	}
}

// withdraw takes one way into a group from a user, and one into each parent of a
// group that the user thereby leaves. It stops at a membership that is owed.
func (l *ledger) withdraw(user, group int32) (_ Need, lost bool) {
	climbed := false
	for queue := []int32{group}; len(queue) > 0; queue = queue[1:] {
		group := queue[0]
		s := l.stake(user, group)
		if s == nil || s.ways == 0 {
			continue
		}
		l.trail = append(l.trail, savedWays{s, s.ways})
		// The groups of a cycle count as ways into each other, so there only a climb can tell.
		if s.ways--; s.ways > 0 && l.isOnCycle(group) {
			if !climbed {
				l.check.fromUser(l.users[user])
				climbed = true
			}
			if !l.check.has(group) {
				s.ways = 0
			}
		}
		switch {
		case s.ways > 0:
		case s.gate != notOwed:
			return Need{l.users[user], l.now.id(group), l.now.id(s.gate)}, true
		default:
			queue = append(queue, l.up.parents(group)...)
		}
	}
	return Need{}, false
}

func (l *ledger) isOnCycle(group int32) bool {
	is, known := l.cyclic[group]
	if !known {
		l.unchanged.from(slices.Clone(l.unchanged.parents(group)), move{})
		is = l.unchanged.has(group)
		l.cyclic[group] = is
	}
	return is
}
