package swarm

import (
	"context"
	"errors"
	"net/http"

	"github.com/swarmsdk/swarm/internal/casing"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/turns"
)

// GroupsService manages groups. Get one from [Client].Groups.
//
// Swarm has no compare-and-swap, so each write holds a lock on its group. That
// lock is the client's own, unless [WithLock] shares one with other processes.
//
// The comments of the five methods, All and EditMembers name the routes that a mock needs.
// For Access, Directory and package groupsync, test with swarmtest.
//
// To confirm a 404, the client checks that Swarm answers, and asks again. The check
// is the first of these to succeed:
//   - GET /api/v9/groups/{id} of another group, if the client has listed one;
//   - GET /api/v9/version, if it has listed groups, or made a GET that follows a write;
//   - GET /api/v9/groups. A missing ID with "?" or "%" always takes this one too.
//
// If the base URL looks like a page of Swarm, a 404 before any success is also
// checked with GET /api/v9/version.
type GroupsService struct {
	client   *Client
	turns    turns.Turns
	casing   casing.Probe
	evidence evidence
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
// list, is [ErrNotFound]. Get makes one request, so a gateway's 404 in JSON
// gives that error too. To be sure that a group is missing, call [GroupsService.Update]
// with no settings. That writes nothing, and checks that the 404 is Swarm's.
//
// Route: GET /api/v9/groups/{id}.
func (s *GroupsService) Get(ctx context.Context, id string, opts ...GetOption) (*Group, error) {
	op := operation{"get group", id}
	q, err := newQuery(opts)
	if err = errors.Join(rules.ID(id), err); err != nil {
		return nil, op.invalid(err)
	}
	g, err := s.lookUp(ctx, op, id, q)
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
	created, err := s.write(ctx, request{op: op, method: http.MethodPost, path: groupsPath}, g.body())
	if refused, details := badRequest(err); details["Group"] != "" {
		s.settle(ctx, refused, ErrAlreadyExists, ErrInvalid)
	}
	return created, err
}

// Update changes the settings that u sets, and returns the group as stored. It
// works on excluded groups too. A list replaces the stored one; to add or remove
// names, use [GroupsService.EditMembers].
//
// Swarm writes the rest of the group back as its cache has it. That undoes a
// change made with p4 that the cache lacks (see [Client.RefreshCache]), and can
// undo another writer's that comes at the same time (see [WithLock]). Where case
// is ignored, it also stores the users in lower case, non-ASCII letters included.
//
// It takes a super user or one of the group's owners.
//
// Route: PATCH /api/v9/groups/{id}. A GET of the same path follows a 400 with no
// details, to learn whether the group is missing. A GET comes first for some mail
// settings, a member with a non-ASCII space or an invisible mark at either end, or an ID
// with "?" or "%". An empty u makes only that GET. Its 404 is confirmed; [GroupsService] names the routes.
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
		if stored, err = s.getSure(ctx, op, id, forWrite); err != nil {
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
	return s.patch(ctx, op, body)
}

// Delete removes a group, excluded or not. Its parents go on naming it, so a new
// group with that ID is their subgroup at once. A missing group is [ErrNotFound],
// unless an earlier attempt of this same call may have removed it.
//
// Where case is ignored, Swarm goes on showing a deleted group with a capital
// in its ID. Delete waits up to ten seconds for that to end; if it does not, the
// error is [ErrStaleCache] and [ErrOutcomeUnknown], and an edit would bring the group back.
// With [WithRateLimiter], the last look at the group waits for its turn, even past the ten seconds,
// and its reply has ten more. The lock is held meanwhile. When you set a deadline, allow for two
// requests for each such delete. If the limiter allows four a second, 60 deletes take 30 seconds.
//
// In these cases it returns nil unchecked. The group is gone from Perforce, but Swarm may still show it:
//   - The first look stalls, or gets an error such as a 500 or a plain 404.
//   - ctx ends or the lock is lost before that look has its answer.
//   - The limiter refuses that look a turn, as it may if there is none before ctx's deadline.
//   - A gateway answers any look with a 404 like Swarm's JSON one.
//
// It takes a super user or one of the group's owners.
//
// Route: DELETE /api/v9/groups/{id}. A GET of the same path follows a 400, to learn
// whether the group is missing. A GET of the ID in lower case follows the delete of
// one with a capital, unless the client knows that case matters. A GET comes first for
// an ID with "?" or "%". Its 404 is confirmed; [GroupsService] names the routes.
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
	deleted, err := s.delete(ctx, op)
	if err != nil {
		return err
	}
	return s.awaitGone(ctx, op, deleted)
}
