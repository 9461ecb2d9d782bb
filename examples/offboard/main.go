// Offboard takes a user out of every group.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
)

const usage = `usage: offboard [-refresh] [-apply [-delete-empty]] USER

Offboard shows USER's roles in groups and projects, each with the subgroups that
lead there. With -apply it removes USER from the groups, and fails while one of
those roles is left. It cannot change projects, but says where each such role is set.
It does not look at workflows. If a groups file names USER, remove them there too,
or the next sync adds them back.
` + demo.GapsUsage + `

Even without -apply, -refresh hides deleted projects from later runs. So offboard
looks before the refresh too, and names them. It only warns if that look fails.`

const patience = 20 * time.Second // for a read of users, which is only advice

type options struct{ refresh, apply, deleteEmpty bool }

func main() {
	var o options
	flag.BoolVar(&o.refresh, "refresh", false, demo.RefreshUsage)
	flag.BoolVar(&o.apply, "apply", false, "remove USER from the groups")
	flag.BoolVar(&o.deleteEmpty, "delete-empty", false, "with -apply, delete a group whose only entry is USER")
	demo.Main(usage, func(ctx context.Context, client *swarm.Client, user string) error {
		user, err := demo.Arg(user, "bob")
		if err != nil {
			return err
		}
		return offboard(ctx, client, user, o)
	})
}

func offboard(ctx context.Context, client *swarm.Client, user string, o options) error {
	access, joined, err := load(ctx, client, user, o)
	if err != nil {
		return err
	}
	roles, gaps, leaver := access.RolesOf(user), access.Gaps(), leaver{user, access.Directory}
	demo.ShowRoles(roles)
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
	brief, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	account := demo.FindAccount(brief, client, access, user)
	joined = slices.DeleteFunc(joined, func(id string) bool { return access.IsMember(user, id) }) // RolesOf has those
	hidden := leaver.showHidden(ctx, client, joined, account)
	inNoGroup := len(roles)+len(hidden) == 0
	switch {
	case inNoGroup:
		err = account.ShowNoRoles()
	case o.apply:
		account.WarnIfMissing()
		err = cmp.Or(showLeft(access, user, append(access.RolesOf(user), hidden...)), failure)
	default:
		account.WarnIfMissing()
		demo.Println("No group was changed; pass -apply to remove", demo.Name(user)+".")
	}
	err = errors.Join(err, demo.ShowGaps(gaps))
	if (inNoGroup && account.Hint == "" || o.apply && err == nil) && !demo.Embedded() {
		demo.Printf("Swarm hides most deleted projects, whose members keep their access, so check with `p4 groups -u %s`.\n", demo.Name(user))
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

// showLeft says where to remove each role that the user still has, and fails if there is one.
func showLeft(access *swarm.Access, user string, roles []swarm.Role) error {
	editsProject := false
	for _, role := range roles {
		id := role.Group
		if len(role.Via) > 0 {
			id = role.Via[len(role.Via)-1]
		}
		how := "in its settings in Swarm"
		_, isGroup := access.Group(id)
		if role.Kind == swarm.RoleMember || len(role.Via) > 0 {
			how = "in Swarm or, if Swarm does not show it, with `p4 group " + demo.Name(id) + "`, which takes a super user"
			editsProject = editsProject || !isGroup
		} else if role.Kind == swarm.RoleOwner && !isGroup {
			how += ". If it is deleted, an owner can still restore it. In that case, either restore it, change its owners and delete it again, " +
				"or have a super user make any p4 edits first and then pass -refresh. After the refresh it cannot be restored that way, unless p4 changes its group again"
		}
		demo.Printf("LEFT: %s; change %s %s\n", demo.Describe(role), demo.Label(id), how)
	}
	if editsProject {
		demo.Println("If a project is deleted, have a super user edit it with p4 first, and pass -refresh last, since the edit lets its owners restore it.")
	}
	var left []string
	for _, id := range naming(roles) {
		left = append(left, demo.Label(id))
	}
	if left != nil {
		return fmt.Errorf("%s is still in: %s", demo.Name(user), strings.Join(left, ", "))
	}
	return nil
}
