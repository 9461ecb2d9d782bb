package groupsync

import (
	"cmp"
	"slices"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/notify"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
)

// Desired holds the wanted settings of groups, by ID. A nil setting is not
// managed: the group keeps what it has.
type Desired map[string]swarm.GroupUpdate

// Export returns a state that manages every group in dir. It is no backup: it lacks
// limits, LDAP settings, P4Description, and the notification settings that were never set.
//
// Call [swarm.GroupsService.Refresh] before you load dir. Otherwise it may lack a group
// that Perforce never reported to Swarm, and a prune would delete that group.
func Export(dir *swarm.Directory) Desired {
	d := Desired{}
	for g := range dir.All() {
		g.Users, g.Owners, g.Subgroups = notNil(g.Users), notNil(g.Owners), notNil(g.Subgroups)
		u := settingsOf(g)
		u.NotificationSettings = managedIfAny(notify.Settings(g.Config.NotificationSettings).Known())
		d[g.ID] = u
	}
	return d
}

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
	notifications = setting[swarm.NotificationSettings]{
		"notificationSettings", func(u *swarm.GroupUpdate) **swarm.NotificationSettings { return &u.NotificationSettings },
	}
)

func notificationsOf(u swarm.GroupUpdate) notify.Settings {
	return notify.Settings(optional.Or(u.NotificationSettings, nil))
}

func managedIfAny(s notify.Settings) *swarm.NotificationSettings {
	if s == nil {
		return nil
	}
	return swarm.Ptr(swarm.NotificationSettings(s))
}

// notNil is for a managed list. JSON would turn a nil one into "not managed".
func notNil(list []string) []string {
	if list == nil {
		return []string{}
	}
	return list
}

// settingsOf returns the settings of g that a write replaces whole, as pointers
// into g. Notifications change pair by pair, so a plan overwrites none unseen.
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
			*s.field(&u) = swarm.Ptr(notNil(key.Minus(sorted(*w), nil)))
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
	u.NotificationSettings = managedIfAny(notificationsOf(want).Unmet(notify.Settings(g.Config.NotificationSettings)))
	return u
}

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
