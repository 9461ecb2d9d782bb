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

	"github.com/swarmsdk/swarm"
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

// Plan is the difference between a desired state and a server. Get one from [NewPlan].
type Plan struct {
	// Changes holds the creates, the updates and then the deletes, each sorted
	// by ID. Apply makes the changes that are here when it is called.
	Changes []Change
	// Warnings says what will be applied, but may not work out as meant. It has a
	// few lines, however large the plan, and does not follow edits to Changes.
	Warnings []string

	groups *swarm.GroupsService
	key    rules.Key
	keep   *keeper
	parts  *parts
	index  func() *nesting.Index // of the server as the plan saw it; built on first use
}

// NewPlan reads the server and returns the changes that would bring it to d.
// It writes nothing. Lists compare as sets, and names and text as the server
// stores them, so a plan after an apply is empty once Swarm's cache has settled.
// Until then a saved group can look missing, with no gap.
//
// Any update from a lagging cache can drop a member, so call [swarm.Client.RefreshCache] first.
//
// If any entries cannot be applied, the error is [swarm.ErrInvalid] and lists them
// all. A guard's refusal is that too, and [ErrOverLimit] or [ErrUncounted]. A failure
// to list the groups keeps its own kind, and a 500 has none.
// If projects or the state of the cache cannot be read, a plan that moves
// members has a warning; see [WithMaxLosses] to refuse it instead.
func NewPlan(ctx context.Context, c *swarm.Client, d Desired, opts ...PlanOption) (*Plan, error) {
	var cfg planConfig
	if err := optional.Apply(&cfg, opts); err != nil {
		return nil, invalid("plan", err)
	}
	access, err := c.Groups.Access(ctx)
	if err == nil {
		err = findGap(access, casing.ErrUnknown) // a wrong guess could prune a group that d has
	}
	if err != nil {
		return nil, fmt.Errorf("groupsync: plan: %w", err)
	}
	dir, key := access.Directory, rules.KeyFor(access.CaseInsensitive())
	p := &Plan{groups: c.Groups, key: key, keep: &keeper{tests: cfg.keep}, parts: &parts{stored: map[Change]*swarm.Group{}}}
	p.index = sync.OnceValue(func() *nesting.Index {
		return newIndex(key, slices.AppendSeq(slices.Collect(access.All()), access.Projects()))
	})
	wanted, problems := p.addWrites(dir, d)
	problems = errors.Join(problems, p.addDeletes(dir, wanted, cfg.owned))
	overLimit := errors.Join(p.checkDeletes(cfg.maxDeletes), p.checkRemovals(cfg.maxRemovals))
	slices.SortFunc(p.Changes, func(a, b Change) int { return cmp.Or(byAction(a, b), strings.Compare(a.ID, b.ID)) })
	draft := p.draft()
	effects := draft.Effects()
	gap, hiding := p.weighGaps(access)
	losses, uncounted := checkLosses(cfg.maxLosses, effects, hiding)
	overLimit = errors.Join(overLimit, losses)
	if problems == nil { // otherwise neither an approval nor a later try would give a plan
		overLimit, uncounted = withKind(overLimit, ErrOverLimit), withKind(uncounted, ErrUncounted)
	}
	if err := errors.Join(problems, overLimit, uncounted); err != nil {
		return nil, invalid("plan", err)
	}
	stored := slices.Collect(dir.All())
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

// names returns how the server compares names, or how a Plan made by hand does.
func (p *Plan) names() rules.Key {
	if p.key == nil {
		return rules.KeyFor(false)
	}
	return p.key
}

// byAction orders changes as Apply makes them.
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
