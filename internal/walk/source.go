// Package walk reads a whole listing from a server whose cursors cannot be trusted.
//
// Swarm answers with an empty page, as at the end, if the cursor's group is
// deleted, numeric or the very first, and a renamed cursor moves. Only a request
// with no cursor and no limit shows the whole listing of one moment.
//
// The invariant: a walk visits no ID twice, and ends without an error only when
// it has made such a request for the IDs, and has visited each group in the reply
// or found it deleted.
package walk

import (
	"context"
	"errors"
	"strings"
)

// The failures of a walk itself. Those of its Source pass through.
var (
	ErrLostCursor = errors.New("that group is not in the listing, or has moved; start again from the top")
	ErrEndless    = errors.New("the listing has not ended")
)

// NoLimit is the page size that asks for every group.
const NoLimit = 0

// Source is one listing of a server's groups.
type Source[G any] interface {
	// Page returns up to size groups after a cursor, which is "" at the top.
	// A page that is too large is [bounds.ErrTooLarge].
	Page(ctx context.Context, after string, size int) (Page[G], error)
	// IDs returns all IDs in order, from one request with no cursor and no limit.
	IDs(ctx context.Context) ([]string, error)
	// Settle waits while a verify has dropped groups or, if the listing is moving, while any
	// is under way. It reports whether one still is.
	Settle(ctx context.Context, moving bool) (unsettled bool, err error)
	// Get returns one group, and whether it exists.
	Get(ctx context.Context, id string) (G, bool, error)
	// ID returns the ID of g.
	ID(g G) string
}

// Page is a part of a listing, and the cursor for the next.
type Page[G any] struct {
	Groups   []G
	LastSeen string
}

// IsEnd reports whether p looks like the page past the end.
func (p Page[G]) IsEnd() bool { return len(p.Groups) == 0 && p.LastSeen == "" }

// IsNumeric reports whether id is useless as a cursor: Swarm takes "0" for the
// top, and never finds any other number.
func IsNumeric(id string) bool { return id != "" && strings.Trim(id, "0123456789") == "" }
