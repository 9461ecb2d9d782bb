package groupsync

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// weighGaps returns the worst gap that matters to the plan, and the worst that
// leaves its losses uncounted. Either may be nil.
func (p *Plan) weighGaps(access *swarm.Access) (worst, uncounted error) {
	var lasting, passing error
	for _, gap := range access.Gaps() {
		if errors.Is(gap, swarm.ErrForbidden) || errors.Is(gap, errors.ErrUnsupported) {
			lasting = gap // private projects come first, and say the least
		} else {
			passing = cmp.Or(passing, gap)
		}
	}
	if lasting == nil && passing == nil {
		return nil, nil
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

// warnOfHiddenProjects stands in for a count, since Swarm does not tell a hidden project's subgroups.
func (p *Plan) warnOfHiddenProjects(access *swarm.Access, effects []nesting.Effect) {
	atRisk := sync.OnceValue(func() map[string]bool { return p.mayLose(effects) })
	var people, projects []string
	for g := range access.Projects() {
		if g.Subgroups != nil { // Swarm lists it
			continue
		}
		if users := slices.DeleteFunc(g.Users, func(user string) bool { return !atRisk()[user] }); len(users) > 0 {
			people, projects = append(people, users...), append(projects, strings.TrimPrefix(g.ID, rules.ProjectPrefix))
		}
	}
	if projects != nil {
		p.warn("the plan takes %s out of a group that may be their way into a hidden project (%s). "+
			"If so, they also lose the project and the groups that it gives them, even one that the plan says they keep.",
			safetext.List(sorted(people)), safetext.List(projects))
	}
}

// mayLose returns those who lose a group, or seem to keep one through subgroups.
func (p *Plan) mayLose(effects []nesting.Effect) map[string]bool {
	people := losers(effects)
	for _, c := range p.Changes {
		_, removed := c.moves(p.key)
		for _, user := range removed[rules.Users] {
			people[p.key(user)] = true
		}
	}
	return people
}
