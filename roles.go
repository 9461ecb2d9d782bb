package swarm

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/wire"
)

// Role is a part that someone has in a group or a project, and the reason.
type Role struct {
	Kind RoleKind
	// Group is the ID of a group, or of a project's group: "swarm-project-game".
	Group string
	// Via is a shortest chain of groups, down to the one that names the user or
	// group asked about. It is empty if Group names it. If top has the subgroup
	// mid, mid has low, and low has dave, his role in top is via mid, low.
	// Swarm gives a hidden project's people as one list, so Via there is empty for indirect members too.
	Via []string
}

// RoleKind is the kind of a [Role].
type RoleKind int

// The kinds of role, in the order in which they sort.
const (
	RoleMember    RoleKind = iota + 1
	RoleOwner              // may change the group or project, and need not be a member
	RoleReviewer           // a default reviewer of a project, or of one of its branches
	RoleModerator          // of a project's branch
)

// String returns "member", "owner", "default reviewer" or "moderator".
func (k RoleKind) String() string {
	if k < RoleMember || k > RoleModerator {
		return "RoleKind(" + strconv.Itoa(int(k)) + ")"
	}
	return [...]string{"member", "owner", "default reviewer", "moderator"}[k-RoleMember]
}

// RolesOf returns a user's roles, direct or through groups: one for each group
// and kind, sorted by group and then kind.
//
// A deleted project still has its members. It has its owners too for as long as Swarm
// lists it, since they can restore it. Its reviewers and moderators are left out,
// though a restore brings them back.
func (a *Access) RolesOf(user string) []Role {
	if a.isLookAlike(user) {
		return nil
	}
	return a.grants.roles(a.grants.ofUser[a.grants.key(user)], a.index.AboveUser(user))
}

// UsesOf returns the roles that being in a group brings, besides that membership,
// in the form of [Access.RolesOf]. The group need not exist: parents and projects
// go on naming a deleted one.
func (a *Access) UsesOf(group string) []Role {
	return a.grants.roles(a.grants.ofGroup[a.grants.key(group)], a.index.AboveGroup(group))
}

// grant is a role other than membership that a group or a project gives by name.
type grant struct {
	kind  RoleKind
	group string
}

type grants struct {
	key             rules.Key
	ofUser, ofGroup map[string][]grant
}

// newGrants also returns the IDs of the groups that have a grant.
func newGrants(key rules.Key, owned []*Group, projects []wire.Project) (x grants, granted []string) {
	x = grants{key: key, ofUser: make(map[string][]grant, len(owned)), ofGroup: map[string][]grant{}}
	add := func(g grant, users, groups []string) {
		for _, user := range users {
			x.ofUser[key(user)] = append(x.ofUser[key(user)], g)
		}
		for _, id := range groups {
			x.ofGroup[key(id)] = append(x.ofGroup[key(id)], g)
		}
		granted = append(granted, groups...)
	}
	for _, g := range owned {
		add(grant{RoleOwner, g.ID}, g.Owners, nil)
	}
	for _, p := range projects {
		id := rules.ProjectPrefix + string(p.ID)
		add(grant{RoleOwner, id}, p.Owners, nil)
		if p.Deleted { // an owner can restore it, but until then its other roles give nothing
			continue
		}
		if p.Defaults != nil {
			add(grant{RoleReviewer, id}, p.Defaults.Users, p.Defaults.Groups)
		}
		for _, b := range p.Branches {
			add(grant{RoleReviewer, id}, b.Defaults.Users, b.Defaults.Groups)
			add(grant{RoleModerator, id}, b.Moderators, b.ModeratorGroups)
		}
	}
	return x, granted
}

// roles returns the roles of a subject with these grants of its own, and in these groups.
func (x grants) roles(own []grant, above []nesting.Chain) (roles []Role) {
	add := func(kind RoleKind, group string, via []string) {
		roles = append(roles, Role{kind, group, append([]string(nil), via...)})
	}
	for _, g := range own {
		add(g.kind, g.group, nil)
	}
	for _, chain := range above {
		add(RoleMember, chain[0], chain[1:])
		for _, g := range x.ofGroup[x.key(chain[0])] {
			add(g.kind, g.group, chain)
		}
	}
	// The shortest chains came first, and of equal roles the first stays.
	order := func(a, b Role) int { return cmp.Or(strings.Compare(a.Group, b.Group), cmp.Compare(a.Kind, b.Kind)) }
	slices.SortStableFunc(roles, order)
	return slices.CompactFunc(roles, func(a, b Role) bool { return order(a, b) == 0 })
}
