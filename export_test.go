package swarm

// NewDirectory lets benchmarks build a Directory with no server.
var NewDirectory = newDirectory

// LocksInUse returns the number of locks that s keeps.
func (s *GroupsService) LocksInUse() int { return s.writes.Len() + s.casing.turn.Len() }
