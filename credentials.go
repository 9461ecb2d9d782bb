package swarm

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"unicode"

	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/tickets"
)

// Credentials are a Perforce user and a ticket. They print and log without the ticket.
type Credentials struct{ User, Ticket string }

// CredentialsFunc supplies the current login. See [WithCredentials].
type CredentialsFunc func(context.Context) (Credentials, error)

// Format implements [fmt.Formatter], and hides the ticket.
func (c Credentials) Format(f fmt.State, _ rune) {
	fmt.Fprintf(f, "{User:%s Ticket:[redacted]}", safetext.Name(c.User))
}

// LogValue implements [slog.LogValuer], and leaves the ticket out.
func (c Credentials) LogValue() slog.Value {
	return slog.GroupValue(slog.String("user", c.User))
}

// login checks c. Its errors do not name the user, which may be a pasted "user:ticket".
func (c Credentials) login() (user, secret string, err error) {
	user, secret = strings.TrimSpace(c.User), strings.Trim(c.Ticket, "\r\n")
	switch {
	case user == "":
		err = errors.New("the user is empty")
	case strings.Contains(user, ":") || strings.ContainsFunc(user, unicode.IsControl):
		err = errors.New("the user must not contain a colon or control characters")
	case secret == "":
		err = errors.New("the ticket is empty; `p4 login -a -p` prints one")
	}
	return user, secret, err
}

// TicketFile reads the login from the file that `p4 login` writes, anew at each
// call, so a client picks up a renewed ticket by itself.
//
// An empty path is P4TICKETS or, without it, ~/.p4tickets
// (%USERPROFILE%\p4tickets.txt on Windows). server is the key that `p4 tickets`
// shows, which need not be P4PORT. An empty server or user matches any; exactly
// one ticket must match.
func TicketFile(path, server, user string) CredentialsFunc {
	return func(context.Context) (Credentials, error) {
		entry, err := findTicket(path, server, user)
		return Credentials{User: entry.User, Ticket: entry.Ticket}, err
	}
}

func findTicket(path, server, user string) (entry tickets.Entry, err error) {
	if path == "" {
		if path, err = tickets.DefaultPath(); err != nil {
			return entry, err
		}
	}
	file, err := os.Open(path)
	if err != nil {
		return entry, fmt.Errorf("tickets file: %w; `p4 login -a` writes it", err)
	}
	defer file.Close()
	if entry, err = tickets.Find(file, server, user); err != nil {
		return entry, fmt.Errorf("tickets file %s: %w", safetext.Name(path), err)
	}
	return entry, nil
}
