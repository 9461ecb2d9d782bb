package rules

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

const maxMemberBytes = 1024

// Lists holds a group's users, owners and subgroups, in that order.
type Lists [3][]string

// The places in a Lists.
const (
	Users = iota
	Owners
	Subgroups
)

// All returns the names of all three lists.
func (lists Lists) All() []string { return slices.Concat(lists[:]...) }

var kinds = [3]string{"user", "owner", "subgroup"}

// Members checks names to be written. Swarm answers a bad one with a bare 500,
// or drops it with a 200.
func Members(lists Lists) error {
	return lists.check(func(name string) string { return cmp.Or(brokenRule(name, isASCIISpace), lostRule(name)) })
}

// Removable checks names to be removed: not empty, valid UTF-8, and no ASCII space.
func Removable(lists Lists) error {
	return lists.check(func(name string) string {
		if name == "" || !utf8.ValidString(name) || strings.ContainsFunc(name, isASCIISpace) {
			return brokenRule(name, isASCIISpace)
		}
		return ""
	})
}

// Padded checks for a non-ASCII space or an invisible mark at either end of a name. Swarm
// stores it, but unless stored has the name already, it is all but surely from a paste or a file.
func Padded(lists, stored Lists) error {
	var known map[string]bool
	return lists.check(func(name string) string {
		rule := paddingRule(name)
		if rule == "" {
			return ""
		}
		if known == nil {
			known = Key(Fold).set(stored.All())
		}
		if known[Fold(name)] {
			return ""
		}
		return rule
	})
}

// Rewrite checks that a group keeps its names when the lists in sent replace
// those stored. A nil list is not sent, but Swarm writes it back all the same.
func Rewrite(sent, stored Lists) error {
	var unsent Lists
	for i := range sent {
		if sent[i] == nil {
			unsent[i] = stored[i]
		}
	}
	if err := errors.Join(sent.check(lostRule), unsent.check(droppedRule)); err != nil {
		return fmt.Errorf("a stored name would be lost; remove it too, or use `p4 group`: %w", err)
	}
	return nil
}

// lostRule returns why a name would not be stored as it is meant.
func lostRule(name string) string {
	switch {
	case len(name) > maxMemberBytes:
		return fmt.Sprintf("must be at most %d bytes long", maxMemberBytes)
	case strings.ContainsRune(name, utf8.RuneError):
		return "must not contain U+FFFD, which Swarm shows for bytes that are not UTF-8"
	}
	return droppedRule(name)
}

func droppedRule(name string) string {
	if strings.Trim(name, `'"|`) == "" {
		return "must not be only quotes and bars, which Swarm would drop"
	}
	return ""
}

func (lists Lists) check(broken func(name string) string) error {
	const reported = 10
	var all []error
	for i, list := range lists {
		var errs []error
		for _, name := range list {
			if err := violation(kinds[i], name, broken(name)); err != nil {
				errs = append(errs, err)
			}
		}
		if more := len(errs) - reported; more > 1 { // a single one is shown, not counted
			errs = append(errs[:reported], fmt.Errorf("and %d more bad %s names", more, kinds[i]))
		}
		all = append(all, errs...)
	}
	return errors.Join(all...)
}
