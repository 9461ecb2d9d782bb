package swarmtest

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const (
	queued   = "Queued"
	verified = "Verification complete"
)

// queue is the work that keeps the cache in line with Perforce.
type queue struct {
	stopped  bool
	changed  []string          // the groups that triggers have reported
	progress map[string]string // of each context that a verify was asked for
}

// StopWorkers stops Swarm's background workers. Until [Server.RunWorkers], changes
// made in Perforce do not reach the cache, and [swarm.Client.RefreshCache] waits.
func (s *Server) StopWorkers() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.queue.stopped = true
}

// RunWorkers does all the queued work, and leaves the workers running, as they
// are at the start.
func (s *Server) RunWorkers() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.queue.stopped = false
	s.work()
}

// trigger tells Swarm that a group has changed in Perforce.
func (s *Server) trigger(id string) {
	if !s.noTriggers {
		s.queue.changed = append(s.queue.changed, id)
		s.work()
	}
}

func (s *Server) work() {
	q := &s.queue
	if q.stopped {
		return
	}
	for _, id := range q.changed {
		s.store.load(id)
	}
	q.changed = nil
	if q.progress["group"] == queued {
		s.store.loadAll()
	}
	if q.progress["project"] == queued {
		s.projects = slices.DeleteFunc(s.projects, func(p Project) bool { return p.Deleted })
	}
	for name := range q.progress {
		q.progress[name] = verified
	}
}

func (s *Server) startVerify(user string, query url.Values) reply {
	if s.roles[user] == RoleUser {
		return failure(http.StatusForbidden)
	}
	contexts := words(query.Get("context"))
	for _, name := range contexts {
		s.queue.progress[name] = queued
	}
	s.work()
	return success(object{
		"isValid": true, "data": object{"state": queued, "progress": false},
		"messages": []string{"Verifying Redis cache for [" + strings.Join(contexts, ", ") + "]"},
	})
}

func (s *Server) verifyStatus(query url.Values) reply {
	data := object{}
	for _, name := range words(query.Get("context")) {
		data[name] = object{"state": "Not Queued", "progress": false}
		if progress, ok := s.queue.progress[name]; ok {
			data[name] = object{"state": queued, "progress": progress} // the nightly run stays queued
		}
	}
	return success(object{"isValid": true, "data": data})
}
