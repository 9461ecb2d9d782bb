package p4env

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/user"
	"runtime"
	"strings"
	"unicode/utf8"

	"github.com/swarmsdk/swarm/internal/safetext"
)

const defaultPort = "perforce:1666"

// Login is a user, and a secret to try.
type Login struct {
	User, Secret string
	Source       string // says where they are from, and is safe to print
	IsPassword   bool
}

// Login returns the entry as one.
func (e Entry) Login() Login {
	return Login{User: e.User, Secret: e.Ticket, Source: "the tickets file's entry " + safetext.Quote(e.name())}
}

// Logins returns what to try, in order: a ticket that P4PORT matches, P4PASSWD, and
// a ticket that is only guessed.
func (s Settings) Logins() ([]Login, error) {
	given := strings.TrimSpace(s.Get("P4USER"))
	if given == "" {
		given = accountName()
	}
	name := strings.ReplaceAll(given, " ", "_")
	switch {
	case name == "":
		return nil, errors.New("P4USER is not set, and the account has no name")
	case !utf8.ValidString(name):
		return nil, errors.New("P4USER is not valid UTF-8; save the file that sets it as UTF-8")
	}
	e, guessed, err := s.Ticket(name)
	ticket, password := e.Login(), s.Get("P4PASSWD")
	if password == "" {
		return []Login{ticket}, err
	}
	withPassword := func(user string) Login {
		return Login{User: user, Secret: password, Source: "P4PASSWD as " + quoteUser(user), IsPassword: true}
	}
	// The user stays as given: where case matters, a ticket under another spelling is someone else's.
	ticket.User = name
	logins := []Login{withPassword(name)}
	if given != name { // next, with its spaces: a proxy in front of Swarm may know it so
		logins = append(logins, withPassword(given))
	}
	switch {
	case err != nil:
		return logins, nil //nolint:nilerr // The password needs no tickets file.
	case guessed:
		return append(logins, ticket), nil
	}
	return append([]Login{ticket}, logins...), nil
}

// Ticket returns user's ticket for P4PORT. Since a ticket's key need not be P4PORT,
// it otherwise guesses the only one that the user has.
func (s Settings) Ticket(user string) (e Entry, guessed bool, err error) {
	path, port := s.Get("P4TICKETS"), cmp.Or(s.Get("P4PORT"), defaultPort)
	if e, err = FindTicket(path, port, user); !errors.Is(err, errNoTicket) {
		return e, false, err
	}
	if e, err = FindTicket(path, "", user); errors.Is(err, ErrSeveral) {
		err = fmt.Errorf("%w; P4PORT (%s) matches no key, and a server with auth.id is stored under that name; "+
			"choose by P4PORT, set to the key for this program alone, or give the key to TicketFile", err, quoteServer(port))
	}
	return e, true, err
}

// accountName returns p4's default user, from the environment or the system, or "".
func accountName() string {
	variable := "USER"
	if runtime.GOOS == "windows" {
		variable = "USERNAME"
	}
	if name := strings.TrimSpace(os.Getenv(variable)); name != "" {
		return name
	}
	account, err := user.Current()
	if err != nil {
		return ""
	}
	return account.Username[strings.LastIndexByte(account.Username, '\\')+1:] // without a Windows domain
}
