package swarm

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/swarmsdk/swarm/internal/p4env"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/transport"
)

// loginContext is what a CredentialsFunc gets. It hides the caller's values. Its one value
// lets this package's functions tell the client, past any wrapper, what Credentials has
// no room for: the other secret to try, and where each is from.
type loginContext struct {
	context.Context
	offers *sync.Map // from an answer's key to its []p4env.Login
}

type offersKey struct{}

func (c loginContext) Value(key any) any {
	if key == (offersKey{}) {
		return c.offers
	}
	return nil
}

// offering answers with the password among the logins that find gives, or else with the first.
func offering(find func() ([]p4env.Login, error)) CredentialsFunc {
	return func(ctx context.Context) (Credentials, error) {
		logins, err := find()
		if err != nil {
			return Credentials{}, err
		}
		chosen := logins[max(0, slices.IndexFunc(logins, func(l p4env.Login) bool { return l.IsPassword }))]
		answer := Credentials{User: chosen.User, Ticket: chosen.Secret}
		if offers, ok := ctx.Value(offersKey{}).(*sync.Map); ok {
			offers.Store(answer.key(), logins)
		}
		return answer, nil
	}
}

// key is the same for two spellings of one login.
func (c Credentials) key() Credentials {
	l, _ := c.login("")
	return Credentials{User: rules.Fold(l.User), Ticket: l.Secret}
}

// forClient returns the logins for one client: f's answer, or all that were offered with it.
func (f CredentialsFunc) forClient() transport.LoginFunc {
	offers := new(sync.Map) // outlives a call, since f may remember its answer
	return func(ctx context.Context) (logins []transport.Login, _ error) {
		answer, err := f(loginContext{ctx, offers})
		if err != nil {
			return nil, callbackError(ctx, err)
		}
		if answer.User == "" {
			return nil, errors.New("the user is empty; a CredentialsFunc gets none of the caller's values, so make a client for each user")
		}
		value, _ := offers.Load(answer.key())
		offered, ok := value.([]p4env.Login)
		if !ok {
			offered = []p4env.Login{{Secret: answer.Ticket, Source: "the secret from WithCredentials"}}
		}
		for _, l := range offered {
			login, err := Credentials{User: answer.User, Ticket: l.Secret}.login(l.Source)
			if err != nil {
				return nil, err
			}
			logins = append(logins, login)
		}
		return logins, nil
	}
}
