package groupsync

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// weighGaps returns the worst gap that matters to the plan, and the worst that
// leaves its losses uncounted. Either may be nil.
func (p *Plan) weighGaps(access *swarm.Access) (worst, uncounted error) {
	var lasting, passing error
	for _, gap := range access.Gaps() {
		switch {
		case errors.Is(gap, swarm.ErrForbidden), errors.Is(gap, errors.ErrUnsupported):
			lasting = gap // private projects come first, and say the least
		default:
			passing = cmp.Or(passing, gap)
		}
	}
	for _, c := range p.Changes {
		added, removed := c.moves(p.key)
		if c.Action == Delete || len(removed[rules.Users])+len(removed[rules.Subgroups]) > 0 {
			return cmp.Or(passing, lasting), passing
		}
		if len(added[rules.Users])+len(added[rules.Subgroups]) > 0 {
			worst = passing
		}
	}
	return worst, nil
}

// warnOfUnlistedProjects looks only at subgroups to add, or a hidden project could warn for ever.
func (p *Plan) warnOfUnlistedProjects() {
	var unlisted few
	for _, c := range p.Changes {
		for _, sub := range p.key.Minus(optional.Or(c.Settings.Subgroups, nil), c.base().Subgroups) {
			if _, seen := p.index().Find(sub); !seen && rules.IsProjectGroup(sub) && unlisted.more() {
				p.warn("group %s gets the subgroup %s, but no such project was seen; it may be misspelt or hidden", safetext.Quote(c.ID), safetext.Quote(sub))
			}
		}
	}
	p.warnOfRest(unlisted, "subgroup names a project that", "subgroups name projects that", "may be misspelt or hidden")
}

// warnOfHiddenProjects stands in for a count, since Swarm does not tell a hidden project's subgroups.
func (p *Plan) warnOfHiddenProjects(access *swarm.Access, effects []nesting.Effect) {
	atRisk := losers(effects)
	for _, c := range p.Changes { // and those who seem to keep a group through subgroups
		_, removed := c.moves(p.key)
		for _, user := range removed[rules.Users] {
			atRisk[p.key(user)] = true
		}
	}
	var people, projects []string
	for g := range access.Projects() {
		if users := slices.DeleteFunc(g.Users, func(user string) bool { return !atRisk[user] }); g.Subgroups == nil && len(users) > 0 {
			people, projects = append(people, users...), append(projects, strings.TrimPrefix(g.ID, rules.ProjectPrefix))
		}
	}
	if projects != nil {
		p.warn("the plan takes %s out of a group that may be their way into a hidden project (%s). "+
			"If so, they also lose the project and the groups that it gives them, even one that the plan says they keep.",
			safetext.List(sorted(people)), safetext.List(projects))
	}
}
