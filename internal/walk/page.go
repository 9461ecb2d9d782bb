package walk

import (
	"context"
	"slices"
)

// PageAfter returns up to size groups after a cursor without sending it, for a
// cursor that the server cannot use or has answered with an empty page. An
// empty result is the real end.
func PageAfter[G any](ctx context.Context, src Source[G], cursor string, size int) (Page[G], error) {
	ids, err := src.IDs(ctx)
	if err != nil {
		return Page[G]{}, err
	}
	skip := slices.Index(ids, cursor) + 1
	switch skip {
	case 0:
		return Page[G]{}, ErrLostCursor
	case len(ids):
		return Page[G]{Groups: []G{}}, nil
	}
	size = min(size, len(ids))
	page, err := src.Page(ctx, "", skip+size)
	if err != nil {
		return Page[G]{}, err
	}
	skip = slices.IndexFunc(page.Groups, func(g G) bool { return src.ID(g) == cursor }) + 1
	if skip == 0 || skip == len(page.Groups) {
		return Page[G]{}, ErrLostCursor
	}
	groups := slices.Clone(page.Groups[skip:min(skip+size, len(page.Groups))])
	return Page[G]{Groups: groups, LastSeen: src.ID(groups[len(groups)-1])}, nil
}
