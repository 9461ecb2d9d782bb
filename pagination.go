package swarm

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
)

const (
	defaultPageSize = 10_000
	// A short page with more groups than this is most likely the last, on a
	// server where each request is costly. The closing listing alone checks it.
	largePage = 1_000
	// Up to this many missed groups are fetched singly, not by more pages.
	fewMissed = 10
	// After this many pages, a walk counts the groups to bound the rest.
	uncountedPages = 100
)

var errBreak = errors.New("the loop ended")

// All yields every matching group. Each group that exists for the whole walk
// is yielded exactly once, or the walk ends with an error. That holds when
// groups are deleted or renamed meanwhile, by the loop's own body too; the
// order, normally by display name, may then differ. A group created meanwhile
// may or may not be yielded.
//
// After an error, which comes with a nil group, nothing more is yielded.
// Each range over the result starts a new walk, and break ends its requests.
//
// Route: GET /api/v9/groups, page by page and then for the IDs alone.
func (s *GroupsService) All(ctx context.Context, opts ...ListOption) iter.Seq2[*Group, error] {
	q, queryErr := newListQuery(opts)
	return func(yield func(*Group, error) bool) {
		err := queryErr
		if err == nil {
			err = s.newWalk(opList, q, func(g *Group) error {
				if !yield(g, nil) {
					return errBreak
				}
				return nil
			}).run(ctx)
		}
		if err != nil && !errors.Is(err, errBreak) {
			yield(nil, err)
		}
	}
}

// walk is one pass over a listing.
//
// Cursors cannot be trusted. Swarm answers with an empty page, as at the end,
// if the cursor's group is deleted, numeric or the very first, and a renamed
// one moves. So a walk follows them as far as they go, then lists the IDs and
// fetches whatever it missed.
type walk struct {
	groups *GroupsService
	op     operation
	query  groupQuery // with Max set
	visit  func(*Group) error

	seen   map[string]struct{} // until the closing listing of IDs
	owed   map[string]struct{} // from then on: what it held that is yet to be visited
	listed []string            // the latest listing of IDs

	pages, maxPages int
}

func (s *GroupsService) newWalk(op operation, q groupQuery, visit func(*Group) error) *walk {
	q.Max = Ptr(optional.Or(q.Max, defaultPageSize))
	return &walk{groups: s, op: op, query: q, visit: visit, seen: map[string]struct{}{}}
}

func (w *walk) run(ctx context.Context) error {
	after := w.query.After
	if after == "" {
		if err := w.follow(ctx, ""); err != nil {
			return err
		}
	}
	if err := w.listIDs(ctx); err != nil {
		return err
	}
	start := slices.Index(w.listed, after) + 1
	if after != "" && start == 0 {
		return lostCursor(w.op, after)
	}
	w.owed = map[string]struct{}{}
	for _, id := range w.listed[start:] {
		if _, ok := w.seen[id]; !ok {
			w.owed[id] = struct{}{}
		}
	}
	w.seen = nil
	return w.fetchOwed(ctx)
}

// follow visits the pages after cursor for as long as they bring anything new.
func (w *walk) follow(ctx context.Context, cursor string) error {
	q := w.query
	for {
		if err := w.countPage(ctx); err != nil {
			return err
		}
		q.After = cursor
		page, err := w.groups.page(ctx, w.op, q)
		if err != nil {
			return err
		}
		size, fresh := len(page.Groups), false
		cursor = page.LastSeen
		for _, g := range page.Groups {
			if w.claim(g.ID) {
				fresh = true
				if err := w.hand(ctx, g); err != nil {
					return err
				}
			}
		}
		likelyLast := largePage < size && size < *q.Max
		if cursor == "" || isNumeric(cursor) || size > 0 && !fresh || likelyLast || w.paid() {
			return nil
		}
	}
}

// fetchOwed visits the owed groups that still exist: by pages while that
// makes progress, and otherwise one by one.
func (w *walk) fetchOwed(ctx context.Context) error {
	paging := true
	for i := 0; i < len(w.listed); i++ {
		if _, ok := w.owed[w.listed[i]]; !ok {
			continue
		}
		owed := len(w.owed)
		cursor, ok := w.cursorBefore(i)
		if !ok || !paging || owed <= fewMissed && w.pages > 0 {
			if err := w.fetchOne(ctx, w.listed[i]); err != nil {
				return err
			}
			continue
		}
		if err := w.follow(ctx, cursor); err != nil || w.paid() {
			return err
		}
		paging = len(w.owed) < owed
		if err := w.listIDs(ctx); err != nil {
			return err
		}
		i = -1
	}
	return nil
}

// cursorBefore returns a cursor whose page should hold w.listed[i].
func (w *walk) cursorBefore(i int) (cursor string, ok bool) {
	size := *w.query.Max
	for j := i - 1; j > 0 && i-j <= size; j-- {
		if !isNumeric(w.listed[j]) {
			return w.listed[j], true
		}
	}
	return "", i < size
}

func (w *walk) fetchOne(ctx context.Context, id string) error {
	if err := rules.ID(id); err != nil {
		return w.op.fail(ErrUnexpectedResponse, fmt.Errorf("a group that paging missed cannot be fetched: %w", err))
	}
	w.claim(id)
	g, err := w.groups.get(ctx, w.op, id, groupQuery{Fields: w.query.Fields, IgnoreExcludeList: w.query.IgnoreExcludeList})
	switch {
	case errors.Is(err, ErrNotFound):
		return nil // deleted since it was listed
	case err != nil:
		return err
	}
	return w.hand(ctx, g)
}

// claim reports whether id is due to be visited, and only once.
func (w *walk) claim(id string) bool {
	if w.owed != nil {
		_, due := w.owed[id]
		delete(w.owed, id)
		return due
	}
	known := len(w.seen)
	w.seen[id] = struct{}{}
	return len(w.seen) > known
}

func (w *walk) paid() bool { return w.owed != nil && len(w.owed) == 0 }

func (w *walk) hand(ctx context.Context, g *Group) error {
	if err := ctx.Err(); err != nil {
		return w.op.fail(nil, err)
	}
	return w.visit(g)
}

func (w *walk) listIDs(ctx context.Context) (err error) {
	w.listed, err = w.groups.listIDs(ctx, w.op, w.query)
	return err
}

// countPage ends a walk on a server that never runs out of pages.
func (w *walk) countPage(ctx context.Context) error {
	w.pages++
	if w.pages == uncountedPages {
		if err := w.listIDs(ctx); err != nil {
			return err
		}
		w.maxPages = 2 * (uncountedPages + len(w.listed))
	}
	if w.maxPages > 0 && w.pages > w.maxPages {
		return w.op.fail(ErrUnexpectedResponse, fmt.Errorf("the listing has not ended after %d pages, far more than its groups need", w.maxPages))
	}
	return nil
}
