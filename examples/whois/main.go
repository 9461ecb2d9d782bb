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

Whois shows a user's groups, or a group's members as a tree.`

func main() {
	group := flag.Bool("group", false, "take the argument for a group")
	demo.Main(usage, func(ctx context.Context, client *swarm.Client, name string) error {
		answer, sample := showUser, "alice"
		if *group {
			answer, sample = showGroup, "studio"
		}
		name, err := demo.Arg(name, sample)
		if err != nil {
			return err
		}
		dir, err := client.Groups.Directory(ctx)
		if err != nil {
			return err
		}
		return answer(dir, name)
	})
}

func showUser(dir *swarm.Directory, user string) error {
	ids := dir.GroupsOf(user)
	if len(ids) == 0 {
		if _, isGroup := dir.Group(user); isGroup {
			return fmt.Errorf("%s is a group, not a member of one; pass -group", demo.Name(user))
		}
		fmt.Printf("%s is in no group.\n", demo.Name(user))
		return nil
	}
	for i, id := range ids {
		ids[i] = demo.Name(id)
	}
	fmt.Printf("%s is in: %s\n", demo.Name(user), strings.Join(ids, ", "))
	return nil
}

func showGroup(dir *swarm.Directory, id string) error {
	members, err := dir.Members(id)
	if err != nil {
		return err
	}
	showTree(dir, id, "", map[string]bool{})
	fmt.Println("Members in all:", len(members))
	return nil
}

// showTree prints a group's line, and its members below it. It opens each group
// once, since subgroups may form a cycle.
func showTree(dir *swarm.Directory, id, indent string, shown map[string]bool) {
	g, ok := dir.Group(id)
	switch {
	case !ok:
		fmt.Println(demo.Name(id) + "/ (missing, or a project's)")
		return
	case shown[g.ID]:
		fmt.Println(demo.Name(g.ID) + "/ (see above)")
		return
	}
	shown[g.ID] = true
	fmt.Println(demo.Name(g.ID) + "/")
	entries := slices.Concat(g.Users, g.Subgroups)
	for i, name := range entries {
		branch, stem := "├── ", "│   "
		if i == len(entries)-1 {
			branch, stem = "└── ", "    "
		}
		fmt.Print(indent + branch)
		if i < len(g.Users) {
			fmt.Println(demo.Name(name))
		} else {
			showTree(dir, name, indent+stem, shown)
		}
	}
}
