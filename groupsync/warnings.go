package groupsync

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// warnOfMembers warns of users that LDAP will overwrite, and of subgroups that will not exist.
func (p *Plan) warnOfMembers(dir *swarm.Directory, d Desired, wanted map[string]string) {
	var groups []*swarm.Group
	remains := map[string]bool{} // false for a group to delete
	for g := range dir.All() {
		groups, remains[p.key(g.ID)] = append(groups, g), true
	}
	for _, c := range p.Changes {
		remains[p.key(c.ID)] = c.Action != Delete
		if c.Action == Create {
			groups = append(groups, c.base())
		}
	}
	for _, g := range groups {
		if !remains[p.key(g.ID)] {
			continue
		}
		want := d[wanted[p.key(g.ID)]]
		if want.Users != nil && g.LDAPConfig != "" {
			p.warn("group %s is managed by LDAP: `p4 ldapsync` will overwrite its users, so leave them out", safetext.Quote(g.ID))
		}
		for _, sub := range sorted(optional.Or(want.Subgroups, g.Subgroups)) {
			// A subgroup that was missing all along is news only where the list is managed.
			exists, known := remains[p.key(sub)]
			if !exists && (known || want.Subgroups != nil) && !rules.IsProjectGroup(sub) {
				p.warn("group %s has the subgroup %s, which will not exist", safetext.Quote(g.ID), safetext.Quote(sub))
			}
		}
	}
}

// warnOfLockout warns of groups that the account will not own. Swarm does not
// say whether it is a super user, so the warning cannot be spared those.
func (p *Plan) warnOfLockout(ctx context.Context, c *swarm.Client) error {
	if !slices.ContainsFunc(p.Changes, func(c Change) bool { return c.Action == Create || c.Settings.Owners != nil }) {
		return nil
	}
	me, err := c.CurrentUser(ctx)
	if errors.Is(err, swarm.ErrUnauthorized) {
		p.warn("the client is not logged in, so it cannot apply this plan")
		return nil
	} else if err != nil {
		return err
	}
	hasMe := func(owners []string) bool { return len(p.key.Minus([]string{me.ID}, owners)) == 0 }
	lost := map[Action][]string{}
	for _, change := range p.Changes {
		before := change.base().Owners
		if (change.Action == Create || hasMe(before)) && !hasMe(optional.Or(change.Settings.Owners, before)) {
			lost[change.Action] = append(lost[change.Action], change.ID)
		}
	}
	const effect = "; only an owner or a super user can change or delete a group"
	if ids := lost[Create]; ids != nil {
		p.warn("%s will create but not own %s"+effect, safetext.Name(me.ID), safetext.List(ids))
	}
	if ids := lost[Update]; ids != nil {
		p.warn("%s will no longer own %s"+effect, safetext.Name(me.ID), safetext.List(ids))
	}
	return nil
}

func (p *Plan) warn(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}
