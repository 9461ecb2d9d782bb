package swarmtest

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// store holds the groups. A stored record is replaced, never changed.
type store struct {
	ignoreCase bool
	records    map[string]*record
	order      []*record // nil after a change
}

func newStore(ignoreCase bool) *store {
	return &store{ignoreCase: ignoreCase, records: map[string]*record{}}
}

func (s *store) key(name string) string {
	if s.ignoreCase {
		return strings.ToLower(name)
	}
	return name
}

func (s *store) get(id string) *record { return s.records[s.key(id)] }

// put stores r with its lists sorted. Where case is ignored, users go to
// lower case; owners and subgroups keep their spelling.
func (s *store) put(r *record) {
	r.Users, r.Owners, r.Subgroups = s.set(r.Users), s.set(r.Owners), s.set(r.Subgroups)
	for i, user := range r.Users {
		r.Users[i] = s.key(user)
	}
	s.records[s.key(r.ID)], s.order = r, nil
}

func (s *store) remove(id string) {
	delete(s.records, s.key(id))
	s.order = nil
}

func (s *store) set(names []string) []string {
	set := append([]string{}, names...)
	slices.SortStableFunc(set, func(a, b string) int { return strings.Compare(s.key(a), s.key(b)) })
	return slices.CompactFunc(set, func(a, b string) bool { return s.key(a) == s.key(b) })
}

// sorted returns the records by display name, in natural order and ignoring case.
func (s *store) sorted() []*record {
	if s.order == nil {
		s.order = slices.SortedFunc(maps.Values(s.records), func(a, b *record) int {
			return cmp.Or(naturalCompare(strings.ToLower(a.name()), strings.ToLower(b.name())), strings.Compare(a.ID, b.ID))
		})
	}
	return s.order
}

// naturalCompare compares runs of digits by value, so "team9" precedes "team10".
func naturalCompare(a, b string) int {
	for a != "" && b != "" {
		x, restA := cutNumber(a)
		y, restB := cutNumber(b)
		if len(restA) == len(a) || len(restB) == len(b) {
			x, restA, y, restB = a[:1], a[1:], b[:1], b[1:]
		}
		if c := cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y)); c != 0 {
			return c
		}
		a, b = restA, restB
	}
	return cmp.Compare(len(a), len(b))
}

// cutNumber splits off the digits at the start of s, and drops leading zeros.
func cutNumber(s string) (number, rest string) {
	n := 0
	for n < len(s) && '0' <= s[n] && s[n] <= '9' {
		n++
	}
	return strings.TrimLeft(s[:n], "0"), s[n:]
}
