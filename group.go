package swarm

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/wire"
)

// Group is a Perforce group with its Swarm settings. A field that
// [WithFields] left out has its zero value.
type Group struct {
	ID string `json:"id"`
	// Users are the direct members.
	Users []string `json:"users"`
	// Owners may change the group. They are not members unless they are users too.
	Owners []string `json:"owners"`
	// Subgroups are groups whose members are members of this one.
	Subgroups []string `json:"subgroups"`

	// Perforce's limits, which Swarm cannot set. Older servers have no
	// MaxMemory or IdleTimeout.
	MaxResults      Limit `json:"maxResults"`
	MaxScanRows     Limit `json:"maxScanRows"`
	MaxLockTime     Limit `json:"maxLockTime"`
	MaxOpenFiles    Limit `json:"maxOpenFiles"`
	MaxMemory       Limit `json:"maxMemory"`
	Timeout         Limit `json:"timeout"`
	IdleTimeout     Limit `json:"idleTimeout"`
	PasswordTimeout Limit `json:"passwordTimeout"`

	// Perforce's LDAP settings, which Swarm cannot set. `p4 ldapsync`
	// overwrites the users of a group that has an LDAPConfig.
	LDAPConfig          string `json:"ldapConfig"`
	LDAPSearchQuery     string `json:"ldapSearchQuery"`
	LDAPUserAttribute   string `json:"ldapUserAttribute"`
	LDAPUserDNAttribute string `json:"ldapUserDNAttribute"`

	// P4Description is the description that a newer Perforce keeps, as `p4 group`
	// shows it. Swarm cannot set it, and has its own in Config. It is "" on a
	// server without one.
	P4Description string `json:"p4Description,omitempty"`

	Config GroupConfig `json:"config"`
}

// GroupConfig holds the settings that Swarm adds to a Perforce group.
type GroupConfig struct {
	// Name is the display name, by which listings are sorted. It defaults to the ID.
	Name         string `json:"name"`
	Description  string `json:"description"`
	EmailAddress string `json:"emailAddress"`
	// UseMailingList sends mail to EmailAddress, not to each member.
	UseMailingList       bool                 `json:"useMailingList"`
	EmailFlags           EmailFlags           `json:"emailFlags"`
	NotificationSettings NotificationSettings `json:"notificationSettings"`
}

// EmailFlags says whether a group gets mail about new reviews and commits.
type EmailFlags struct {
	Reviews bool `json:"reviews"`
	Commits bool `json:"commits"`
}

// NotificationSettings maps an event and a role to whether the mailing list is
// told. A pair that was never set is absent, and counts as on. The pairs are:
//
//	review_new                is_member
//	review_files              is_reviewer, is_moderator
//	review_tests              is_reviewer, is_moderator
//	review_comment_new        is_reviewer
//	review_comment_update     is_reviewer
//	review_vote               is_reviewer
//	review_state              is_reviewer
//	review_join_leave         is_reviewer
//	review_changelist_commit  is_reviewer, is_moderator, is_member
//
// To write any other is [ErrInvalid].
type NotificationSettings map[string]map[string]bool

// Limit is a Perforce limit: a positive number, [Unset] or [Unlimited].
type Limit int64

// The limits that are not numbers.
const (
	Unset     Limit = 0
	Unlimited Limit = -1
)

// String returns "unset", "unlimited" or the number.
func (l Limit) String() string {
	switch l {
	case Unset:
		return "unset"
	case Unlimited:
		return "unlimited"
	}
	return strconv.FormatInt(int64(l), 10)
}

// String returns the ID, name and lists on one line that is safe for a
// terminal: art "Art Team" users=[alice bob] owners=[carol].
func (g Group) String() string {
	var b strings.Builder
	b.WriteString(safetext.Name(g.ID))
	if name := g.Config.Name; name != "" && name != g.ID {
		fmt.Fprintf(&b, " %q", name)
	}
	list := func(label string, names []string) {
		safe := make([]string, len(names))
		for i, name := range names {
			safe[i] = safetext.Name(name)
		}
		if len(safe) > 0 {
			fmt.Fprintf(&b, " %s=%v", label, safe)
		}
	}
	list("users", g.Users)
	list("owners", g.Owners)
	list("subgroups", g.Subgroups)
	return b.String()
}

func byID(a, b *Group) int { return strings.Compare(a.ID, b.ID) }

func (g *Group) lists() rules.Lists { return rules.Lists{g.Users, g.Owners, g.Subgroups} }

func (g Group) clone() *Group {
	g.Users, g.Owners, g.Subgroups = slices.Clone(g.Users), slices.Clone(g.Owners), slices.Clone(g.Subgroups)
	settings := maps.Clone(g.Config.NotificationSettings)
	for event, roles := range settings {
		settings[event] = maps.Clone(roles)
	}
	g.Config.NotificationSettings = settings
	return &g
}

func newGroup(w *wire.Group) *Group {
	return &Group{
		ID: string(w.ID), Users: w.Users, Owners: w.Owners, Subgroups: w.Subgroups,

		MaxResults:      Limit(w.MaxResults),
		MaxScanRows:     Limit(w.MaxScanRows),
		MaxLockTime:     Limit(w.MaxLockTime),
		MaxOpenFiles:    Limit(w.MaxOpenFiles),
		MaxMemory:       Limit(w.MaxMemory),
		Timeout:         Limit(w.Timeout),
		IdleTimeout:     Limit(w.IdleTimeout),
		PasswordTimeout: Limit(w.PasswordTimeout),

		LDAPConfig:          string(w.LdapConfig),
		LDAPSearchQuery:     string(w.LdapSearchQuery),
		LDAPUserAttribute:   string(w.LdapUserAttribute),
		LDAPUserDNAttribute: string(w.LdapUserDNAttribute),

		P4Description: string(w.Description),

		Config: GroupConfig{
			Name:                 string(w.Config.Name),
			Description:          string(w.Config.Description),
			EmailAddress:         string(w.Config.EmailAddress),
			UseMailingList:       bool(w.Config.UseMailingList),
			EmailFlags:           EmailFlags{Reviews: bool(w.Config.EmailFlags.Reviews), Commits: bool(w.Config.EmailFlags.Commits)},
			NotificationSettings: NotificationSettings(w.Config.Notifications),
		},
	}
}
