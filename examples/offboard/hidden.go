package main

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
)

// load carries out -refresh, and reads who has access. joined has the user's projects that the refresh hid.
func load(ctx context.Context, client *swarm.Client, user string, o options) (after *swarm.Access, joined []string, err error) {
	var before *swarm.Access
	var gap error // no reason to stop, since the refresh may be its cure
	if o.refresh {
		if before, gap = client.Groups.Access(ctx); gap == nil {
			gap = cmp.Or(slices.DeleteFunc(before.Gaps(), demo.IsLasting)...)
		}
	}
	if err = demo.Refresh(ctx, client, o.refresh, o.apply); err == nil {
		if gap != nil {
			demo.Println("warning: the refresh may have hidden a deleted project that was not seen before it:", gap)
		}
		after, err = client.Groups.Access(ctx)
	}
	if before != nil { // a refresh that failed may still have run
		joined = nameHidden(before, after, user)
	}
	return after, joined, err
}

// nameHidden names each project that is hidden since before, and returns the user's. after may be nil.
func nameHidden(before, after *swarm.Access, user string) (joined []string) {
	which, isListed := "If it ran, it hid any of these that is deleted", map[string]bool{}
	if after != nil {
		which = "These were shown before it, but not after"
		for g := range after.Projects() {
			isListed[g.ID] = g.Subgroups != nil
		}
	}
	var names []string
	for g := range before.Projects() {
		if listed, seen := isListed[g.ID]; listed || seen && g.Subgroups == nil { // as visible as it was
			continue
		}
		name := demo.Label(g.ID)
		if slices.ContainsFunc(g.Users, leaver{user, before.Directory}.is) {
			joined, name = append(joined, g.ID), name+" (had "+demo.Name(user)+")"
		}
		names = append(names, name)
	}
	if names != nil {
		demo.Printf("warning: the refresh hides deleted projects from later runs, so check with `p4 groups -u %s`. %s: %s\n",
			demo.Name(user), which, strings.Join(names, ", "))
	}
	return joined
}

// showHidden prints and returns the leaver's roles in these hidden projects. Each stands unless it is seen to have ended.
func (l leaver) showHidden(ctx context.Context, client *swarm.Client, ids []string, account demo.Account) (roles []swarm.Role) {
	for _, id := range ids {
		left, err := l.hasLeft(ctx, client, id, account)
		if err != nil {
			demo.Printf("warning: could not check whether %s has left %s: %v\n", demo.Name(l.name), demo.Label(id), err)
		}
		if !left {
			roles = append(roles, swarm.Role{Kind: swarm.RoleMember, Group: id})
		}
	}
	demo.ShowRoles(roles)
	return roles
}

func (l leaver) hasLeft(ctx context.Context, client *swarm.Client, id string, account demo.Account) (bool, error) {
	if !account.Found {
		return false, errors.New("the account is missing or unchecked, and Swarm shows only members that have one")
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var members []struct{ User string }
	query := url.Values{"group": {id}, "fields": {"User"}, "ignoreExcludeList": {"true"}}
	err := client.Do(ctx, http.MethodGet, "v9/users", query, nil, &members)
	return err == nil && !slices.ContainsFunc(members, func(m struct{ User string }) bool { return l.is(m.User) }), err
}
