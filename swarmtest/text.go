package swarmtest

import (
	"cmp"
	"strings"
	"unicode"
)

// Swarm's ways with text, each as one of PHP's functions has it.

// lowerUnicode follows Unicode's full rules, where Go follows the simple ones.
func lowerUnicode(s string) string {
	return strings.ToLower(strings.ReplaceAll(s, "\u0130", "i\u0307"))
}

func upperASCII(s string) string {
	b := []byte(s)
	for i, c := range b {
		if 'a' <= c && c <= 'z' {
			b[i] = c - 'a' + 'A'
		}
	}
	return string(b)
}

const asciiSpace = " \t\n\v\f\r"

func words(s string) []string {
	return strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune(asciiSpace+",", r) })
}

func trimName(s string) string { return strings.Trim(s, "\x00\t\n\v\r ") }

func trimDescription(s string) string {
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '\u180e' })
}

// naturalCompare compares runs of digits by value, so "team9" precedes "team10",
// and skips spaces.
func naturalCompare(a, b string) int {
	for {
		a, b = strings.TrimLeft(a, asciiSpace), strings.TrimLeft(b, asciiSpace)
		if a == "" || b == "" {
			return cmp.Compare(len(a), len(b))
		}
		x, restA := cutNumber(a)
		y, restB := cutNumber(b)
		if len(restA) == len(a) || len(restB) == len(b) {
			x, restA, y, restB = a[:1], a[1:], b[:1], b[1:]
		}
		if c := cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y)); c != 0 {
			return c
		}
		a, b = restA, restB
	}
}

func cutNumber(s string) (number, rest string) {
	n := 0
	for n < len(s) && '0' <= s[n] && s[n] <= '9' {
		n++
	}
	return strings.TrimLeft(s[:n], "0"), s[n:]
}
