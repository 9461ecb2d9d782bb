package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"slices"

	"github.com/swarmsdk/swarm/internal/bridge"
	"github.com/swarmsdk/swarm/internal/casing"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/wire"
)

// Access is a snapshot that tells who has which role, and why. To a [Directory] it
// adds owners, and every project that Swarm shows, with its default reviewers and
// moderators. It does not cover Swarm's workflows, which name users and groups too.
// Check [Access.Gaps] before you take an answer to be complete.
//
// It never changes, hands out only copies, and is safe for concurrent use.
type Access struct {
	*Directory

	grants grants
	gaps   []error
}

var opAccess = operation{name: "load access"}

// Access reads the groups and projects that the account can see. It fails only
// if [GroupsService.All] would, or ctx ends. Any other failure is one of [Access.Gaps].
//
// Besides the requests of [GroupsService.Directory], it reads the account's rights, the
// projects, the state of their cache, and the activity stream. That names the deleted
// projects which Swarm hides, and each of those takes one more request.
func (s *GroupsService) Access(ctx context.Context) (*Access, error) { return s.access(ctx, true) }

func init() {
	bridge.AccessForPlan = func(ctx context.Context, s *GroupsService) (*Access, error) { return s.access(ctx, false) }
}

func (s *GroupsService) access(ctx context.Context, withDeleted bool) (*Access, error) {
	a := new(Access)
	a.readRights(ctx, s)
	all := s.everything(opAccess)
	groups, ids, err := all.collect(ctx)
	if err != nil {
		return nil, err
	}
	ignoreCase, err := all.ignoresCase(ctx, ids)
	if err != nil {
		a.gaps = append(a.gaps, fmt.Errorf("%w: %w", casing.ErrUnknown, err))
	}
	key := rules.KeyFor(ignoreCase)

	checkCache := a.watchCache(ctx, s)
	listed, err := confirmed(ctx, s, opAccess, func() ([]wire.Project, error) {
		return s.projects(ctx, opAccess, projectFields+",defaults,branches")
	})
	withDeleted = withDeleted && err == nil
	if slices.ContainsFunc(listed, func(p wire.Project) bool { return p.Defaults == nil && p.Branches == nil }) {
		err = opAccess.fail(ErrUnexpectedResponse, errors.New("the reply lacks a project's reviewers and branches"))
	}
	a.miss("the projects", err)
	projects := projectGroups(listed)
	grants, granted := newGrants(key, groups, listed)
	named := unlistedProjects(key, slices.Concat(groups, projects), granted...)
	hidden, errs := s.hiddenProjects(ctx, key, named, func(error) bool { return ctx.Err() != nil })
	for _, err := range errs {
		a.miss("a hidden project", err)
	}
	var unnamed []string
	if withDeleted {
		unnamed, err = s.activeProjects(ctx, opAccess)
		unnamed = key.Minus(unlistedProjects(key, projects, unnamed...), named)
		// One broken project is no reason to stop, but an outage would hold up each in turn.
		more, errs := s.hiddenProjects(ctx, key, unnamed, func(err error) bool { return !hasStatus(err, http.StatusInternalServerError) })
		hidden = append(hidden, more...)
		a.miss("the deleted projects", cmp.Or(append(errs, err)...))
	}
	if checkCache(len(named)+len(unnamed) > 0); ctx.Err() != nil {
		return nil, opAccess.fail(nil, ctx.Err())
	}
	a.Directory, a.grants = newDirectory(groups, projects, hidden, ignoreCase), grants
	return a, nil
}

// Projects yields the projects' groups, sorted by ID: those of
// [GroupsService.ProjectGroups], and the hidden ones that have people, if something
// or the activity stream names them. Only a hidden one has nil Subgroups. Its Users has the members
// of its subgroups too, and no name that lacks an account; nothing else is known.
func (a *Access) Projects() iter.Seq[*Group] {
	return copies(slices.SortedFunc(slices.Values(a.projects), byID))
}

// Gaps returns the reasons why answers may lack something. It is empty if none is
// known. Each wraps its cause, and errors.Is tells them apart:
//
//   - [ErrForbidden]: the account may not see all. Anyone but a super user has this
//     gap, since private projects are hidden.
//   - [errors.ErrUnsupported]: the server lacks a route, or a proxy hides it.
//   - [ErrStaleCache]: a verify of Swarm's projects or users ran during the load, or has
//     died, so projects or their people may be missing.
//   - Any other is a request that failed, and may succeed if you load again.
//
// A change that Perforce never reported gives no gap; see [GroupsService.Refresh].
func (a *Access) Gaps() []error { return slices.Clone(a.gaps) }

// miss notes a gap if reading what has failed. A 404 must have been confirmed.
func (a *Access) miss(what string, err error) {
	if is404(err) || notOffered(err) && !errors.Is(err, ErrForbidden) {
		err = fmt.Errorf("%w: %w", errors.ErrUnsupported, err)
	}
	if err != nil {
		a.gaps = append(a.gaps, fmt.Errorf("could not read %s: %w", what, err))
	}
}

func (a *Access) readRights(ctx context.Context, s *GroupsService) {
	rights, err := confirmed(ctx, s, opAccess, func() (Rights, error) { return s.client.Rights(ctx) })
	switch {
	case err != nil && !errors.Is(err, ErrUnauthorized): // some servers let anyone read
		a.miss("the account's rights, to tell whether private projects are hidden", err)
	case !rights.Super:
		a.gaps = append(a.gaps, opAccess.fail(ErrForbidden, errors.Join(errors.New("private projects may be hidden: only a super user sees them all"), err)))
	}
}

// watchCache notes a gap if a verify has dropped projects by the time that check is called.
// Dropped users matter only if the people of hidden projects were read.
func (a *Access) watchCache(ctx context.Context, s *GroupsService) (check func(readUsers bool)) {
	v := verifier{s.client, opAccess, cacheParts{"project", "user"}}
	look := func() wire.Verify {
		now, err := confirmed(ctx, s, opAccess, func() (wire.Verify, error) { return v.status(ctx, true) })
		a.miss("the state of Swarm's cache", s.client.forbidAnonymous(err))
		return now
	}
	var before wire.Verify
	if s.checksCache {
		before = look()
	}
	return func(readUsers bool) {
		if before == nil {
			return
		}
		after := look()
		if after == nil {
			after = before
		}
		gap := func(i int) error {
			was, now := before[i:i+1], after[i:i+1]
			switch part := (verifier{v.client, v.op, v.parts[i : i+1]}); {
			case now.Dropping():
				return part.stalled(now, errors.New("a verify of the cache is running or has died, so it may lack entries"))
			case was.Dropping() || now.EndedSince(was):
				return opAccess.fail(ErrStaleCache, errors.New("a verify of the cache ran meanwhile, and may have hidden entries")).advise("load again")
			}
			return nil
		}
		if projects, users := gap(0), gap(1); projects != nil || users != nil && readUsers {
			a.gaps = append(a.gaps, cmp.Or(projects, users))
		}
	}
}
