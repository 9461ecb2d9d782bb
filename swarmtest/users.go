package swarmtest

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

func account(user string) object {
	letters := []rune(user)
	fullName := strings.ToUpper(string(letters[:1])) + string(letters[1:])
	return object{"User": user, "Type": "standard", "Email": user + "@example.com", "FullName": fullName}
}

func session(user string) reply {
	return success(object{"isValid": true, "messages": []string{}, "user": account(user)})
}

func (s *Server) sessionV11(user string) reply {
	me := account(user)
	me["isAdmin"], me["isSuper"] = s.roles[user] != RoleUser, s.roles[user] == RoleSuper
	return successV11(object{"user": []object{me}})
}

// listUsers goes backwards, so that no caller comes to rely on an order.
func (s *Server) listUsers(query url.Values) reply {
	users, group := []object{}, query.Get("group")
	keys := maps.Keys(s.accounts)
	if group != "" {
		keys = maps.Keys(s.store.members(group))
	}
	var names []string
	for key := range keys {
		names = append(names, s.accounts[key]...)
	}
	slices.Sort(names)
	for _, user := range slices.Backward(names) {
		if !s.excludeUsers.hides(user, query) {
			users = append(users, only(account(user), query))
		}
	}
	return reply{http.StatusOK, users}
}
