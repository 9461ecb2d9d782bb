package p4env

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"os/user"
	"runtime"
	"strings"
	"unicode/utf8"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// Login is a user, and a secret to try.
type Login struct {
	User, Secret string
	Source       string // says where they are from, and is safe to print
	IsPassword   bool
}

// Logins returns what to try, in order, for a user or, if that is "", for p4's own.
func Logins(user string) ([]Login, error) {
	p, err := load()
	if err != nil {
		return nil, err
	}
	switch user = userName(cmp.Or(user, p.get("P4USER"))); {
	case user == "":
		return nil, errors.New("P4USER is not set, and the account has no name")
	case !utf8.ValidString(user):
		return nil, errors.New("P4USER is not valid UTF-8; save the file that sets it as UTF-8")
	}
	ticket, guessed, err := p.ticket(user)
	password := Login{User: user, Secret: p.password(user), Source: "P4PASSWD as " + quoteUser(user), IsPassword: true}
	switch {
	case password.Secret == "" && err != nil && strings.TrimSpace(p.get("P4PASSWD")) != "":
		return nil, fmt.Errorf("%w; P4PASSWD is another user's: to use it, set P4USER to %s in the same place", err, quoteUser(user))
	case password.Secret == "":
		return []Login{ticket}, err
	case err != nil:
		return []Login{password}, nil //nolint:nilerr // The password needs no tickets file.
	case guessed: // it may be for another server
		return []Login{password, ticket}, nil
	}
	return []Login{ticket, password}, nil
}

// password returns the first P4PASSWD that is user's. One belongs to the P4USER beside it,
// or else to p4's own. With no P4USER at all, a SWARM_USER beside it will do.
func (p places) password(user string) string {
	var own places
	for _, s := range p {
		owner := cmp.Or(s["P4USER"], p.get("P4USER"))
		if rules.Fold(userName(owner)) == rules.Fold(user) || owner == "" && s["SWARM_USER"] != "" {
			own = append(own, s)
		}
	}
	return strings.Trim(own.get("P4PASSWD"), "\r\n")
}

// ticket returns user's ticket for P4PORT. Since a ticket's key need not be P4PORT,
// it otherwise guesses the only one that the user has.
func (p places) ticket(user string) (_ Login, guessed bool, _ error) {
	path, port := p.get("P4TICKETS"), cmp.Or(p.get("P4PORT"), "perforce:1666")
	e, err := findIn(path, port, user)
	if !errors.Is(err, errNoTicket) {
		return e.login(), false, err
	}
	const choose = "choose by P4PORT, set to the key for this program alone, or give the key to TicketFile"
	e, err = findIn(path, "", user)
	host := hostOf(e.Server) // localhost for an auth.id
	switch {
	case errors.Is(err, errSeveral):
		err = fmt.Errorf("%w; P4PORT (%s) matches no key, and a server with auth.id is stored under that name; %s", err, quoteServer(port), choose)
	case err == nil && p.get("P4PORT") != "" && host != hostOf(port) && host != "localhost" && net.ParseIP(host) == nil:
		err = fmt.Errorf("the user's only ticket, %s, is for another host than P4PORT (%s); run `p4 login -a` or, if they are one server, %s",
			safetext.Quote(e.name()), quoteServer(port), choose)
	}
	return e.login(), true, err
}

func hostOf(server string) string {
	server = plainServer(server)
	return strings.Trim(server[:strings.LastIndexByte(server, ':')], "[]")
}

func userName(name string) string {
	variable := "USER"
	if runtime.GOOS == "windows" {
		variable = "USERNAME"
	}
	name = cmp.Or(strings.TrimSpace(name), strings.TrimSpace(os.Getenv(variable)))
	if name == "" {
		if account, err := user.Current(); err == nil {
			name = account.Username[strings.LastIndexByte(account.Username, '\\')+1:] // without a Windows domain
		}
	}
	return strings.ReplaceAll(name, " ", "_")
}
