package groupsync

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
)

// ErrStale means that a group has changed since the plan was made, and so was
// left alone. Plan again.
var ErrStale = errors.New("the group has changed since the plan was made")

var errNotTried = errors.New("not tried")

// settleTime bounds the read that follows a write in doubt, even after a cancel.
const settleTime = 2 * time.Second

// applyOne makes c, which is what is left of s. It holds the group's turn from the check to the write.
func (p *Plan) applyOne(ctx context.Context, s *step, c Change, staying rules.Lists) (stored *swarm.Group, err error) {
	outcome := errNotTried
	err = p.groups.Exclusive(ctx, c.ID, func(ctx context.Context) error {
		stored, outcome = p.checkAndWrite(ctx, s, c, staying)
		if errors.Is(outcome, errNotTried) {
			return nil
		}
		return outcome
	})
	switch {
	case errors.Is(outcome, errNotTried) && ctx.Err() != nil:
		return nil, errNotTried
	case outcome == nil && err != nil:
		// It was made, but the lock was lost, and its new holder may undo it.
		return nil, fmt.Errorf("%s: %w: %w", c, swarm.ErrOutcomeUnknown, err)
	}
	return stored, cmp.Or(err, outcome)
}

func (p *Plan) checkAndWrite(ctx context.Context, s *step, c Change, staying rules.Lists) (*swarm.Group, error) {
	if c.Action != Create {
		now, err := p.read(ctx, c.ID)
		switch {
		case err != nil && ctx.Err() != nil:
			return nil, errNotTried
		case err != nil:
			return nil, err
		}
		if c = p.withJoiners(c, now); p.isMade(c, now) {
			return now, nil
		}
		if what := p.changedSince(c, now); what != "" {
			return nil, fmt.Errorf("%s: %w: %s", c, ErrStale, what)
		}
		if c.Settings = p.leaving(staying, now, c.Settings); p.isMade(c, now) {
			return now, nil
		}
		// Without the list, Update would store Émile as émile until a second write.
		if c.Action == Update && c.Settings.Users == nil && slices.ContainsFunc(now.Users, rules.MayLackCapitals) && rules.Members(rules.Lists{now.Users}) == nil {
			c.Settings.Users = &now.Users
		}
	}
	s.wrote = true
	stored, err := p.write(ctx, c)
	switch {
	case errors.Is(err, swarm.ErrOutcomeUnknown):
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTime)
		defer cancel()
		// Not finding the change proves nothing: it may still be on its way.
		if now, readErr := p.read(ctx, c.ID); readErr == nil && p.isMade(p.withJoiners(c, now), now) {
			return now, nil
		}
	case errors.Is(err, swarm.ErrNotFound) && c.Action == Delete:
		err = nil
	case errors.Is(err, swarm.ErrAlreadyExists):
		err = fmt.Errorf("%s: %w: %w; if the next plan has it too, Swarm's cache lacks the group, and Groups.Refresh loads it", c, ErrStale, err)
	case errors.Is(err, swarm.ErrNotFound):
		err = fmt.Errorf("%s: %w: %w", c, ErrStale, err)
	}
	return stored, err
}

// leaving returns what g lacks of want, if the names in staying that g has are to stay.
func (p *Plan) leaving(staying rules.Lists, g *swarm.Group, want swarm.GroupUpdate) swarm.GroupUpdate {
	for i, s := range lists {
		if staying[i] != nil {
			*s.field(&want) = swarm.Ptr(slices.Concat(*s.in(want), p.key.Common(*s.in(settingsOf(g)), staying[i])))
		}
	}
	return unmet(p.key, g, want)
}

// read returns nil for a group that does not exist.
func (p *Plan) read(ctx context.Context, id string) (*swarm.Group, error) {
	g, err := p.groups.Get(ctx, id, swarm.WithIgnoreExcludeList())
	if errors.Is(err, swarm.ErrNotFound) {
		// Get believes one 404, which may be a gateway's. An empty update writes nothing, and makes sure.
		g, err = p.groups.Update(ctx, id, swarm.GroupUpdate{})
	}
	if errors.Is(err, swarm.ErrNotFound) {
		err = nil
	}
	return g, err
}

func (p *Plan) write(ctx context.Context, c Change) (stored *swarm.Group, err error) {
	switch u := c.Settings; c.Action {
	case Create:
		stored, err = p.groups.Create(ctx, swarm.GroupCreate{
			ID: c.ID, Users: optional.Or(u.Users, nil), Owners: optional.Or(u.Owners, nil), Subgroups: optional.Or(u.Subgroups, nil),
			Name: optional.Or(u.Name, ""), Description: optional.Or(u.Description, ""), EmailAddress: optional.Or(u.EmailAddress, ""),
			NotificationSettings: optional.Or(u.NotificationSettings, nil),
			UseMailingList:       optional.Or(u.UseMailingList, false),
			EmailFlags:           swarm.EmailFlags{Reviews: optional.Or(u.EmailOnReviews, false), Commits: optional.Or(u.EmailOnCommits, false)},
		})
	case Update:
		stored, err = p.groups.Update(ctx, c.ID, u)
	case Delete:
		err = p.groups.Delete(ctx, c.ID)
	default:
		err = invalid("apply", fmt.Errorf("unknown action %q", c.Action))
	}
	return stored, err
}

// isMade reports whether now, which is nil for a missing group, is what c is to bring about.
func (p *Plan) isMade(c Change, now *swarm.Group) bool {
	if c.Action == Delete {
		return now == nil
	}
	return now != nil && isEmpty(unmet(p.key, now, c.Settings))
}

// changedSince says what c would overwrite or delete that the plan did not see.
func (p *Plan) changedSince(c Change, now *swarm.Group) string {
	if now == nil {
		return "it was deleted"
	}
	changed := names(unmet(p.key, now, settingsOf(c.base())))
	if c.Action == Update {
		toWrite := names(unmet(p.key, now, c.Settings))
		changed = slices.DeleteFunc(changed, func(name string) bool { return !slices.Contains(toWrite, name) })
	} else if !reflect.DeepEqual(otherSettings(*now), otherSettings(*c.base())) {
		changed = append(changed, "limits, LDAP or notification settings, or p4's description")
	}
	return strings.Join(changed, ", ")
}

// otherSettings returns what settingsOf leaves out, and a delete would destroy.
func otherSettings(g swarm.Group) swarm.Group {
	g.Users, g.Owners, g.Subgroups = nil, nil, nil
	g.Config = swarm.GroupConfig{NotificationSettings: g.Config.NotificationSettings}
	return g
}
