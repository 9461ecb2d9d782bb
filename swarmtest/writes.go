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
	dropped = regexp.MustCompile(`^['"|]+$`)
	address = regexp.MustCompile(`^[^@\s.]+(\.[^@\s.]+)*@[^@\s]+$`)
)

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
	case s.store.perforce[s.store.key(id)] == nil:
		return failure(http.StatusInternalServerError)
	}
	delete(s.store.perforce, s.store.key(id))
	// Where case is ignored, Swarm misses the cache's key if the ID has a capital.
	if r.ID == s.store.key(r.ID) {
		s.store.load(id)
	}
	s.trigger("groupdel", r.ID)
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
	case slices.ContainsFunc(members, func(name string) bool { return badName.MatchString(name) || len(name) > 1024 }):
		return failure(http.StatusInternalServerError)
	}
	// The whole group is written, so what was cached replaces what Perforce held.
	s.store.put(r)
	s.store.load(r.ID)
	s.trigger("group", r.ID)
	return success(object{"group": s.store.find(r.ID).render(nil)})
}

func (s *Server) idProblem(id string) string {
	switch {
	case s.store.find(id) != nil || s.store.perforce[s.store.key(id)] != nil || id == "add" || id == "edit" || id == "delete":
		return idTaken
	case spaces.MatchString(id):
		return "Whitespace is not permitted."
	case digits.MatchString(id):
		return "Purely numeric values are not allowed."
	case breaksCache(id):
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
	assign(&r.Users, kept(c.Users))
	assign(&r.Owners, kept(c.Owners))
	assign(&r.Subgroups, kept(c.Subgroups))

	config := &r.Config
	assign(&config.Name, trimmed(c.Config.Name, trimName))
	r.wroteDescription = assign(&config.Description, trimmed(c.Config.Description, trimDescription)) || r.wroteDescription
	r.wroteAddress = assign(&config.EmailAddress, c.HiddenEmailAddress) || r.wroteAddress
	r.wroteAddress = assign(&config.EmailAddress, c.Config.EmailAddress) || r.wroteAddress
	r.wroteMailingList = assign(&config.UseMailingList, c.Config.UseMailingList) || r.wroteMailingList
	if flags := c.Config.EmailFlags; flags != nil {
		config.EmailFlags, r.wroteFlags = swarm.EmailFlags(*flags), true
	}
	if len(c.Notifications) > 0 || c.Config.UseMailingList != nil && config.UseMailingList {
		config.NotificationSettings = unflatten(c.Notifications)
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

func trimmed(s *string, trim func(string) string) *string {
	if s == nil {
		return nil
	}
	return swarm.Ptr(trim(*s))
}

func kept(names *[]string) *[]string {
	if names == nil {
		return nil
	}
	return swarm.Ptr(slices.DeleteFunc(*names, dropped.MatchString))
}
