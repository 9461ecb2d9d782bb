package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/wire"
)

const groupsPath = "v9/groups"

func groupPath(id string) string { return groupsPath + "/" + url.PathEscape(id) }

var (
	onlyID   = groupQuery{Fields: []Field{FieldID}, IgnoreExcludeList: true} // for learning which groups exist
	forWrite = groupQuery{IgnoreExcludeList: true}                           // for a group that is about to change
)

// get believes a 404 in Swarm's own form, and confirms one in other JSON.
func (s *GroupsService) get(ctx context.Context, op operation, id string, q groupQuery) (*Group, error) {
	return confirmedIf(ctx, s, op, isForeign404, func() (*Group, error) { return s.requestGroup(ctx, op, id, q, false) })
}

// getSure confirms any 404, since a gateway's can look like Swarm's. It is for a caller that acts on a missing group.
func (s *GroupsService) getSure(ctx context.Context, op operation, id string, q groupQuery) (*Group, error) {
	doubts := func(err error) bool { return is404(err) && rules.Unreachable(id) == "" } // of such an ID, even Swarm's 404 says nothing
	g, err := confirmedIf(ctx, s, op, doubts, func() (*Group, error) { return s.requestGroup(ctx, op, id, q, false) })
	if is404(err) && rules.ChangesIfDecoded(id) {
		return nil, cmp.Or(s.checkUnlisted(ctx, op, id), doubtMissing(id, err))
	}
	return g, doubtMissing(id, err)
}

func (s *GroupsService) requestGroup(ctx context.Context, op operation, id string, q groupQuery, isLook bool) (*Group, error) {
	r, err := q.request(op, groupPath(id))
	if err != nil {
		return nil, err
	}
	r.mayBeMissing, r.mayBeHidden, r.isLook = true, !q.IgnoreExcludeList, isLook
	return fetch(ctx, s.client, r, func(body []byte) (*Group, error) { return decodeGroup(body, id) })
}

// storedID returns the server's spelling of an ID, or "" for a missing group.
func (s *GroupsService) storedID(ctx context.Context, op operation, id string) (string, error) {
	switch g, err := s.get(ctx, op, id, onlyID); {
	case errors.Is(err, ErrNotFound):
		return "", nil
	case err != nil:
		return "", err
	default:
		return g.ID, nil
	}
}

func decodeGroup(body []byte, id string) (*Group, error) {
	w, err := wire.DecodeGroup(body)
	if err == nil {
		err = sameGroup(id, string(w.ID))
	}
	if err != nil {
		return nil, err
	}
	return newGroup(w), nil
}

var errOtherGroup = errors.New("the reply is about another group")

func sameGroup(asked, answered string) error {
	if rules.Fold(asked) != rules.Fold(answered) {
		return fmt.Errorf("%w, %q", errOtherGroup, answered)
	}
	return nil
}
