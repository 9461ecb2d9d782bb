package rules

import (
	"strings"
	"unicode"
	"unicode/utf8"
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

// Fold is the Key of a server that ignores case.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		lower := unicode.ToLower(r)
		if r >= utf8.RuneSelf && lower < utf8.RuneSelf {
			return r // the Kelvin sign must not pass for a "k"
		}
		return lower
	}, name)
}

// Minus returns the names in a that are not in b, in order and each once.
func (key Key) Minus(a, b []string) []string {
	skip := make(map[string]bool, len(b))
	for _, name := range b {
		skip[key(name)] = true
	}
	var rest []string
	for _, name := range a {
		if k := key(name); !skip[k] {
			skip[k] = true
			rest = append(rest, name)
		}
	}
	return rest
}

// Same reports whether a and b hold the same set of names.
func (key Key) Same(a, b []string) bool {
	return len(key.Minus(a, b)) == 0 && len(key.Minus(b, a)) == 0
}

// Trim returns a name or description as Swarm stores it, which is by PHP's trim.
func Trim(s string) string { return strings.Trim(s, " \t\n\r\x00\x0b") }
