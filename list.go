package swarm

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/wire"
)

// swarmPageSize is the page size of a request that names none.
const swarmPageSize = 100

var opList = operation{name: "list groups"}

// GroupPage is one page of a listing, sorted by display name.
type GroupPage struct {
	Groups []*Group
	// LastSeen is the cursor for [WithAfter]. It is empty on the page past the
	// end; a short page need not be the last.
	LastSeen string
}

// List returns one page of groups, in one request. Prefer [GroupsService.All]:
// paging by hand skips or repeats groups when one is renamed meanwhile.
//
// Swarm answers a cursor that it cannot use with an empty page, as it does the
// end. So after an empty page for [WithAfter], List checks with a listing of
// IDs, and returns the real page or [ErrInvalid] if this was not the end.
//
// Route: GET /api/v9/groups.
func (s *GroupsService) List(ctx context.Context, opts ...ListOption) (*GroupPage, error) {
	q, err := newListQuery(opts)
	if err != nil {
		return nil, err
	}
	if !isNumeric(q.After) {
		page, err := s.page(ctx, opList, q)
		if err != nil || q.After == "" || len(page.Groups) > 0 || page.LastSeen != "" {
			return page, err
		}
	}
	return s.pageFromTop(ctx, q)
}

func newListQuery(opts []ListOption) (groupQuery, error) {
	q, err := newQuery(opts)
	if err != nil {
		return q, opList.invalid(err)
	}
	if q.Fields == nil {
		// Without fields, Swarm computes member counts and avatars only to drop them.
		q.Fields = allFields
	}
	return q, nil
}

// pageFromTop returns the page after q.After without sending that cursor.
func (s *GroupsService) pageFromTop(ctx context.Context, q groupQuery) (*GroupPage, error) {
	cursor := q.After
	ids, err := s.listIDs(ctx, opList, q)
	if err != nil {
		return nil, err
	}
	skip := slices.Index(ids, cursor) + 1
	switch skip {
	case 0:
		return nil, lostCursor(opList, cursor)
	case len(ids):
		return &GroupPage{Groups: []*Group{}}, nil
	}
	size := min(optional.Or(q.Max, swarmPageSize), len(ids))
	q.After, q.Max = "", Ptr(skip+size)
	page, err := s.page(ctx, opList, q)
	if err != nil {
		return nil, err
	}
	skip = slices.IndexFunc(page.Groups, func(g *Group) bool { return g.ID == cursor }) + 1
	if skip == 0 || skip == len(page.Groups) {
		return nil, lostCursor(opList, cursor)
	}
	groups := slices.Clone(page.Groups[skip:min(skip+size, len(page.Groups))])
	return &GroupPage{Groups: groups, LastSeen: groups[len(groups)-1].ID}, nil
}

func (s *GroupsService) page(ctx context.Context, op operation, q groupQuery) (*GroupPage, error) {
	r, err := q.request(op, groupsPath)
	if err != nil {
		return nil, err
	}
	return fetch(ctx, s.client, r, func(body []byte) (*GroupPage, error) {
		groups, lastSeen, err := wire.DecodePage(body)
		if err != nil {
			return nil, err
		}
		if q.After != "" && lastSeen == q.After {
			return nil, fmt.Errorf("the server does not advance past the cursor %q", lastSeen)
		}
		page := &GroupPage{Groups: make([]*Group, len(groups)), LastSeen: lastSeen}
		for i, g := range groups {
			page.Groups[i] = newGroup(g)
		}
		return page, nil
	})
}

// listIDs returns the ID of every group that matches q, in order. It is one
// request with no cursor, so no change on the server can hide a group from it.
func (s *GroupsService) listIDs(ctx context.Context, op operation, q groupQuery) ([]string, error) {
	q.Fields, q.After, q.Max = []Field{FieldID}, "", Ptr(0)
	r, err := q.request(op, groupsPath)
	if err != nil {
		return nil, err
	}
	return fetch(ctx, s.client, r, wire.DecodeIDs)
}

// isNumeric reports whether id is useless as a cursor: Swarm takes "0" for the
// top, and never finds any other number.
func isNumeric(id string) bool { return id != "" && strings.Trim(id, "0123456789") == "" }

func lostCursor(op operation, id string) error {
	return op.invalid(fmt.Errorf("cannot resume after %s: that group is not in the listing, or has moved; start again from the top",
		safetext.Quote(id)))
}
