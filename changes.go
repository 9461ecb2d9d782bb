package swarm

import (
	"cmp"
	"encoding/json"
	"errors"

	"github.com/swarmsdk/swarm/internal/notify"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/wire"
)

// GroupCreate describes a new group. It needs an ID and at least one user,
// owner or subgroup. Swarm does not check that those exist.
type GroupCreate struct {
	ID                              string
	Users, Owners, Subgroups        []string
	Name, Description, EmailAddress string
	// UseMailingList needs an EmailAddress.
	UseMailingList bool
	EmailFlags     EmailFlags
	// NotificationSettings names the pairs to set. The others are on.
	NotificationSettings NotificationSettings
}

// GroupUpdate describes a change to a group. A nil field leaves its setting
// alone; a pointer to an empty or nil value clears it. See [Ptr].
//
// A cleared Name reads back as the ID. A change that would leave the group with
// no user, owner or subgroup, or with a mailing list and no address, is [ErrInvalid].
//
// To store one, use encoding/json. Gob drops an emptied list, a "" and a false.
type GroupUpdate struct {
	Users, Owners, Subgroups                       *[]string
	Name, Description, EmailAddress                *string
	UseMailingList, EmailOnReviews, EmailOnCommits *bool
	// NotificationSettings changes only the pairs that it names, so an empty one
	// clears nothing.
	NotificationSettings *NotificationSettings
}

// MarshalJSON writes a list to clear as [], since null would come back as "leave it alone".
// A struct that embeds a GroupUpdate inherits this, and loses its own fields; give the field a name.
func (u GroupUpdate) MarshalJSON() ([]byte, error) {
	type plain GroupUpdate
	for _, list := range []**[]string{&u.Users, &u.Owners, &u.Subgroups} {
		if *list != nil {
			*list = Ptr(sendList(*list))
		}
	}
	return json.Marshal(plain(u))
}

// Ptr returns a pointer to v, for the fields of a [GroupUpdate].
func Ptr[T any](v T) *T { return &v }

func (g GroupCreate) check() error {
	lists := rules.Lists{g.Users, g.Owners, g.Subgroups}
	errs := []error{
		rules.NewID(g.ID),
		cmp.Or(rules.Members(lists), rules.NewNames(lists, rules.Lists{})),
		rules.Texts(g.Name, g.Description, g.EmailAddress),
		notify.Settings(g.NotificationSettings).Check(),
	}
	if len(g.Users)+len(g.Owners)+len(g.Subgroups) == 0 {
		errs = append(errs, rules.ErrNoMembers)
	}
	if g.UseMailingList && g.EmailAddress == "" {
		errs = append(errs, rules.ErrNoAddress)
	}
	return errors.Join(errs...)
}

func (g GroupCreate) body() wire.Write {
	w := wire.Write{ID: g.ID, Users: g.Users, Owners: g.Owners, Subgroups: g.Subgroups}
	if g.Name != "" {
		w.Config.Name = &g.Name
	}
	if g.Description != "" {
		w.Config.Description = &g.Description
	}
	if g.EmailAddress != "" {
		w.Config.EmailAddress, w.Config.UseMailingList = g.EmailAddress, &g.UseMailingList
	}
	if g.EmailFlags != (EmailFlags{}) {
		w.Config.EmailFlags = wireFlags(g.EmailFlags.Reviews, g.EmailFlags.Commits)
	}
	if named := notify.Settings(g.NotificationSettings); g.UseMailingList || !named.IsEmpty() {
		w.Notifications = wire.FlatSettings(notify.Settings{}.With(named))
	}
	return w
}

func (u GroupUpdate) check() error {
	users, owners, subgroups := sendList(u.Users), sendList(u.Owners), sendList(u.Subgroups)
	errs := []error{
		rules.Members(u.lists()),
		rules.Texts(optional.Or(u.Name, ""), optional.Or(u.Description, ""), optional.Or(u.EmailAddress, "")),
		u.notifications().Check(),
	}
	if users != nil && owners != nil && subgroups != nil && len(users)+len(owners)+len(subgroups) == 0 {
		errs = append(errs, rules.ErrEmptied)
	}
	if u.turnsListOn() && u.clearsAddress() {
		errs = append(errs, rules.ErrNoAddress)
	}
	return errors.Join(errs...)
}

func (u GroupUpdate) lists() rules.Lists {
	return rules.Lists{sendList(u.Users), sendList(u.Owners), sendList(u.Subgroups)}
}

func (u GroupUpdate) notifications() notify.Settings {
	return notify.Settings(optional.Or(u.NotificationSettings, nil))
}

func (u GroupUpdate) turnsListOn() bool   { return u.UseMailingList != nil && *u.UseMailingList }
func (u GroupUpdate) clearsAddress() bool { return u.EmailAddress != nil && *u.EmailAddress == "" }

func (u GroupUpdate) needsRead() bool {
	return rules.NewNames(u.lists(), rules.Lists{}) != nil ||
		(u.EmailOnReviews == nil) != (u.EmailOnCommits == nil) ||
		u.turnsListOn() || u.NotificationSettings != nil ||
		u.clearsAddress() && u.UseMailingList == nil
}

// body returns the request that changes what u sets and nothing else.
// The stored group g matters only if needsRead.
func (u GroupUpdate) body(g *Group) (wire.Write, error) {
	if err := rules.NewNames(u.lists(), g.lists()); err != nil {
		return wire.Write{}, err
	}
	stored := g.Config
	w := wire.Write{Users: sendList(u.Users), Owners: sendList(u.Owners), Subgroups: sendList(u.Subgroups)}
	w.Config = wire.WriteConfig{
		Name: u.Name, Description: u.Description,
		EmailAddress: optional.Or(u.EmailAddress, ""), UseMailingList: u.UseMailingList,
	}
	// Swarm turns off a flag that is not sent with the other.
	if u.EmailOnReviews != nil || u.EmailOnCommits != nil {
		flags := stored.EmailFlags
		w.Config.EmailFlags = wireFlags(optional.Or(u.EmailOnReviews, flags.Reviews), optional.Or(u.EmailOnCommits, flags.Commits))
	}
	// Swarm would accept a list with no address, and the group would get no mail.
	if u.turnsListOn() && optional.Or(u.EmailAddress, stored.EmailAddress) == "" ||
		u.clearsAddress() && optional.Or(u.UseMailingList, stored.UseMailingList) {
		return w, rules.ErrNoAddress
	}
	// Sending one notification, or "useMailingList": true, disables each that is not sent.
	if !u.notifications().IsEmpty() || u.turnsListOn() && !stored.UseMailingList {
		w.Notifications = wire.FlatSettings(notify.Settings(stored.NotificationSettings).With(u.notifications()))
	}
	switch {
	case u.turnsListOn() && stored.UseMailingList:
		w.Config.UseMailingList = nil
	case u.clearsAddress():
		w.HiddenEmailAddress, w.Config.UseMailingList = u.EmailAddress, Ptr(false)
	}
	return w, nil
}

// sendList returns nil for a list to leave alone, and never for one to clear.
func sendList(list *[]string) []string {
	if list != nil && *list == nil {
		return []string{}
	}
	return optional.Or(list, nil)
}

func wireFlags(reviews, commits bool) *wire.EmailFlags {
	return &wire.EmailFlags{Reviews: wire.Flag(reviews), Commits: wire.Flag(commits)}
}
