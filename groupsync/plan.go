package groupsync

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/bridge"
	"github.com/swarmsdk/swarm/internal/casing"
	"github.com/swarmsdk/swarm/internal/nesting"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// Action is what a [Change] does to its group.
type Action string

// The actions.
const (
	Create Action = "create"
	Update Action = "update"
	Delete Action = "delete"
)

// Change is one group's part of a [Plan].
type Change struct {
	Action Action
	ID     string
	// Before is the group as the plan saw it. It is nil for a create.
	Before *swarm.Group
	// Settings holds only what will be written. It is empty for a delete.
	Settings swarm.GroupUpdate
}

// Plan is the difference between a desired state and a server. Only one from [NewPlan] works.
type Plan struct {
	// Changes holds the creates, the updates and then the deletes, each sorted
	// by ID. Apply makes the changes that are here when it is called.
	Changes []Change
	// Warnings says what will be applied, but may not work out as meant. It has a
	// few lines, however large the plan, and does not follow edits to Changes.
	Warnings []string

	groups  *swarm.GroupsService
	key     rules.Key
	keep    *keeper
	applied *atomic.Bool          // shared with copies of the Plan
	index   func() *nesting.Index // of the server as the plan saw it; built on first use
}

// NewPlan reads the server and returns the changes that would bring it to d.
// It changes no group. Lists compare as sets, and names and text as the server
// stores them, so a plan after an apply is empty.
//
// It first calls [swarm.GroupsService.Refresh], and fails if that does. It goes on
// without a refresh if the account may not ask for one, or the route is not offered.
//
// If any entries cannot be applied, the error is [swarm.ErrInvalid] and lists them
// all. A guard's refusal is that too, and [ErrOverLimit] or [ErrUncounted].
// [WithMaxLosses] is on by default.
func NewPlan(ctx context.Context, c *swarm.Client, d Desired, opts ...PlanOption) (*Plan, error) {
	cfg := planConfig{maxRemovals: noLimit, maxLosses: defaultMaxLosses}
	if err := optional.Apply(&cfg, opts); err != nil {
		return nil, invalid("plan", err)
	}
	access, err := load(ctx, c, d, cfg)
	if err != nil {
		return nil, fmt.Errorf("groupsync: plan: %w", err)
	}
	for _, gap := range access.Gaps() {
		if errors.Is(gap, casing.ErrUnknown) { // a wrong guess could prune a group that d has
			return nil, fmt.Errorf("groupsync: plan: %w", gap)
		}
	}
	p := emptyPlan(c, access, cfg)
	wanted, problems := p.addWrites(access.Directory, d)
	if err := errors.Join(problems, p.addDeletes(access.Directory, wanted, cfg.owned)); err != nil {
		return nil, invalid("plan", err)
	}
	slices.SortFunc(p.Changes, func(a, b Change) int { return cmp.Or(byAction(a, b), strings.Compare(a.ID, b.ID)) })
	draft := p.draft()
	effects := draft.Effects()
	gap, hiding := p.weighGaps(access)
	if err := p.checkLimits(cfg, effects, hiding); err != nil {
		return nil, invalid("plan", err)
	}
	stored := slices.Collect(access.All())
	p.warnOfLookAlikes(stored, wanted)
	p.warnOfMembers(stored, d, wanted)
	p.warnOfUnseenProjects()
	p.warnOfLosses()
	p.warnOfHiddenProjects(access, effects)
	p.warnOfAccess(access, draft, gap)
	if err := p.warnOfAccounts(ctx, c, effects); err != nil {
		return nil, fmt.Errorf("groupsync: plan: %w", err)
	}
	return p, nil
}

// load refreshes and reads the server. A faulty file causes no refresh, but an
// entry that Check refuses is no fault if the server has its oddity already.
func load(ctx context.Context, c *swarm.Client, d Desired, cfg planConfig) (*swarm.Access, error) {
	read := bridge.AccessForPlan.(func(context.Context, *swarm.GroupsService) (*swarm.Access, error))
	if cfg.noRefresh {
		return read(ctx, c.Groups)
	}
	odd := maps.Clone(d)
	maps.DeleteFunc(odd, func(id string, u swarm.GroupUpdate) bool { return checkEntry(id, u) == nil })
	if len(odd) > 0 {
		access, err := read(ctx, c.Groups)
		if err != nil {
			return nil, err
		}
		if _, problems := emptyPlan(c, access, cfg).addWrites(access.Directory, odd); problems != nil {
			return access, nil //nolint:nilerr // NewPlan lists these with the rest.
		}
	}
	if err := c.Groups.Refresh(ctx); err != nil && !errors.Is(err, bridge.ErrNotOffered) {
		return nil, err
	}
	return read(ctx, c.Groups)
}

func emptyPlan(c *swarm.Client, access *swarm.Access, cfg planConfig) *Plan {
	key := rules.KeyFor(access.CaseInsensitive())
	index := sync.OnceValue(func() *nesting.Index {
		return newIndex(key, slices.AppendSeq(slices.Collect(access.All()), access.Projects()))
	})
	return &Plan{groups: c.Groups, key: key, keep: &keeper{tests: cfg.keep}, applied: new(atomic.Bool), index: index}
}

// addWrites adds the creates and updates. It returns d's IDs by their keys.
func (p *Plan) addWrites(dir *swarm.Directory, d Desired) (wanted map[string]string, err error) {
	wanted = make(map[string]string, len(d))
	var problems []error
	for _, id := range slices.Sorted(maps.Keys(d)) {
		var problem error
		if twin, ok := wanted[p.key(id)]; ok {
			problem = fmt.Errorf("it is the same group as %s, because the server ignores case", safetext.Quote(twin))
		} else {
			wanted[p.key(id)] = id
			problem = p.addWrite(dir, id, d[id])
		}
		if problem != nil {
			problems = append(problems, inGroup(id, problem))
		}
	}
	return wanted, errors.Join(problems...)
}

func (p *Plan) addWrite(dir *swarm.Directory, id string, want swarm.GroupUpdate) error {
	if err := notificationsOf(want).Check(); err != nil {
		return err
	}
	c := Change{Action: Create, ID: id}
	if g, ok := dir.Group(id); ok {
		c = Change{Action: Update, ID: g.ID, Before: g}
		want = p.withKept(g, want)
	}
	if c.Settings = unmet(p.key, c.base(), want); c.Action == Update && isEmpty(c.Settings) {
		return nil
	}
	p.Changes = append(p.Changes, c)
	return c.check()
}

func (p *Plan) addDeletes(dir *swarm.Directory, wanted map[string]string, owned func(id string) bool) error {
	if owned == nil {
		return nil
	}
	var problems []error
	for g := range dir.All() {
		if _, keep := wanted[p.key(g.ID)]; !keep && owned(g.ID) {
			problems = append(problems, rules.ID(g.ID))
			p.Changes = append(p.Changes, Change{Action: Delete, ID: g.ID, Before: g})
		}
	}
	return errors.Join(problems...)
}

func byAction(a, b Change) int { return a.phase() - b.phase() }

func (c Change) phase() int { return slices.Index([]Action{Create, Update, Delete}, c.Action) }

// base returns the group that c starts from: for a create, an empty one.
func (c Change) base() *swarm.Group { return cmp.Or(c.Before, &swarm.Group{ID: c.ID}) }

// moves returns the names that c adds to each list, and those that it removes, sorted.
func (c Change) moves(key rules.Key) (added, removed rules.Lists) {
	before, after := listsOf(settingsOf(c.base())), listsOf(c.Settings)
	for i := range after {
		if after[i] != nil || c.Action == Delete {
			was := sorted(before[i])
			added[i], removed[i] = key.Minus(after[i], was), key.Minus(was, after[i])
		}
	}
	return added, removed
}
