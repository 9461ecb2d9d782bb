package p4env

import (
	"regexp"
	"strings"

	"github.com/swarmsdk/swarm/internal/safetext"
)

// People paste a ticket into the wrong setting: alone, after its user, or with its whole line.
var (
	bareTicket = regexp.MustCompile(`[0-9A-F]{32,}`) // as p4 prints it; a hash in a path or a host is in lower case
	afterUser  = regexp.MustCompile(`(?s):.+`)
	afterLine  = regexp.MustCompile(`(?s)(=[^:]*):.+`)
)

func hideTickets(value string) string { return bareTicket.ReplaceAllString(value, "[redacted]") }

func quoteUser(user string) string {
	return safetext.Quote(hideTickets(afterUser.ReplaceAllString(user, ":[redacted]")))
}

func quoteServer(server string) string {
	return safetext.Quote(hideTickets(afterLine.ReplaceAllString(server, "$1:[redacted]")))
}

// pastes match what people copy along with a ticket.
var pastes = []struct {
	form *regexp.Regexp
	what string
}{
	{regexp.MustCompile(`(?i)enter (old |new )?password|user \S+ logged in|\S\s*[\r\n]\s*\S`), "p4's prompt or several lines"},
	{regexp.MustCompile(`^\s*\S+=\S+:\S+\s*$|^\s*\S+ \(\S+\) \S+\s*$`), "a whole line of the tickets file"},
	{regexp.MustCompile(`^\s*\S+[:=][0-9A-Fa-f]{32}\s*$`), "a ticket with a name in front"},
}

var quoted = regexp.MustCompile(`(?s)^\s*(".*"|'.*')\s*$`)

// AdviseOnQuotes says which of a user and a secret has quotes around it, or returns "".
// The quotes are still sent, since a password may have some.
func AdviseOnQuotes(user, secret string) string {
	var parts []string
	for _, part := range [][2]string{{"the user", user}, {"the secret", secret}} {
		if quoted.MatchString(part[1]) {
			parts = append(parts, part[0])
		}
	}
	if parts == nil {
		return ""
	}
	return "there are quotes around " + strings.Join(parts, " and ") +
		"; Docker, Compose and cmd.exe can leave them on a variable, so remove them unless they belong there"
}

// Pasted returns what a secret seems to be if it is more than a ticket, or "".
func Pasted(secret string) string {
	for _, paste := range pastes {
		if paste.form.MatchString(secret) {
			return paste.what
		}
	}
	return ""
}
