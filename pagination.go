package swarm

import (
	"context"
	"errors"
	"iter"

	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/walk"
)

var errBreak = errors.New("the loop ended")

// GroupPage is one page of a listing, sorted by display name.
type GroupPage struct {
	Groups []*Group
	// LastSeen is the cursor for [WithAfter]. It is empty on the page past the
	// end; a short page need not be the last.
	LastSeen string
}

// All yields the matching groups, none of them twice. If the loop ends with no error, it
// has yielded each group that was in Swarm's cache throughout, or was only being reloaded.
// docs/cache.md has the rare exceptions. The order is normally by display name.
//
// The loop may change, rename or delete groups. A group that it creates may be yielded too.
//
// After an error, which comes with a nil group, nothing more is yielded.
// Each range over the result starts anew, and break ends its requests.
//
// By default it asks for all groups in one request, and follows the cursor. If that reply is
// too large it goes by pages, as with [WithMax]. It ends by checking what it has yielded against
// a listing of IDs. If a verify of Swarm's cache has dropped groups, it waits for that
// first. A verify that makes no progress for two minutes is [ErrStaleCache].
//
// Route: GET /api/v9/groups, usually three times. A group that the pages missed may be fetched
// by GET /api/v9/groups/{id}.
func (s *GroupsService) All(ctx context.Context, opts ...ListOption) iter.Seq2[*Group, error] {
	q, queryErr := newListQuery(opts)
	return func(yield func(*Group, error) bool) {
		if queryErr != nil {
			yield(nil, opList.invalid(queryErr))
			return
		}
		l := s.listing(opList, q)
		err := walk.Run(ctx, l, walk.Options{After: q.After, Size: optional.Or(q.Max, 0)}, func(g *Group) error {
			if !yield(g, nil) {
				return errBreak
			}
			return nil
		})
		if err != nil && !errors.Is(err, errBreak) {
			yield(nil, l.explain(err))
		}
	}
}
