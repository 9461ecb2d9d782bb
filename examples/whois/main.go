// Whois answers as a chat bot would: a user's roles or a group's members, and why.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
)

const usage = `usage: whois [-demo] USER
       whois [-demo] -group GROUP

Whois shows USER's roles in groups and projects, or GROUP's members and what else
they get by being in it, each with the subgroups that lead there.
` + demo.GapsUsage

func main() {
	group := flag.Bool("group", false, "take the argument for a group")
	demo.Run(usage, func(ctx context.Context, name string) error {
		client, err := demo.Connect(ctx)
		if err != nil {
			return err
		}
		sample := "alice"
		if *group {
			sample = "studio"
		}
		if name, err = demo.Arg(name, sample); err != nil {
			return err
		}
		access, err := client.Groups.Access(ctx)
		if err != nil {
			return err
		}
		if *group {
			err = showGroup(access, name)
		} else {
			err = showUser(ctx, client, access, name)
		}
		return errors.Join(err, demo.ShowGaps(access.Gaps()))
	})
}

func showUser(ctx context.Context, client *swarm.Client, access *swarm.Access, user string) error {
	if roles := access.RolesOf(user); len(roles) > 0 {
		demo.ShowRoles(roles)
		return nil
	}
	if _, err := access.Members(user); err == nil {
		return fmt.Errorf("%s is a group, not a member of one; pass -group", demo.Name(user))
	}
	return demo.FindAccount(ctx, client, access, user).ShowNoRoles()
}

func showGroup(access *swarm.Access, id string) error {
	members, err := access.Members(id)
	if err != nil {
		return err
	}
	roleOf := memberships(access, id)
	for _, user := range members {
		demo.Printf("%s: %s\n", demo.Name(user), demo.Describe(roleOf(user)))
	}
	demo.Println("Members in all:", len(members))
	for _, role := range access.UsesOf(id) {
		demo.Println("Each is also:", demo.Describe(role))
	}
	for _, sub := range access.MissingSubgroups(id) {
		demo.Println("Missing, or hidden by Swarm: the subgroup", demo.Name(sub))
	}
	return nil
}
