package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/swarmsdk/swarm/internal/casing"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/turns"
	"github.com/swarmsdk/swarm/internal/walk"
	"github.com/swarmsdk/swarm/internal/wire"
)

// swarmPageSize is the page size of a request that names none.
const swarmPageSize = 100

var opList = operation{name: "list groups"}

// listing is the groups that match a query. It makes the requests of a walk
// and of the case probe.
type listing struct {
	groups *GroupsService
	op     operation
	query  groupQuery
}

func (s *GroupsService) listing(op operation, q groupQuery) listing { return listing{s, op, q} }

func (s *GroupsService) everything(op operation) listing {
	return s.listing(op, groupQuery{Fields: allFields, IgnoreExcludeList: true})
}

// ignoresCase reports whether the server does, given the IDs that l has just
// listed. It is false if none of them can tell.
func (l listing) ignoresCase(ctx context.Context, ids []string) (bool, error) {
	ignored, err := l.groups.casing.FromListing(ctx, l, ids)
	if err != nil && !errors.Is(err, casing.ErrNoLetters) {
		return false, l.explain(err)
	}
	return ignored, nil
}

// ignoresCase reports whether the server does, for a write to op's group.
func (s *GroupsService) ignoresCase(ctx context.Context, op operation) (bool, error) {
	all := s.listing(op, groupQuery{IgnoreExcludeList: true})
	ignored, err := s.casing.FromGroup(ctx, all, op.group)
	if err != nil {
		return false, all.explain(cmp.Or(turns.Lost(ctx), err))
	}
	return ignored, nil
}

// onePage returns the page that the query asks for, and never a false end.
func (l listing) onePage(ctx context.Context) (_ *GroupPage, err error) {
	var page walk.Page[*Group]
	q := l.query
	if !walk.IsNumeric(q.After) {
		page, err = l.request(ctx, q)
	}
	if err == nil && q.After != "" && page.IsEnd() {
		page, err = walk.PageAfter(ctx, l, q.After, optional.Or(q.Max, swarmPageSize))
	}
	if err != nil {
		return nil, l.explain(err)
	}
	return &GroupPage{Groups: page.Groups, LastSeen: page.LastSeen}, nil
}

func (l listing) collect(ctx context.Context) (groups []*Group, ids []string, err error) {
	err = walk.Run(ctx, l, walk.Options{}, func(g *Group) error {
		groups, ids = append(groups, g), append(ids, g.ID)
		return nil
	})
	if err != nil {
		return nil, nil, l.explain(err)
	}
	return groups, ids, nil
}

func (l listing) Page(ctx context.Context, after string, size int) (walk.Page[*Group], error) {
	q := l.query
	q.After, q.Max = after, &size
	return l.request(ctx, q)
}

func (l listing) request(ctx context.Context, q groupQuery) (page walk.Page[*Group], err error) {
	r, err := q.request(l.op, groupsPath)
	if err != nil {
		return page, err
	}
	err = l.groups.client.send(ctx, r, func(body []byte) error {
		groups, lastSeen, err := wire.DecodePage(body)
		if err != nil {
			return err
		}
		if q.After != "" && lastSeen == q.After {
			return fmt.Errorf("the server does not advance past the cursor %q", lastSeen)
		}
		page = walk.Page[*Group]{Groups: make([]*Group, len(groups)), LastSeen: lastSeen}
		for i, g := range groups {
			page.Groups[i] = newGroup(g)
		}
		l.groups.noteListed(page.Groups)
		return nil
	})
	return page, err
}

func (l listing) IDs(ctx context.Context) ([]string, error) {
	q := l.query
	q.Fields, q.After, q.Max = []Field{FieldID}, "", Ptr(walk.NoLimit)
	r, err := q.request(l.op, groupsPath)
	if err != nil {
		return nil, err
	}
	return fetch(ctx, l.groups.client, r, wire.DecodeIDs)
}

func (l listing) Get(ctx context.Context, id string) (*Group, bool, error) {
	if err := rules.ID(id); err != nil {
		return nil, false, l.op.fail(ErrUnexpectedResponse, fmt.Errorf("a group that paging missed cannot be fetched: %w", err))
	}
	g, err := l.groups.getSure(ctx, l.op, id, groupQuery{Fields: l.query.Fields, IgnoreExcludeList: l.query.IgnoreExcludeList})
	if errors.Is(err, ErrNotFound) {
		return nil, false, nil
	}
	return g, err == nil, err
}

func (l listing) Settle(ctx context.Context, moving bool) (unsettled bool, err error) {
	if !l.groups.checksCache {
		return false, nil
	}
	return verifier{l.groups.client, l.op, groupCache}.awaitWhole(ctx, moving)
}

func (listing) ID(g *Group) string { return g.ID }

func (l listing) StoredID(ctx context.Context, id string) (string, error) {
	return l.groups.storedID(ctx, l.op, id) // the probe confirms a 404 itself
}

func (l listing) explain(err error) error {
	switch {
	case errors.As(err, new(*opError)):
		return err
	case errors.Is(err, walk.ErrLostCursor):
		return l.op.invalid(fmt.Errorf("cannot resume after %s: %w", safetext.Quote(l.query.After), err))
	case errors.Is(err, walk.ErrEndless):
		return l.op.fail(ErrUnexpectedResponse, err)
	case errors.Is(err, casing.ErrNoLetters):
		return l.op.invalid(fmt.Errorf("names differ only in case, and %w; use the stored spelling", err))
	}
	return l.op.fail(nil, err)
}
