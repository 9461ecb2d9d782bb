package swarmtest

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const jsonType = "application/json; charset=utf-8"

// object is a JSON object, whose values are as loosely typed as PHP's.
type object = map[string]any

// asPHP returns o as PHP writes it, which is [] if it is empty.
func asPHP(o object) any {
	if len(o) == 0 {
		return []string{}
	}
	return o
}

type page string

type reply struct {
	status int
	body   any // an object, a list of them, or a page
}

func success(body object) reply { return reply{http.StatusOK, body} }
func failure(status int) reply  { return reply{status, object{"error": http.StatusText(status)}} }

func successV11(data object) reply {
	return success(object{"error": nil, "messages": []string{}, "data": data})
}

func only(o object, query url.Values) object {
	if fields := fieldsOf(query); len(fields) > 0 {
		maps.DeleteFunc(o, func(field string, _ any) bool { return !slices.Contains(fields, field) })
	}
	return o
}

func invalid(details map[string]string) reply {
	return reply{http.StatusBadRequest, object{"error": "Bad Request", "isValid": false, "details": details}}
}

func (r reply) encode() []byte {
	if html, ok := r.body.(page); ok {
		return []byte(html)
	}
	data, err := json.Marshal(r.body)
	if err != nil {
		panic("swarmtest: " + err.Error())
	}
	return data
}

func (r reply) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", jsonType)
	if _, ok := r.body.(page); ok {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
	}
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
	path, isAPI := strings.CutPrefix(strings.TrimSuffix(in.Path, "/"), "/api/")
	var id string
	if escaped, ok := strings.CutPrefix(path, "v9/groups/"); ok {
		path = "v9/groups/{id}"
		id, _ = url.PathUnescape(escaped) // net/http has checked it
	}
	methods := s.routes(id, in)[path]
	if !in.underPrefix || !isAPI && methods == nil {
		return reply{http.StatusNotFound, page("<!DOCTYPE html><title>Page Not Found</title>")}
	}
	if methods == nil || strings.Contains(id, "/") {
		return failure(http.StatusNotFound)
	}
	if path == "v9/session" && !in.hasLogin {
		return success(object{"isValid": false, "messages": []string{"User not logged in"}, "user": false})
	}
	user, ok := s.authenticate(in)
	switch answer := methods[in.Method]; {
	case !ok:
		return failure(http.StatusUnauthorized)
	case answer == nil:
		return failure(http.StatusMethodNotAllowed)
	default:
		return answer(user)
	}
}

func (s *Server) routes(id string, in incoming) map[string]map[string]func(user string) reply {
	return map[string]map[string]func(string) reply{
		"v9/groups": {
			"GET":  func(string) reply { return s.list(in.Query) },
			"POST": func(user string) reply { return s.create(user, in) },
		},
		"v9/groups/{id}": {
			"GET":    func(string) reply { return s.get(id, in.Query) },
			"PATCH":  func(user string) reply { return s.update(user, id, in) },
			"DELETE": func(user string) reply { return s.delete(user, id) },
		},
		"v9/cache/redis/verify": {
			"GET":  func(string) reply { return s.verifyStatus(in.Query) },
			"POST": func(user string) reply { return s.startVerify(user, in.Query) },
		},
		"/queue/status": {"GET": func(string) reply { return s.queueStatus() }},
		"/queue/tasks":  {"GET": func(string) reply { return s.queueTasks() }},
		"v9/activity":   {"GET": func(user string) reply { return s.activity(user, in.Query) }},
		"v9/version":    {"GET": func(string) reply { return version() }},
		"v9/session":    {"GET": session},
		"v9/users":      {"GET": func(string) reply { return s.listUsers(in.Query) }},
		"v11/session":   {"GET": s.sessionV11},
		"v11/projects":  {"GET": func(user string) reply { return s.listProjects(user, in.Query) }},
	}
}

func version() reply {
	return success(object{
		"apiVersions": []float64{1, 1.1, 1.2, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11},
		"version":     "SWARM/2022.1/2268697 (2022/04/04)",
		"year":        "2022",
	})
}

func (s *Server) authenticate(in incoming) (user string, ok bool) {
	for _, user := range s.accounts[s.store.key(in.User)] {
		if s.tickets[user] == in.secret {
			return user, true
		}
	}
	return "", false
}

func (s *Server) mayChange(user string, r *record) bool {
	return s.roles[user] == RoleSuper || s.store.has(r.Owners, user)
}
