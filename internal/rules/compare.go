package rules

import (
	"slices"
	"strings"
	"unicode"
)

// Key maps the spellings that a server takes for one name to one string.
type Key func(name string) string

// KeyFor returns the Key of a server that does or does not ignore case.
func KeyFor(ignoreCase bool) Key {
	if ignoreCase {
		return Fold
	}
	return func(name string) string { return name }
}

// Fold is the Key of a server that ignores case. Swarm lower-cases by Unicode's
// full rules, which differ from Go's simple ones in one letter.
func Fold(name string) string {
	return strings.ToLower(strings.ReplaceAll(name, "\u0130", "i\u0307"))
}

// MayLackCapitals reports whether Fold could have made name of one for which [HasWideCapitals] holds.
func MayLackCapitals(name string) bool {
	return strings.ContainsFunc(name, func(r rune) bool { return r > unicode.MaxASCII && unicode.IsLower(r) || r == '\u0307' }) && Fold(name) == name
}

// HasWideCapitals reports whether Fold changes a letter of name that is not ASCII.
func HasWideCapitals(name string) bool {
	return strings.ContainsFunc(name, func(r rune) bool { return r > unicode.MaxASCII && unicode.ToLower(r) != r })
}

func (key Key) set(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[key(name)] = true
	}
	return set
}

// Minus returns the names in a that are not in b, in order and each once.
func (key Key) Minus(a, b []string) []string {
	skip := key.set(b)
	var rest []string
	for _, name := range a {
		if k := key(name); !skip[k] {
			skip[k] = true
			rest = append(rest, name)
		}
	}
	return rest
}

// Common returns the names in a that are in b too, in order and each once.
func (key Key) Common(a, b []string) []string { return key.Minus(a, key.Minus(a, b)) }

// Differ returns the names that only one of a and b has.
func (key Key) Differ(a, b []string) []string {
	if slices.Equal(a, b) {
		return nil // the usual case in a plan, which then builds no sets
	}
	return append(key.Minus(a, b), key.Minus(b, a)...)
}

// Same reports whether a and b hold the same set of names.
func (key Key) Same(a, b []string) bool { return len(key.Differ(a, b)) == 0 }

// Has reports whether name is one of names.
func (key Key) Has(names []string, name string) bool {
	name = key(name)
	return slices.ContainsFunc(names, func(other string) bool { return key(other) == name })
}

// TrimName returns a display name as Swarm stores it, which is by PHP's trim.
func TrimName(s string) string { return strings.Trim(s, " \t\n\r\x00\x0b") }

// TrimDescription returns a description as Swarm stores it.
func TrimDescription(s string) string {
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '\u180e' })
}
