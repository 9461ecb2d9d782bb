package demo

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/rules"
)

// Name makes a user's or a group's name safe for a terminal.
func Name(name string) string {
	if quoted := strconv.Quote(name); quoted[1:len(quoted)-1] != name {
		return quoted
	}
	return name
}

var plainWord = regexp.MustCompile(`^[\w.-]+$`)

// ShellWord quotes name for a POSIX shell. The result is safe for a terminal too.
func ShellWord(name string) string {
	switch {
	case plainWord.MatchString(name):
		return name
	case utf8.ValidString(name) && !strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }):
		return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
	}
	var escaped []byte
	for _, b := range []byte(name) {
		escaped = fmt.Appendf(escaped, `\%03o`, b)
	}
	return `"$(printf '` + string(escaped) + `')"`
}

// CountGroups returns "1 group" or "2 groups".
func CountGroups(n int) string {
	if n == 1 {
		return "1 group"
	}
	return fmt.Sprint(n, " groups")
}

// SameName reports whether the server of dir takes a and b for one name.
func SameName(dir *swarm.Directory, a, b string) bool {
	return a == b || dir.CaseInsensitive() && rules.Fold(a) == rules.Fold(b)
}
