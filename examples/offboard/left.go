package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/wire"
)

func hiddenProjects(access *swarm.Access) map[string]bool {
	hidden := map[string]bool{}
	for g := range access.Projects() {
		if g.Subgroups == nil {
			hidden[g.ID] = true
		}
	}
	return hidden
}

// showProjects says which projects in these roles are hidden or deleted, and returns those.
func showProjects(ctx context.Context, client *swarm.Client, hidden map[string]bool, roles []swarm.Role) (gone map[string]bool) {
	if !slices.ContainsFunc(roles, func(role swarm.Role) bool { return rules.IsProjectGroup(role.Group) }) {
		return nil
	}
	var reply struct {
		Data struct{ Projects []wire.Project }
	}
	if err := client.Do(ctx, http.MethodGet, "v11/projects", url.Values{"fields": {"id,deleted"}}, nil, &reply); err != nil {
		demo.Println("warning: could not tell which projects are deleted:", err)
	}
	deleted, gone := map[string]bool{}, map[string]bool{}
	for _, p := range reply.Data.Projects {
		deleted[rules.ProjectPrefix+string(p.ID)] = bool(p.Deleted)
	}
	for _, role := range roles {
		switch id := role.Group; {
		case gone[id]:
		case hidden[id]:
			gone[id] = true
			demo.Println(demo.Label(id), "is hidden, as a private or deleted one may be, but its group still gives access.",
				"If it is deleted, an edit with p4 lets its owners restore it.")
		case deleted[id]:
			gone[id] = true
			demo.Println(demo.Label(id), "is deleted, but its group still gives access.")
		}
	}
	return gone
}

func showLeft(user string, roles []swarm.Role, gone map[string]bool) error {
	for _, role := range roles {
		id := role.Group
		if len(role.Via) > 0 {
			id = role.Via[len(role.Via)-1]
		}
		how, withP4 := "change "+demo.Label(id)+" in Swarm", "have a super user run: p4 group "+demo.ShellWord(id)
		switch isMember := role.Kind == swarm.RoleMember || len(role.Via) > 0; {
		case isMember && gone[id]:
			how = withP4
		case isMember:
			how += " or, if Swarm does not show it, " + withP4
		case gone[id]:
			how = "an owner can restore it until Swarm hides it, so restore it, change its owners and delete it again"
		}
		demo.Printf("LEFT: %s; %s\n", demo.Describe(role), how)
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
