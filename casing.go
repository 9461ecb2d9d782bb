package swarm

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"

	"github.com/swarmsdk/swarm/internal/keylock"
	"github.com/swarmsdk/swarm/internal/rules"
)

var errCaseUnknown = errors.New("names differ only in case, and the server has no group with a letter in its ID " +
	"to tell whether that matters; use the stored spelling")

// casing remembers whether the server ignores case in names. Swarm does not
// say; asking for a group by another spelling of its ID tells.
type casing struct {
	ignored atomic.Pointer[bool] // nil until known
	turn    keylock.Locks
}

// lock makes its caller the only one to ask the server, unless the answer is known.
func (c *casing) lock(ctx context.Context, op operation) (unlock func(), err error) {
	if c.ignored.Load() == nil {
		if unlock, err = c.turn.Lock(ctx, ""); err != nil {
			return nil, op.fail(nil, err)
		}
		if c.ignored.Load() == nil {
			return unlock, nil
		}
		unlock()
	}
	return func() {}, nil
}

// ignoresCase reports whether the server ignores case. id is the stored ID of a group.
func (s *GroupsService) ignoresCase(ctx context.Context, op operation, id string) (bool, error) {
	unlock, err := s.casing.lock(ctx, op)
	if err != nil {
		return false, err
	}
	defer unlock()
	if err := s.learnCase(ctx, op, []string{id}); err != nil {
		return false, err
	}
	if s.casing.ignored.Load() == nil {
		ids, err := s.listIDs(ctx, op, groupQuery{IgnoreExcludeList: true})
		if err == nil {
			err = s.learnCase(ctx, op, ids)
		}
		if err != nil {
			return false, err
		}
	}
	if ignored := s.casing.ignored.Load(); ignored != nil {
		return *ignored, nil
	}
	return false, op.invalid(errCaseUnknown)
}

// learnCase tries these groups until the answer is known. The caller holds the lock.
func (s *GroupsService) learnCase(ctx context.Context, op operation, ids []string) error {
	for _, id := range ids {
		if s.casing.ignored.Load() != nil {
			break
		}
		if !canTellCase(id) {
			continue
		}
		ignored, err := s.probeCase(ctx, op, id)
		still := id
		if err == nil && !ignored {
			still, err = s.storedID(ctx, op, id)
		}
		if err != nil {
			return err
		}
		if still == id {
			s.casing.ignored.Store(&ignored)
		}
	}
	return nil
}

// probeCase reports whether another spelling of id finds the same group.
// A "no" counts only if the group is seen to exist afterwards.
func (s *GroupsService) probeCase(ctx context.Context, op operation, id string) (ignored bool, err error) {
	other := swapCase(id)
	found, err := s.storedID(ctx, op, other)
	return found != "" && found != other, err
}

func canTellCase(id string) bool { return swapCase(id) != id && rules.ID(id) == nil }

// swapCase changes only ASCII letters, the ones that every server folds.
func swapCase(id string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' {
			return r ^ ('a' - 'A')
		}
		return r
	}, id)
}
