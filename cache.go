package swarm

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/wire"
)

const (
	// A cron job starts Swarm's workers each minute.
	workerPatience = 2 * time.Minute
	// By default, Swarm ends a task after this long.
	taskPatience  = 30 * time.Minute
	ghostPatience = 10 * time.Second

	adviceWorkers = "check that Swarm's workers are running, at its page /queue/status"
	adviceBadName = "if it stays there, the likely cause is a group or user made with p4 whose name has one of :@(){}, " +
		"and listings may lack groups until a verify succeeds; find it with `p4 groups` or `p4 users`, " +
		"rename or delete it with p4, and refresh the cache"
)

var cacheContexts = []string{"group", "user", "project"}

// RefreshCache has Swarm check its groups, users and projects against Perforce,
// and returns when that is done. It takes an admin or a super user.
//
// Swarm answers from a cache, and an update writes the whole cached group back.
// So after a change that was made with p4 and has not reached the cache, reads
// are wrong and any update undoes it. Call this before work that must not.
// It never empties the cache, which would stall the whole site.
//
// If no worker starts within two minutes, one makes no progress for thirty, or
// ctx's deadline passes first, the error is [ErrStaleCache].
//
// Route: POST, then GET /api/v9/cache/redis/verify.
func (c *Client) RefreshCache(ctx context.Context) error {
	r := verifyRequest(operation{name: "refresh cache"}, http.MethodPost)
	if err := c.send(ctx, r, wire.DecodeVerifyQueued); err != nil {
		return err
	}
	err := c.awaitVerify(ctx, r)
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return r.op.fail(ErrStaleCache, ctx.Err()).advise(adviceWorkers)
	}
	return err
}

func (c *Client) awaitVerify(ctx context.Context, r request) error {
	var last wire.Verify
	changed := time.Now()
	for range polls(ctx, 2*time.Second) {
		now, err := c.verifyStatus(ctx, r.op)
		if err != nil || now.Done() {
			return err
		}
		if !slices.Equal(now, last) {
			last, changed = now, time.Now()
		}
		patience, failure := workerPatience, "no worker took up the verify"
		if now.Running() {
			patience, failure = taskPatience, "the verify made no progress"
		}
		if time.Since(changed) >= patience {
			return r.op.fail(ErrStaleCache, fmt.Errorf("%s in %v", failure, patience)).advise(adviceWorkers)
		}
	}
	return r.op.fail(nil, ctx.Err())
}

func verifyRequest(op operation, method string) request {
	return request{
		op: op, method: method, path: "v9/cache/redis/verify", query: url.Values{"context": {strings.Join(cacheContexts, ",")}},
		repeatable: true, ifForbidden: "only an admin or a super user may refresh the cache",
	}
}

func (c *Client) verifyStatus(ctx context.Context, op operation) (wire.Verify, error) {
	return fetch(ctx, c, verifyRequest(op, http.MethodGet), func(body []byte) (wire.Verify, error) { return wire.DecodeVerify(body, cacheContexts) })
}

// stalled says where a verify that has not ended stands, and what to do about it.
func stalled(op operation, status wire.Verify, cause error) *opError {
	advice := adviceWorkers
	for i, progress := range status {
		if !wire.IsStep(progress) {
			continue
		}
		cause = fmt.Errorf("%w; the %s cache is at %s", cause, cacheContexts[i], safetext.Quote(progress))
		if wire.IsLoading(progress) && cacheContexts[i] != "project" {
			advice = adviceBadName
		}
	}
	return op.fail(ErrStaleCache, cause).advise(advice)
}

// awaitGone waits until Swarm stops showing a group that it has deleted. Where
// case is ignored, one with a capital in its stored ID stays in the cache until
// a worker drops it.
func (s *GroupsService) awaitGone(ctx context.Context, op operation, deleted string) error {
	lower := rules.Fold(deleted)
	if lower == deleted || s.casing.Matters() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, ghostPatience)
	defer cancel()
	lingers := false
	for range polls(ctx, time.Second) {
		// A failed read proves neither that it lingers nor that it has gone.
		if shown, err := s.storedID(ctx, op, lower); err == nil {
			lingers = shown == deleted
		}
		if !lingers {
			break
		}
	}
	if !lingers {
		return nil
	}
	e := op.fail(ErrStaleCache, errors.New("the group is deleted in Perforce but Swarm still shows it, and an edit now would bring it back"))
	e.inDoubt = true
	return e.advise("RefreshCache drops it; " + adviceWorkers)
}

// polls yields at once, and then after pauses that double up to longest, until ctx ends.
func polls(ctx context.Context, longest time.Duration) func(yield func() bool) {
	return func(yield func() bool) {
		for pause := 50 * time.Millisecond; yield(); pause = min(2*pause, longest) {
			select {
			case <-ctx.Done():
				return
			case <-time.After(pause):
			}
		}
	}
}
