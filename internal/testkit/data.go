package testkit

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

// EveryField is the query of a listing that names no fields.
const EveryField = "Group,Users,Owners,Subgroups,config,MaxResults,MaxScanRows,MaxLockTime,MaxOpenFiles,MaxMemory," +
	"Timeout,IdleTimeout,PasswordTimeout,LdapConfig,LdapSearchQuery,LdapUserAttribute,LdapUserDNAttribute,Description"

// LoginPage is what a single sign-on proxy answers.
const LoginPage = `<!DOCTYPE html><html><head><title>Sign in</title></head><body>…</body></html>`

// WithIDs seeds one group for each ID, with the user alice.
func WithIDs(ids ...string) swarmtest.Option {
	groups := make([]swarm.Group, len(ids))
	for i, id := range ids {
		groups[i] = swarm.Group{ID: id, Users: []string{"alice"}}
	}
	return swarmtest.WithGroups(groups...)
}

// Accounts returns opts, and an option that adds an ordinary account for each ID.
func Accounts(ids []string, opts ...swarmtest.Option) []swarmtest.Option {
	for _, id := range ids {
		opts = append(opts, swarmtest.WithUser(id, swarmtest.RoleUser))
	}
	return opts
}

// Some returns up to most random picks from a list. They may repeat.
func Some(rng *rand.Rand, from []string, most int) (picked []string) {
	for range rng.IntN(most + 1) {
		picked = append(picked, from[rng.IntN(len(from))])
	}
	return picked
}

// Numbered returns n names that sort as they count.
func Numbered(stem string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprintf("%s%05d", stem, i)
	}
	return names
}

// List returns a list for a GroupUpdate.
func List(names ...string) *[]string { return &names }

// CreateArt describes the group that the creating Calls make.
func CreateArt() swarm.GroupCreate { return swarm.GroupCreate{ID: "art", Users: []string{"alice"}} }

// Names splits s at its spaces.
func Names(s string) []string { return strings.Fields(s) }

// FullGroup has every setting on, so that any that an update resets shows.
func FullGroup(id string) swarm.Group {
	return swarm.Group{
		ID: id, Users: []string{"alice", "bob"}, Owners: []string{"carol"}, Subgroups: []string{"qa"},
		MaxResults: 100, Timeout: swarm.Unlimited, LDAPConfig: "corp", P4Description: "Made with p4\n",
		Config: swarm.GroupConfig{
			Name: "Art", Description: "Paint", EmailAddress: "art@example.com", UseMailingList: true,
			EmailFlags: swarm.EmailFlags{Reviews: true, Commits: true},
			NotificationSettings: swarm.NotificationSettings{
				"review_new":               {"is_member": true},
				"review_files":             {"is_reviewer": false, "is_moderator": true},
				"review_comment_new":       {"is_reviewer": true},
				"review_comment_update":    {"is_reviewer": false},
				"review_tests":             {"is_reviewer": true, "is_moderator": false},
				"review_vote":              {"is_reviewer": false},
				"review_state":             {"is_reviewer": true},
				"review_join_leave":        {"is_reviewer": false},
				"review_changelist_commit": {"is_reviewer": false, "is_moderator": false, "is_member": true},
			},
		},
	}
}
