package swarm

import (
	"context"
	"slices"
	"sync"

	"github.com/swarmsdk/swarm/internal/p4env"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/transport"
)

// offers lets this package's CredentialsFuncs tell a client more than Credentials
// has room for: the other secrets to try, and where each is from. A caller's function
// may stand between the two, so the client passes its offers in the context.
type offers struct {
	mu       sync.Mutex
	byAnswer map[Credentials][]p4env.Login
}

type offersKey struct{}

// offering answers with the password among the logins that find gives, or else with the first.
func offering(find func() ([]p4env.Login, error)) CredentialsFunc {
	return func(ctx context.Context) (Credentials, error) {
		logins, err := find()
		if err != nil {
			return Credentials{}, err
		}
		chosen := logins[max(0, slices.IndexFunc(logins, func(l p4env.Login) bool { return l.IsPassword }))]
		answer := Credentials{User: chosen.User, Ticket: chosen.Secret}
		if o, ok := ctx.Value(offersKey{}).(*offers); ok {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.byAnswer[answer.key()] = logins
		}
		return answer, nil
	}
}

// key is the same for two spellings of one login.
func (c Credentials) key() Credentials {
	user, secret, _ := c.login()
	return Credentials{User: rules.Fold(user), Ticket: secret}
}

// take returns what was offered with an answer, and forgets the rest. It keeps
// that offer, since a function that remembers its answer makes no new one.
func (o *offers) take(answer Credentials) []p4env.Login {
	o.mu.Lock()
	defer o.mu.Unlock()
	logins := o.byAnswer[answer.key()]
	o.byAnswer = map[Credentials][]p4env.Login{answer.key(): logins}
	return logins
}

// forClient returns the logins for one client: f's answer, or all that were offered with it.
func (f CredentialsFunc) forClient() transport.LoginFunc {
	o := &offers{byAnswer: map[Credentials][]p4env.Login{}}
	return func(ctx context.Context) (logins []transport.Login, _ error) {
		answer, err := f(context.WithValue(ctx, offersKey{}, o))
		if err != nil {
			return nil, callbackError(ctx, err)
		}
		for _, l := range o.take(answer) {
			c := Credentials{User: l.User, Ticket: l.Secret}
			if c.key().User == answer.key().User {
				c.User = answer.User // as f spells it
			}
			if more, err := c.from(l.Source); err == nil {
				logins = append(logins, more...)
			}
		}
		if logins == nil {
			return answer.from("the secret from WithCredentials")
		}
		return logins, nil
	}
}
