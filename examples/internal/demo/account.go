package demo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/rules"
)

// Account is what Swarm's list of users says of a name.
type Account struct {
	Found bool
	name  string
	Hint  string // "; did you mean ...", if a name is close
	err   error
}

// Missing is false if the list could not be read.
func (a Account) Missing() bool { return !a.Found && a.err == nil }

// FindAccount looks name up.
func FindAccount(ctx context.Context, client *swarm.Client, access *swarm.Access, name string) Account {
	users, err := client.ListUsers(ctx)
	isName := func(other string) bool { return SameName(access.Directory, other, name) }
	a := Account{Found: slices.ContainsFunc(users, func(u *swarm.User) bool { return isName(u.ID) }), name: Name(name), err: err}
	if !a.Missing() {
		return a
	}
	var known, meant []string
	for _, u := range users {
		if known = append(known, u.ID); rules.Fold(u.Email) == rules.Fold(name) || rules.Fold(u.FullName) == rules.Fold(name) {
			meant = append(meant, Name(u.ID))
		}
	}
	if meant == nil {
		for _, g := range slices.AppendSeq(slices.Collect(access.All()), access.Projects()) {
			known = append(append(known, g.Users...), g.Owners...) // a group may name a deleted account
		}
		local, _, _ := strings.Cut(name, "@")
		meant = nearest(local, slices.DeleteFunc(known, isName))
	}
	if meant != nil {
		a.Hint = "; did you mean " + strings.Join(meant[:min(len(meant), 5)], " or ") + "?"
	}
	return a
}

// ShowNoRoles says that the user is in no group. It fails if there is no such user.
func (a Account) ShowNoRoles() error {
	switch {
	case a.err != nil:
		return fmt.Errorf("%s is in no group, but may be misspelt: could not check that it is a user: %w", a.name, a.err)
	case a.Missing():
		return errors.New(a.name + " is not a user, and is in no group" + a.Hint)
	}
	Printf("%s is in no group.\n", a.name)
	return nil
}

// WarnIfMissing only warns, since a leaver's account is often deleted first.
func (a Account) WarnIfMissing() {
	if a.err != nil {
		Printf("warning: could not check that %s is a user: %v\n", a.name, a.err)
	} else if a.Missing() {
		Printf("warning: %s is not a user, so the name is misspelt or its account was deleted%s\n", a.name, a.Hint)
	}
}

// nearest returns the known names that take the fewest edits to become name, up to two.
func nearest(name string, known []string) (found []string) {
	slices.Sort(known)
	best := 2
	for _, other := range slices.Compact(known) {
		switch d := distance([]rune(rules.Fold(name)), []rune(rules.Fold(other))); {
		case d < best:
			best, found = d, []string{Name(other)}
		case d == best:
			found = append(found, Name(other))
		}
	}
	return found
}

// distance is the Levenshtein distance.
func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
