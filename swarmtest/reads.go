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
	all := s.listable()
	if slices.ContainsFunc(all, func(r *record) bool { return breaksCache(r.ID) }) {
		return failure(http.StatusInternalServerError)
	}
	var records []*record
	keywords := words(upperASCII(query.Get("keywords")))
	for _, r := range after(all, query.Get("after")) {
		if !isProject(r.ID) && !s.exclude.hides(r.ID, query) && r.matches(keywords) {
			records = append(records, r)
		}
	}
	records = firstN(records, query.Get("max"))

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

func firstN[T any](records []T, limit string) []T {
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
	case s.exclude.hides(r.ID, query):
		return success(object{"group": nil})
	}
	return success(object{"group": r.render(fieldsOf(query))})
}

func (s *Server) visible(id string) *record {
	if r := s.store.find(id); r != nil && !isProject(r.ID) && !breaksCache(r.ID) {
		return r
	}
	return nil
}

func breaksCache(id string) bool { return strings.ContainsAny(id, ":(){}") }

type excludeList []*regexp.Regexp

func (l *excludeList) add(patterns []string) {
	for _, pattern := range patterns {
		*l = append(*l, regexp.MustCompile(pattern))
	}
}

func (l excludeList) hides(name string, query url.Values) bool {
	return query.Get("ignoreExcludeList") != "true" &&
		slices.ContainsFunc(l, func(pattern *regexp.Regexp) bool { return pattern.MatchString(name) })
}

func (l excludeList) ignoreCase() {
	for i, pattern := range l {
		l[i] = regexp.MustCompile("(?i)" + pattern.String())
	}
}

func (r *record) matches(keywords []string) bool {
	for _, word := range keywords {
		if !strings.Contains(upperASCII(r.ID+" "+r.Config.Name+" "+r.Config.Description), word) {
			return false
		}
	}
	return true
}

func fieldsOf(query url.Values) []string {
	return append(words(query.Get("fields")), query["fields[]"]...)
}
