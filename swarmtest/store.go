package swarmtest

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// store holds the groups twice: as Perforce has them, and as Swarm has cached
// them. A stored record is replaced, never changed.
type store struct {
	ignoreCase      bool
	perforce, cache map[string]*record
	order           []*record // of the cache; nil after a change

	projects map[string]*record // their groups, as the cache of projects has them
}

func newStore(ignoreCase bool) *store {
	return &store{ignoreCase: ignoreCase, perforce: map[string]*record{}, cache: map[string]*record{}, projects: map[string]*record{}}
}

func (s *store) key(name string) string {
	if s.ignoreCase {
		return lowerUnicode(name)
	}
	return name
}

// find returns a group as Swarm sees it. One that is not cached is read from
// Perforce, and found only by its own spelling.
func (s *store) find(id string) *record {
	if r := s.cache[s.key(id)]; r != nil {
		return r
	}
	if r := s.perforce[s.key(id)]; r != nil && r.ID == id {
		return s.asRead(r)
	}
	return nil
}

// put stores r in Perforce alone, with its lists sorted.
func (s *store) put(r *record) {
	r.Users, r.Owners, r.Subgroups = s.set(r.Users), s.set(r.Owners), s.set(r.Subgroups)
	s.perforce[s.key(r.ID)] = r
}

func (s *store) load(id string) {
	key := s.key(id)
	if r := s.perforce[key]; r != nil {
		s.cache[key] = s.asRead(r)
	} else {
		delete(s.cache, key)
	}
	s.order = nil
}

func (s *store) loadProject(id string) {
	if key := s.key(id); isProject(key) {
		delete(s.projects, key)
		if r := s.perforce[key]; r != nil {
			s.projects[key] = s.asRead(r)
		}
	}
}

func (s *store) loadAll() {
	clear(s.cache)
	s.order = nil
	for key := range s.perforce {
		s.load(key)
	}
}

// asRead returns r as Swarm reads it. Where case is ignored, users go to lower
// case; owners and subgroups keep their spelling.
func (s *store) asRead(r *record) *record {
	if !s.ignoreCase {
		return r
	}
	read := *r
	read.Users = make([]string, len(r.Users))
	for i, user := range r.Users {
		read.Users[i] = s.key(user)
	}
	return &read
}

func (s *store) set(names []string) []string {
	set := append([]string{}, names...)
	slices.SortStableFunc(set, func(a, b string) int { return strings.Compare(s.key(a), s.key(b)) })
	return slices.CompactFunc(set, func(a, b string) bool { return s.key(a) == s.key(b) })
}

func (s *store) has(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return s.key(other) == s.key(name) })
}

// members returns the keys of the users in and below a group.
func (s *store) members(id string) map[string]bool {
	users, seen := map[string]bool{}, map[string]bool{}
	for ids := []string{id}; len(ids) > 0; ids = ids[1:] {
		if r := s.find(ids[0]); r != nil && !seen[r.ID] {
			seen[r.ID], ids = true, append(ids, r.Subgroups...)
			for _, user := range r.Users {
				users[s.key(user)] = true
			}
		}
	}
	return users
}

func (s *store) sorted() []*record {
	if s.order == nil {
		s.order = slices.SortedFunc(maps.Values(s.cache), func(a, b *record) int {
			return cmp.Or(naturalCompare(upperASCII(a.name()), upperASCII(b.name())), strings.Compare(a.ID, b.ID))
		})
	}
	return s.order
}
