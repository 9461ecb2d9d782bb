// Package rules holds what Swarm accepts in a group, and how it compares names.
package rules

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/swarmsdk/swarm/internal/safetext"
)

const maxIDBytes = 950

// UncachedChars are the characters that Swarm's cache cannot hold in an ID, by
// default: its setting redis.invalid_key_chars.
const UncachedChars = ":(){}"

// ProjectPrefix starts the ID of a project's group.
const ProjectPrefix = "swarm-project-"

// Rules that span several settings.
var (
	ErrNoMembers = errors.New("a group needs at least one user, owner or subgroup")
	ErrEmptied   = fmt.Errorf("%w; delete the group instead", ErrNoMembers)
	ErrNoAddress = errors.New("a group that uses a mailing list needs an email address; give one, or turn the list off")
)

// ID checks the ID of a group that may exist, before it goes into a URL.
func ID(id string) error {
	// Only ASCII spaces count here, so that every group Swarm lists stays reachable.
	rule := brokenRule(id, isASCIISpace)
	switch {
	case rule != "":
	case id == "." || id == "..":
		rule = "would name another URL"
	case strings.Contains(id, "/"):
		rule = `must not contain "/", which Swarm cannot route`
	}
	return violation("group ID", id, rule)
}

// NewID checks the ID of a group to be created. Whether it may be all digits
// is a p4d setting, and so is left to the server.
func NewID(id string) error {
	if err := ID(id); err != nil {
		return err
	}
	rule := brokenRule(id, unicode.IsSpace)
	switch {
	case rule != "":
	case len(id) > maxIDBytes:
		rule = fmt.Sprintf("must be at most %d bytes long", maxIDBytes)
	case id == "add" || id == "edit" || id == "delete":
		rule = "is reserved by Swarm"
	case strings.ContainsAny(id, UncachedChars):
		rule = "must not contain any of " + UncachedChars
	case IsProjectGroup(id):
		rule = `must not start with "swarm-project-": Swarm would store the group and then hide it`
	default:
		rule = paddingRule(id)
	}
	return violation("group ID", id, rule)
}

// Unreachable returns why Swarm would call a group with this ID missing even if
// the one that is meant exists, and what to do instead. It is "" for an ordinary ID.
func Unreachable(id string) string {
	switch {
	case strings.ContainsAny(id, UncachedChars):
		return "Swarm calls a group missing if its ID has one of " + UncachedChars + ", even if it exists; use `p4 group`"
	case IsProjectGroup(id):
		return "Swarm calls a project's group missing even if it exists; read it with ProjectGroups, and change it in the project or with `p4 group`"
	case strings.ContainsRune(id, utf8.RuneError):
		return "U+FFFD stands for bytes that are not UTF-8, and Swarm cannot find a group by such an ID even if it exists; use `p4 group`"
	case paddingRule(id) != "":
		return "the group may exist without the ID's first or last character: an ID " + paddingRule(id)
	}
	return ""
}

// ChangesIfDecoded reports whether a proxy that decodes a URL's path may turn id into
// another: "qa?" into "qa", or "qa%41" into "qaA".
func ChangesIfDecoded(id string) bool { return strings.ContainsAny(id, "?%") }

// IsProjectGroup reports whether id belongs to a project. Swarm never shows such groups.
func IsProjectGroup(id string) bool { return strings.HasPrefix(Fold(id), ProjectPrefix) }

// Texts checks a group's name, description and email address. Each may be empty.
func Texts(name, description, address string) error {
	return errors.Join(UTF8("name", name), UTF8("description", description), email(address))
}

// UTF8 refuses text that JSON could only carry by changing it.
func UTF8(kind, s string) error {
	if utf8.ValidString(s) {
		return nil
	}
	return violation(kind, s, "must be valid UTF-8")
}

// email catches the plain mistakes; the server has the last word.
func email(address string) error {
	at := strings.LastIndexByte(address, '@')
	odd := func(r rune) bool { return r == utf8.RuneError || unicode.IsSpace(r) || unicode.IsControl(r) }
	if address != "" && (at < 1 || at == len(address)-1 || strings.ContainsFunc(address, odd)) {
		return violation("email address", address, "must have the form name@host")
	}
	return nil
}

func brokenRule(name string, isSpace func(rune) bool) string {
	switch {
	case name == "":
		return "must not be empty"
	case !utf8.ValidString(name):
		return "must be valid UTF-8"
	case name[0] == '-':
		return `must not start with "-"`
	case strings.ContainsFunc(name, isSpace):
		return "must not contain whitespace"
	case strings.ContainsFunc(name, unicode.IsControl):
		return "must not contain control characters"
	case slices.ContainsFunc([]string{"@", "#", "*", "..."}, func(s string) bool { return strings.Contains(name, s) }):
		return `must not contain "@", "#", "*" or "..."`
	}
	return ""
}

// paddingRule allows U+200C and U+200D, which end words in Malayalam and Kannada.
func paddingRule(name string) string {
	if strings.TrimSpace(name) != name {
		return "must not start or end with whitespace"
	}
	first, _ := utf8.DecodeRuneInString(name)
	last, _ := utf8.DecodeLastRuneInString(name)
	for _, r := range []rune{first, last} {
		if r == '\ufeff' || r == '\u200b' || r == '\u2060' || unicode.Is(unicode.Bidi_Control, r) {
			return fmt.Sprintf("must not start or end with the invisible mark %+q", r)
		}
	}
	return ""
}

func isASCIISpace(r rune) bool { return r < utf8.RuneSelf && unicode.IsSpace(r) }

func violation(kind, value, rule string) error {
	if rule == "" {
		return nil
	}
	return fmt.Errorf("%s %s %s", kind, safetext.Quote(value), rule)
}
