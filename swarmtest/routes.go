package swarmtest

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const jsonType = "application/json; charset=utf-8"

// object is a JSON object, whose values are as loosely typed as PHP's.
type object = map[string]any

type reply struct {
	status int
	body   object
}

func success(body object) reply { return reply{http.StatusOK, body} }
func failure(status int) reply  { return reply{status, object{"error": http.StatusText(status)}} }

func invalid(details map[string]string) reply {
	return reply{http.StatusBadRequest, object{"error": "Bad Request", "isValid": false, "details": details}}
}

func (r reply) encode() []byte {
	data, err := json.Marshal(r.body)
	if err != nil {
		panic("swarmtest: " + err.Error())
	}
	return data
}

func (r reply) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", jsonType)
	w.WriteHeader(r.status)
	_, _ = w.Write(r.encode()) // fails only if the client is gone
}

// incoming is a Request with what is not recorded.
type incoming struct {
	Request
	secret           string
	hasLogin, isJSON bool
	underPrefix      bool
}

func (s *Server) read(r *http.Request) (incoming, error) {
	body, err := io.ReadAll(r.Body)
	in := incoming{Request: Request{Method: r.Method, Query: r.URL.Query(), Body: string(body)}}
	in.Path, in.underPrefix = strings.CutPrefix(r.URL.EscapedPath(), s.prefix)
	in.User, in.secret, in.hasLogin = r.BasicAuth()
	in.isJSON = strings.HasPrefix(r.Header.Get("Content-Type"), "application/json")
	return in, err
}

// route answers a request. The caller holds s.mu.
func (s *Server) route(in incoming) reply {
	path, isAPI := strings.CutPrefix(in.Path, "/api/v9/")
	resource, escapedID, _ := strings.Cut(strings.TrimSuffix(path, "/"), "/")
	id, err := url.PathUnescape(escapedID)
	known := resource == "groups" || id == "" && (resource == "version" || resource == "session")
	if !in.underPrefix || !isAPI || !known || err != nil || strings.Contains(id, "/") {
		return failure(http.StatusNotFound)
	}
	if resource == "session" && !in.hasLogin {
		return success(object{"isValid": false, "messages": []string{"User not logged in"}, "user": false})
	}
	user, ok := s.authenticate(in)
	if !ok {
		return failure(http.StatusUnauthorized)
	}
	if id != "" {
		resource = "group"
	}
	switch in.Method + " " + resource {
	case "GET version":
		return success(object{
			"apiVersions": []float64{1, 1.1, 1.2, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11},
			"version":     "SWARM/2022.1/2268697 (2022/04/04)",
			"year":        "2022",
		})
	case "GET session":
		return session(user)
	case "GET groups":
		return s.list(in.Query)
	case "GET group":
		return s.get(id, in.Query)
	case "POST groups":
		return s.create(user, in)
	case "PATCH group":
		return s.update(user, id, in)
	case "DELETE group":
		return s.delete(user, id)
	}
	return failure(http.StatusMethodNotAllowed)
}

func (s *Server) authenticate(in incoming) (user string, ok bool) {
	for user, ticket := range s.tickets {
		if s.store.key(user) == s.store.key(in.User) && ticket == in.secret {
			return user, true
		}
	}
	return "", false
}

func (s *Server) mayChange(user string, r *record) bool {
	return s.roles[user] == RoleSuper ||
		slices.ContainsFunc(r.Owners, func(owner string) bool { return s.store.key(owner) == s.store.key(user) })
}

func session(user string) reply {
	letters := []rune(user)
	fullName := strings.ToUpper(string(letters[:1])) + string(letters[1:])
	return success(object{"isValid": true, "messages": []string{}, "user": object{
		"User": user, "Type": "standard", "Email": user + "@example.com", "FullName": fullName,
	}})
}
