// Package tickets reads the file in which `p4 login` keeps its tickets.
// No error from it holds a ticket, or a line that could not be understood.
package tickets

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/textfile"
)

const maxMiB = 4

// protocol matches the start of a P4PORT, which a ticket's key may or may not have.
var protocol = regexp.MustCompile(`^(ssl|tcp)(4|6|46|64)?:`)

// Entry is one line of the file: server=user:ticket.
type Entry struct{ Server, User, Ticket string }

// DefaultPath returns where p4 keeps the file.
func DefaultPath() (string, error) {
	if path := os.Getenv("P4TICKETS"); path != "" {
		return path, nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("P4TICKETS is not set, and %w", err)
	}
	if runtime.GOOS == "windows" {
		return filepath.Join(home, "p4tickets.txt"), nil
	}
	return filepath.Join(home, ".p4tickets"), nil
}

// Find returns the one entry for server and user. An empty one matches any.
func Find(r io.Reader, server, user string) (Entry, error) {
	text, err := textfile.Read(r, maxMiB)
	if err != nil {
		return Entry{}, err
	}
	entries, badLine := parse(string(text))
	found := match(entries, server, user, func(s string) string { return s })
	if len(found) == 0 {
		found = match(entries, server, user, func(s string) string {
			return protocol.ReplaceAllString(strings.ToLower(s), "")
		})
	}
	switch len(found) {
	case 1:
		return found[0], nil
	case 0:
		note := ""
		if badLine > 0 {
			note = fmt.Sprintf(", and line %d is not server=user:ticket", badLine)
		}
		return Entry{}, fmt.Errorf("no ticket for %s on %s: the file has %s%s; run `p4 login -a`",
			orAny("user", user), orAny("server", server), describe(entries), note)
	default:
		return Entry{}, fmt.Errorf("%d tickets match: %s; name the server and the user", len(found), describe(found))
	}
}

// parse returns the distinct entries, and the number of the first line that is not one.
func parse(text string) (entries []Entry, badLine int) {
	seen := map[Entry]bool{}
	for i, line := range strings.Split(text, "\n") {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		server, login, _ := strings.Cut(line, "=")
		user, ticket, _ := strings.Cut(login, ":")
		e := Entry{strings.TrimSpace(server), strings.TrimSpace(user), strings.TrimSpace(ticket)}
		switch {
		case slices.ContainsFunc([]string{e.Server, e.User, e.Ticket}, malformed) || strings.Contains(ticket, ":"):
			if badLine == 0 {
				badLine = i + 1
			}
		case !seen[e]:
			seen[e] = true
			entries = append(entries, e)
		}
	}
	return entries, badLine
}

func malformed(part string) bool {
	return part == "" || !utf8.ValidString(part) ||
		strings.ContainsFunc(part, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
}

func match(entries []Entry, server, user string, key func(string) string) []Entry {
	var found []Entry
	for _, e := range entries {
		if (server == "" || key(e.Server) == key(server)) && (user == "" || e.User == user) {
			found = append(found, e)
		}
	}
	return found
}

func describe(entries []Entry) string {
	if len(entries) == 0 {
		return "no tickets"
	}
	logins := make([]string, len(entries))
	for i, e := range entries {
		logins[i] = e.Server + "=" + e.User
	}
	return safetext.List(logins)
}

func orAny(kind, value string) string {
	if value == "" {
		return "any " + kind
	}
	return kind + " " + safetext.Quote(value)
}
