// Whois answers as a chat bot would: a user's groups, or a group's members.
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

const usage = `usage: whois USER
       whois -group GROUP

Whois shows a user's groups and projects, or a group's members as a tree.`

func main() {
	group := flag.Bool("group", false, "take the argument for a group")
	demo.Main(usage, func(ctx context.Context, client *swarm.Client, name string) error {
		sample := "alice"
		if *group {
			sample = "studio"
		}
		name, err := demo.Arg(name, sample)
		if err != nil {
			return err
		}
		access, err := demo.LoadAccess(ctx, client)
		if err != nil {
			return err
		}
		defer access.PrintCaveat()
		if *group {
			return showGroup(access, name)
		}
		return showUser(ctx, access, name)
	})
}

func showUser(ctx context.Context, access *demo.Access, user string) error {
	ids := access.MemberOf(user)
	if len(ids) == 0 {
		if _, isGroup := access.Find(user); isGroup {
			return fmt.Errorf("%s is a group, not a member of one; pass -group", demo.Name(user))
		}
		if err := access.CheckKnown(ctx, user); err != nil {
			return err
		}
		fmt.Printf("%s is in no group.\n", demo.Name(user))
		return nil
	}
	for i, id := range ids {
		ids[i] = demo.Label(id)
	}
	fmt.Printf("%s is in: %s\n", demo.Name(user), strings.Join(ids, ", "))
	return nil
}

func showGroup(access *demo.Access, id string) error {
	if _, ok := access.Find(id); !ok {
		_, err := access.Members(id) // it says why
		return err
	}
	t := tree{access: access, shown: map[string]bool{}, members: map[string]bool{}}
	t.show(id, "")
	fmt.Println("Members in all:", len(t.members))
	return nil
}

type tree struct {
	access         *demo.Access
	shown, members map[string]bool
}

// show prints a group's line, and its members below it. It opens each group
// once, since subgroups may form a cycle.
func (t tree) show(id, indent string) {
	g, ok := t.access.Find(id)
	switch {
	case !ok:
		fmt.Println(demo.Name(id) + "/ (missing, or a hidden project's)")
		return
	case t.shown[g.ID]:
		fmt.Println(demo.Label(g.ID) + "/ (see above)")
		return
	}
	t.shown[g.ID] = true
	fmt.Println(demo.Label(g.ID) + "/")
	entries := slices.Concat(g.Users, g.Subgroups)
	for i, name := range entries {
		branch, stem := "├── ", "│   "
		if i == len(entries)-1 {
			branch, stem = "└── ", "    "
		}
		fmt.Print(indent + branch)
		if i < len(g.Users) {
			t.members[name] = true
			fmt.Println(demo.Name(name))
		} else {
			t.show(name, indent+stem)
		}
	}
}
