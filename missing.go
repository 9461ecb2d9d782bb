package swarm

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/swarmsdk/swarm/internal/rules"
)

var errUnconfirmed = errors.New("a 404 may have come from a gateway, and the request to check that failed")

// confirmed makes a read whose 404 would pass for an answer. A gateway gives the same
// 404 while Swarm is down, so it counts only if Swarm then answers, and it comes again.
// A gateway with one dead backend can give it twice, and is then believed.
func confirmed[T any](ctx context.Context, s *GroupsService, op operation, read func() (T, error)) (T, error) {
	return confirmedIf(ctx, s, op, is404, read)
}

func confirmedIf[T any](ctx context.Context, s *GroupsService, op operation, doubts func(error) bool, read func() (T, error)) (T, error) {
	result, err := read()
	if !doubts(err) {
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
	return hasStatus(err, http.StatusNotFound) && !errors.Is(err, errUnconfirmed)
}

func hasStatus(err error, status int) bool {
	reply, ok := errors.AsType[*APIError](err)
	return ok && reply.StatusCode == status
}

func isForeign404(err error) bool {
	failure, ok := errors.AsType[*opError](err)
	return ok && failure.foreignJSON && is404(err)
}

// noteListed remembers a group that is likely to exist.
func (s *GroupsService) noteListed(groups []*Group) {
	for _, g := range slices.Backward(groups) {
		if id := g.ID; rules.ID(id) == nil && !rules.ChangesIfDecoded(id) {
			s.listed.Store(&id)
			return
		}
	}
}

// checkAnswers makes a request that must succeed. A listing must, but it loads all groups,
// so a get of a listed one goes first.
func (s *GroupsService) checkAnswers(ctx context.Context, op operation) error {
	if id := s.listed.Load(); id != nil {
		if _, err := s.requestGroup(ctx, op, *id, onlyID, false); err == nil {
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
