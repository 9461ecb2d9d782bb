package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
)

// earlier is what was seen before a refresh, which hides deleted projects.
type earlier struct {
	projects []string
	joined   []string // those that named the user as a member
}

// refresh goes on after a failed look, since it may be the cure.
func refresh(ctx context.Context, client *swarm.Client, user string, o options) (e earlier, err error) {
	var gap error
	if o.refresh {
		e, gap = look(ctx, client, user)
	}
	if err := demo.Refresh(ctx, client, o.refresh, o.apply); err != nil {
		return e, e.lost(err)
	}
	if gap != nil {
		demo.Println("warning: the refresh may have hidden a deleted project that was not seen before it:", gap)
	}
	return e, nil
}

func look(ctx context.Context, client *swarm.Client, user string) (e earlier, gap error) {
	access, err := client.Groups.Access(ctx)
	if err != nil {
		return e, err
	}
	for g := range access.Projects() {
		e.projects = append(e.projects, g.ID)
		if slices.ContainsFunc(g.Users, leaver{user, access.Directory}.is) {
			e.joined = append(e.joined, g.ID)
		}
	}
	return e, passingGap(access)
}

func (e earlier) lost(err error) error {
	warnOfProjects("if the refresh ran, it hid any of these projects that is deleted, and a later run may miss it", e.joined)
	return err
}

func passingGap(access *swarm.Access) error {
	for _, gap := range access.Gaps() {
		if !demo.IsLasting(gap) {
			return gap
		}
	}
	return nil
}

// showHidden prints and returns the memberships that the refresh has hidden. Swarm
// tells those only of a name with an account; otherwise the earlier look stands.
func (e earlier) showHidden(ctx context.Context, client *swarm.Client, access *swarm.Access, user string, account demo.Account) (roles []swarm.Role, gap error) {
	settled := map[string]bool{}
	for g := range access.Projects() {
		listed := g.Subgroups != nil
		settled[g.ID] = listed || account.Found || access.IsMember(user, g.ID)
	}
	canAsk := !account.Missing() && passingGap(access) == nil // a gap can hide every project
	var assumed []string
	for _, id := range e.projects {
		if settled[id] {
			continue
		}
		var people []string
		if canAsk {
			var err error
			people, err = peopleOf(ctx, client, id)
			if canAsk = err == nil; err != nil && account.Found {
				gap = fmt.Errorf("could not read the hidden %s, and gave up on any others. A later run may miss them, "+
					"so check with `p4 groups -i %s`: %w", demo.Label(id), demo.Name(user), err)
			}
		}
		if !slices.ContainsFunc(people, leaver{user, access.Directory}.is) {
			if hasLeft := canAsk && account.Found; hasLeft || !slices.Contains(e.joined, id) {
				continue
			}
			assumed = append(assumed, id)
		}
		roles = append(roles, swarm.Role{Kind: swarm.RoleMember, Group: id})
	}
	demo.ShowRoles(roles)
	warnOfProjects("the user was in these before the refresh, and whether that has ended could not be checked", assumed)
	return roles, gap
}

func warnOfLaterRuns(user string, hidden []swarm.Role) {
	warnOfProjects("Swarm did not list these after the refresh, so a later run may miss them and succeed; "+
		"check them with `p4 groups -i "+demo.Name(user)+"`", naming(hidden))
}

func peopleOf(ctx context.Context, client *swarm.Client, id string) (people []string, err error) {
	var users []struct{ User string }
	query := url.Values{"group": {id}, "fields": {"User"}, "ignoreExcludeList": {"true"}}
	err = client.Do(ctx, http.MethodGet, "v9/users", query, nil, &users)
	for _, u := range users {
		people = append(people, u.User)
	}
	return people, err
}

func warnOfProjects(what string, ids []string) {
	if ids != nil {
		demo.Printf("warning: %s: %s\n", what, labels(ids))
	}
}
