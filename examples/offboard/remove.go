package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
)

func removeAll(ctx context.Context, client *swarm.Client, access *demo.Access, user string, ids []string, deleteEmpty bool) error {
	failed := 0
	for _, id := range ids {
		if _, isProject := demo.ProjectOf(id); isProject {
			fmt.Printf("LEFT in %s: change it in Swarm or, if it is deleted, with `p4 group %s`\n", demo.Label(id), demo.Name(id))
		} else if outcome, err := remove(ctx, client.Groups, access, user, id, deleteEmpty); err != nil {
			failed++
			fmt.Printf("FAILED on %s: %v\n", demo.Name(id), err)
		} else {
			fmt.Println(outcome, demo.Name(id))
		}
	}

	// Others write too, so only a second look can say that nothing is left.
	access, err := demo.LoadAccess(ctx, client)
	if err != nil {
		return fmt.Errorf("could not check what is left: %w", err)
	}
	left := naming(access, user)
	for i, id := range left {
		left[i] = demo.Label(id)
	}
	switch {
	case left != nil:
		return fmt.Errorf("%s is still in: %s", demo.Name(user), strings.Join(left, ", "))
	case failed > 0:
		return fmt.Errorf("could not change %d of %d groups", failed, len(ids))
	}
	return nil
}

// remove holds the group's turn, so that nobody who takes turns joins it between
// the look and a delete.
func remove(ctx context.Context, groups *swarm.GroupsService, access *demo.Access, user, id string, deleteEmpty bool) (outcome string, err error) {
	err = groups.Exclusive(ctx, id, func(ctx context.Context) error {
		g, err := groups.Get(ctx, id, swarm.WithIgnoreExcludeList())
		if err != nil {
			return err
		}
		isOther := func(name string) bool { return !demo.SameName(access.Directory, name, user) }
		people := slices.Concat(g.Users, g.Owners)
		switch alone := len(people) > 0 && len(g.Subgroups) == 0 && !slices.ContainsFunc(people, isOther); {
		case alone && deleteEmpty:
			outcome = "deleted"
			return groups.Delete(ctx, id)
		case alone:
			return errors.New("a group cannot be empty, and it has no other entry; pass -delete-empty to delete it")
		}
		outcome = "removed from"
		_, _, err = groups.EditMembers(ctx, id, swarm.MemberEdit{RemoveUsers: []string{user}, RemoveOwners: []string{user}})
		return err
	})
	return outcome, err
}
