package swarmtest

import (
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
)

const (
	idTaken        = "This Group ID is taken. Please pick a different Group ID."
	addressMissing = "Email is required when sending to a mailing list."
)

var (
	digits  = regexp.MustCompile(`^[0-9]+$`)
	spaces  = regexp.MustCompile(`\s`)
	badName = regexp.MustCompile(`^$|^-|[\x00-\x20\x7f@#*]|\.\.\.`)
	address = regexp.MustCompile(`^[^@\s]+@[^@\s]+$`)

	// notificationRoles lists the settings that turning the mailing list on rewrites.
	notificationRoles = map[string][]string{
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
)

// change is the body of a create or an update.
type change struct {
	Group                    string
	Users, Owners, Subgroups *[]string
	Config                   struct {
		Name, Description, EmailAddress *string
		UseMailingList                  *bool
		EmailFlags                      *struct{ Reviews, Commits bool }
	}
	HiddenEmailAddress *string
	Notifications      map[string]string `json:"group_notification_settings"`
}

func (s *Server) create(user string, in incoming) reply {
	if s.roles[user] == RoleUser {
		return failure(http.StatusForbidden)
	}
	c, ok := parseChange(in)
	if !ok {
		return notJSON()
	}
	r := &record{Group: swarm.Group{ID: c.Group}, wroteMailingList: true}
	problems := c.apply(r)
	if problem := s.idProblem(c.Group); problem != "" {
		problems["Group"] = problem
	}
	if r.Config.UseMailingList && r.Config.EmailAddress == "" {
		problems["emailAddress"] = addressMissing
	}
	answer := s.save(r, problems)
	if answer.status == http.StatusOK && strings.Contains(r.ID, "/") {
		return failure(http.StatusInternalServerError) // but it is stored
	}
	return answer
}

func (s *Server) update(user, id string, in incoming) reply {
	stored := s.visible(id)
	switch {
	case stored == nil:
		return failure(http.StatusBadRequest)
	case !s.mayChange(user, stored):
		return failure(http.StatusForbidden)
	}
	c, ok := parseChange(in)
	if !ok {
		return notJSON()
	}
	r := *stored
	return s.save(&r, c.apply(&r))
}

func (s *Server) delete(user, id string) reply {
	r := s.visible(id)
	switch {
	case r == nil:
		return reply{http.StatusBadRequest, object{"error": "Cannot delete group: group not found.", "isValid": false}}
	case !s.mayChange(user, r):
		return failure(http.StatusForbidden)
	}
	s.store.remove(id)
	return success(object{"id": r.ID})
}

func (s *Server) save(r *record, problems map[string]string) reply {
	members := slices.Concat(r.Users, r.Owners, r.Subgroups)
	if len(members) == 0 {
		problems["Users"] = "Group must have at least one owner, user or subgroup."
	}
	switch {
	case len(problems) > 0:
		return invalid(problems)
	case slices.ContainsFunc(members, badName.MatchString):
		return failure(http.StatusInternalServerError)
	}
	s.store.put(r)
	return success(object{"group": r.render(nil)})
}

func (s *Server) idProblem(id string) string {
	switch {
	case s.store.get(id) != nil || id == "add" || id == "edit" || id == "delete":
		return idTaken
	case spaces.MatchString(id):
		return "Whitespace is not permitted."
	case digits.MatchString(id):
		return "Purely numeric values are not allowed."
	case strings.ContainsAny(id, ":(){}"):
		return "An exception has been raised within the callback"
	case badName.MatchString(id) || len(id) > 950:
		return "The Group ID is not valid."
	}
	return ""
}

func parseChange(in incoming) (c change, ok bool) {
	ok = in.isJSON && json.Unmarshal([]byte(in.Body), &c) == nil
	return c, ok
}

func notJSON() reply {
	return invalid(map[string]string{"body": "swarmtest takes only a JSON body with values of the documented types."})
}

// apply changes r as Swarm does, side effects included, and returns the problems by field.
func (c change) apply(r *record) map[string]string {
	assign(&r.Users, c.Users)
	assign(&r.Owners, c.Owners)
	assign(&r.Subgroups, c.Subgroups)

	config := &r.Config
	assign(&config.Name, trimmed(c.Config.Name))
	r.wroteDescription = assign(&config.Description, trimmed(c.Config.Description)) || r.wroteDescription
	r.wroteAddress = assign(&config.EmailAddress, c.HiddenEmailAddress) || r.wroteAddress
	r.wroteAddress = assign(&config.EmailAddress, c.Config.EmailAddress) || r.wroteAddress
	r.wroteMailingList = assign(&config.UseMailingList, c.Config.UseMailingList) || r.wroteMailingList
	if flags := c.Config.EmailFlags; flags != nil {
		config.EmailFlags, r.wroteFlags = swarm.EmailFlags(*flags), true
	}
	if c.Config.UseMailingList != nil && config.UseMailingList {
		config.NotificationSettings = swarm.NotificationSettings{}
		for event, roles := range notificationRoles {
			config.NotificationSettings[event] = map[string]bool{}
			for _, role := range roles {
				config.NotificationSettings[event][role] = c.Notifications[event+"_"+role] == "on"
			}
		}
	}

	problems := map[string]string{}
	switch sent := c.Config.EmailAddress; {
	case sent == nil:
	case *sent == "":
		problems["emailAddress"] = addressMissing
	case !address.MatchString(*sent):
		problems["emailAddress"] = "The input is not a valid email address. Use the basic format local-part@hostname"
	}
	return problems
}

func assign[T any](to, from *T) bool {
	if from != nil {
		*to = *from
	}
	return from != nil
}

func trimmed(s *string) *string {
	if s == nil {
		return nil
	}
	return swarm.Ptr(strings.Trim(*s, "\x00\t\n\v\r "))
}
