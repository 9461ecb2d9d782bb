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

// onlyID is the query for learning which groups exist.
var onlyID = groupQuery{Fields: []Field{FieldID}, IgnoreExcludeList: true}

// lookUp reads a group in one request, and takes a 404 at its word.
func (s *GroupsService) lookUp(ctx context.Context, op operation, id string, q groupQuery) (*Group, error) {
	r, err := q.request(op, groupPath(id))
	if err != nil {
		return nil, err
	}
	r.mayBeMissing, r.mayBeHidden = true, !q.IgnoreExcludeList
	return fetch(ctx, s.client, r, func(body []byte) (*Group, error) { return decodeGroup(body, id) })
}

// storedID takes the outcome of a read. It returns the server's spelling of the ID, or "" for a missing group.
func storedID(g *Group, err error) (string, error) {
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

var errOtherGroup = errors.New("the reply is about another group")

func sameGroup(asked, answered string) error {
	if rules.Fold(asked) != rules.Fold(answered) {
		return fmt.Errorf("%w, %q", errOtherGroup, answered)
	}
	return nil
}
