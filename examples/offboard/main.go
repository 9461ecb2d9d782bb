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

const usage = `usage: offboard [-apply] USER

Offboard shows every group that USER is a member or an owner of.
Swarm does not show the groups of its projects, so check those separately.`

func main() {
	apply := flag.Bool("apply", false, "remove USER from those groups")
	demo.Main(usage, func(ctx context.Context, client *swarm.Client, user string) error {
		user, err := demo.Arg(user, "bob")
		if err != nil {
			return err
		}
		dir, err := client.Groups.Directory(ctx)
		if err != nil {
			return err
		}
		direct := show(dir, user)
		switch {
		case len(direct) == 0:
			fmt.Printf("%s is in no group.\n", demo.Name(user))
		case *apply:
			return remove(ctx, client, user, direct)
		default:
			fmt.Println("Nothing was changed; pass -apply to remove", demo.Name(user)+".")
		}
		return nil
	})
}

// show prints user's groups, and returns those that name the user themselves.
func show(dir *swarm.Directory, user string) (direct []string) {
	isUser := func(name string) bool {
		return name == user || dir.CaseInsensitive() && strings.EqualFold(name, user)
	}
	memberOf := dir.GroupsOf(user)
	for g := range dir.All() {
		var roles []string
		member, owner := slices.ContainsFunc(g.Users, isUser), slices.ContainsFunc(g.Owners, isUser)
		switch {
		case member && g.LDAPConfig != "":
			roles = append(roles, "member (from LDAP: remove the user there too)")
		case member:
			roles = append(roles, "member")
		case slices.Contains(memberOf, g.ID):
			roles = append(roles, "member through a subgroup")
		}
		if owner {
			roles = append(roles, "owner")
		}
		if member || owner {
			direct = append(direct, g.ID)
		}
		if roles != nil {
			fmt.Printf("%s: %s\n", demo.Name(g.ID), strings.Join(roles, ", "))
		}
	}
	return direct
}

func remove(ctx context.Context, client *swarm.Client, user string, ids []string) error {
	edit := swarm.MemberEdit{RemoveUsers: []string{user}, RemoveOwners: []string{user}}
	failed := 0
	for _, id := range ids {
		if _, _, err := client.Groups.EditMembers(ctx, id, edit); err != nil {
			failed++
			fmt.Printf("FAILED on %s: %v\n", demo.Name(id), err)
		} else {
			fmt.Println("removed from", demo.Name(id))
		}
	}
	if failed > 0 {
		return fmt.Errorf("could not change %d of %d groups", failed, len(ids))
	}
	return nil
}
