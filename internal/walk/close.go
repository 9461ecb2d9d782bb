package walk

import (
	"context"
	"maps"
	"slices"
)

// close lists the IDs, and visits the groups that the pages missed. Any one listing can lack
// a group that is being reloaded. The pages are its second chance, unless they have missed some
// or a verify is under way. Then a second listing is. If the two differ, that verify may be the cause.
func (w *walk[G]) close(ctx context.Context) error {
	owed, lostCursor := map[string]struct{}{}, w.opts.After != ""
	for round, again := 1, true; again; round++ {
		before := w.listed
		unsettled, err := w.src.Settle(ctx, round == 3)
		if err == nil {
			err = w.listIDs(ctx)
		}
		if err != nil {
			return err
		}
		if start := slices.Index(w.listed, w.opts.After) + 1; start > 0 || w.opts.After == "" {
			lostCursor = false
			for _, id := range w.listed[start:] {
				if _, ok := w.seen[id]; !ok {
					owed[id] = struct{}{}
				}
			}
		}
		again = round == 1 && (unsettled || len(owed) > 0 || w.opts.After != "") || round == 2 && unsettled && !slices.Equal(before, w.listed)
	}
	if lostCursor {
		return ErrLostCursor
	}
	w.owed, w.seen = owed, nil
	return w.fetchOwed(ctx)
}

// fetchOwed visits the owed groups that still exist: by pages while that
// makes progress, and otherwise one by one.
func (w *walk[G]) fetchOwed(ctx context.Context) error {
	paging := true
	for i := 0; i < len(w.listed); i++ {
		if _, ok := w.owed[w.listed[i]]; !ok {
			continue
		}
		owed := len(w.owed) // before any page, to tell whether the pages bring one
		cursor, ok := w.cursorBefore(i)
		// A few gets cost less than a page and another listing. But a walk that
		// resumes has had no page yet, and its first is likely to bring them all.
		if !ok || !paging || owed <= fewMissed && w.pages > 0 {
			if err := w.fetchOne(ctx, w.listed[i]); err != nil {
				return err
			}
			continue
		}
		if err := w.follow(ctx, cursor); err != nil || w.paid() {
			return err
		}
		paging = len(w.owed) < owed // pages that brought none would bring none again
		if err := w.listIDs(ctx); err != nil {
			return err
		}
		i = -1 // the new listing may have another order, so start at its top
	}
	for _, id := range slices.Sorted(maps.Keys(w.owed)) { // unlisted now, but perhaps only for a moment
		if err := w.fetchOne(ctx, id); err != nil {
			return err
		}
	}
	return nil
}

// cursorBefore returns a cursor whose page should hold w.listed[i]: the nearest ID that is
// at most a page before it, and is neither numeric nor the very first. Failing that, it
// returns the top, which will do if the first page reaches that far.
func (w *walk[G]) cursorBefore(i int) (cursor string, ok bool) {
	for j := i - 1; j > 0 && i-j <= w.size; j-- {
		if !IsNumeric(w.listed[j]) {
			return w.listed[j], true
		}
	}
	return "", i < w.size
}

func (w *walk[G]) fetchOne(ctx context.Context, id string) error {
	w.claim(id)
	g, exists, err := w.src.Get(ctx, id)
	if err != nil || !exists {
		return err
	}
	return w.hand(ctx, g)
}

func (w *walk[G]) paid() bool { return w.owed != nil && len(w.owed) == 0 }
