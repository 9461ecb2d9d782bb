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
	// A listing waits this long for a step of a verify.
	droppingPatience = 2 * time.Minute

	adviceWorkers = "check that Swarm's workers are running, at its page /queue/status"
	adviceBadName = "if it stays there, the likely cause is a group or user made with p4 whose name has one of :@(){}, " +
		"and listings may lack groups until a verify succeeds; find it with `p4 groups` or `p4 users`, " +
		"rename or delete it with p4, and refresh the cache"
)

// cacheParts names parts of Swarm's cache, which Swarm calls contexts.
type cacheParts []string

var (
	groupCache = cacheParts{"group"}
	wholeCache = cacheParts{"group", "user", "project"}
)

// Refresh has Swarm check its cache of groups against Perforce, which Swarm calls a
// verify. It returns nil once a verify that began after the call has ended. It takes an
// admin or a super user. Call it before work that must not miss or undo a change that
// Perforce never reported to Swarm; see docs/cache.md.
//
// All verifies, Swarm's nightly one too, share one status. Unless that is "complete" or "never run",
// Refresh runs two in a row. It does not wait for the older one, which may be dead.
// Two older ones that overlap can still fool it: the first's end hides the second.
//
// If none of Swarm's background workers starts within two minutes, one makes no
// progress for thirty, or ctx's deadline passes while it polls, the error is [ErrStaleCache].
// Any error means that the refresh is not proven.
//
// Route: GET, POST, then GET /api/v9/cache/redis/verify, slowing to once in two seconds.
func (s *GroupsService) Refresh(ctx context.Context) error {
	return verifier{s.client, operation{name: "refresh groups"}, groupCache}.refresh(ctx)
}

// RefreshCache is [GroupsService.Refresh] for groups, users and projects. It hides
// deleted projects, so their owners can no longer restore them.
func (c *Client) RefreshCache(ctx context.Context) error {
	return verifier{c, operation{name: "refresh cache"}, wholeCache}.refresh(ctx)
}

type verifier struct {
	client *Client
	op     operation
	parts  cacheParts
}

// refresh starts with looks, so that a plan can go on where it is not offered.
func (v verifier) refresh(ctx context.Context) error {
	before, err := v.status(ctx, true)
	if err != nil {
		return err
	}
	// An older verify's end can pass for that of the first, but then it is over.
	if err := v.verify(ctx); err != nil || before.AtRest() {
		return err
	}
	return v.verify(ctx)
}

// verify asks for one, which resets the status, and waits for that to say complete.
func (v verifier) verify(ctx context.Context) error {
	r := v.request(http.MethodPost, true)
	r.repeatable, r.ifForbidden = true, "only an admin or a super user may refresh the cache"
	if err := v.client.send(ctx, r, wire.DecodeVerifyQueued); err != nil {
		return err
	}
	return v.await(ctx, nil, wire.Verify.Done, taskPatience)
}

// awaitWhole waits if a verify has dropped entries that it is yet to load again. Asking for
// another hides that, so with moving it waits for any. It reports whether one is still under way.
func (v verifier) awaitWhole(ctx context.Context, moving bool) (underWay bool, err error) {
	switch now, err := v.status(ctx, true); {
	case notOffered(err):
		return false, nil
	case err != nil || now.AtRest() || !now.Dropping() && !moving:
		return !now.AtRest(), err
	default:
		return false, v.await(ctx, now, wire.Verify.AtRest, droppingPatience)
	}
}

func (v verifier) await(ctx context.Context, last wire.Verify, ended func(wire.Verify) bool, stepPatience time.Duration) error {
	changed := time.Now()
	for range polls(ctx, 2*time.Second) {
		now, err := v.status(ctx, false)
		if err != nil && ctx.Err() != nil {
			break
		}
		if err != nil || ended(now) {
			return err
		}
		if !slices.Equal(now, last) {
			last, changed = now, time.Now()
		}
		patience, failure := workerPatience, "no worker took up the verify"
		if now.Running() {
			patience, failure = stepPatience, "the verify made no progress"
		}
		if time.Since(changed) >= patience {
			return v.stalled(now, fmt.Errorf("%s in %v", failure, patience))
		}
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return v.stalled(last, ctx.Err())
	}
	return v.op.fail(nil, ctx.Err())
}

func (v verifier) request(method string, isLook bool) request {
	return request{op: v.op, method: method, path: "v9/cache/redis/verify", query: url.Values{"context": {strings.Join(v.parts, ",")}}, isLook: isLook}
}

func (v verifier) status(ctx context.Context, isLook bool) (wire.Verify, error) {
	return fetch(ctx, v.client, v.request(http.MethodGet, isLook), func(body []byte) (wire.Verify, error) { return wire.DecodeVerify(body, v.parts) })
}

func (v verifier) stalled(status wire.Verify, cause error) *opError {
	advice := adviceWorkers
	for i, progress := range status {
		if !wire.IsStep(progress) {
			continue
		}
		cause = fmt.Errorf("%w; the %s cache is at %s", cause, v.parts[i], safetext.Quote(progress))
		if wire.IsLoading(progress) && v.parts[i] != "project" {
			advice = adviceBadName
		}
	}
	return v.op.fail(ErrStaleCache, cause).advise(advice)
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
