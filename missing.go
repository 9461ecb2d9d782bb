package swarm

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/swarmsdk/swarm/internal/rules"
)

var errUnconfirmed = errors.New("a 404 may have come from a gateway, since Swarm did not answer the next request")

// confirmed makes a read whose 404 would pass for an answer. A gateway gives the same
// 404 while Swarm is down, so it counts only if Swarm then answers, and it comes again.
func confirmed[T any](ctx context.Context, s *GroupsService, op operation, read func() (T, error)) (T, error) {
	result, err := read()
	if !is404(err) {
		return result, err
	}
	if err := s.checkAnswers(ctx, op); err != nil {
		return result, op.fail(nil, fmt.Errorf("%w: %w", errUnconfirmed, err))
	}
	return read()
}

// is404 reports whether err is a 404, and not the failure to confirm one.
func is404(err error) bool {
	return statusOf(err) == http.StatusNotFound && !errors.Is(err, errUnconfirmed)
}

func statusOf(err error) int {
	if reply := (*APIError)(nil); errors.As(err, &reply) {
		return reply.StatusCode
	}
	return 0
}

// checkAnswers makes a request that must succeed. It is for groups, since a proxy may
// hide every other route. A listing loads them all, so it first tries one that was listed.
func (s *GroupsService) checkAnswers(ctx context.Context, op operation) error {
	if id := s.lastListed.Load(); id != nil && rules.ID(*id) == nil {
		if _, err := s.lookUp(ctx, op, *id, onlyID); err == nil {
			return nil
		}
	}
	_, err := s.listing(op, onlyID).Page(ctx, "", swarmPageSize)
	if statusOf(err) == http.StatusInternalServerError { // one bad ID fails every listing
		if _, versionErr := s.client.version(ctx, op); versionErr == nil {
			return nil
		}
	}
	return err
}

// find is lookUp for a caller that will act on a group's being missing.
func (s *GroupsService) find(ctx context.Context, op operation, id string, q groupQuery) (*Group, error) {
	lookUp := func() (*Group, error) { return s.lookUp(ctx, op, id, q) }
	if rules.Unreachable(id) != "" {
		return lookUp() // even Swarm's own 404 says nothing of it
	}
	g, err := confirmed(ctx, s, op, lookUp)
	if is404(err) && rules.ChangesIfDecoded(id) {
		if err := s.checkUnlisted(ctx, op, id); err != nil {
			return nil, err
		}
	}
	return g, err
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
