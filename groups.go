package swarm

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"

	"github.com/swarmsdk/swarm/internal/casing"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/turns"
)

// GroupsService manages groups. Get one from [Client].Groups.
//
// Each write takes its group's lock, since Swarm has no compare-and-swap; see [WithLock].
// It then waits until Swarm's queue holds no change of the group, which the write would undo.
// It gives up with [ErrStaleCache] after ten seconds with no worker, two minutes in all,
// or ctx's deadline.
//
// Each method's comment names the routes that a mock needs. If a write reads a group and
// gets a 404, it checks that Swarm is up, and asks again. That check is a GET of a group
// that the client has listed, or else GET /api/v9/groups.
type GroupsService struct {
	client      *Client
	checksCache bool
	turns       turns.Turns
	lines       lines
	casing      casing.Probe
	listed      atomic.Pointer[string] // see noteListed
}

// List returns one page of groups. Prefer [GroupsService.All]: paging by hand can
// skip or repeat groups after a rename, or after any write if groups share a display name.
//
// It usually makes one request, and at most three. Swarm answers a cursor that it
// cannot use with an empty page, just as it answers the end. So when a page for
// [WithAfter] is empty, List checks it against a listing of IDs. If that was not
// the end, List fetches the real page, or returns [ErrInvalid] if the cursor's
// group is gone.
//
// Route: GET /api/v9/groups.
func (s *GroupsService) List(ctx context.Context, opts ...ListOption) (*GroupPage, error) {
	q, err := newListQuery(opts)
	if err != nil {
		return nil, opList.invalid(err)
	}
	return s.listing(opList, q).onePage(ctx)
}

// Get returns one group. A group that is missing, or hidden by the exclude
// list, is [ErrNotFound]. Get believes a 404 whose body is like Swarm's, {"error":"Not Found"}.
// If your gateway's is the same, call [GroupsService.Update] with no settings to make sure.
//
// Route: GET /api/v9/groups/{id}.
func (s *GroupsService) Get(ctx context.Context, id string, opts ...GetOption) (*Group, error) {
	op := operation{"get group", id}
	q, err := newQuery(opts)
	if err = errors.Join(rules.ID(id), err); err != nil {
		return nil, op.invalid(err)
	}
	g, err := s.get(ctx, op, id, q)
	return g, doubtMissing(id, err)
}

// Create adds a group and returns it as stored. A taken ID is
// [ErrAlreadyExists]. A create that may have reached Swarm is never sent again:
// its failure is [ErrOutcomeUnknown].
//
// It takes an admin or a super user. An admin can change the group later only
// as one of its owners.
//
// Route: POST /api/v9/groups. If Swarm refuses the ID, GET /api/v9/groups/{id}
// follows, to learn whether it is taken.
func (s *GroupsService) Create(ctx context.Context, g GroupCreate) (*Group, error) {
	op := operation{"create group", g.ID}
	if err := g.check(); err != nil {
		return nil, op.invalid(err)
	}
	ctx, release, err := s.takeTurn(ctx, op)
	if err != nil {
		return nil, err
	}
	defer release()
	body := g.body()
	if spelt, err := s.withCapitals(ctx, op, g.Users, false); err != nil {
		return nil, err
	} else if spelt != nil {
		body.Users = spelt
	}
	created, err := s.write(ctx, request{op: op, method: http.MethodPost, path: groupsPath}, body)
	if refused, details := badRequest(err); details["Group"] != "" {
		s.settle(ctx, refused, ErrAlreadyExists, ErrInvalid)
	}
	return created, err
}

// Update changes the settings that u sets, and returns the group as stored. It
// works on excluded groups too. A list replaces the stored one; to add or remove
// names, use [GroupsService.EditMembers].
//
// Where case is ignored, Swarm would store Émile as émile. So for a user with a non-ASCII
// letter, any write asks GET /api/v9/users for the account's spelling. An update that
// has not read the group learns of such a user from its reply, and then writes once more.
//
// It takes a super user or one of the group's owners.
//
// Route: PATCH /api/v9/groups/{id}. A GET of the same path follows a 400 with no
// details, to learn whether the group is missing. A GET comes first for some mail
// settings, a name that is allowed only if the group has it, or an ID with "?" or "%".
// An empty u makes only that GET.
func (s *GroupsService) Update(ctx context.Context, id string, u GroupUpdate) (*Group, error) {
	op := operation{"update group", id}
	if err := errors.Join(rules.ID(id), u.check()); err != nil {
		return nil, op.invalid(err)
	}
	if u == (GroupUpdate{}) {
		return s.getSure(ctx, op, id, forWrite) // only a read, so it takes no lock
	}
	ctx, release, err := s.takeTurn(ctx, op)
	if err != nil {
		return nil, err
	}
	defer release()
	stored := new(Group)
	if u.needsRead() || rules.ChangesIfDecoded(id) {
		if stored, err = s.readForWrite(ctx, op); err != nil {
			return nil, err
		}
	}
	body, err := u.body(stored)
	if err != nil {
		return nil, op.invalid(err)
	}
	if body.IsEmpty() {
		return stored, nil
	}
	return s.patch(ctx, op, body, stored.Users)
}

// Delete removes a group, excluded or not. Its parents go on naming it, so a new
// group with that ID is their subgroup at once. A missing group is [ErrNotFound],
// unless an earlier attempt of this same call may have removed it.
//
// Where case is ignored, Swarm goes on showing a deleted group with a capital in its ID,
// and an edit would bring it back. So Delete waits to see it go. If that look fails, the error
// is [ErrOutcomeUnknown]. If the group stays for ten seconds, the error is [ErrStaleCache] too.
//
// It takes a super user or one of the group's owners.
//
// Route: DELETE /api/v9/groups/{id}. A GET of the same path follows a 400, to learn
// whether the group is missing. A GET of the ID in lower case follows the delete of
// one with a capital, unless the client knows that case matters. A GET comes first for
// an ID with "?" or "%".
func (s *GroupsService) Delete(ctx context.Context, id string) error {
	op := operation{"delete group", id}
	if err := rules.ID(id); err != nil {
		return op.invalid(err)
	}
	ctx, release, err := s.takeTurn(ctx, op)
	if err != nil {
		return err
	}
	defer release()
	if rules.ChangesIfDecoded(id) {
		if _, err := s.getSure(ctx, op, id, forWrite); err != nil {
			return err
		}
	}
	s.lines.of(id).decided = 0 // those in line must look again, or they could bring the group back
	deleted, err := s.delete(ctx, op)
	if err != nil {
		return err
	}
	return s.awaitGone(ctx, op, deleted)
}
