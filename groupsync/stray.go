package groupsync

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

var word = regexp.MustCompile(`^[-+.\w]{0,40}`)

// notJSON reports the broken token that starts rest. If a character outside ASCII
// broke it, that replaces cause, since encoding/json may name only its first byte.
func notJSON(rest []byte, cause error) error {
	where := "outside a string"
	if start := word.Find(rest); cutLiteral.Match(start) {
		rest = rest[len(start):]
	} else if text, isString := bytes.CutPrefix(rest, []byte(`"`)); isString {
		rest, where = brokenEscape(text), "in an escape"
	}
	if r, size := utf8.DecodeRune(rest); size > 1 {
		cause = fmt.Errorf("invalid character %#U %s", r, where)
	}
	return fmt.Errorf("not valid JSON: %w", cause)
}

// brokenEscape returns a string's text from where an escape breaks, if that is its first fault.
func brokenEscape(text []byte) []byte {
	for i := 0; i+1 < len(text) && text[i] >= ' ' && text[i] != '"'; i++ {
		if text[i] != '\\' {
			continue
		}
		if i++; text[i] == 'u' {
			digits := text[i+1 : min(i+5, len(text))]
			if bad := bytes.TrimLeft(digits, "0123456789abcdefABCDEF"); len(bad) > 0 {
				return text[i+1+len(digits)-len(bad):]
			}
		} else if strings.IndexByte(`"\/bfnrt`, text[i]) < 0 {
			return text[i:]
		}
	}
	return nil
}
