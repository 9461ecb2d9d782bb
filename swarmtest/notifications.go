package swarmtest

import (
	"strings"

	"github.com/swarmsdk/swarm"
)

var notificationRoles = map[string][]string{
	"review_new":               {"is_member"},
	"review_files":             {"is_reviewer", "is_moderator"},
	"review_comment_new":       {"is_reviewer"},
	"review_comment_update":    {"is_reviewer"},
	"review_tests":             {"is_reviewer", "is_moderator"},
	"review_vote":              {"is_reviewer"},
	"review_state":             {"is_reviewer"},
	"review_join_leave":        {"is_reviewer"},
	"review_changelist_commit": {"is_reviewer", "is_moderator", "is_member"},
}

// unflatten returns what Swarm stores for settings sent as <event>_<role>: a
// known pair that is left out is off, and an unknown one is kept.
func unflatten(flat map[string]string) swarm.NotificationSettings {
	settings := swarm.NotificationSettings{}
	set := func(event, role string) {
		if settings[event] == nil {
			settings[event] = map[string]bool{}
		}
		settings[event][role] = flat[event+"_"+role] == "on"
	}
	for event, roles := range notificationRoles {
		for _, role := range roles {
			set(event, role)
		}
	}
	for pair := range flat {
		if event, role, ok := strings.Cut(pair, "_is_"); ok {
			set(event, "is_"+role)
		}
	}
	return settings
}
