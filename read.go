package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/wire"
)

const groupsPath = "v9/groups"

func groupPath(id string) string { return groupsPath + "/" + url.PathEscape(id) }

var (
	onlyID   = groupQuery{Fields: []Field{FieldID}, IgnoreExcludeList: true} // for learning which groups exist
	forWrite = groupQuery{IgnoreExcludeList: true}                           // for a group that is about to change
)

// There are three ways to read one group. They differ in what they make of a 404:
//   - lookUp believes it. It is for Get, and for checks that confirm a 404 themselves.
//   - findAfterWrite believes one in Swarm's form, like {"error":"Not Found"}, since Swarm has
//     just answered a write. It is for learning what that answer meant. If an outage has just begun, a false
//     404 gives a failed create or update the wrong kind, or hides that a deleted group is still cached.
//     After a 400 to a delete it is harmless, unless a gateway gave that too: the group then looks gone.
//   - getSure confirms it. It is for any other caller that acts on a missing group.

func (s *GroupsService) lookUp(ctx context.Context, op operation, id string, q groupQuery) (*Group, error) {
	return s.lookUpBy(ctx, op, id, q, noDeadline)
}

var noDeadline time.Time

func (s *GroupsService) lookUpBy(ctx context.Context, op operation, id string, q groupQuery, deadline time.Time) (*Group, error) {
	r, err := q.request(op, groupPath(id))
	if err != nil {
		return nil, err
	}
	r.mayBeMissing, r.mayBeHidden, r.deadline = true, !q.IgnoreExcludeList, deadline
	return fetch(ctx, s.client, r, func(body []byte) (*Group, error) { return decodeGroup(body, id) })
}

func (s *GroupsService) findAfterWrite(ctx context.Context, op operation, id string, deadline time.Time) (string, error) {
	s.evidence.works.Store(true)
	return storedID(s.lookUpBy(ctx, op, id, onlyID, deadline))
}

func (s *GroupsService) getSure(ctx context.Context, op operation, id string, q groupQuery) (g *Group, err error) {
	lookUp := func() (*Group, error) { return s.lookUp(ctx, op, id, q) }
	if rules.Unreachable(id) != "" {
		g, err = lookUp() // even Swarm's own 404 says nothing of it
	} else {
		g, err = confirmed(ctx, s, op, lookUp)
	}
	if is404(err) && rules.ChangesIfDecoded(id) {
		return nil, cmp.Or(s.checkUnlisted(ctx, op, id), doubtMissing(id, err))
	}
	return g, doubtMissing(id, err)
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
