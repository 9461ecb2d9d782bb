package swarm

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"

	"github.com/swarmsdk/swarm/internal/rules"
)

var errUnconfirmed = errors.New("a 404 may have come from a gateway, and the request to check that failed")

// confirmed makes a read whose 404 would pass for an answer. A gateway gives the same
// 404 while Swarm is down, so it counts only if Swarm then answers, and it comes again.
// A gateway with one dead backend can give it twice, and is then believed.
func confirmed[T any](ctx context.Context, s *GroupsService, op operation, read func() (T, error)) (T, error) {
	result, err := read()
	if !is404(err) {
		return result, err
	}
	if err := s.checkAnswers(ctx, op); err != nil {
		if failure := (*opError)(nil); errors.As(err, &failure) {
			failure.cause = fmt.Errorf("%w: %w", errUnconfirmed, failure.cause)
		}
		return result, err
	}
	return read()
}

// is404 reports whether err is a 404, and not the failure to confirm one.
func is404(err error) bool {
	var reply *APIError
	return errors.As(err, &reply) && reply.StatusCode == http.StatusNotFound && !errors.Is(err, errUnconfirmed)
}

// evidence is what a client has seen of the groups' route.
type evidence struct {
	works  atomic.Bool            // Swarm has answered there
	listed atomic.Pointer[string] // the ID of a group that is likely to exist
}

func (e *evidence) noteListed(groups []*Group) {
	e.works.Store(true)
	for _, g := range slices.Backward(groups) {
		if id := g.ID; rules.ID(id) == nil && !rules.ChangesIfDecoded(id) {
			e.listed.Store(&id)
			return
		}
	}
}

// checkAnswers makes a request that must succeed. Only a listing must, since a proxy may
// hide every other route, or hide only that of the groups. But a listing loads all groups,
// so cheaper requests go first where they prove as much.
func (s *GroupsService) checkAnswers(ctx context.Context, op operation) error {
	if id := s.evidence.listed.Load(); id != nil {
		if _, err := s.lookUp(ctx, op, *id, onlyID); err == nil {
			return nil
		}
	}
	if s.evidence.works.Load() {
		if _, err := s.client.version(ctx, op); err == nil {
			return nil
		}
	}
	_, err := s.listing(op, onlyID).Page(ctx, "", swarmPageSize)
	return err
}

// checkUnlisted fails if Swarm lists a group that it has called missing. That
// 404 was for the ID that a proxy has made of this one.
func (s *GroupsService) checkUnlisted(ctx context.Context, op operation, id string) error {
	all := s.listing(op, onlyID)
	ids, err := all.IDs(ctx)
	if err != nil || !rules.Key(rules.Fold).Has(ids, id) {
		return err
	}
	ignoreCase, err := all.ignoresCase(ctx, ids)
	if err != nil || !rules.KeyFor(ignoreCase).Has(ids, id) {
		return err
	}
	return op.fail(ErrUnexpectedResponse, errors.New("the group is listed, but a request for it gets a 404")).advise(advicePath)
}
