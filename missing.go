package swarm

import (
	"cmp"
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

// find is lookUp with a 404 confirmed.
func (s *GroupsService) find(ctx context.Context, op operation, id string, q groupQuery) (*Group, error) {
	lookUp := func() (*Group, error) { return s.lookUp(ctx, op, id, q) }
	if rules.Unreachable(id) != "" {
		return lookUp() // even Swarm's own 404 says nothing of it
	}
	return confirmed(ctx, s, op, lookUp)
}

// findAfterWrite returns the stored ID, or "", of a group that Swarm has just answered a write to.
func (s *GroupsService) findAfterWrite(ctx context.Context, op operation, id string) (string, error) {
	s.evidence.works.Store(true)
	return storedID(s.find(ctx, op, id, onlyID))
}

// getSure reads a group for a caller that will act on its being missing.
func (s *GroupsService) getSure(ctx context.Context, op operation, id string, q groupQuery) (*Group, error) {
	g, err := s.find(ctx, op, id, q)
	if is404(err) && rules.ChangesIfDecoded(id) {
		return nil, cmp.Or(s.checkUnlisted(ctx, op, id), doubtMissing(id, err))
	}
	return g, doubtMissing(id, err)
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
