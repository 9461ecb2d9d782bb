package swarm

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
	"unicode"

	"github.com/swarmsdk/swarm/internal/p4env"
	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/transport"
)

// Credentials are a Perforce user and a ticket, or a password in its place. They
// print, log and marshal without it. White space around a ticket is dropped.
type Credentials struct{ User, Ticket string }

// CredentialsFunc supplies the current login. See [WithCredentials]. A client has one login for
// all its callers, so the context has a call's deadline and cancel, but none of its values.
// The function must not call its own client: that waits until the context ends,
// whatever [WithTimeout] says.
type CredentialsFunc func(context.Context) (Credentials, error)

// Format hides the ticket.
func (c Credentials) Format(f fmt.State, _ rune) {
	fmt.Fprintf(f, "{User:%s Ticket:[redacted]}", safetext.Name(c.User))
}

// LogValue leaves the ticket out.
func (c Credentials) LogValue() slog.Value {
	return slog.GroupValue(slog.String("user", c.User))
}

// MarshalJSON leaves the ticket out. [json.Unmarshal] reads one.
func (c Credentials) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct{ User string }{c.User})
}

// pastedTicket is a ticket with white space around it. A password keeps its own.
var pastedTicket = regexp.MustCompile(`^\s*[0-9A-Fa-f]{32}\s*$`)

// login checks c. source must be safe to print. Its errors do not name the
// user, which may be a pasted "user:ticket".
func (c Credentials) login(source string) (_ transport.Login, err error) {
	user, secret := strings.TrimSpace(c.User), strings.Trim(c.Ticket, "\r\n")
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
	return transport.Login{User: user, Secret: secret, Source: source}, err
}

// useFor makes c the login of a client, for good.
func (c Credentials) useFor(cfg *clientConfig, source string) error {
	login, err := c.login(source)
	cfg.Login = func(context.Context) ([]transport.Login, error) { return []transport.Login{login}, nil }
	return err
}

// TicketFile reads the login from the file that `p4 login` writes, anew at each
// call, so a client picks up a renewed ticket by itself.
//
// An empty path is P4TICKETS, found as by [P4Login], or else ~/.p4tickets
// (%USERPROFILE%\p4tickets.txt on Windows). server is the key that `p4 tickets`
// shows, which need not be P4PORT. An empty server or user matches any; exactly
// one ticket must match. If none does as given, "1666" stands for "localhost:1666"
// and the user may be in another case, as p4 stores them so.
func TicketFile(path, server, user string) CredentialsFunc {
	return offering(func() ([]p4env.Login, error) { return p4env.Ticket(path, server, user) })
}

// P4Login finds the user and secret that p4 would use in the working folder, anew
// at each call.
//
// Each setting comes from the first of: the files named by P4CONFIG, in that folder
// and then each parent; the file P4ENVIRO, which is ~/.p4enviro by default except on Windows;
// the environment; on Windows, the registry, where `p4 set` writes. $home is expanded in any
// value, and $configdir in a P4CONFIG file. Without P4USER, the user is the account's name.
// Unlike p4, it passes over a P4PASSWD that is set beside another P4USER, and uses one from the
// registry at any security level.
//
// A client tries the user's ticket for P4PORT, and after a 401 P4PASSWD. If P4PORT matches
// no key in the tickets file, it tries P4PASSWD first, and then the user's only ticket.
// If P4PORT is set, it sends no ticket whose key has another host's name. An address,
// localhost or an auth.id is not such a name.
//
// It returns one secret: P4PASSWD if there is one, or else the ticket. You can wrap it, as the
// example does. The client then still tries both secrets, provided that you pass on your context,
// change no more than the user's case, and do not share a saved answer between clients.
func P4Login() CredentialsFunc {
	return offering(func() ([]p4env.Login, error) { return p4env.Logins("") })
}
