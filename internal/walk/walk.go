package walk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/swarmsdk/swarm/internal/bounds"
)

const (
	// pageSize is for a walk that must page and was given no size. It is large
	// because Swarm loads every group for each page.
	pageSize = 10_000
	// Up to this many missed groups are fetched singly: a get costs Swarm far
	// less than a page and another listing.
	fewMissed = 10
	// After this many pages, a walk counts the groups, so that it can end on a
	// server that never runs out of pages.
	uncountedPages = 100
)

// Options says where a walk starts and how it asks.
type Options struct {
	// After is the ID to start after, or "" for the top.
	After string
	// Size is the page size. Without one, the walk asks for everything at once,
	// and falls back to ever smaller pages while replies are too large.
	Size int
}

// Run calls visit for each group, and stops at its first error.
func Run[G any](ctx context.Context, src Source[G], opts Options, visit func(G) error) error {
	w := &walk[G]{src: src, opts: opts, visit: visit, size: cmp.Or(opts.Size, pageSize), seen: map[string]struct{}{}}
	var err error
	switch {
	case opts.After != "":
	case opts.Size > 0:
		err = w.follow(ctx, "")
	default:
		err = w.atOnce(ctx)
	}
	if err != nil {
		return err
	}
	return w.close(ctx)
}

type walk[G any] struct {
	src   Source[G]
	opts  Options
	visit func(G) error
	size  int

	seen   map[string]struct{} // until the closing listing of IDs
	owed   map[string]struct{} // from then on: what it held that is yet to be visited
	listed []string            // the latest listing of IDs

	pages, maxPages int
}

// atOnce asks for everything. Swarm's manual does not promise that a page can be
// unlimited, so it follows the cursor too.
func (w *walk[G]) atOnce(ctx context.Context) error {
	first, err := w.src.Page(ctx, "", NoLimit)
	if errors.Is(err, bounds.ErrTooLarge) {
		return w.follow(ctx, "")
	} else if err != nil {
		return err
	}

	// The cursor is the last group, and gets an empty page if it is deleted or is the very
	// first. A visit may delete its group, so the last two are held back until the cursor
	// has been used. With no usable cursor, the top must do.
	early, cursor := len(first.Groups), ""
	if early > 1 && !IsNumeric(first.LastSeen) {
		early, cursor = early-2, first.LastSeen
	}
	if _, err := w.visitDue(ctx, first.Groups[:early]); err != nil {
		return err
	}
	next, nextErr := w.page(ctx, cursor)
	fresh, err := w.visitDue(ctx, slices.Concat(first.Groups[early:], next.Groups))
	if err = cmp.Or(err, nextErr); err != nil || !w.leadsOn(next, fresh-len(first.Groups[early:])) {
		return err
	}
	return w.follow(ctx, next.LastSeen)
}

func (w *walk[G]) follow(ctx context.Context, cursor string) error {
	for {
		page, err := w.page(ctx, cursor)
		if err != nil {
			return err
		}
		fresh, err := w.visitDue(ctx, page.Groups)
		if err != nil || !w.leadsOn(page, fresh) {
			return err
		}
		cursor = page.LastSeen
	}
}

// leadsOn reports whether the page's cursor is worth following. The length of a
// page says nothing, but one of known groups alone means that the cursor moved back.
func (w *walk[G]) leadsOn(page Page[G], fresh int) bool {
	return page.LastSeen != "" && !IsNumeric(page.LastSeen) && (fresh > 0 || len(page.Groups) == 0) && !w.paid()
}

func (w *walk[G]) page(ctx context.Context, cursor string) (Page[G], error) {
	if err := w.countPage(ctx); err != nil {
		return Page[G]{}, err
	}
	for {
		page, err := w.src.Page(ctx, cursor, w.size)
		if !errors.Is(err, bounds.ErrTooLarge) || w.opts.Size > 0 || w.size == 1 {
			return page, err
		}
		w.size /= 10
	}
}

func (w *walk[G]) countPage(ctx context.Context) error {
	if w.pages++; w.pages == uncountedPages {
		if err := w.listIDs(ctx); err != nil {
			return err
		}
		w.maxPages = 2 * (uncountedPages + len(w.listed))
	}
	if w.maxPages > 0 && w.pages > w.maxPages {
		return fmt.Errorf("%w after %d pages, far more than its groups need", ErrEndless, w.maxPages)
	}
	return nil
}

func (w *walk[G]) visitDue(ctx context.Context, groups []G) (fresh int, err error) {
	for _, g := range groups {
		if !w.claim(w.src.ID(g)) {
			continue
		}
		fresh++
		if err := w.hand(ctx, g); err != nil {
			return fresh, err
		}
	}
	return fresh, nil
}

// claim reports whether id is due to be visited, and only once.
func (w *walk[G]) claim(id string) bool {
	if w.owed != nil {
		_, due := w.owed[id]
		delete(w.owed, id)
		return due
	}
	known := len(w.seen)
	w.seen[id] = struct{}{}
	return len(w.seen) > known
}

func (w *walk[G]) hand(ctx context.Context, g G) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return w.visit(g)
}

func (w *walk[G]) listIDs(ctx context.Context) (err error) {
	w.listed, err = w.src.IDs(ctx)
	return err
}
