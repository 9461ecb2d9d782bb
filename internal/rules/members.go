package rules

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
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

// NewNames checks for the names that Swarm stores, but that only a group which has them may keep.
// One with a non-ASCII space or an invisible mark at an end is all but surely from a paste or a file.
// A user or owner with one of UncachedChars breaks Swarm's pages for everyone.
func NewNames(lists, stored Lists) error {
	unless := func(has Lists, broken func(string) string) func(string) string {
		known := sync.OnceValue(func() map[string]bool { return Key(Fold).set(has.All()) })
		return func(name string) string {
			if rule := broken(name); rule != "" && !known()[Fold(name)] {
				return rule
			}
			return ""
		}
	}
	return errors.Join(
		lists.check(unless(stored, paddingRule)),
		Lists{Users: lists[Users]}.check(unless(Lists{Users: stored[Users]}, uncachedRule)),
		Lists{Owners: lists[Owners]}.check(unless(Lists{Owners: stored[Owners]}, uncachedRule)),
	)
}

func uncachedRule(name string) string {
	if strings.ContainsAny(name, UncachedChars) {
		return "must not contain any of " + UncachedChars + ", which break Swarm's pages; if the name is right, add it with `p4 group`"
	}
	return ""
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
