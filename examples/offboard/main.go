// Offboard takes a user out of every group.
package main

import (
	"context"
	"flag"
	"fmt"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
)

const usage = `usage: offboard [-refresh] [-apply [-delete-empty]] USER

Offboard shows every group and project that USER is a member or an owner of.
With -apply it removes USER from the groups, and fails while anything is left.
It cannot change projects.`

type options struct{ refresh, apply, deleteEmpty bool }

func main() {
	var o options
	flag.BoolVar(&o.refresh, "refresh", false, demo.RefreshUsage)
	flag.BoolVar(&o.apply, "apply", false, "remove USER from those groups")
	flag.BoolVar(&o.deleteEmpty, "delete-empty", false, "with -apply, delete a group whose only entry is USER")
	demo.Main(usage, func(ctx context.Context, client *swarm.Client, user string) error {
		user, err := demo.Arg(user, "bob")
		if err == nil && o.refresh {
			err = client.RefreshCache(ctx)
		}
		if err != nil {
			return err
		}
		return offboard(ctx, client, user, o)
	})
}

func offboard(ctx context.Context, client *swarm.Client, user string, o options) error {
	access, err := demo.LoadAccess(ctx, client)
	if err != nil {
		return err
	}
	defer access.PrintCaveat()
	if err := access.CheckKnown(ctx, user); err != nil {
		return err
	}
	show(access, user)
	switch ids := naming(access, user); {
	case len(ids) == 0:
		fmt.Printf("%s is in no group.\n", demo.Name(user))
		return nil
	case !o.apply:
		fmt.Println("Nothing was changed; pass -apply to remove", demo.Name(user)+".")
		return nil
	default:
		return removeAll(ctx, client, access, user, ids, o.deleteEmpty)
	}
}

// naming returns the groups and projects' groups that name the user themselves.
func naming(access *demo.Access, user string) (ids []string) {
	for _, g := range access.Everything() {
		if access.Has(g.Users, user) || access.Has(g.Owners, user) {
			ids = append(ids, g.ID)
		}
	}
	return ids
}

func show(access *demo.Access, user string) {
	memberOf := access.MemberOf(user)
	for _, g := range access.Everything() {
		var roles []string
		switch member := access.Has(g.Users, user); {
		case member && g.LDAPConfig != "":
			roles = append(roles, "member (from LDAP: remove the user there too)")
		case member:
			roles = append(roles, "member")
		case slices.Contains(memberOf, g.ID):
			roles = append(roles, "member through a subgroup")
		}
		if access.Has(g.Owners, user) {
			roles = append(roles, "owner")
		}
		if roles != nil {
			fmt.Printf("%s: %s\n", demo.Label(g.ID), strings.Join(roles, ", "))
		}
	}
}
