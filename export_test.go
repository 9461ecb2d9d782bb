package swarm

// LocksInUse returns the number of locks that s keeps.
func (s *GroupsService) LocksInUse() int {
	return s.turns.Len() + s.casing.Waiting() + len(s.lines.byKey)
}
