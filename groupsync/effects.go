package groupsync

import (
	"slices"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/rules"
)

// Effect is who gains and who loses the membership of one group.
type Effect struct {
	// Group is the ID of a group, or of a project's group.
	Group string
	// Gain and Lose are users, sorted. Where case is ignored, they are in lower case.
	Gain, Lose []string
}

// Effects returns what the changes that are now in the plan would do to who is
// in what, directly or through subgroups and projects. It has one Effect for each
// group whose members change, sorted by ID, and makes no request.
//
// Owners are not members. A deleted group loses everyone, and so does a renamed
// one, since Perforce's protections name it by its ID. Effects sees what the plan's
// [swarm.Access] saw.
func (p *Plan) Effects() []Effect {
	found := p.draft().Effects()
	effects := slices.Grow([]Effect(nil), len(found))
	for _, e := range found {
		effects = append(effects, Effect(e))
	}
	return effects
}

// draft returns the server's groups as the changes would leave them.
func (p *Plan) draft() *nesting.Draft {
	if p.index == nil || len(p.Changes) == 0 {
		return newIndex(p.key, nil).Draft(nil)
	}
	edits := make([]nesting.Edit, 0, len(p.Changes))
	for _, c := range slices.SortedStableFunc(slices.Values(p.Changes), byAction) {
		edits = append(edits, c.edit())
	}
	return p.index().Draft(edits)
}

func (c Change) edit() nesting.Edit {
	lists := listsOf(c.Settings)
	if c.Action == Delete {
		lists = rules.Lists{{}, {}, {}}
	}
	return nesting.Edit{ID: c.ID, Users: lists[rules.Users], Subgroups: lists[rules.Subgroups]}
}

func newIndex(key rules.Key, groups []*swarm.Group) *nesting.Index {
	entries := make([]nesting.Group, len(groups))
	for i, g := range groups {
		entries[i] = nesting.Group{ID: g.ID, Users: g.Users, Subgroups: g.Subgroups}
	}
	return nesting.New(entries, key)
}

func losers(effects []nesting.Effect) map[string]bool {
	people := map[string]bool{}
	for _, e := range effects {
		for _, user := range e.Lose {
			people[user] = true
		}
	}
	return people
}
