package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/turns"
	"github.com/swarmsdk/swarm/internal/wire"
)

const (
	noWorkerPatience = 10 * time.Second
	queuePatience    = 2 * time.Minute
	// A worker unlists a task just before it does the work.
	reloadTime = 100 * time.Millisecond
)

// line is the calls that wait to write one group. A look at Swarm's queue serves
// each that was in line when the look began.
type line struct {
	calls int // guarded by lines.mu
	looks atomic.Int64

	// Only the holder of the group's turn uses these.
	decided int64  // the number of the last look that ended a wait
	stale   error  // why that wait was given up, or nil
	written *Group // as the last update since then stored it
}

type lines struct {
	mu    sync.Mutex
	byKey map[string]*line
}

// join returns key's line, and the number of looks that came too early for this call.
func (ls *lines) join(key string) (l *line, early int64, leave func()) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	l = cmp.Or(ls.byKey[key], new(line))
	ls.byKey[key], l.calls = l, l.calls+1
	return l, l.looks.Load(), func() {
		ls.mu.Lock()
		defer ls.mu.Unlock()
		if l.calls--; l.calls == 0 {
			delete(ls.byKey, key)
		}
	}
}

// of returns the line of a group whose turn the caller holds.
func (ls *lines) of(id string) *line {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	return ls.byKey[lockKey(id)]
}

// awaitCache waits until Swarm's queue has had no task for the group, at some time
// since the call joined l. Until then a write would put the old group back.
func (s *GroupsService) awaitCache(ctx context.Context, op operation, l *line, early int64) error {
	if l.decided <= early {
		stale, err := s.watchQueue(ctx, op, l)
		if err != nil {
			return err
		}
		l.decided, l.stale, l.written = l.looks.Load(), stale, nil
	}
	if l.stale != nil {
		return op.fail(ErrStaleCache, l.stale).advise(adviceWorkers)
	}
	return nil
}

// readForWrite reads a group whose turn the caller holds. A worker that reloads it for one write
// of a burst can cache it as it was before the next. So if it is not as it was just written, this waits again.
func (s *GroupsService) readForWrite(ctx context.Context, op operation) (*Group, error) {
	g, err := s.getSure(ctx, op, op.group, forWrite)
	l := s.lines.of(op.group)
	if err != nil || !s.checksCache || l.written == nil || reflect.DeepEqual(g.lists(), l.written.lists()) {
		return g, err
	}
	if err := s.awaitCache(ctx, op, l, l.decided); err != nil {
		return nil, err
	}
	return s.getSure(ctx, op, op.group, forWrite)
}

// watchQueue returns in stale why it gave up, which holds for the whole line, or in err this call's own failure.
func (s *GroupsService) watchQueue(ctx context.Context, op operation, l *line) (stale, err error) {
	var behind error // set once a task has been seen
	start, lastWorker := time.Now(), time.Now()
	for range polls(ctx, time.Second/4) {
		l.looks.Add(1)
		queue, waits, err := s.client.lookAtQueue(ctx, op)
		switch {
		case behind == nil && (notOffered(err) || err == nil && !waits):
			return nil, nil
		case behind != nil && (notOffered(err) || ctx.Err() != nil): // it was not seen to go
		case err != nil:
			return nil, err
		case !waits:
			time.Sleep(reloadTime)
			return nil, nil
		default:
			behind = fmt.Errorf("nothing was written, since Swarm's queue may still hold a change of the group (tasks: %d, workers: %d)", queue.Tasks, queue.Workers)
		}
		if queue.Workers > 0 {
			lastWorker = time.Now()
		}
		if time.Since(lastWorker) >= noWorkerPatience || time.Since(start) >= queuePatience {
			return behind, nil
		}
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return nil, op.fail(ErrStaleCache, fmt.Errorf("%w: %w", behind, ctx.Err())).advise(adviceWorkers)
	}
	return nil, op.fail(nil, cmp.Or(turns.Lost(ctx), ctx.Err()))
}

// lookAtQueue reports whether a task for op's group waits. If the tasks cannot be listed, any may be one.
func (c *Client) lookAtQueue(ctx context.Context, op operation) (queue wire.Queue, waits bool, err error) {
	r := request{op: op, method: http.MethodGet, path: "queue/status", outsideAPI: true, isLook: true}
	if queue, err = fetch(ctx, c, r, wire.DecodeQueue); err != nil || queue.Tasks == 0 {
		return queue, false, err
	}
	r.path, r.query = "queue/tasks", url.Values{"type": {"currentTasks"}}
	ids, err := fetch(ctx, c, r, wire.DecodeQueuedGroups)
	if notOffered(err) {
		return queue, true, nil
	}
	return queue, rules.Key(rules.Fold).Has(ids, op.group), err
}
