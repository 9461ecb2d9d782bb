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

	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/wire"
)

const (
	// A cron job starts Swarm's workers each minute.
	workerPatience = 2 * time.Minute
	// By default, Swarm ends a task after this long.
	taskPatience = 30 * time.Minute

	adviceWorkers = "check that Swarm's workers are running, at its page /queue/status"
	adviceBadName = "if it stays there, the likely cause is a group or user made with p4 whose name has one of :@(){}, " +
		"and listings may lack groups until a verify succeeds; find it with `p4 groups` or `p4 users`, " +
		"rename or delete it with p4, and refresh the cache"
)

var cacheContexts = []string{"group", "user", "project"}

// RefreshCache has Swarm check its cache of groups, users and projects against
// Perforce, which Swarm calls a verify. It returns nil once a verify that began
// after the call has ended. It takes an admin or a super user.
//
// Call it before work that must not miss or undo a change made with p4. It never
// empties the cache, which would stall the whole site. Listings can be short while a verify runs.
//
// A verify hides deleted projects, whose members keep their access. An audit or an offboarding
// that refreshes first can then miss them; see "What cannot be seen" in docs/membership.md.
//
// All verifies, Swarm's nightly one too, share one status. Unless that is "complete" or "never run",
// RefreshCache runs two in a row. It does not wait for the older one, which may be dead.
// Two older ones that overlap can still fool it: the first's end hides the second.
//
// If none of Swarm's background workers starts within two minutes, one makes no
// progress for thirty, or ctx's deadline passes while it polls, the error is [ErrStaleCache].
// Near a deadline, a rate limiter's own error can come instead. Any error means that
// the refresh is not proven.
//
// Route: GET, POST, then GET /api/v9/cache/redis/verify, slowing to once in two seconds.
func (c *Client) RefreshCache(ctx context.Context) error {
	op := operation{name: "refresh cache"}
	before, err := c.verifyStatus(ctx, op)
	if err != nil {
		return err
	}
	// An older verify's end can pass for that of the first, but then it is over.
	if err := c.verify(ctx, op); err != nil || before.AtRest() {
		return err
	}
	return c.verify(ctx, op)
}

// verify asks for one, which resets the status, and waits for that to say complete.
func (c *Client) verify(ctx context.Context, op operation) error {
	r := verifyRequest(op, http.MethodPost)
	r.repeatable, r.ifForbidden = true, "only an admin or a super user may refresh the cache"
	if err := c.send(ctx, r, wire.DecodeVerifyQueued); err != nil {
		return err
	}
	var last wire.Verify
	changed := time.Now()
	for range polls(ctx, 2*time.Second) {
		now, err := c.verifyStatus(ctx, op)
		if err != nil && ctx.Err() != nil {
			break
		}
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
			return stalled(op, now, fmt.Errorf("%s in %v", failure, patience))
		}
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return stalled(op, last, ctx.Err())
	}
	return op.fail(nil, ctx.Err())
}

func verifyRequest(op operation, method string) request {
	return request{op: op, method: method, path: "v9/cache/redis/verify", query: url.Values{"context": {strings.Join(cacheContexts, ",")}}}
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

// polls yields at once, and then after pauses that double up to longest, until ctx ends.
func polls(ctx context.Context, longest time.Duration) func(yield func() bool) {
	return func(yield func() bool) {
		for pause := 50 * time.Millisecond; yield(); pause = min(2*pause, longest) {
			select {
			case <-ctx.Done():
			case <-time.After(pause):
			}
			if ctx.Err() != nil { // even if the pause ended at the same moment
				return
			}
		}
	}
}
