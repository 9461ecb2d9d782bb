package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"unicode"

	"github.com/swarmsdk/swarm/internal/p4env"
	"github.com/swarmsdk/swarm/internal/safetext"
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
// one ticket must match. If none does as given, "1666" stands for "localhost:1666"
// and the user may be in another case, as p4 stores them so.
func TicketFile(path, server, user string) CredentialsFunc {
	return func(context.Context) (Credentials, error) {
		entry, err := p4env.FindTicket(cmp.Or(path, os.Getenv("P4TICKETS")), server, user)
		return Credentials{User: entry.User, Ticket: entry.Ticket}, err
	}
}

// P4Login finds the user and ticket that p4 would use in the working folder, anew
// at each call.
//
// Each of P4USER, P4PASSWD, P4PORT and P4TICKETS comes from the first of: the
// files named by P4CONFIG, in that folder and then each parent; the file P4ENVIRO
// (~/.p4enviro by default, except on Windows); the environment. The Windows
// registry, where `p4 set` writes unless P4ENVIRO is set, is not read.
//
// Without P4USER, the user is the account's name. Without P4PASSWD, the ticket
// comes from the tickets file: the user's only one, or of several the one for
// P4PORT. If that leaves a choice, it is an error.
func P4Login() CredentialsFunc { return fromP4(p4env.Settings.Login) }

func fromP4(find func(p4env.Settings) (p4env.Entry, error)) CredentialsFunc {
	return func(context.Context) (Credentials, error) {
		settings, err := p4env.Load()
		if err != nil {
			return Credentials{}, err
		}
		entry, err := find(settings)
		return Credentials{User: entry.User, Ticket: entry.Ticket}, err
	}
}
