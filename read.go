package swarm

import (
	"context"
	"errors"
	"fmt"
	"net/url"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/wire"
)

const groupsPath = "v9/groups"

func groupPath(id string) string { return groupsPath + "/" + url.PathEscape(id) }

func (s *GroupsService) get(ctx context.Context, op operation, id string, q groupQuery) (*Group, error) {
	g, err := s.lookUp(ctx, op, id, q)
	if failure := (*opError)(nil); errors.As(err, &failure) {
		return nil, failure.doubtMissing(id)
	}
	return g, err
}

// lookUp is get, but takes Swarm's word that a group is missing.
func (s *GroupsService) lookUp(ctx context.Context, op operation, id string, q groupQuery) (*Group, error) {
	r, err := q.request(op, groupPath(id))
	if err != nil {
		return nil, err
	}
	r.mayBeMissing, r.mayBeHidden = true, !q.IgnoreExcludeList
	return fetch(ctx, s.client, r, func(body []byte) (*Group, error) { return decodeGroup(body, id) })
}

// storedID returns the server's spelling of id, or "" if it finds no such group.
func (s *GroupsService) storedID(ctx context.Context, op operation, id string) (string, error) {
	g, err := s.lookUp(ctx, op, id, groupQuery{Fields: []Field{FieldID}, IgnoreExcludeList: true})
	switch {
	case errors.Is(err, ErrNotFound):
		return "", nil
	case err != nil:
		return "", err
	}
	return g.ID, nil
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

func sameGroup(asked, answered string) error {
	if rules.Fold(asked) != rules.Fold(answered) {
		return fmt.Errorf("the reply is about another group, %q", answered)
	}
	return nil
}
