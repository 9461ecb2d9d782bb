package swarmtest

import "github.com/swarmsdk/swarm"

// P4Set stores a group in Perforce behind Swarm's back, as `p4 group` does. It
// is not checked. g.Config is not used: a group keeps the Swarm settings that it has.
func (s *Server) P4Set(g swarm.Group) {
	s.mu.Lock()
	defer s.endChange()
	var r record
	if old := s.store.perforce[s.store.key(g.ID)]; old != nil {
		r = *old
	}
	g.Config = r.Config
	r.Group = g
	s.store.put(&r)
	s.trigger("group", g.ID)
}

// P4Delete deletes a group in Perforce behind Swarm's back, as `p4 group -d` does.
func (s *Server) P4Delete(id string) {
	s.mu.Lock()
	defer s.endChange()
	delete(s.store.perforce, s.store.key(id))
	s.trigger("groupdel", id)
}

// P4Group returns a copy of a group as Perforce holds it, whatever Swarm shows.
func (s *Server) P4Group(id string) (swarm.Group, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.store.perforce[s.store.key(id)].copyIfAny()
}
