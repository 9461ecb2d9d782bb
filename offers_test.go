package swarm_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

func TestTheTicketComesFirstAndP4PASSWDAfterA401(t *testing.T) {
	NoP4(t)
	t.Setenv("P4USER", "bob")
	t.Setenv("P4PASSWD", "pw")
	t.Setenv("P4TICKETS", "tickets")
	var valid string
	var sent []string
	server := func(r *http.Request) (*http.Response, error) {
		_, secret, _ := r.BasicAuth()
		if sent = append(sent, secret); secret != valid {
			return Response(401, ""), nil
		}
		return Response(200, "{}"), nil
	}
	shared := swarm.P4Login()
	wrapped := func(ctx context.Context) (swarm.Credentials, error) { return shared(ctx) }
	clients := []*swarm.Client{
		InMemory(t, server, swarm.WithCredentials(shared)), InMemory(t, server, swarm.WithCredentials(shared)), InMemory(t, server, swarm.WithCredentials(wrapped)),
	}
	for _, step := range []struct{ saved, valid, sent string }{
		{"T1", "T1", "T1"},
		{"T2", "T2", "T1 T2"},
		{"T3", "pw", "T2 T3 pw"},
		{"T3", "pw", "pw"},
		{"T4", "T4", "pw T4"},
		{"T4", "neither", "T4 pw"},
		{"T4", "neither", "T4 pw"},
		{"pw", "neither", "T4 pw"},
		{"pw", "neither", "pw"},
	} {
		WriteFile(t, "tickets", "perforce:1666=bob:"+step.saved)
		for _, c := range clients {
			valid, sent = step.valid, nil
			WantEqual(t, "logged in", Ping(t.Context(), c) == nil, valid != "neither")
			WantNames(t, fmt.Sprint("sent at ", step), sent, Names(step.sent)...)
		}
	}

	// The password is for p4's login alone.
	sent = nil
	WantKinds(t, Ping(t.Context(), InMemory(t, server, swarm.WithCredentials(func(ctx context.Context) (swarm.Credentials, error) {
		_, err := shared(ctx)
		return swarm.Credentials{User: "eve", Ticket: "other"}, err
	}))), swarm.ErrUnauthorized)
	WantNames(t, "sent for another user", sent, "other")
}

func TestTheFirstLoginWithAPassword(t *testing.T) {
	NoP4(t)
	t.Setenv("P4USER", "Bob")
	t.Setenv("P4PASSWD", "pw")
	WriteFile(t, "one", "perforce:1666=bob:T")
	WriteFile(t, "choice", "s=bob:T\nother=bob:U")
	for tickets, want := range map[string]string{"one": "Bob:T", "choice": "Bob:pw", "missing": "Bob:pw", ".": "Bob:pw"} {
		t.Setenv("P4TICKETS", tickets)
		Check(t, Ping(t.Context(), InMemory(t, func(r *http.Request) (*http.Response, error) {
			user, secret, _ := r.BasicAuth()
			WantEqual(t, "login with the tickets in "+tickets, user+":"+secret, want)
			return Response(200, "{}"), nil
		}, swarm.WithCredentials(swarm.P4Login()))))
	}
}

func TestGoroutinesShareTheTurnToP4PASSWD(t *testing.T) {
	NoP4(t)
	WriteFile(t, "enviro", "P4USER=bob\nP4PASSWD=pw\nP4TICKETS=tickets")
	WriteFile(t, "tickets", "perforce:1666=bob:STALE")
	t.Setenv("P4ENVIRO", "enviro")
	synctest.Test(t, func(t *testing.T) {
		var requests atomic.Int64
		c := InMemory(t, acceptsOnly("pw", &requests), swarm.WithCredentials(swarm.P4Login()))
		var wg sync.WaitGroup
		for range 50 {
			wg.Go(func() { WantEqual(t, "error", errors.Join(Ping(t.Context(), c), Ping(t.Context(), c)), nil) })
		}
		wg.Wait()
		WantEqual(t, "requests", requests.Load(), 150)
	})
}

func TestSteadyCallsSettleOnTheSecretThatWorks(t *testing.T) {
	type began struct{}
	for name, tt := range map[string]struct{ key, first, second string }{
		"a stale password, and a ticket under an auth.id": {"localhost:master", "T1", "T2"},
		"an expired ticket, and a good password":          {"perforce:1666", "pw", "T2"},
	} {
		NoP4(t)
		setenv(t, "P4USER=bob,P4PASSWD=pw,P4TICKETS=t")
		synctest.Test(t, func(t *testing.T) {
			var mu sync.Mutex
			var valid string
			var settled time.Time
			c := InMemory(t, func(r *http.Request) (*http.Response, error) {
				time.Sleep(150 * time.Millisecond)
				mu.Lock()
				defer mu.Unlock()
				if _, secret, _ := r.BasicAuth(); secret == valid {
					settled = cmp.Or(settled, time.Now())
					return Response(200, "{}"), nil
				}
				if start := r.Context().Value(began{}).(time.Time); !settled.IsZero() && start.After(settled) {
					t.Errorf("%s: a call that began %v after the first success sent a refused secret", name, start.Sub(settled))
				}
				return Response(401, ""), nil
			}, swarm.WithCredentials(swarm.P4Login()))
			for i, secret := range []string{tt.first, tt.second} {
				valid, settled = secret, time.Time{}
				WriteFile(t, "t", fmt.Sprint(tt.key, "=bob:T", i+1))
				var wg sync.WaitGroup
				for range 60 {
					wg.Go(func() { WantEqual(t, "error", Ping(context.WithValue(t.Context(), began{}, time.Now()), c), nil) })
					time.Sleep(50 * time.Millisecond)
				}
				wg.Wait()
			}
		})
	}
}

func TestALateReplyBringsNoLoginBack(t *testing.T) {
	for _, renewed := range []string{"T1", "T2"} { // Swarm takes the same ticket again, or a new one
		NoP4(t)
		setenv(t, "P4USER=bob,P4PASSWD=pw,P4TICKETS=t")
		WriteFile(t, "t", "perforce:1666=bob:T1")
		synctest.Test(t, func(t *testing.T) {
			valid, sent, late := "pw", []string(nil), make(chan struct{})
			c := InMemory(t, func(r *http.Request) (*http.Response, error) {
				_, secret, _ := r.BasicAuth()
				if sent = append(sent, secret); secret != valid {
					return Response(401, ""), nil
				}
				if len(sent) == 2 {
					<-late
				}
				return Response(200, "{}"), nil
			}, swarm.WithCredentials(swarm.P4Login()))
			go func() { WantEqual(t, "the slow call's error", Ping(t.Context(), c), nil) }()
			synctest.Wait()
			Check(t, Ping(t.Context(), c))
			valid = renewed
			WriteFile(t, "t", "perforce:1666=bob:"+renewed)
			Check(t, Ping(t.Context(), c))
			close(late)
			synctest.Wait()
			Check(t, Ping(t.Context(), c))
			WantNames(t, "sent", sent, "T1", "pw", "T1", "pw", "pw", renewed, renewed)
		})
	}
}

// attempts returns the logins that a new client sends to a server which takes only one.
func attempts(t *testing.T, login swarm.CredentialsFunc, valid string) string {
	t.Helper()
	var sent []string
	err := Ping(t.Context(), InMemory(t, func(r *http.Request) (*http.Response, error) {
		user, secret, _ := r.BasicAuth()
		if sent = append(sent, user+":"+secret); user+":"+secret != valid {
			return Response(401, ""), nil
		}
		return Response(200, "{}"), nil
	}, swarm.WithCredentials(login)))
	WantEqual(t, "logged in", err == nil, sent[len(sent)-1] == valid)
	return strings.Join(sent, " ")
}

func TestAGuessedTicketComesAfterP4PASSWD(t *testing.T) {
	NoP4(t)
	setenv(t, "P4USER=bob,P4PASSWD=pw,P4PORT=staging:1666,P4TICKETS=t")
	WriteFile(t, "t", "localhost:master.1=bob:PROD")
	WantEqual(t, "with a good password", attempts(t, swarm.P4Login(), "bob:pw"), "bob:pw")
	WantEqual(t, "with a stale one", attempts(t, swarm.P4Login(), "bob:PROD"), "bob:pw bob:PROD")
}

func TestANameWithSpacesIsSentAsP4SpellsIt(t *testing.T) {
	NoP4(t)
	setenv(t, "P4USER=jo smith,P4PASSWD=pw")
	WantEqual(t, "sent", attempts(t, swarm.P4Login(), ""), "jo_smith:pw")
}

func TestFunctionsAroundP4Login(t *testing.T) {
	NoP4(t)
	setenv(t, "P4USER=Bob,P4PASSWD=pw,P4TICKETS=t")
	WriteFile(t, "t", "perforce:1666=bob:T")
	remembering := func() swarm.CredentialsFunc {
		var c swarm.Credentials
		return func(ctx context.Context) (_ swarm.Credentials, err error) {
			if c.User == "" {
				c, err = swarm.P4Login()(ctx)
			}
			return c, err
		}
	}
	changing := func(change func(*swarm.Credentials)) swarm.CredentialsFunc {
		return func(ctx context.Context) (swarm.Credentials, error) {
			c, err := swarm.P4Login()(ctx)
			change(&c)
			return c, err
		}
	}
	shared := remembering()
	for _, tt := range []struct {
		name        string
		login       swarm.CredentialsFunc
		valid, sent string
	}{
		{"remembers", shared, "Bob:pw", "Bob:T Bob:pw"},
		{"has remembered for another client", shared, "Bob:pw", "Bob:pw"},
		{"remembers, and the password is stale", remembering(), "Bob:T", "Bob:T"},
		{"lowers the user", changing(func(c *swarm.Credentials) { c.User = strings.ToLower(c.User) }), "bob:pw", "bob:T bob:pw"},
		{"changes the user", changing(func(c *swarm.Credentials) { c.User = "corp-Bob" }), "", "corp-Bob:pw"},
		{"changes the secret", changing(func(c *swarm.Credentials) { c.Ticket = "vault" }), "", "Bob:vault"},
		{"looks at another login too", func(ctx context.Context) (swarm.Credentials, error) {
			c, err := swarm.P4Login()(ctx)
			return c, errors.Join(err, ErrorOf(swarm.TicketFile("", "", "")(ctx)))
		}, "Bob:pw", "Bob:T Bob:pw"},
		{"has its own context", func(context.Context) (swarm.Credentials, error) { return swarm.P4Login()(t.Context()) }, "", "Bob:pw"},
	} {
		WantEqual(t, "sent by one that "+tt.name, attempts(t, tt.login, tt.valid), tt.sent)
	}

	calls := 0
	WantEqual(t, "sent by one that turns to another login", attempts(t, changing(func(c *swarm.Credentials) {
		if calls++; calls > 1 {
			c.Ticket = "vault"
		}
	}), ""), "Bob:T Bob:vault")

	WriteFile(t, "t", "other:1666=bob:T")
	WantEqual(t, "sent by one that remembers, with a guessed ticket", attempts(t, remembering(), "Bob:T"), "Bob:pw Bob:T")
}

func TestA401SaysWhatWasTried(t *testing.T) {
	const entry, password = `the tickets file's entry "edge:1666=alice"`, `P4PASSWD as "alice"`
	p4 := swarm.WithCredentials(swarm.P4Login())
	own := func(context.Context) (swarm.Credentials, error) {
		return swarm.Credentials{User: "SECRET3", Ticket: "alice"}, nil // the wrong way round
	}
	srv := NewFake(t)
	for _, tt := range []struct {
		env   string
		login []swarm.ClientOption
		want  string
	}{
		{"P4USER=", nil, "the client has no login: use WithBasicAuth"},
		{"P4USER=alice", nil, "tried " + entry + ";"},
		{"P4USER=alice,P4PASSWD=SECRET2", nil, "tried " + password + ", and then " + entry + ";"},
		{"SWARM_USER=alice,SWARM_TICKET=SECRET2", nil, "tried SWARM_TICKET;"},
		{"P4USER=alice", []swarm.ClientOption{p4}, "tried " + entry + ";"},
		{"P4USER=alice,P4PASSWD=SECRET2,P4PORT=edge:1666", []swarm.ClientOption{p4}, "tried " + entry + ", and then " + password + ";"},
		{"P4USER=alice,P4PASSWD=SECRET2", []swarm.ClientOption{p4}, "tried " + password + ", and then " + entry + ";"},
		{"P4PASSWD=SECRET2", []swarm.ClientOption{swarm.WithCredentials(swarm.TicketFile("", "", ""))}, "tried " + entry + ";"},
		{"P4USER=", []swarm.ClientOption{swarm.WithCredentials(own)}, "tried the secret from WithCredentials;"},
		{"P4USER=", []swarm.ClientOption{swarm.WithBasicAuth("alice", "SECRET2")}, "tried the secret from WithBasicAuth;"},
	} {
		NoP4(t)
		setenv(t, tt.env+",P4TICKETS=t,SWARM_URL="+srv.URL)
		WriteFile(t, "t", "edge:1666=alice:SECRET1")
		c, err := swarm.NewClientFromEnv(tt.login...)
		Check(t, err)
		for _, err := range []error{ErrorOf(c.CurrentUser(t.Context())), ErrorOf(c.Groups.List(t.Context()))} {
			WantKinds(t, err, swarm.ErrUnauthorized)
			WantText(t, err, tt.want)
			WantEqual(t, "it shows a secret", strings.Contains(err.Error(), "SECRET"), false)
			WantEqual(t, "it blames the ticket", strings.Contains(err.Error(), "expired"), strings.HasPrefix(tt.want, "tried"))
		}
	}
}
