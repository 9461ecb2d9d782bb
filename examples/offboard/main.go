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

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
)

const usage = `usage: offboard [-refresh] [-apply [-delete-empty]] USER

Offboard shows USER's roles in groups and projects, each with the subgroups that
lead there. With -apply it removes USER from the groups, and fails while one of
those roles is left. It cannot change projects, but says where each such role is set.
It does not look at workflows. If a groups file names USER, remove them there too,
or the next sync adds them back.
` + demo.GapsUsage

type options struct{ refresh, apply, deleteEmpty bool }

func main() {
	var o options
	flag.BoolVar(&o.refresh, "refresh", false, demo.RefreshUsage)
	flag.BoolVar(&o.apply, "apply", false, "remove USER from the groups")
	flag.BoolVar(&o.deleteEmpty, "delete-empty", false, "with -apply, delete a group whose only entry is USER")
	demo.Main(usage, func(ctx context.Context, client *swarm.Client, user string) error {
		user, err := demo.Arg(user, "bob")
		if err == nil {
			err = demo.Refresh(ctx, client, o.refresh, o.apply)
		}
		if err != nil {
			return err
		}
		return offboard(ctx, client, user, o)
	})
}

func offboard(ctx context.Context, client *swarm.Client, user string, o options) (err error) {
	access, err := client.Groups.Access(ctx)
	if err != nil {
		return err
	}
	gaps := access.Gaps()
	defer func() { err = errors.Join(err, demo.ShowGaps(gaps)) }()
	roles, err := demo.ShowRoles(ctx, client, access, user)
	if len(roles) == 0 {
		return err
	}
	leaver := leaver{user, access.Directory}
	var groups []*swarm.Group
	for _, id := range naming(roles) {
		if g, ok := access.Group(id); ok {
			leaver.warn(g)
			groups = append(groups, g)
		}
	}
	leaver.warnOfDeletes(ctx, client, groups...)
	if !o.apply {
		demo.Println("Nothing was changed; pass -apply to remove", demo.Name(user)+".")
		return nil
	}
	failure := leaver.removeAll(ctx, client, groups, o.deleteEmpty)

	// Others write too, so only a second look can say that nothing is left.
	if access, err = client.Groups.Access(ctx); err != nil {
		return fmt.Errorf("could not check what is left: %w", err)
	}
	gaps = append(gaps, access.Gaps()...)
	return cmp.Or(showLeft(access, user), failure)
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
func showLeft(access *swarm.Access, user string) error {
	roles := access.RolesOf(user)
	for _, role := range roles {
		id := role.Group
		if len(role.Via) > 0 {
			id = role.Via[len(role.Via)-1]
		}
		how := "in its settings in Swarm"
		if role.Kind == swarm.RoleMember || len(role.Via) > 0 {
			how = "in Swarm or, if Swarm does not show it, with `p4 group " + demo.Name(id) + "`"
		} else if _, isGroup := access.Group(id); role.Kind == swarm.RoleOwner && !isGroup {
			how += ". If it is deleted, an owner can still restore it: restore it, change it and delete it again, or pass -refresh, which ends that"
		}
		demo.Printf("LEFT: %s; change %s %s\n", demo.Describe(role), demo.Label(id), how)
	}
	left := naming(roles)
	if len(left) == 0 {
		return nil
	}
	for i, id := range left {
		left[i] = demo.Label(id)
	}
	return fmt.Errorf("%s is still in: %s", demo.Name(user), strings.Join(left, ", "))
}
