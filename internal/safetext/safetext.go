// Package safetext prepares other people's text for errors, logs and terminals.
package safetext

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxBytes = 300

// Line returns s as one short line, with unprintable characters escaped.
func Line(s string) string {
	var b strings.Builder
	for _, r := range strings.TrimSpace(s) {
		switch {
		case b.Len() >= maxBytes:
			return b.String() + "…"
		case unicode.IsSpace(r):
			if !strings.HasSuffix(b.String(), " ") {
				b.WriteByte(' ')
			}
		case unicode.IsPrint(r):
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}

// Quote returns s quoted, and cut short if it is long.
func Quote(s string) string {
	if len(s) > maxBytes {
		return strconv.Quote(strings.ToValidUTF8(s[:maxBytes], "")) + "…"
	}
	return strconv.Quote(s)
}

// Name returns s as it is if it reads as one word, and quoted otherwise.
func Name(s string) string {
	odd := func(r rune) bool { return r == ' ' || r == '"' || r == utf8.RuneError || !unicode.IsPrint(r) }
	if s == "" || strings.ContainsFunc(s, odd) {
		return strconv.Quote(s)
	}
	return s
}

// List quotes the first few items and counts the rest.
func List(items []string) string {
	const shown = 10
	quoted := make([]string, min(len(items), shown))
	for i := range quoted {
		quoted[i] = Quote(items[i])
	}
	list := strings.Join(quoted, ", ")
	if len(items) > shown {
		list += " and " + strconv.Itoa(len(items)-shown) + " more"
	}
	return list
}
