// Offboard takes a user out of every group.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
)

const usage = `usage: offboard [-demo] [-apply [-delete-empty]] USER

Offboard refreshes Swarm's cache of groups, if the account may, and shows USER's
roles in groups and projects, each with the subgroups that lead there.
With -apply it removes USER from the groups, and fails while one of
those roles is left. It cannot change projects, but says where each such role is set.
It does not look at workflows. If a groups file names USER, remove them there too,
or the next sync adds them back.
` + demo.GapsUsage + `
In those two cases, -apply exits with 4.`

const patience = 20 * time.Second // for the last reads, which change no group

type options struct{ apply, deleteEmpty bool }

func main() {
	var o options
	flag.BoolVar(&o.apply, "apply", false, "remove USER from the groups")
	flag.BoolVar(&o.deleteEmpty, "delete-empty", false, "with -apply, delete a group whose only entry is USER")
	demo.Run(usage, func(ctx context.Context, user string) error {
		client, err := demo.Connect(ctx)
		if err != nil {
			return err
		}
		if user, err = demo.Arg(user, "bob"); err != nil {
			return err
		}
		return offboard(ctx, client, user, o)
	})
}

func offboard(ctx context.Context, client *swarm.Client, user string, o options) error {
	gaps, err := demo.Refresh(ctx, client)
	if err != nil {
		return err
	}
	access, err := client.Groups.Access(ctx)
	if err != nil {
		return err
	}
	roles, gaps, leaver := access.RolesOf(user), append(gaps, access.Gaps()...), leaver{user, access.Directory}
	demo.ShowRoles(roles)
	leaver.warnOfOtherCases(access.All())
	leaver.warnOfOtherCases(access.Projects())
	var groups []*swarm.Group
	for _, id := range naming(roles) {
		if g, ok := access.Group(id); ok {
			leaver.warn(g)
			groups = append(groups, g)
		}
	}
	leaver.warnOfDeletes(ctx, client, groups...)
	var failure error
	if o.apply && len(roles) > 0 {
		failure = leaver.removeAll(ctx, client, groups, o.deleteEmpty)

		// Others write too, so only a second look can say that nothing is left.
		if access, err = client.Groups.Access(ctx); err != nil {
			return errors.Join(fmt.Errorf("could not check what is left: %w", err), demo.ShowGaps(gaps))
		}
		gaps = append(gaps, access.Gaps()...)
	}

	// These reads come last, so that they hold up no removal.
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	left, hidden := access.RolesOf(user), hiddenProjects(access)
	gone := showProjects(ctx, client, hidden, slices.Concat(roles, left))
	account := demo.FindAccount(ctx, client, access, user)
	if !account.Found && len(hidden) > 0 {
		gaps = append(gaps, fmt.Errorf("%w: Swarm shows a hidden project's members only if they have an account", errors.ErrUnsupported))
	}
	switch {
	case len(roles) == 0:
		err = account.ShowNoRoles()
	case o.apply:
		account.WarnIfMissing()
		err = cmp.Or(showLeft(user, left, gone), failure)
	default:
		account.WarnIfMissing()
		demo.Println("No group was changed; pass -apply to remove", demo.Name(user)+".")
	}
	err = errors.Join(err, demo.ShowGaps(gaps))
	if (len(roles) == 0 && account.Hint == "" || o.apply && err == nil) && !demo.Embedded {
		demo.Println("Swarm cannot show all access, so check with: p4 groups -u", demo.ShellWord(user))
	}
	if o.apply && err == nil && len(gaps) > 0 {
		fmt.Fprintln(os.Stderr, demo.Name(user), "may still have a role among what was not seen")
		return demo.ExitCode(4)
	}
	return err
}

// naming returns the groups and projects that name the user themselves.
func naming(roles []swarm.Role) (ids []string) {
	for _, role := range roles {
		if len(role.Via) == 0 {
			ids = append(ids, role.Group)
		}
	}
	return slices.Compact(ids)
}
