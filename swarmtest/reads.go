package swarmtest

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func (s *Server) list(query url.Values) reply {
	var records []*record
	keywords := words(strings.ToLower(query.Get("keywords")))
	for _, r := range s.store.sorted() {
		if !isProject(r.ID) && !s.hides(r.ID, query) && r.matches(keywords) {
			records = append(records, r)
		}
	}
	records = firstN(after(records, query.Get("after")), query.Get("max"))

	fields := fieldsOf(query)
	groups := make([]any, len(records))
	var lastSeen *string
	for i, r := range records {
		groups[i], lastSeen = r.render(fields), &r.ID
	}
	return success(object{"groups": groups, "lastSeen": lastSeen})
}

// after has Swarm's cursor faults: "0" is no cursor, and a missing, numeric or
// very first one leaves nothing.
func after(records []*record, cursor string) []*record {
	if cursor == "" || cursor == "0" {
		return records
	}
	i := slices.IndexFunc(records, func(r *record) bool { return r.ID == cursor })
	if i <= 0 || digits.MatchString(cursor) {
		return nil
	}
	return records[i+1:]
}

func firstN(records []*record, limit string) []*record {
	n, err := strconv.Atoi(limit)
	switch {
	case err != nil:
		n = 100
	case n == 0:
		return records
	}
	return records[:min(max(n, 0), len(records))]
}

func (s *Server) get(id string, query url.Values) reply {
	r := s.visible(id)
	switch {
	case r == nil:
		return failure(http.StatusNotFound)
	case s.hides(r.ID, query):
		return success(object{"group": nil})
	}
	return success(object{"group": r.render(fieldsOf(query))})
}

// visible returns the group unless it is missing or belongs to a project.
func (s *Server) visible(id string) *record {
	if r := s.store.get(id); r != nil && !isProject(r.ID) {
		return r
	}
	return nil
}

func isProject(id string) bool { return strings.HasPrefix(id, "swarm-project-") }

func (s *Server) hides(id string, query url.Values) bool {
	return query.Get("ignoreExcludeList") != "true" &&
		slices.ContainsFunc(s.exclude, func(pattern *regexp.Regexp) bool { return pattern.MatchString(id) })
}

func (r *record) matches(keywords []string) bool {
	for _, word := range keywords {
		if !strings.Contains(strings.ToLower(r.ID+" "+r.Config.Name+" "+r.Config.Description), word) {
			return false
		}
	}
	return true
}

func fieldsOf(query url.Values) []string {
	return append(words(query.Get("fields")), query["fields[]"]...)
}

func words(s string) []string {
	return strings.FieldsFunc(s, func(r rune) bool { return r == ' ' || r == ',' })
}
