package groupsync

import (
	"bytes"
	"fmt"
	"regexp"
	"unicode/utf8"

	"github.com/swarmsdk/swarm/internal/jsonscan"
)

var (
	word       = regexp.MustCompile(`^[-+.\w]*`)
	badEscapes = regexp.MustCompile(`\\(?:u[[:xdigit:]]{0,3})?([[:^ascii:]])|\\.`)
)

// notJSON reports the broken token that starts rest. If a character outside ASCII
// broke it, that replaces cause, since encoding/json may name only its first byte.
func notJSON(rest []byte, cause error) error {
	suspect, where := suspectIn(rest)
	if r, size := utf8.DecodeRune(suspect); size > 1 {
		cause = fmt.Errorf("invalid character %#U %s", r, where)
	}
	return fmt.Errorf("not valid JSON: %w", cause)
}

func suspectIn(rest []byte) (suspect []byte, where string) {
	if line, _, _ := bytes.Cut(rest, []byte("\n")); bytes.HasPrefix(line, []byte(`"`)) {
		for _, escape := range badEscapes.FindAllSubmatch(line[:min(jsonscan.EndOfString(line, 0), len(line))], -1) {
			if escape[1] != nil {
				return escape[1], "in an escape"
			}
		}
	}
	if start := word.Find(rest); cutLiteral.Match(start) {
		rest = rest[len(start):]
	}
	return rest, "outside a string"
}
