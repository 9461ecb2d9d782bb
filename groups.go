package swarm

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/swarmsdk/swarm/internal/keylock"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/wire"
)

const groupsPath = "v9/groups"

// GroupsService manages groups. Get one from [Client].Groups.
//
// Writes to one group through one client take turns. Swarm has no
// compare-and-swap, so writes from other clients and processes can race.
type GroupsService struct {
	client *Client
	writes keylock.Locks
	casing casing
}

// Get returns one group. A group that is missing, or hidden by the exclude
// list, is [ErrNotFound].
//
// Route: GET /api/v9/groups/{id}.
func (s *GroupsService) Get(ctx context.Context, id string, opts ...GetOption) (*Group, error) {
	op := operation{"get group", id}
	q, err := newQuery(opts)
	if err = errors.Join(rules.ID(id), err); err != nil {
		return nil, op.invalid(err)
	}
	return s.get(ctx, op, id, q)
}

// Create adds a group and returns it as stored. A taken ID is
// [ErrAlreadyExists]. A create that may have reached Swarm is never sent again:
// its failure is [ErrOutcomeUnknown].
//
// It takes an admin or a super user. An admin can change the group later only
// as one of its owners.
//
// Route: POST /api/v9/groups.
func (s *GroupsService) Create(ctx context.Context, g GroupCreate) (*Group, error) {
	op := operation{"create group", g.ID}
	if err := g.check(); err != nil {
		return nil, op.invalid(err)
	}
	unlock, err := s.takeTurn(ctx, op)
	if err != nil {
		return nil, err
	}
	defer unlock()
	created, err := s.write(ctx, request{op: op, method: http.MethodPost, path: groupsPath}, g.body())
	if refused, details := badRequest(err); details["Group"] != "" {
		s.settle(ctx, refused, ErrAlreadyExists, ErrInvalid)
	}
	return created, err
}

// Update changes the settings that u sets, and no others, and returns the
// group as stored. It works on excluded groups too. A list replaces the stored
// one; to add or remove names, use [GroupsService.EditMembers].
//
// It takes a super user or one of the group's owners.
//
// Route: PATCH /api/v9/groups/{id}, after a GET for some mail settings.
func (s *GroupsService) Update(ctx context.Context, id string, u GroupUpdate) (*Group, error) {
	op := operation{"update group", id}
	if err := errors.Join(rules.ID(id), u.check()); err != nil {
		return nil, op.invalid(err)
	}
	unlock, err := s.takeTurn(ctx, op)
	if err != nil {
		return nil, err
	}
	defer unlock()
	stored := new(Group)
	if u.needsRead() {
		if stored, err = s.readForWrite(ctx, op); err != nil {
			return nil, err
		}
	}
	body, err := u.body(stored.Config)
	if err != nil {
		return nil, op.invalid(err)
	}
	if body.IsEmpty() {
		return stored, nil
	}
	return s.patch(ctx, op, body)
}

// Delete removes a group, excluded or not. A missing group is [ErrNotFound],
// unless an earlier attempt of this same call may have removed it.
//
// It takes a super user or one of the group's owners.
//
// Route: DELETE /api/v9/groups/{id}.
func (s *GroupsService) Delete(ctx context.Context, id string) error {
	op := operation{"delete group", id}
	if err := rules.ID(id); err != nil {
		return op.invalid(err)
	}
	unlock, err := s.takeTurn(ctx, op)
	if err != nil {
		return err
	}
	defer unlock()
	r := request{op: op, method: http.MethodDelete, path: groupPath(id), repeatable: true}
	err = s.client.send(ctx, r, func(body []byte) error {
		deleted, err := wire.DecodeDeleted(body)
		if err != nil {
			return err
		}
		return sameGroup(id, deleted)
	})
	if refused, _ := badRequest(err); refused != nil {
		s.settle(ctx, refused, ErrInvalid, ErrNotFound)
		if refused.inDoubt && errors.Is(refused, ErrNotFound) {
			return nil
		}
	}
	return err
}

func groupPath(id string) string { return groupsPath + "/" + url.PathEscape(id) }

// takeTurn waits for the client's other writes to the group, in any spelling.
func (s *GroupsService) takeTurn(ctx context.Context, op operation) (unlock func(), err error) {
	if unlock, err = s.writes.Lock(ctx, rules.Fold(op.group)); err != nil {
		return nil, op.fail(nil, err)
	}
	return unlock, nil
}

func (s *GroupsService) get(ctx context.Context, op operation, id string, q groupQuery) (*Group, error) {
	r, err := q.request(op, groupPath(id))
	if err != nil {
		return nil, err
	}
	r.mayBeMissing, r.mayBeHidden = true, !q.IgnoreExcludeList
	return fetch(ctx, s.client, r, func(body []byte) (*Group, error) { return decodeGroup(body, id) })
}

// readForWrite gets the group that op is about to change.
func (s *GroupsService) readForWrite(ctx context.Context, op operation) (*Group, error) {
	g, err := s.get(ctx, op, op.group, groupQuery{IgnoreExcludeList: true})
	if errors.Is(err, ErrNotFound) {
		// A wrong route gives the same 404, and callers skip missing groups.
		q := groupQuery{Fields: []Field{FieldID}, Max: Ptr(1)}
		if _, listErr := s.page(ctx, op, q); listErr != nil {
			return nil, listErr
		}
	}
	return g, err
}

func (s *GroupsService) patch(ctx context.Context, op operation, body wire.Write) (*Group, error) {
	g, err := s.write(ctx, request{op: op, method: http.MethodPatch, path: groupPath(op.group), repeatable: true}, body)
	if refused, details := badRequest(err); refused != nil && len(details) == 0 {
		s.settle(ctx, refused, ErrInvalid, ErrNotFound)
	}
	return g, err
}

// write sends a create or an update, and checks the stored lists against those sent.
func (s *GroupsService) write(ctx context.Context, r request, sent wire.Write) (_ *Group, err error) {
	if r.body, err = json.Marshal(sent); err != nil {
		return nil, r.op.invalid(err)
	}
	return fetch(ctx, s.client, r, func(body []byte) (*Group, error) {
		g, err := decodeGroup(body, r.op.group)
		if err != nil {
			return nil, err
		}
		differ := slices.Concat(mismatch(sent.Users, g.Users), mismatch(sent.Owners, g.Owners), mismatch(sent.Subgroups, g.Subgroups))
		if len(differ) > 0 {
			return nil, fmt.Errorf("the stored group differs from the one sent in %s", safetext.List(differ))
		}
		return g, nil
	})
}

// mismatch returns the names that only one list has, if both lists are there.
func mismatch(sent, stored []string) []string {
	if sent == nil || stored == nil {
		return nil
	}
	key := rules.Key(rules.Fold)
	return append(key.Minus(sent, stored), key.Minus(stored, sent)...)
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

// badRequest returns err and its details if it is Swarm's own 400.
func badRequest(err error) (refused *opError, details map[string]string) {
	var reply *APIError
	if errors.Is(err, ErrInvalid) && errors.As(err, &reply) && errors.As(err, &refused) {
		return refused, reply.Details
	}
	return nil, nil
}

// settle gives a 400 its kind. Swarm answers so for a missing group, a taken ID
// and bad input alike, and translates its messages, so only a read can tell.
func (s *GroupsService) settle(ctx context.Context, refused *opError, ifExists, ifMissing error) {
	switch stored, err := s.storedID(ctx, refused.op, refused.op.group); {
	case err != nil:
		refused.kind = nil
		refused.cause = fmt.Errorf("%w; reading the group to learn why failed too: %w", refused.cause, err)
	case stored == "":
		refused.kind = ifMissing
	default:
		refused.kind = ifExists
	}
}

// storedID returns the server's spelling of id, or "" if there is no such group.
func (s *GroupsService) storedID(ctx context.Context, op operation, id string) (string, error) {
	g, err := s.get(ctx, op, id, groupQuery{Fields: []Field{FieldID}, IgnoreExcludeList: true})
	switch {
	case errors.Is(err, ErrNotFound):
		return "", nil
	case err != nil:
		return "", err
	}
	return g.ID, nil
}
