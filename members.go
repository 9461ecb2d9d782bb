package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/wire"
)

// MemberEdit lists the names to add to a group and to remove from it. Adding a
// name that is there, or removing one that is not, changes nothing. But removing
// an absent name that could not be added is [ErrInvalid].
type MemberEdit struct {
	AddUsers, RemoveUsers, AddOwners, RemoveOwners, AddSubgroups, RemoveSubgroups []string
}

// EditMembers adds and removes names, and keeps the rest. It returns the group
// as stored and whether it changed; an edit that changes nothing writes
// nothing. Names compare as the server compares them, with or without case.
//
// It is [ErrInvalid] to add and remove one name in the same list, to leave the
// group with no user, owner or subgroup, or to leave it a name that Swarm would
// lose in the write. After [ErrOutcomeUnknown], the same edit can safely be
// made again, though removing an invalid name twice is ErrInvalid.
//
// Swarm can only replace a whole list, so this reads the group and then writes
// it, under one lock.
//
// Route: GET, then PATCH /api/v9/groups/{id}. The GET is repeated after a 400 with no details.
// If two spellings of a name differ only in case, the client learns once how the server
// compares them. That takes GET /api/v9/groups and a GET of a listed ID with its case
// swapped. If no listed ID has an ASCII letter, such an edit is [ErrInvalid].
func (s *GroupsService) EditMembers(ctx context.Context, id string, e MemberEdit) (g *Group, changed bool, err error) {
	op := operation{"edit members of group", id}
	if err := errors.Join(rules.ID(id), e.check()); err != nil {
		return nil, false, op.invalid(err)
	}
	ctx, release, err := s.takeTurn(ctx, op)
	if err != nil {
		return nil, false, err
	}
	defer release()
	if g, err = s.readForWrite(ctx, op); err != nil {
		return nil, false, err
	}
	body, err := s.editBody(ctx, op, e, g)
	if err != nil {
		return nil, false, err
	}
	if body.IsEmpty() {
		return g, false, nil
	}
	g, err = s.patch(ctx, op, body, g.Users)
	return g, err == nil, err
}

// AddUsers is [GroupsService.EditMembers] with only users to add.
func (s *GroupsService) AddUsers(ctx context.Context, id string, users ...string) (g *Group, changed bool, err error) {
	return s.EditMembers(ctx, id, MemberEdit{AddUsers: users})
}

// RemoveUsers is [GroupsService.EditMembers] with only users to remove. They
// stay owners if they were, and members if a subgroup has them.
func (s *GroupsService) RemoveUsers(ctx context.Context, id string, users ...string) (g *Group, changed bool, err error) {
	return s.EditMembers(ctx, id, MemberEdit{RemoveUsers: users})
}

func (s *GroupsService) editBody(ctx context.Context, op operation, e MemberEdit, g *Group) (body wire.Write, err error) {
	if err := e.checkAgainst(g.lists()); err != nil {
		return body, op.invalid(err)
	}
	edits, ignoreCase := e.on(g), false
	if slices.ContainsFunc(edits[:], listEdit.caseMatters) {
		if ignoreCase, err = s.ignoresCase(ctx, op); err != nil {
			return body, err
		}
	}
	key, left := rules.KeyFor(ignoreCase), 0
	for i, field := range []*[]string{&body.Users, &body.Owners, &body.Subgroups} {
		edit := edits[i]
		if err := edit.check(key); err != nil {
			return body, op.invalid(err)
		}
		if edit.stored == nil && len(edit.add)+len(edit.remove) > 0 {
			// Taking it for empty would wipe it.
			return body, op.fail(ErrUnexpectedResponse, fmt.Errorf("the reply lacks the group's %s", edit.name))
		}
		names := key.Minus(slices.Concat(edit.stored, edit.add), edit.remove)
		if !key.Same(names, edit.stored) {
			*field = sendList(&names)
		}
		left += len(names)
	}
	if body.IsEmpty() {
		return body, nil
	}
	if left == 0 {
		return body, op.invalid(rules.ErrEmptied)
	}
	if err := rules.Rewrite(rules.Lists{body.Users, body.Owners, body.Subgroups}, g.lists()); err != nil {
		return body, op.invalid(err)
	}
	return body, nil
}

func (e MemberEdit) added() rules.Lists { return rules.Lists{e.AddUsers, e.AddOwners, e.AddSubgroups} }

func (e MemberEdit) removed() rules.Lists {
	return rules.Lists{e.RemoveUsers, e.RemoveOwners, e.RemoveSubgroups}
}

// checkAgainst lets a stored name be removed. Any other must be one that
// could be added: removing an address, say, would do nothing in silence.
func (e MemberEdit) checkAgainst(stored rules.Lists) error {
	absent := e.removed()
	for i, names := range absent {
		if len(names) > 0 {
			absent[i] = rules.Key(rules.Fold).Minus(names, stored.All())
		}
	}
	return cmp.Or(rules.NewNames(e.added(), stored), rules.Members(absent), rules.NewNames(absent, stored))
}

func (e MemberEdit) check() error {
	errs := []error{rules.Members(e.added()), rules.Removable(e.removed())}
	for _, edit := range e.on(new(Group)) {
		errs = append(errs, edit.check(rules.KeyFor(false)))
	}
	return errors.Join(errs...)
}

type listEdit struct {
	name                string
	stored, add, remove []string
}

func (e MemberEdit) on(g *Group) [3]listEdit {
	return [3]listEdit{
		{"users", g.Users, e.AddUsers, e.RemoveUsers},
		{"owners", g.Owners, e.AddOwners, e.RemoveOwners},
		{"subgroups", g.Subgroups, e.AddSubgroups, e.RemoveSubgroups},
	}
}

func (e listEdit) check(key rules.Key) error {
	if both := key.Common(e.add, e.remove); len(both) > 0 {
		return fmt.Errorf("%s cannot be both added to and removed from the %s", safetext.List(both), e.name)
	}
	// Names that are not UTF-8 can be shown alike.
	for _, name := range e.remove {
		if !strings.ContainsRune(name, utf8.RuneError) {
			continue
		}
		if i := slices.Index(e.stored, name); i >= 0 && slices.Contains(e.stored[i+1:], name) {
			return fmt.Errorf("%s stands for several %s whose names are not UTF-8; use `p4 group`", safetext.Quote(name), e.name)
		}
	}
	return nil
}

// caseMatters reports whether an edited name is also there in another case.
func (e listEdit) caseMatters() bool {
	edited := slices.Concat(e.add, e.remove)
	spelling := make(map[string]string, len(edited))
	for _, name := range edited {
		spelling[rules.Fold(name)] = name
	}
	return slices.ContainsFunc(append(edited, e.stored...), func(name string) bool {
		other, ok := spelling[rules.Fold(name)]
		return ok && other != name
	})
}
