package groupsync

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// warnOfAccounts warns of unknown users, and of what the plan means for the
// client's own account. It fails only if ctx ends: what it cannot read, it names.
func (p *Plan) warnOfAccounts(ctx context.Context, c *swarm.Client, effects []nesting.Effect) error {
	if len(p.Changes) == 0 {
		return nil
	}
	me, accountErr := c.CurrentUser(ctx)
	if errors.Is(accountErr, swarm.ErrUnauthorized) {
		p.warn("the client is not logged in, so it cannot apply this plan")
		return nil
	}
	usersErr := p.warnOfUnknownUsers(ctx, c)
	if accountErr == nil {
		accountErr = p.warnOfAccount(ctx, c, me.ID, effects)
	}
	var unchecked []string
	if usersErr != nil {
		unchecked = append(unchecked, "that the added users exist")
	}
	if accountErr != nil {
		unchecked = append(unchecked, "the account's rights")
	}
	if err := cmp.Or(usersErr, accountErr); err != nil {
		if ctx.Err() != nil {
			return errors.Join(ctx.Err(), err)
		}
		p.warn("could not check %s: %v", strings.Join(unchecked, ", or "), err)
	}
	return nil
}

func (p *Plan) warnOfUnknownUsers(ctx context.Context, c *swarm.Client) error {
	var joining []string
	for _, change := range p.Changes {
		added, _ := change.moves(p.key)
		joining = append(append(joining, added[rules.Users]...), added[rules.Owners]...)
	}
	if len(joining) == 0 {
		return nil
	}
	users, err := c.ListUsers(ctx)
	if err != nil {
		return err
	}
	ids := make([]string, len(users))
	for i, u := range users {
		ids[i] = u.ID
	}
	if unknown := p.key.Minus(joining, ids); unknown != nil {
		p.warn("these users will be added but do not exist: %s", safetext.List(sorted(unknown)))
	}
	return nil
}

// warnOfAccount returns the error of reading me's rights, after the warnings that need none.
func (p *Plan) warnOfAccount(ctx context.Context, c *swarm.Client, me string, effects []nesting.Effect) error {
	name := safetext.Name(me)
	var lost []string
	for _, e := range effects {
		if _, loses := slices.BinarySearch(e.Lose, p.key(me)); loses {
			lost = append(lost, e.Group)
		}
	}
	if lost != nil {
		p.warn("%s will remove itself from these groups, and lose the access that they give: %s", name, safetext.List(lost))
	}
	rights, err := c.Rights(ctx)
	if rights.Super {
		return nil
	}
	barred := func(c Change) bool {
		return err == nil && (c.Action == Create && !rights.Admin || c.Action != Create && !p.key.Has(c.Before.Owners, me))
	}
	const effect = "only an owner or a super user can change or delete a group"
	for _, w := range []struct {
		what, why string
		matches   func(Change) bool
	}{
		{"has no right to create", "that takes an admin", func(c Change) bool { return c.Action == Create && barred(c) }},
		{"has no right to change", effect, func(c Change) bool { return c.Action != Create && barred(c) }},
		{"will create but not own", effect, func(c Change) bool {
			return c.Action == Create && !barred(c) && !p.key.Has(optional.Or(c.Settings.Owners, nil), me)
		}},
		{"will no longer own", effect, func(c Change) bool {
			_, removed := c.moves(p.key)
			return c.Action == Update && p.key.Has(removed[rules.Owners], me)
		}},
	} {
		if ids := p.groupsWhere(w.matches); ids != "" {
			p.warn("%s %s %s; %s", name, w.what, ids, w.why)
		}
	}
	return err
}
