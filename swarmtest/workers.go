package swarmtest

import (
	"fmt"
	"net/http"
	"net/url"
	"runtime"
	"slices"
	"strings"
	"time"
)

const (
	queued     = "Queued"
	verified   = "Verification complete"
	maxWorkers = 3
)

type queue struct {
	stopped, hidDeleted bool
	tasks               []task
	progress            map[string]string // of each context that a verify was asked for

	reloading map[string]bool // the keys of the groups that a listing would lack now
	missed    map[string]bool // those that one has lacked
}

// task is a trigger's report of a saved or a deleted group.
type task struct {
	kind, id string
	time     time.Time
}

// StopWorkers stops Swarm's background workers. Until [Server.RunWorkers], changes made in
// Perforce do not reach the cache. A refresh waits, and so does a write to a group that has changed.
func (s *Server) StopWorkers() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.queue.stopped = true
}

// RunWorkers does all the queued work, and leaves the workers running, as they
// are at the start.
func (s *Server) RunWorkers() {
	s.mu.Lock()
	defer s.endChange()
	s.queue.stopped = false
	s.work()
}

func (s *Server) trigger(kind, id string) {
	if !s.noTriggers {
		s.queue.tasks = append(s.queue.tasks, task{kind, id, time.Now()})
		s.work()
	}
}

func (s *Server) work() {
	q := &s.queue
	if q.stopped {
		return
	}
	for _, t := range q.tasks {
		s.store.load(t.id)
		s.store.loadProject(t.id)
		if key := s.store.key(t.id); !q.missed[key] {
			q.reloading[key] = true
		}
	}
	q.tasks = nil
	if q.progress["group"] == queued {
		s.store.loadAll()
	}
	if q.progress["project"] == queued {
		s.loadProjects()
		q.hidDeleted = true
	}
	for name := range q.progress {
		q.progress[name] = verified
	}
}

// endChange unlocks s. A worker drops a group before it loads it again, so a
// request that is under way may first get in, and find it unlisted.
func (s *Server) endChange() {
	if len(s.queue.reloading) > 0 {
		s.mu.Unlock()
		runtime.Gosched()
		s.mu.Lock()
		s.queue.reloading = map[string]bool{}
	}
	s.mu.Unlock()
}

func (s *Server) listable() []*record {
	q, all := &s.queue, s.store.sorted()
	if len(q.reloading) == 0 {
		return all
	}
	return slices.DeleteFunc(slices.Clone(all), func(r *record) bool {
		key := s.store.key(r.ID)
		lacks := q.reloading[key] && !q.missed[key]
		if lacks {
			q.missed[key] = true
		}
		return lacks
	})
}

func (s *Server) queueStatus() reply {
	workers := maxWorkers
	if s.queue.stopped {
		workers = 0
	}
	return success(object{
		"tasks": len(s.queue.tasks), "futureTasks": 0, "workers": workers,
		"maxWorkers": maxWorkers, "workerLifetime": "595s", "pingError": false,
	})
}

func (s *Server) queueTasks() reply {
	if len(s.queue.tasks) == 0 {
		return success(object{"tasks": []string{}})
	}
	byFile := object{}
	for i, t := range s.queue.tasks {
		name := fmt.Sprintf("%d.0000.%06d", t.time.Unix(), i)
		byFile[name] = object{"file": "data/queue/" + name, "time": t.time.Unix(), "type": t.kind, "id": t.id, "data": []string{}}
	}
	return success(object{"tasks": object{"currentTasks": byFile}})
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
