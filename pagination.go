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

// All yields the matching groups, none of them twice. If the loop ends with no
// error, it has yielded each group that existed throughout, with these exceptions:
//   - A group that is saved during the loop, or just before it, can be missed. A rename is a save.
//   - A group that Swarm's cache lacks, as during a verify, is missed; see [Client.RefreshCache].
//   - If the server caps every reply, any group can be missed.
//
// Unless replies are capped, a delete or a rename hides no other group, even if the loop
// makes it. The order, normally by display name, may then differ.
//
// After an error, which comes with a nil group, nothing more is yielded.
// Each range over the result starts anew, and break ends its requests.
//
// By default it asks for all groups in one request, and follows the cursor to
// see that the server held none back. If that reply is too large it goes by
// pages, as with [WithMax], and checks them against a listing of IDs.
//
// Route: GET /api/v9/groups, usually twice. A group that the pages missed may be fetched
// by GET /api/v9/groups/{id}. A 404 to that is confirmed; [GroupsService] names the routes.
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
