package swarm

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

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
// if the groups cannot be listed or ctx ends. Any other failure is one of
// [Access.Gaps].
//
// Besides the requests of [GroupsService.Directory], it reads the account's
// rights, the projects, and the state of the cache before and after.
func (s *GroupsService) Access(ctx context.Context) (*Access, error) {
	a := new(Access)
	a.readRights(ctx, s)
	checkCache := a.watchCache(ctx, s)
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

	listed, err := confirmed(ctx, s, opAccess, func() ([]wire.Project, error) {
		return s.projects(ctx, opAccess, projectFields+",defaults,branches")
	})
	if slices.ContainsFunc(listed, func(p wire.Project) bool { return p.Defaults == nil && p.Branches == nil }) {
		err = opAccess.fail(ErrUnexpectedResponse, errors.New("the reply lacks a project's reviewers and branches"))
	}
	a.miss("the projects", err)
	projects := projectGroups(listed)
	grants, granted := newGrants(key, groups, listed)
	hidden, errs := s.hiddenProjects(ctx, key, unlistedProjects(key, slices.Concat(groups, projects), granted...), func(error) bool { return ctx.Err() != nil })
	for _, err := range errs {
		a.miss("a hidden project", err)
	}
	if checkCache(); ctx.Err() != nil {
		return nil, opAccess.fail(nil, ctx.Err())
	}
	a.Directory, a.grants = newDirectory(groups, projects, hidden, ignoreCase), grants
	return a, nil
}

// Projects yields the projects' groups, sorted by ID: those of
// [GroupsService.ProjectGroups], and the hidden ones that something names and that
// have people. Only a hidden one has nil Subgroups. Its Users has the members
// of its subgroups too, and no name that lacks an account; nothing else is known.
func (a *Access) Projects() iter.Seq[*Group] {
	return copies(slices.SortedFunc(slices.Values(a.projects), byID))
}

// Gaps returns the reasons why answers may lack something. It is empty if none is
// known. Each wraps its cause, and errors.Is tells them apart:
//
//   - [ErrForbidden]: the account may not see all. Anyone but a super user has this
//     gap, since private projects are hidden.
//   - [errors.ErrUnsupported]: the server lacks a route, or a proxy hides it. It gave
//     a 404 both before and after Swarm answered another request.
//   - [ErrStaleCache]: a verify of Swarm's cache ran during the load, or has died,
//     so groups, users or projects may be missing.
//   - Any other is a request that failed, and may succeed if you load again.
//
// A cache that merely lags behind Perforce gives no gap; see [Client.RefreshCache].
func (a *Access) Gaps() []error { return slices.Clone(a.gaps) }

// miss notes a gap if reading what has failed. A 404 must have been confirmed.
func (a *Access) miss(what string, err error) {
	if is404(err) {
		err = fmt.Errorf("%w: %w", errors.ErrUnsupported, err)
	}
	if err != nil {
		a.gaps = append(a.gaps, fmt.Errorf("could not read %s: %w", what, err))
	}
}

// readRights notes what the account may not see.
func (a *Access) readRights(ctx context.Context, s *GroupsService) {
	rights, err := confirmed(ctx, s, opAccess, func() (Rights, error) { return s.client.Rights(ctx) })
	switch {
	case err != nil && !errors.Is(err, ErrUnauthorized): // some servers let anyone read
		a.miss("the account's rights, to tell whether private projects are hidden", err)
	case !rights.Super:
		a.gaps = append(a.gaps, opAccess.fail(ErrForbidden, errors.Join(errors.New("private projects may be hidden: only a super user sees them all"), err)))
	}
}

// watchCache notes a gap if a verify is seen at work now, or by the time that check
// is called. A verify drops each changed entry, and loads it again only at its end.
func (a *Access) watchCache(ctx context.Context, s *GroupsService) (check func()) {
	v := verifier{s.client, opAccess, wholeCache}
	look := func(earlier wire.Verify) wire.Verify {
		now, err := confirmed(ctx, s, opAccess, func() (wire.Verify, error) { return v.status(ctx, false) })
		a.miss("the state of Swarm's cache", s.client.forbidAnonymous(err))
		switch {
		case now.Running():
			a.gaps = append(a.gaps, v.stalled(now, errors.New("a verify of the cache is running or has died, so it may lack entries")))
		case now.EndedSince(earlier):
			a.gaps = append(a.gaps, opAccess.fail(ErrStaleCache, errors.New("a verify of the cache ran meanwhile, and may have hidden entries")).advise("load again"))
		default:
			return now
		}
		return nil
	}
	before := look(nil)
	return func() {
		if before != nil {
			look(before)
		}
	}
}
