package p4env

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/textfile"
)

const maxMiB = 4

// protocol matches the start of a P4PORT, which a ticket's key may or may not have.
var protocol = regexp.MustCompile(`^(ssl|tcp)(4|6|46|64)?:`)

// Entry is one line of the file: server=user:ticket.
type Entry struct{ Server, User, Ticket string }

func (e Entry) name() string { return e.Server + "=" + e.User }

func (e Entry) login() Login {
	return Login{User: e.User, Secret: e.Ticket, Source: "the tickets file's entry " + safetext.Quote(e.name())}
}

// Ticket returns the one ticket for server and user. An empty path is p4's own file.
func Ticket(path, server, user string) ([]Login, error) {
	if path == "" {
		p, err := load()
		if err != nil {
			return nil, err
		}
		path = p.get("P4TICKETS")
	}
	e, err := findIn(path, server, user)
	if errors.Is(err, errSeveral) {
		err = fmt.Errorf("%w; name the server and the user", err)
	}
	return []Login{e.login()}, err
}

func findIn(path, server, user string) (entry Entry, err error) {
	if strings.HasPrefix(path, "$home") {
		return entry, errors.New("the home folder is unknown; set P4TICKETS to the tickets file's path")
	}
	file, err := os.Open(path)
	if err != nil {
		if failure := (*fs.PathError)(nil); errors.As(err, &failure) {
			failure.Path = hideTickets(failure.Path)
		}
		return entry, fmt.Errorf("tickets file: %w; `p4 login -a` writes it", err)
	}
	defer file.Close()
	if entry, err = find(file, server, user); err != nil {
		return entry, fmt.Errorf("tickets file %s: %w", safetext.Name(path), err)
	}
	return entry, nil
}

var errNoTicket, errSeveral = errors.New("no ticket"), errors.New("tickets match")

func find(r io.Reader, server, user string) (Entry, error) {
	text, err := textfile.Read(r, maxMiB)
	if err != nil {
		return Entry{}, err
	}
	entries, badLine := parse(string(text))
	switch found := closest(entries, server, user); len(found) {
	case 1:
		return found[0], nil
	case 0:
		note := ""
		if badLine > 0 {
			note = fmt.Sprintf(", and line %d is not server=user:ticket", badLine)
		}
		advice := cmp.Or(AdviseOnQuotes(user, ""), "run `p4 login -a`")
		return Entry{}, fmt.Errorf("%w for %s on %s: the file has %s%s; %s",
			errNoTicket, orAny("user", user, quoteUser), orAny("server", server, quoteServer), describe(entries), note, advice)
	default:
		return Entry{}, fmt.Errorf("%d %w: %s", len(found), errSeveral, describe(found))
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
		e := Entry{Server: strings.TrimSpace(server), User: strings.TrimSpace(user), Ticket: strings.TrimSpace(ticket)}
		switch {
		case slices.ContainsFunc([]string{e.Server, e.User, e.Ticket}, malformed) || strings.Contains(ticket, ":"):
			badLine = cmp.Or(badLine, i+1)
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

// closest returns the entries that match exactly or, failing that, as p4 may have
// stored them: where case is ignored, it stores the user in lower case.
func closest(entries []Entry, server, user string) (found []Entry) {
	exact := rules.KeyFor(false)
	for _, userKey := range []rules.Key{exact, rules.Fold} {
		for _, serverKey := range []rules.Key{exact, plainServer} {
			for _, e := range entries {
				if (server == "" || serverKey(e.Server) == serverKey(server)) && (user == "" || userKey(e.User) == userKey(user)) {
					found = append(found, e)
				}
			}
			if found != nil {
				return found
			}
		}
	}
	return nil
}

// plainServer drops the protocol, and adds the host that p4 gives a key with none.
func plainServer(server string) string {
	if server = protocol.ReplaceAllString(strings.ToLower(server), ""); !strings.Contains(server, ":") {
		return "localhost:" + server
	}
	return server
}

func describe(entries []Entry) string {
	if len(entries) == 0 {
		return "no tickets"
	}
	logins := make([]string, len(entries))
	for i, e := range entries {
		logins[i] = e.name()
	}
	return safetext.List(logins)
}

func orAny(kind, value string, quote func(string) string) string {
	if value == "" {
		return "any " + kind
	}
	return kind + " " + quote(value)
}
