// Package groupsync keeps Swarm's groups in line with a desired state, such as
// a file under version control.
//
// [Decode] reads the state, [NewPlan] compares it with the server, and
// [Plan.Apply] makes the changes. [Export] and [Encode] write a first file.
//
// The file is a JSON object of groups by ID:
//
//	{"art": {"users": ["alice"], "name": "Art Team"}}
//
// The settings are users, owners and subgroups (lists of strings); name,
// description and emailAddress (strings); and useMailingList, emailOnReviews and
// emailOnCommits (booleans). A setting that is left out is not managed.
package groupsync

import (
	"cmp"
	"slices"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/rules"
)

// Desired holds the wanted settings of groups, by ID. A nil setting is not
// managed: the group keeps what it has.
type Desired map[string]swarm.GroupUpdate

// Export returns a state that manages every setting of every group in dir.
func Export(dir *swarm.Directory) Desired {
	d := Desired{}
	for g := range dir.All() {
		d[g.ID] = settingsOf(g)
	}
	return d
}

// setting is a field of a GroupUpdate, with its name in the file.
type setting[T any] struct {
	name  string
	field func(*swarm.GroupUpdate) **T
}

// in returns the setting's value, or nil if u does not manage it.
func (s setting[T]) in(u swarm.GroupUpdate) *T { return *s.field(&u) }

// The settings, in the file's order.
var (
	lists = []setting[[]string]{
		{"users", func(u *swarm.GroupUpdate) **[]string { return &u.Users }},
		{"owners", func(u *swarm.GroupUpdate) **[]string { return &u.Owners }},
		{"subgroups", func(u *swarm.GroupUpdate) **[]string { return &u.Subgroups }},
	}
	texts = []setting[string]{
		{"name", func(u *swarm.GroupUpdate) **string { return &u.Name }},
		{"description", func(u *swarm.GroupUpdate) **string { return &u.Description }},
		{"emailAddress", func(u *swarm.GroupUpdate) **string { return &u.EmailAddress }},
	}
	flags = []setting[bool]{
		{"useMailingList", func(u *swarm.GroupUpdate) **bool { return &u.UseMailingList }},
		{"emailOnReviews", func(u *swarm.GroupUpdate) **bool { return &u.EmailOnReviews }},
		{"emailOnCommits", func(u *swarm.GroupUpdate) **bool { return &u.EmailOnCommits }},
	}
)

// settingsOf returns all of g's settings, as pointers into g.
func settingsOf(g *swarm.Group) swarm.GroupUpdate {
	c := &g.Config
	return swarm.GroupUpdate{
		Users: &g.Users, Owners: &g.Owners, Subgroups: &g.Subgroups,
		Name: &c.Name, Description: &c.Description, EmailAddress: &c.EmailAddress,
		UseMailingList: &c.UseMailingList, EmailOnReviews: &c.EmailFlags.Reviews, EmailOnCommits: &c.EmailFlags.Commits,
	}
}

// unmet returns copies of the settings in want that g does not have. Lists
// compare as sets, and text as Swarm stores it.
func unmet(key rules.Key, g *swarm.Group, want swarm.GroupUpdate) (u swarm.GroupUpdate) {
	have := settingsOf(g)
	for _, s := range lists {
		if w := s.in(want); w != nil && !key.Same(*w, *s.in(have)) {
			*s.field(&u) = swarm.Ptr(key.Minus(sorted(*w), nil))
		}
	}
	for _, s := range texts {
		trim, blank := rules.TrimName, ""
		switch s.name {
		case "name":
			blank = g.ID
		case "description":
			trim = rules.TrimDescription
		}
		if w := s.in(want); w != nil && cmp.Or(trim(*w), blank) != cmp.Or(trim(*s.in(have)), blank) {
			*s.field(&u) = swarm.Ptr(trim(*w))
		}
	}
	for _, s := range flags {
		if w := s.in(want); w != nil && *w != *s.in(have) {
			*s.field(&u) = swarm.Ptr(*w)
		}
	}
	return u
}

// names returns the names of the settings that u manages.
func names(u swarm.GroupUpdate) []string {
	return slices.Concat(managed(lists, u), managed(texts, u), managed(flags, u))
}

func managed[T any](settings []setting[T], u swarm.GroupUpdate) (found []string) {
	for _, s := range settings {
		if s.in(u) != nil {
			found = append(found, s.name)
		}
	}
	return found
}

// listsOf returns u's lists. Only one that u does not manage is nil.
func listsOf(u swarm.GroupUpdate) (all rules.Lists) {
	for i, s := range lists {
		if list := s.in(u); list != nil {
			all[i] = append([]string{}, *list...)
		}
	}
	return all
}

func isEmpty(u swarm.GroupUpdate) bool { return u == swarm.GroupUpdate{} }

// sorted returns a sorted copy, without repeats and never nil.
func sorted(list []string) []string {
	list = append([]string{}, list...)
	slices.Sort(list)
	return slices.Compact(list)
}
