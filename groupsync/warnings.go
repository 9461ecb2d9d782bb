package groupsync

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

func (p *Plan) warnOfMembers(groups []*swarm.Group, d Desired, wanted map[string]string) {
	remains := map[string]bool{} // false for a group to delete
	for _, g := range groups {
		remains[p.key(g.ID)] = true
	}
	for _, c := range p.Changes {
		remains[p.key(c.ID)] = c.Action != Delete
		if c.Action == Create {
			groups = append(groups, c.base())
		}
	}
	var ldap, dangling few
	for _, g := range groups {
		if !remains[p.key(g.ID)] {
			continue
		}
		want := d[wanted[p.key(g.ID)]]
		if want.Users != nil && g.LDAPConfig != "" && ldap.more() {
			p.warn("group %s is managed by LDAP: `p4 ldapsync` will overwrite its users, so leave them out", safetext.Quote(g.ID))
		}
		for _, sub := range sorted(optional.Or(want.Subgroups, g.Subgroups)) {
			// A subgroup that was missing all along is news only where the list is managed.
			exists, known := remains[p.key(sub)]
			if !exists && (known || want.Subgroups != nil) && !rules.IsProjectGroup(sub) && dangling.more() {
				p.warn("group %s has the subgroup %s, which will not exist", safetext.Quote(g.ID), safetext.Quote(sub))
			}
		}
	}
	p.warnOfRest(ldap, "group is", "groups are", "managed by LDAP")
	p.warnOfRest(dangling, "subgroup", "subgroups", "will not exist")
}

// warnOfUnseenProjects looks only at subgroups to add, or a hidden project could warn for ever.
func (p *Plan) warnOfUnseenProjects() {
	var unseen few
	for _, c := range p.Changes {
		for _, sub := range p.key.Minus(optional.Or(c.Settings.Subgroups, nil), c.base().Subgroups) {
			if _, seen := p.index().Find(sub); !seen && rules.IsProjectGroup(sub) && unseen.more() {
				p.warn("group %s gets the subgroup %s, but no such project was seen; it may be misspelt or hidden", safetext.Quote(c.ID), safetext.Quote(sub))
			}
		}
	}
	p.warnOfRest(unseen, "subgroup names a project that", "subgroups name projects that", "may be misspelt or hidden")
}

// manyLeavers spares a small group, which loses most of its users in ordinary work.
const manyLeavers = 5

func (p *Plan) warnOfLosses() {
	p.warnOfGroups("these groups will lose all or most of their users", func(c Change) bool {
		_, removed := c.moves(p.key)
		n := len(removed[rules.Users])
		return c.Action == Update && n >= manyLeavers && 2*n > len(c.Before.Users)
	})
	p.warnOfGroups("these groups to delete have limits or LDAP settings, which only p4 can restore", func(c Change) bool {
		return c.Action == Delete && hasP4Settings(c.Before)
	})
	p.warnOfGroups("these groups to delete have names that an update would keep", func(c Change) bool {
		return c.Action == Delete && p.keep.among(c.ID, listsOf(settingsOf(c.Before)).All()) != nil
	})
}

// warnOfAccess warns of what a plan does to groups and projects beyond its lines.
// gap, unless nil, may hide more.
func (p *Plan) warnOfAccess(access *swarm.Access, draft *nesting.Draft, gap error) {
	losesOwners := func(c Change) bool {
		return c.Action == Update && len(c.Before.Owners) > 0 && len(optional.Or(c.Settings.Owners, c.Before.Owners)) == 0
	}
	p.warnOfGroups("these groups will be left with no owner, and only a super user can then change them", func(c Change) bool {
		return losesOwners(c) && c.Before.LDAPConfig == ""
	})
	p.warnOfGroups("these groups will be left with no owner, and Perforce is likely to refuse that for an LDAP group", func(c Change) bool {
		return losesOwners(c) && c.Before.LDAPConfig != ""
	})
	if ids := draft.NewCycles(); ids != nil {
		p.warn("these groups get a subgroup that makes a cycle, in which every group has the same members: %s", safetext.List(ids))
	}
	var uses few
	for _, c := range p.Changes {
		if c.Action != Delete {
			continue
		}
		for _, role := range access.UsesOf(c.ID) {
			if project, ok := strings.CutPrefix(role.Group, rules.ProjectPrefix); ok && len(role.Via) == 0 && uses.more() {
				as := strings.Replace(role.Kind.String(), "member", "subgroup", 1)
				p.warn("group %s will be deleted, but project %s has it as a %s", safetext.Quote(c.ID), safetext.Quote(project), as)
			}
		}
	}
	p.warnOfRest(uses, "use by a project is of a group", "uses by projects are of groups", "that will be deleted")
	if gap != nil {
		p.warn("the plan may do more than it shows: %v", gap)
	}
}

// shown is how many cases of one kind get a line each.
const shown = 3

// few counts the cases of one kind.
type few int

// more counts a case, and reports whether it gets a line.
func (n *few) more() bool {
	*n++
	return *n <= shown
}

func (p *Plan) warnOfRest(n few, one, many, what string) {
	if n > shown {
		p.warn("%s %s", count(int(n-shown), "more "+one, "more "+many), what)
	}
}

func hasP4Settings(g *swarm.Group) bool {
	const defaultTimeout = 12 * 60 * 60 // p4 gives it to every group that it makes
	limits := cmp.Or(g.MaxResults, g.MaxScanRows, g.MaxLockTime, g.MaxOpenFiles, g.MaxMemory, g.IdleTimeout, g.PasswordTimeout)
	return limits != swarm.Unset || g.Timeout != swarm.Unset && g.Timeout != defaultTimeout ||
		g.LDAPConfig+g.LDAPSearchQuery+g.LDAPUserAttribute+g.LDAPUserDNAttribute != ""
}

func (p *Plan) warnOfGroups(what string, matches func(Change) bool) {
	if ids := p.groupsWhere(matches); ids != "" {
		p.warn("%s: %s", what, ids)
	}
}

func (p *Plan) groupsWhere(matches func(Change) bool) string {
	var ids []string
	for _, c := range p.Changes {
		if matches(c) {
			ids = append(ids, c.ID)
		}
	}
	return safetext.List(ids)
}

func (p *Plan) warn(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}
