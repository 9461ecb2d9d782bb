// Package notify knows a group's notification settings: which pairs of an event
// and a role there are, and that one which was never set is on.
package notify

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/internal/safetext"
)

// Settings maps an event and a role to whether mail is sent.
type Settings map[string]map[string]bool

var known = map[string][]string{
	"review_new":               {"is_member"},
	"review_files":             {"is_moderator", "is_reviewer"},
	"review_comment_new":       {"is_reviewer"},
	"review_comment_update":    {"is_reviewer"},
	"review_tests":             {"is_moderator", "is_reviewer"},
	"review_vote":              {"is_reviewer"},
	"review_state":             {"is_reviewer"},
	"review_join_leave":        {"is_reviewer"},
	"review_changelist_commit": {"is_member", "is_moderator", "is_reviewer"},
}

// Pair is an event and a role.
type Pair struct{ Event, Role string }

// Pairs yields the pairs that s names, sorted, with their values.
func (s Settings) Pairs() iter.Seq2[Pair, bool] {
	return func(yield func(Pair, bool) bool) {
		for _, event := range slices.Sorted(maps.Keys(s)) {
			for _, role := range slices.Sorted(maps.Keys(s[event])) {
				if !yield(Pair{event, role}, s[event][role]) {
					return
				}
			}
		}
	}
}

// IsEmpty reports whether s names no pair.
func (s Settings) IsEmpty() bool {
	for range s.Pairs() {
		return false
	}
	return true
}

// IsOn reports whether a group with these settings gets mail for p.
func (s Settings) IsOn(p Pair) bool {
	on, set := s[p.Event][p.Role]
	return on || !set
}

// Check refuses an unknown event or role, which Swarm would store to no effect.
func (s Settings) Check() error {
	for _, event := range slices.Sorted(maps.Keys(s)) {
		roles, ok := known[event]
		if !ok {
			return fmt.Errorf("notification event %s must be one of %s", safetext.Quote(event), strings.Join(slices.Sorted(maps.Keys(known)), ", "))
		}
		for _, role := range slices.Sorted(maps.Keys(s[event])) {
			if !slices.Contains(roles, role) {
				return fmt.Errorf("notification role %s of %s must be one of %s", safetext.Quote(role), event, strings.Join(roles, ", "))
			}
		}
	}
	return nil
}

// With returns every pair that a group with s has once changes are made.
func (s Settings) With(changes Settings) Settings {
	all := Settings{}
	for event, roles := range known {
		for _, role := range roles {
			all.set(Pair{event, role}, true)
		}
	}
	for _, layer := range []Settings{s, changes} {
		for p, on := range layer.Pairs() {
			all.set(p, on)
		}
	}
	return all
}

// Known returns a copy of s without the pairs that Check refuses, or nil if none is left.
func (s Settings) Known() Settings {
	return s.filter(func(p Pair, _ bool) bool { return slices.Contains(known[p.Event], p.Role) })
}

// Unmet returns the pairs of s in which a group with have differs, or nil.
func (s Settings) Unmet(have Settings) Settings {
	return s.filter(func(p Pair, on bool) bool { return on != have.IsOn(p) })
}

func (s Settings) filter(keep func(Pair, bool) bool) Settings {
	kept := Settings{}
	for p, on := range s.Pairs() {
		if keep(p, on) {
			kept.set(p, on)
		}
	}
	if len(kept) == 0 {
		return nil
	}
	return kept
}

func (s Settings) set(p Pair, on bool) {
	if s[p.Event] == nil {
		s[p.Event] = map[string]bool{}
	}
	s[p.Event][p.Role] = on
}
