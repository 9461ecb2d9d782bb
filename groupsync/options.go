package groupsync

import (
	"errors"
	"fmt"
)

// PlanOption configures [NewPlan]. No guard sees a lagging cache.
type PlanOption func(*planConfig) error

type planConfig struct {
	owned       func(id string) bool // nil without pruning
	maxDeletes  int
	maxRemovals *int
	maxLosses   *int
	keep        []func(group, name string) bool
}

// WithPrune deletes the groups that the desired state lacks and for which owned
// returns true, even those on Swarm's exclude list. If that makes more than
// maxDeletes, [NewPlan] fails with [ErrOverLimit]. Without this option, nothing is deleted.
// A later WithPrune replaces an earlier one.
func WithPrune(owned func(id string) bool, maxDeletes int) PlanOption {
	return func(cfg *planConfig) error {
		if owned == nil || maxDeletes < 0 {
			return errors.New("WithPrune needs a function, and a maxDeletes of 0 or more")
		}
		cfg.owned, cfg.maxDeletes = owned, maxDeletes
		return nil
	}
}

// WithMaxRemovals makes [NewPlan] fail with [ErrOverLimit] if more than n names
// would leave groups. Users, owners and subgroups all count, once for each list
// that they leave, and so do those of deleted groups. By default there is no limit.
// A subgroup is one name however many people it has; [WithMaxLosses] counts people.
func WithMaxRemovals(n int) PlanOption {
	return func(cfg *planConfig) error {
		if n < 0 {
			return fmt.Errorf("WithMaxRemovals(%d): it must be 0 or more", n)
		}
		cfg.maxRemovals = &n
		return nil
	}
}

// WithMaxLosses makes [NewPlan] fail with [ErrOverLimit] if more than n people
// would lose the membership of any group or project, as [Plan.Effects] gives it.
// Each person counts once. By default there is no limit.
//
// It also fails if a gap may hide losses: a failed request if the plan takes members away, or
// [swarm.ErrStaleCache] if it has any change. The error is then [ErrUncounted], and wraps
// that gap; see [swarm.Access.Gaps]. A lack of rights or of a route gives only a warning.
//
// It counts only the people in Swarm's cache, so call [swarm.Client.RefreshCache] first.
// It cannot see that leaving a hidden project's subgroup loses the project and the groups above it.
// A plan warns if it sees one of that project's people lose a group, or leave a group's users.
func WithMaxLosses(n int) PlanOption {
	return func(cfg *planConfig) error {
		if n < 0 {
			return fmt.Errorf("WithMaxLosses(%d): it must be 0 or more", n)
		}
		cfg.maxLosses = &n
		return nil
	}
}

// WithKeep stops updates from removing a user, owner or subgroup for which keep
// returns true, even one that joins between the plan and its apply. A keep that
// is always true makes a sync add-only. It does not stop [WithPrune] from deleting
// a group. If it is given several times, a name stays if any keeps it.
//
// If a user and a group share a name, both are kept. A kept user can still
// lose a group through a subgroup that is dropped.
//
// keep gets the ID and the name as the server spells them; where case is ignored,
// users are in lower case. A plan calls it from one goroutine at a time.
func WithKeep(keep func(group, name string) bool) PlanOption {
	return func(cfg *planConfig) error {
		if keep == nil {
			return errors.New("WithKeep needs a function")
		}
		cfg.keep = append(cfg.keep, keep)
		return nil
	}
}
