// Package casing finds out whether a server ignores case in names.
//
// Swarm does not say, but asking for a group by another spelling of its ID
// tells. Finding it proves that case is ignored. Not finding it proves the
// opposite only for a group that was in Swarm's cache, since any other is found
// by its exact spelling alone. Listings come from the cache, so a "no" counts
// if the group is listed both before and after. It must also come twice, since
// a gateway says the same while Swarm is down.
package casing

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/swarmsdk/swarm/internal/keylock"
	"github.com/swarmsdk/swarm/internal/rules"
)

// maxProbes ends the search on a server whose groups keep vanishing.
const maxProbes = 5

// The reasons for no answer.
var (
	ErrNoLetters = errors.New("the server lists no group with a letter in its ID, to tell whether it ignores case")
	ErrUnsettled = errors.New("each group that could tell whether the server ignores case was deleted meanwhile; try again")
)

// ErrUnknown marks the gap of a snapshot that was made with no answer.
var ErrUnknown = errors.New("could not tell whether the server ignores case")

// Server is what a Probe asks. Both methods see past the exclude list.
type Server interface {
	// IDs lists the ID of every group.
	IDs(ctx context.Context) ([]string, error)
	// StoredID returns the server's spelling of id, or "" if it finds no such group.
	StoredID(ctx context.Context, id string) (string, error)
}

// Probe asks a server once for all goroutines, and remembers a proven answer.
// The zero value is ready to use.
type Probe struct {
	ignored atomic.Pointer[bool] // nil until proven
	turn    keylock.Locks
}

// Matters reports whether the server is already known to tell case apart.
func (p *Probe) Matters() bool {
	ignored := p.ignored.Load()
	return ignored != nil && !*ignored
}

// Waiting returns the number of locks in use, for tests.
func (p *Probe) Waiting() int { return p.turn.Len() }

// FromListing reports whether srv ignores case, given IDs that it has just listed.
func (p *Probe) FromListing(ctx context.Context, srv Server, listed []string) (ignored bool, err error) {
	return p.once(ctx, func() (bool, error) { return probe(ctx, srv, listed) })
}

// FromGroup reports whether srv ignores case, given the ID of a group
// that may not be cached.
func (p *Probe) FromGroup(ctx context.Context, srv Server, id string) (ignored bool, err error) {
	return p.once(ctx, func() (bool, error) {
		listed, err := srv.IDs(ctx)
		if err == nil {
			return probe(ctx, srv, listed)
		}
		// One bad ID fails every listing, and the group can still prove a "yes".
		if canTell(id) {
			if found, _ := findsOtherSpelling(ctx, srv, id); found {
				return true, nil
			}
		}
		return false, err
	})
}

func (p *Probe) once(ctx context.Context, ask func() (bool, error)) (bool, error) {
	if known := p.ignored.Load(); known != nil {
		return *known, nil
	}
	unlock, err := p.turn.Lock(ctx, "")
	if err != nil {
		return false, err
	}
	defer unlock()
	if known := p.ignored.Load(); known != nil {
		return *known, nil
	}
	ignored, err := ask()
	if err == nil {
		p.ignored.Store(&ignored)
	}
	return ignored, err
}

func probe(ctx context.Context, srv Server, listed []string) (ignored bool, err error) {
	for range maxProbes {
		i := slices.IndexFunc(listed, func(id string) bool { return canTell(id) && !rules.ChangesIfDecoded(id) })
		if i < 0 {
			i = slices.IndexFunc(listed, canTell)
		}
		if i < 0 {
			return false, ErrNoLetters
		}
		id := listed[i]
		if found, err := findsOtherSpelling(ctx, srv, id); found || err != nil {
			return found, err
		}
		if listed, err = srv.IDs(ctx); err != nil {
			return false, err
		}
		if slices.Contains(listed, id) {
			return findsOtherSpelling(ctx, srv, id)
		}
	}
	return false, ErrUnsettled
}

func findsOtherSpelling(ctx context.Context, srv Server, id string) (bool, error) {
	other := swapCase(id)
	stored, err := srv.StoredID(ctx, other)
	return err == nil && stored != "" && stored != other, err
}

func canTell(id string) bool {
	return swapCase(id) != id && rules.ID(id) == nil && rules.Unreachable(id) == ""
}

// swapCase changes only ASCII letters, the ones that every server folds.
func swapCase(id string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' {
			return r ^ ('a' - 'A')
		}
		return r
	}, id)
}
