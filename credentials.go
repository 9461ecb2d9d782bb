package swarm

import (
	"cmp"
	"context"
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
// print and log without it. White space around a ticket is dropped.
type Credentials struct{ User, Ticket string }

// CredentialsFunc supplies the current login. See [WithCredentials]. It must not call the
// client that it serves: that waits until the context ends, whatever [WithTimeout] says.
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

// from checks c, and returns it as a client's only login. source must be safe to print.
func (c Credentials) from(source string) ([]transport.Login, error) {
	user, secret, err := c.login()
	return []transport.Login{{User: user, Secret: secret, Source: source}}, err
}

// useFor makes c the login of a client, for good.
func (c Credentials) useFor(cfg *clientConfig, source string) error {
	logins, err := c.from(source)
	cfg.Login = func(context.Context) ([]transport.Login, error) { return logins, nil }
	return err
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
	return offering(func() ([]p4env.Login, error) {
		entry, err := p4env.FindTicket(cmp.Or(path, p4env.Settings{}.Get("P4TICKETS")), server, user)
		if errors.Is(err, p4env.ErrSeveral) {
			err = fmt.Errorf("%w; name the server and the user", err)
		}
		return []p4env.Login{entry.Login()}, err
	})
}

// P4Login finds the user and secret that p4 would use in the working folder, anew
// at each call.
//
// Each of P4USER, P4PASSWD, P4PORT and P4TICKETS comes from the first of: the
// files named by P4CONFIG, in that folder and then each parent; the file P4ENVIRO
// (~/.p4enviro by default, except on Windows); the environment; on Windows, the
// registry's Software\Perforce\Environment, where `p4 set` writes. P4CONFIG may be set
// in the last three, and P4ENVIRO in the last two.
//
// In any value, $home is the home folder; in a P4CONFIG file, $configdir is that
// file's. Without P4USER, the user is the account's name. Spaces in either become "_".
//
// A client tries the user's ticket for P4PORT, which is perforce:1666 by default,
// and after a 401 P4PASSWD. If P4PORT matches no key in the tickets file, it tries
// P4PASSWD first, and then the user's only ticket, which may be for another server.
//
// It uses a P4PASSWD from the registry, which p4 ignores from security level 2. It reads
// the machine's registry key for any account; p4 needs the right to write it, which most lack.
//
// You can wrap it in a function of your own, as the example does. It returns one
// secret: P4PASSWD if that is set, and otherwise the ticket. It hands the others to
// the client through the context, so pass on the one that you were given. The client
// tries them all if you return the login as it is, or change only the user's case.
// Otherwise, or if you remembered the login for another client, it tries only what you return.
func P4Login() CredentialsFunc { return fromP4(p4env.Settings.Logins) }

func fromP4(find func(p4env.Settings) ([]p4env.Login, error)) CredentialsFunc {
	return offering(func() ([]p4env.Login, error) {
		settings, err := p4env.Load()
		if err != nil {
			return nil, err
		}
		return find(settings)
	})
}
