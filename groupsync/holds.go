package groupsync

import (
	"errors"
	"fmt"
	"slices"

	"github.com/swarmsdk/swarm/internal/rules"
)

// ErrHeldBack means that a change was not tried, because one that it depends on
// was not made. See [Plan.Apply].
var ErrHeldBack = errors.New("held back")

// aim is something that a change is to do, and another may depend on.
type aim struct {
	what aimKind
	name string // a key
}

type aimKind int

const (
	createGroup aimKind = iota
	addUser
	addSubgroup
	removeSubgroup
)

func aims(key rules.Key, what aimKind, names ...string) []aim {
	all := make([]aim, len(names))
	for i, name := range names {
		all[i] = aim{what, key(name)}
	}
	return all
}

// holds knows the aims of the changes that were not made.
type holds struct {
	key    rules.Key
	missed map[aim]int // the first of the reasons that it is part of
	// reasons names each such change and, if it was held back, what for.
	reasons []string
}

// miss notes that c has failed, is in doubt or is held back.
func (h *holds) miss(c Change) {
	added, removed := c.moves(h.key)
	missed := slices.Concat(aims(h.key, addUser, added[rules.Users]...), aims(h.key, addSubgroup, added[rules.Subgroups]...),
		aims(h.key, removeSubgroup, removed[rules.Subgroups]...))
	if c.Action == Create {
		missed = append(missed, aims(h.key, createGroup, c.ID)...)
	}
	reason := c.String()
	if earlier := h.reason(c); earlier != "" {
		reason += ", which depends on " + earlier
	}
	for _, a := range missed {
		if _, ok := h.missed[a]; !ok {
			h.missed[a] = len(h.reasons)
		}
	}
	h.reasons = append(h.reasons, reason)
}

// check returns an ErrHeldBack if c must not be tried.
func (h *holds) check(c Change) error {
	if reason := h.reason(c); reason != "" {
		return fmt.Errorf("%s: %w: it depends on %s, which is not done", c, ErrHeldBack, reason)
	}
	return nil
}

// reason names the first change not made that c depends on, or is "".
func (h *holds) reason(c Change) string {
	var needs []aim
	switch g := c.base(); {
	case len(h.missed) == 0:
	case c.Action == Update:
		added, _ := c.moves(h.key)
		needs = aims(h.key, createGroup, added[rules.Subgroups]...)
	case c.Action == Delete:
		needs = slices.Concat(aims(h.key, addUser, g.Users...), aims(h.key, addSubgroup, g.Subgroups...), aims(h.key, removeSubgroup, c.ID))
	}
	first := len(h.reasons)
	for _, a := range needs {
		if i, ok := h.missed[a]; ok {
			first = min(first, i)
		}
	}
	if first == len(h.reasons) {
		return ""
	}
	return h.reasons[first]
}
