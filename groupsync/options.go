package groupsync

import (
	"errors"
	"fmt"
)

const (
	defaultMaxLosses = 20
	noLimit          = -1
)

// PlanOption configures [NewPlan].
type PlanOption func(*planConfig) error

type planConfig struct {
	owned                              func(id string) bool // nil without pruning
	maxDeletes, maxRemovals, maxLosses int
	keep                               []func(group, name string) bool
	noRefresh                          bool
}

// WithoutRefresh makes [NewPlan] skip its refresh. The plan may then miss a change
// that Perforce never reported to Swarm, and its apply may undo that change.
func WithoutRefresh() PlanOption {
	return func(cfg *planConfig) error {
		cfg.noRefresh = true
		return nil
	}
}

// WithPrune deletes the groups that the desired state lacks and for which owned
// returns true, even those on Swarm's exclude list. If that makes more than
// maxDeletes, [NewPlan] fails with [ErrOverLimit]. Without this option, nothing is deleted.
// A second WithPrune is [swarm.ErrInvalid].
func WithPrune(owned func(id string) bool, maxDeletes int) PlanOption {
	return func(cfg *planConfig) error {
		if owned == nil || maxDeletes < 0 {
			return errors.New("WithPrune needs a function, and a maxDeletes of 0 or more")
		}
		if cfg.owned != nil {
			return errors.New("WithPrune was given twice; give it once, with a function that accepts all the groups to prune")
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
		cfg.maxRemovals = n
		return nil
	}
}

// WithMaxLosses makes [NewPlan] fail with [ErrOverLimit] if more than n people
// would lose the membership of any group or project, as [Plan.Effects] gives it.
// Each person counts once. The default is 20, and -1 means no limit.
//
// Under any limit, a plan that takes members away fails with [ErrUncounted] if a failed
// request or a verify may hide losses. A lack of rights or of a route gives only a warning.
//
// It cannot see that leaving a hidden project's subgroup loses the project and the
// groups above it. A plan warns where that may happen.
func WithMaxLosses(n int) PlanOption {
	return func(cfg *planConfig) error {
		if n < noLimit {
			return fmt.Errorf("WithMaxLosses(%d): it must be 0 or more, or -1 for no limit", n)
		}
		cfg.maxLosses = n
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
