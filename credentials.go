package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
	"sync/atomic"
	"unicode"

	"github.com/swarmsdk/swarm/internal/p4env"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// Credentials are a Perforce user and a ticket, or a password in its place. They
// print and log without it. White space around a ticket is dropped.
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

// pastedTicket is a ticket with white space around it. A password keeps its own.
var pastedTicket = regexp.MustCompile(`^\s*[0-9A-Fa-f]{32}\s*$`)

// login checks c. Its errors do not name the user, which may be a pasted "user:ticket".
func (c Credentials) login() (user, secret string, err error) {
	user, secret = strings.TrimSpace(c.User), strings.Trim(c.Ticket, "\r\n")
	if pastedTicket.MatchString(secret) {
		secret = strings.TrimSpace(secret)
	}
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

// backup is a second secret for a login. Credentials has no room for one, and a
// function that clients share cannot know who was refused, so each asking client
// passes a place for it in the context.
type backup struct {
	of     Credentials
	secret string
}

type backupKey struct{}

// secrets returns f's login, and then its backup if it has one.
func (f CredentialsFunc) secrets(ctx context.Context) (user string, secrets []string, err error) {
	var offered atomic.Pointer[backup]
	creds, err := f(context.WithValue(ctx, backupKey{}, &offered))
	if err != nil {
		return "", nil, err
	}
	user, secret, err := creds.login()
	secrets = []string{secret}
	// A function around P4Login may have answered with another login.
	if b := offered.Load(); b != nil && b.of == creds {
		if _, second, err := (Credentials{user, b.secret}).login(); err == nil && second != secret {
			secrets = append(secrets, second)
		}
	}
	return user, secrets, err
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
		entry, err := p4env.FindTicket(cmp.Or(path, p4env.Settings{}.Get("P4TICKETS")), server, user)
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
// In any value, $home is the home folder; in a P4CONFIG file, $configdir is that
// file's. Without P4USER, the user is the account's name, with "_" for each space.
//
// The ticket comes from the tickets file: the user's only one, or of several the
// one for P4PORT, which is perforce:1666 by default. A client tries that first, and
// P4PASSWD after a 401 or if the file gives none. A function of yours that calls
// this one should pass the client's context on: with any other there is no second
// try, and P4PASSWD wins.
func P4Login() CredentialsFunc { return fromP4(p4env.Settings.Login) }

func fromP4(find func(p4env.Settings) (p4env.Entry, error)) CredentialsFunc {
	return func(ctx context.Context) (Credentials, error) {
		settings, err := p4env.Load()
		if err != nil {
			return Credentials{}, err
		}
		entry, err := find(settings)
		place, ok := ctx.Value(backupKey{}).(*atomic.Pointer[backup])
		if !ok {
			return Credentials{User: entry.User, Ticket: cmp.Or(entry.Password, entry.Ticket)}, err
		}
		creds := Credentials{User: entry.User, Ticket: entry.Ticket}
		place.Store(&backup{creds, entry.Password})
		return creds, err
	}
}
