package demo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
)

// checkKnown fails unless name, which has no role, is a user. "In no group" would
// otherwise hide a misspelling.
func checkKnown(ctx context.Context, client *swarm.Client, access *swarm.Access, name string) error {
	var known []string // a group may name a deleted account
	for _, g := range slices.AppendSeq(slices.Collect(access.All()), access.Projects()) {
		known = append(append(known, g.Users...), g.Owners...)
	}
	users, err := client.ListUsers(ctx)
	if err != nil {
		return fmt.Errorf("%s is in no group, but may be misspelt: %w", Name(name), err)
	}
	var meant []string
	for _, u := range users {
		if SameName(access.Directory, u.ID, name) {
			return nil
		}
		if known = append(known, u.ID); Lower(u.Email) == Lower(name) || Lower(u.FullName) == Lower(name) {
			meant = append(meant, Name(u.ID))
		}
	}
	if meant == nil {
		local, _, _ := strings.Cut(name, "@")
		meant = nearest(local, known)
	}
	text := Name(name) + " is not a user, and is in no group"
	if meant != nil {
		text += "; did you mean " + strings.Join(meant[:min(len(meant), 5)], " or ") + "?"
	}
	return errors.New(text)
}

// nearest returns the known names that take the fewest edits to become name, up to two.
func nearest(name string, known []string) (found []string) {
	slices.Sort(known)
	best := 2
	for _, other := range slices.Compact(known) {
		switch d := distance([]rune(Lower(name)), []rune(Lower(other))); {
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
