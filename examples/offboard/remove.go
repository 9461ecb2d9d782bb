package main

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/rules"
)

type leaver struct {
	name string
	dir  *swarm.Directory
}

func (l leaver) is(name string) bool { return demo.SameName(l.dir, name, l.name) }

func (l leaver) isAllOf(names []string) bool {
	return len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return !l.is(name) })
}

func (l leaver) isAloneIn(g *swarm.Group) bool {
	return len(g.Subgroups) == 0 && l.isAllOf(slices.Concat(g.Users, g.Owners))
}

func (l leaver) warn(g *swarm.Group) {
	if l.isAllOf(g.Owners) && !l.isAloneIn(g) {
		effect := "only a super user can then change it"
		if g.LDAPConfig != "" {
			effect = "Perforce is likely to refuse that for an LDAP group"
		}
		demo.Printf("warning: %s would be left with no owner; %s\n", demo.Name(g.ID), effect)
	}
	if g.LDAPConfig != "" && slices.ContainsFunc(g.Users, l.is) {
		demo.Printf("warning: %s takes its users from LDAP; remove the user there too\n", demo.Name(g.ID))
	}
}

func (l leaver) warnOfOtherCases(groups iter.Seq[*swarm.Group]) {
	folded := rules.Fold(l.name)
	for g := range groups {
		others := slices.DeleteFunc(slices.Concat(g.Users, g.Owners), func(name string) bool { return rules.Fold(name) != folded || l.is(name) })
		slices.Sort(others)
		for _, name := range slices.Compact(others) {
			demo.Printf("warning: %s has %s, who is another user on this server; if that is the same person, offboard that name too\n", demo.Label(g.ID), demo.Name(name))
		}
	}
}

func (l leaver) warnOfDeletes(ctx context.Context, client *swarm.Client, groups ...*swarm.Group) {
	alone := map[string]bool{}
	for _, g := range groups {
		if l.isAloneIn(g) {
			alone[g.ID] = true
		}
	}
	if len(alone) == 0 {
		return
	}
	plan, err := groupsync.NewPlan(ctx, client, nil, groupsync.WithoutRefresh(), groupsync.WithMaxLosses(-1),
		groupsync.WithPrune(func(id string) bool { return alone[id] }, len(alone)))
	if err != nil {
		demo.Println("warning: could not tell what -delete-empty would take with it:", err)
		return
	}
	for _, warning := range plan.Warnings {
		demo.Println("warning: with -delete-empty,", warning)
	}
}

func (l leaver) removeAll(ctx context.Context, client *swarm.Client, groups []*swarm.Group, deleteEmpty bool) error {
	failed := 0
	for _, g := range groups {
		if outcome, err := l.remove(ctx, client, g, deleteEmpty); err != nil {
			failed++
			demo.Printf("FAILED on %s: %v\n", demo.Name(g.ID), err)
		} else {
			demo.Println(outcome, demo.Name(g.ID))
		}
	}
	if failed > 0 {
		return fmt.Errorf("could not change %d of %s", failed, demo.CountGroups(len(groups)))
	}
	return nil
}

// remove holds the group's lock, so that nobody who shares the lock joins it
// between the look and a delete.
func (l leaver) remove(ctx context.Context, client *swarm.Client, seen *swarm.Group, deleteEmpty bool) (outcome string, err error) {
	groups, id := client.Groups, seen.ID
	err = groups.Exclusive(ctx, id, func(ctx context.Context) error {
		switch g, err := groups.Get(ctx, id, swarm.WithIgnoreExcludeList()); {
		case err != nil:
			return err
		case l.isAloneIn(g) && deleteEmpty:
			if !l.isAloneIn(seen) { // the others have left since the warnings
				l.warnOfDeletes(ctx, client, g)
			}
			outcome = "deleted"
			return groups.Delete(ctx, id)
		case l.isAloneIn(g):
			return errors.New("a group cannot be empty, and it has no other entry; pass -delete-empty to delete it")
		}
		outcome = "removed from"
		_, _, err = groups.EditMembers(ctx, id, swarm.MemberEdit{RemoveUsers: []string{l.name}, RemoveOwners: []string{l.name}})
		return err
	})
	return outcome, err
}
