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
	gap      error
}

// lookEarlier never fails: the refresh may be the cure.
func lookEarlier(ctx context.Context, client *swarm.Client, user string) (e earlier) {
	access, err := client.Groups.Access(ctx)
	if err != nil {
		return earlier{gap: err}
	}
	for g := range access.Projects() {
		e.projects = append(e.projects, g.ID)
		if slices.ContainsFunc(g.Users, leaver{user, access.Directory}.is) {
			e.joined = append(e.joined, g.ID)
		}
	}
	e.gap = passingGap(access)
	return e
}

func passingGap(access *swarm.Access) error {
	for _, gap := range access.Gaps() {
		if !demo.IsLasting(gap) {
			return gap
		}
	}
	return nil
}

type view struct {
	roles   []swarm.Role
	hidden  []string // the user's projects that the refresh hid
	assumed []string // those of them that could not be checked
	gaps    []error
}

// look adds to the roles in access the memberships that the refresh has hidden.
// Swarm tells those only of a name with an account; otherwise the earlier look stands.
func (e earlier) look(ctx context.Context, client *swarm.Client, access *swarm.Access, user string, hasAccount bool) view {
	v := view{roles: access.RolesOf(user), gaps: access.Gaps()}
	settled := map[string]bool{}
	for g := range access.Projects() {
		listed := g.Subgroups != nil
		settled[g.ID] = listed || hasAccount || access.IsMember(user, g.ID)
	}
	canAsk := passingGap(access) == nil // a gap can hide every project
	for _, id := range e.projects {
		if settled[id] {
			continue
		}
		var people []string
		if canAsk {
			var err error
			people, err = peopleOf(ctx, client, id)
			if canAsk = err == nil; err != nil && hasAccount {
				v.gaps = append(v.gaps, fmt.Errorf("could not read the hidden %s: %w", demo.Label(id), err))
			}
		}
		if !slices.ContainsFunc(people, leaver{user, access.Directory}.is) {
			if hasLeft := canAsk && hasAccount; hasLeft || !slices.Contains(e.joined, id) {
				continue
			}
			v.assumed = append(v.assumed, id)
		}
		v.roles = append(v.roles, swarm.Role{Kind: swarm.RoleMember, Group: id})
		v.hidden = append(v.hidden, id)
	}
	return v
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

func (v view) warnOfAssumed() {
	warnOfProjects("the user was in these before the refresh, and whether that has ended could not be checked", v.assumed)
}

func warnOfProjects(what string, ids []string) {
	if ids != nil {
		demo.Printf("warning: %s: %s\n", what, labels(ids))
	}
}
