package swarm_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net/http"
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/p4env"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestBotCarriesOnAfterP4Login(t *testing.T) {
	t.Parallel()
	srv := NewFake(t)
	path := filepath.Join(t.TempDir(), "tickets")
	login := func() {
		Check(t, os.WriteFile(path, []byte("other:1666=root:AAAA\nmain:1666=root:"+srv.Ticket("root")+"\n"), 0o600))
	}
	c := srv.Client(swarm.WithCredentials(swarm.TicketFile(path, "main:1666", "")))
	WantKinds(t, ErrorOf(c.CurrentUser(t.Context())), fs.ErrNotExist)
	login()
	Check(t, ErrorOf(c.CurrentUser(t.Context())))

	srv.ExpireTicket(swarmtest.SuperUser)
	_, err := c.Groups.Create(t.Context(), CreateArt())
	WantKinds(t, err, swarm.ErrUnauthorized)
	WantText(t, err, "p4 login -a -p", "p4 login2")
	login()
	Check(t, ErrorOf(c.Groups.Create(t.Context(), CreateArt())))
}

func TestDefaultTicketFile(t *testing.T) {
	home, name := NoP4(t), ".p4tickets"
	if runtime.GOOS == "windows" {
		name = "p4tickets.txt"
	}
	other := filepath.Join(home, "other")
	Check(t, os.WriteFile(filepath.Join(home, name), []byte("s=home:A"), 0o600))
	Check(t, os.WriteFile(other, []byte("s=env:B"), 0o600))
	for env, want := range map[string]swarm.Credentials{"": {User: "home", Ticket: "A"}, other: {User: "env", Ticket: "B"}, "$home/other": {User: "env", Ticket: "B"}} {
		t.Setenv("P4TICKETS", env)
		got, err := swarm.TicketFile("", "", "")(t.Context())
		Check(t, err)
		WantEqual(t, "credentials", got, want)
	}
}

func TestTicketFileFindsP4TICKETSAsP4Does(t *testing.T) {
	for place, env := range map[string]string{"registry": "P4PORT=", "enviro": "P4ENVIRO=enviro", "config": "P4CONFIG=config"} {
		NoP4(t)
		setenv(t, env)
		SetRegistry(map[string]string{"P4TICKETS": "registry.txt"})
		WriteFile(t, place, "P4TICKETS="+place+".txt")
		WriteFile(t, place+".txt", "s=bob:"+place)
		got, err := swarm.TicketFile("", "", "")(t.Context())
		Check(t, err)
		WantEqual(t, "ticket", got.Ticket, place)
	}
}

func TestJSONHasNoTicket(t *testing.T) {
	t.Parallel()
	c := swarm.Credentials{User: "bot", Ticket: "SECRET"}
	for _, v := range []any{c, &c, struct{ Login swarm.Credentials }{c}, []swarm.Credentials{c}, []*swarm.Credentials{&c}, map[string]swarm.Credentials{"a": c}} {
		data, err := json.Marshal(v)
		Check(t, err)
		var log strings.Builder
		slog.New(slog.NewJSONHandler(&log, nil)).Info("", "v", v)
		if !strings.Contains(string(data), `{"User":"bot"}`) || strings.Contains(log.String(), "SECRET") {
			t.Errorf("%T marshals as %s, and logs as %s", v, data, &log)
		}
	}
	var read swarm.Credentials
	Check(t, json.Unmarshal([]byte(`{"user":"bot","ticket":"SECRET"}`), &read))
	WantEqual(t, "the ticket is read", read == c, true)
}

func TestALoginSeesNoneOfTheCallersValues(t *testing.T) {
	t.Parallel()
	type caller struct{}
	synctest.Test(t, func(t *testing.T) {
		deadline := time.Now().Add(time.Hour)
		ctx, cancel := context.WithDeadline(context.WithValue(t.Context(), caller{}, "root"), deadline)
		defer cancel()
		WantText(t, Ping(ctx, Canned(t, 200, "{}", swarm.WithCredentials(func(ctx context.Context) (swarm.Credentials, error) {
			user, _ := ctx.Value(caller{}).(string)
			return swarm.Credentials{User: user, Ticket: "T"}, nil
		}))), "a client for each user")

		WantKinds(t, Ping(ctx, Canned(t, 200, "{}", swarm.WithCredentials(func(ctx context.Context) (swarm.Credentials, error) {
			got, _ := ctx.Deadline()
			WantEqual(t, "deadline", got, deadline)
			child, stop := context.WithCancel(ctx)
			defer stop()
			cancel()
			<-child.Done()
			return swarm.Credentials{}, ctx.Err()
		}))), context.Canceled)
	})
}

func TestP4PASSWDGoesOnlyWithItsUser(t *testing.T) {
	const withheld = "P4PASSWD is another user's"
	for _, tt := range []struct {
		env, config string
		registry    map[string]string
		fromEnv, p4 string // the login that each sends, or a part of its error
	}{
		{"P4USER=alice,P4PASSWD=A,SWARM_USER=bot", "", nil, withheld, "alice:A"},
		{"P4USER=alice,P4PASSWD=A,SWARM_USER=bot,P4TICKETS=t", "", nil, "bot:T", "alice:A"},
		{"P4USER=Alice,P4PASSWD=A,SWARM_USER=alice", "", nil, "alice:A", "Alice:A"},
		{"P4USER=alice,P4PASSWD=A", "P4USER=bob", nil, "alice:A", withheld},
		{"P4USER=alice,P4PASSWD=A", "P4USER=bob\nP4PASSWD=B", nil, "alice:A", "bob:B"},
		{"P4USER=alice", "P4USER=bob\nP4PASSWD=B", nil, withheld, "bob:B"},
		{"P4USER=bot", "", map[string]string{"P4USER": "alice", "P4PASSWD": "A"}, withheld, withheld},
		{"SWARM_USER=alice", "P4USER=bob", map[string]string{"P4USER": "alice", "P4PASSWD": "A"}, "alice:A", withheld},

		// With no P4USER beside it, it is for p4's user.
		{"P4USER=alice,P4PASSWD=old", "P4PASSWD=A", nil, "alice:A", "alice:A"},
		{"P4PASSWD=B,SWARM_USER=bot", "P4USER=bob", nil, withheld, "bob:B"},
		{"P4USER=alice", "P4USER=bob", map[string]string{"P4PASSWD": "B"}, withheld, "bob:B"},
		{"SWARM_USER=bot", "P4PASSWD=M", nil, withheld, "me:M"},

		// With no P4USER anywhere, the environment's goes with SWARM_USER.
		{"SWARM_USER=bot,P4PASSWD=B", "", nil, "bot:B", "me:B"},
	} {
		NoP4(t)
		setenv(t, "SWARM_URL=http://localhost,P4CONFIG=config,USER=me,USERNAME=me,"+tt.env)
		SetRegistry(tt.registry)
		WriteFile(t, "config", tt.config)
		WriteFile(t, "t", "s=bot:T")
		for i, opts := range [][]swarm.ClientOption{nil, {swarm.WithCredentials(swarm.P4Login())}} {
			var sent []string
			c, err := swarm.NewClientFromEnv(append(opts, swarm.WithHTTPClient(&http.Client{Transport: RoundTripper(func(r *http.Request) (*http.Response, error) {
				user, secret, _ := r.BasicAuth()
				sent = append(sent, user+":"+secret)
				return Response(401, ""), nil
			})}))...)
			if err == nil {
				err = Ping(t.Context(), c)
			}
			if want := []string{tt.fromEnv, tt.p4}[i]; want == withheld {
				WantText(t, err, withheld, "set P4USER")
				WantNames(t, fmt.Sprint("sent with ", tt), sent)
			} else {
				WantNames(t, fmt.Sprint("sent with ", tt), sent, want)
			}
		}
	}
}

func TestATicketForAnotherHostIsNotSent(t *testing.T) {
	const trial = "ssl:trial.example.com:1666"
	for _, tt := range []struct {
		port, key string
		sent      bool
	}{
		{trial, "live.example.com:1666", false},
		{trial, "ssl:trial:1666", false},
		{"1666", "live.example.com:1666", false},
		{"192.0.2.1:1666", "live.example.com:1666", false},
		{"", "live.example.com:1666", true},
		{trial, "Trial.example.com:1667", true},
		{trial, "192.0.2.1:1666", true},
		{trial, "ssl6:[2001:db8::1]:1666", true},
		{trial, "localhost:1666", true},
		{trial, "localhost:master.1", true},
		{trial, "master.1", true},
	} {
		NoP4(t)
		setenv(t, "P4USER=bob,P4TICKETS=t,P4PORT="+tt.port)
		WriteFile(t, "t", tt.key+"=bob:SECRET")
		want := "bob:pw"
		if _, err := swarm.P4Login()(t.Context()); tt.sent {
			Check(t, err)
			want += " bob:SECRET"
		} else {
			WantText(t, err, "another host", tt.key, tt.port, "p4 login -a", "TicketFile")
			WantEqual(t, "it shows the ticket", strings.Contains(err.Error(), "SECRET"), false)
		}
		t.Setenv("P4PASSWD", "pw")
		WantEqual(t, fmt.Sprint("sent with ", tt), attempts(t, swarm.P4Login(), ""), want)
	}
}

// acceptsOnly answers 401 to every ticket but one.
func acceptsOnly(ticket string, requests *atomic.Int64) RoundTripper {
	return func(r *http.Request) (*http.Response, error) {
		requests.Add(1)
		time.Sleep(time.Second)
		if _, sent, _ := r.BasicAuth(); sent != ticket {
			return Response(401, ""), nil
		}
		return Response(200, "{}"), nil
	}
}

func TestOneRenewalForAllGoroutines(t *testing.T) {
	t.Parallel()
	errVault := errors.New("the vault is sealed")
	const goroutines = 50
	for name, tt := range map[string]struct {
		ticket   string
		err      error
		kinds    []error
		requests int64
	}{
		"new ticket":   {"good", nil, nil, 2 * goroutines},
		"also expired": {"bad", nil, []error{swarm.ErrUnauthorized}, 2 * goroutines},
		"same ticket":  {"old", nil, []error{swarm.ErrUnauthorized}, goroutines},
		"failure":      {"", errVault, []error{swarm.ErrUnauthorized, errVault}, goroutines},
	} {
		synctest.Test(t, func(t *testing.T) {
			var asked, requests atomic.Int64
			c := InMemory(t, acceptsOnly("good", &requests), swarm.WithCredentials(func(context.Context) (swarm.Credentials, error) {
				time.Sleep(time.Second)
				switch asked.Add(1) {
				case 1:
					return swarm.Credentials{User: "bot", Ticket: "old"}, nil
				case 2:
					return swarm.Credentials{User: "bot", Ticket: tt.ticket}, tt.err
				}
				return swarm.Credentials{User: "bot", Ticket: "good"}, nil
			}))
			WantEqual(t, "calls before the first request", asked.Load(), 0)
			errs := make([]error, goroutines)
			var wg sync.WaitGroup
			for i := range errs {
				wg.Go(func() { errs[i] = Ping(t.Context(), c) })
			}
			wg.Wait()
			for _, err := range errs {
				if tt.kinds == nil {
					Check(t, err)
				} else {
					WantKinds(t, err, tt.kinds...)
				}
			}
			WantEqual(t, name+": calls", asked.Load(), 2)
			WantEqual(t, name+": requests", requests.Load(), tt.requests)
			Check(t, Ping(t.Context(), c)) // a failure is not kept
		})
	}
}

func TestRenewalAndContexts(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		ticket := "old"
		c := InMemory(t, acceptsOnly("good", new(atomic.Int64)), swarm.WithCredentials(func(ctx context.Context) (swarm.Credentials, error) {
			creds := swarm.Credentials{User: "bot", Ticket: ticket}
			if ticket == "old" {
				ticket = "good"
				return creds, nil
			}
			select {
			case <-ctx.Done():
				return creds, ctx.Err()
			case <-time.After(time.Minute):
				return creds, nil
			}
		}))
		// The first to renew gives up, a waiter gives up sooner, and the third gets through.
		var wg sync.WaitGroup
		for _, patience := range []time.Duration{10 * time.Second, 5 * time.Second} {
			wg.Go(func() {
				ctx, cancel := context.WithTimeout(t.Context(), patience)
				defer cancel()
				start := time.Now()
				WantKinds(t, Ping(ctx, c), swarm.ErrUnauthorized, context.DeadlineExceeded)
				WantEqual(t, "time", time.Since(start), patience)
			})
			time.Sleep(time.Millisecond)
		}
		Check(t, Ping(t.Context(), c))
		wg.Wait()
	})
}

func TestP4Login(t *testing.T) {
	type files = map[string]string
	const tickets = "localhost:1666=alice:A1\nother:1666=alice:A2\nlocalhost:master.1=bob:B\n"
	for name, tt := range map[string]struct {
		env   string
		files files
		want  string // the login, or a part of the error
	}{
		"the environment":          {"P4USER=env P4PASSWD=pw", nil, "env:pw"},
		"the account's name":       {"USER=bob USERNAME=bob", nil, "bob:B"},
		"an only ticket":           {"P4USER=Bob P4PORT=ssl:p4:1666", nil, "bob:B"},
		"P4PORT's ticket":          {"P4USER=alice P4PORT=tcp:1666", nil, "alice:A1"},
		"no P4PORT":                {"P4USER=alice", nil, "2 tickets match"},
		"another P4PORT":           {"P4USER=alice P4PORT=third:1666", nil, "by P4PORT"},
		"no ticket":                {"P4USER=carol P4PORT=1666", nil, `no ticket for user "carol"`},
		"P4ENVIRO first":           {"P4USER=env P4ENVIRO=enviro", files{"enviro": "P4USER=bob"}, "bob:B"},
		"P4CONFIG unset":           {"P4USER=bob", files{".p4config": "P4USER=alice"}, "bob:B"},
		"an emptied password":      {"P4CONFIG=.p4config P4PASSWD=old", files{".p4config": "P4USER=bob\nP4PASSWD="}, "bob:B"},
		"a code page":              {"P4CONFIG=.p4config", files{".p4config": "P4USER=zo\xeb"}, "UTF-8"},
		"its own tickets":          {"P4CONFIG=.p4config", files{"../.p4config": "P4USER=bob\nP4TICKETS=$configdir/t", "../t": "s=bob:OWN"}, "bob:OWN"},
		"no client, so one secret": {"P4USER=bob P4PASSWD=pw", nil, "bob:pw"},
		"the default P4PORT":       {"P4USER=bob P4TICKETS=t", files{"t": "s:1=bob:X\nperforce:1666=bob:DEFAULT"}, "bob:DEFAULT"},
		"$home in a file":          {"P4ENVIRO=$home/e", files{"../../e": "P4USER=bob\nP4TICKETS=$home/p4/tickets.txt", "../../p4/tickets.txt": "s=bob:HOME"}, "bob:HOME"},
		"$home elsewhere":          {"P4CONFIG=$home/c P4TICKETS=$home/t", files{"../../c": "P4USER=bob", "../../t": "s=bob:HOME"}, "bob:HOME"},
		"any $configdir":           {"P4CONFIG=c", files{"../c": "P4USER=eve\nP4PASSWD=$configdir"}, "eve:~/a"},
		"P4ENVIRO's $configdir":    {"P4ENVIRO=e", files{"e": "P4USER=eve\nP4PASSWD=$configdir"}, "eve:$configdir"},
		"P4ENVIRO's tickets":       {"P4ENVIRO=x/e", files{"x/e": "P4USER=bob\nP4TICKETS=$configdir/t", "x/t": "s=bob:OWN"}, "open $configdir/t"},
		"an emptied P4TICKETS":     {"P4CONFIG=c P4TICKETS=t", files{"c": "P4USER=bob\nP4TICKETS="}, "bob:B"},
		"no home":                  {"P4USER=bob HOME= USERPROFILE=", nil, "set P4TICKETS"},
		"a repeated setting":       {"P4CONFIG=c", files{"c": "P4USER=bob\nP4USER=alice"}, "bob:B"},
		"nearest first": {"P4ENVIRO=enviro P4PORT=1666", files{
			"enviro": "P4CONFIG=.p4config\nP4USER=x\nP4PORT=x", ".p4config": "P4USER=alice", "../../.p4config": "P4USER=bob\nP4PORT=other:1666",
		}, "alice:A2"},
		"as Notepad saves it": {"P4CONFIG=p4.txt", files{"p4.txt": "\uFEFF# P4USER=old\r\n\r\n P4USER = bob \r\nP4PASSWD=a=b#c\r\n"}, "bob:a=b#c"},
		"as PowerShell does":  {"P4CONFIG=p4.txt", files{"p4.txt": "\xff\xfe" + strings.Join(strings.Split("P4USER=bob\r\n", ""), "\x00") + "\x00"}, "bob:B"},
	} {
		t.Run(name, func(t *testing.T) {
			home := NoP4(t)
			WriteFile(t, ".p4tickets", tickets)
			WriteFile(t, "p4tickets.txt", tickets)
			Check(t, os.MkdirAll(filepath.Join(home, "a", "b"), 0o700))
			t.Chdir(filepath.Join(home, "a", "b"))
			login := swarm.P4Login() // it reads nothing yet
			for path, text := range tt.files {
				WriteFile(t, path, text)
			}
			for _, setting := range Names(tt.env) {
				name, value, _ := strings.Cut(setting, "=")
				t.Setenv(name, value)
			}
			if got, err := login(t.Context()); strings.Contains(tt.want, ":") {
				Check(t, err)
				WantEqual(t, "login", got.User+":"+filepath.ToSlash(strings.ReplaceAll(got.Ticket, home, "~")), tt.want)
			} else {
				WantText(t, err, tt.want)
			}
		})
	}
}

// setenv takes NAME=value pairs, with commas between.
func setenv(t *testing.T, pairs string) {
	t.Helper()
	for pair := range strings.SplitSeq(pairs, ",") {
		name, value, _ := strings.Cut(pair, "=")
		t.Setenv(name, value)
	}
}

func TestTheUsersName(t *testing.T) {
	account, err := user.Current()
	Check(t, err)
	for env, want := range map[string]string{
		"USER=jo smith,USERNAME=jo smith": "jo_smith",
		"P4USER= jo van smith ":           "jo_van_smith",
		"P4USER=":                         strings.ReplaceAll(regexp.MustCompile(`^.*\\`).ReplaceAllString(account.Username, ""), " ", "_"),
	} {
		NoP4(t)
		setenv(t, env+",P4TICKETS=t")
		WriteFile(t, "t", "s="+want+":T")
		got, err := swarm.P4Login()(t.Context())
		Check(t, err)
		WantEqual(t, "user with "+env, got.User, want)
	}
}

func TestTheOrderOfP4sSources(t *testing.T) {
	order := Names("config enviro environment registry")
	for i, want := range order {
		home := NoP4(t)
		// Only the registry leads to the two files.
		registry := map[string]string{"P4CONFIG": "config", "P4ENVIRO": filepath.Join(home, "enviro"), "P4TICKETS": "$home/t", "P4PORT": "b:1"}
		WriteFile(t, "t", "a:1="+want+":A\nb:1="+want+":B")
		for _, source := range order[i:] {
			switch source {
			case "registry":
				registry["P4USER"] = source
			case "environment":
				t.Setenv("P4USER", source)
			default:
				WriteFile(t, source, "P4USER="+source)
			}
		}
		SetRegistry(registry)
		got, err := swarm.P4Login()(t.Context())
		Check(t, err)
		WantEqual(t, "login", got.User+":"+got.Ticket, want+":B")
	}

	for env, want := range map[string]string{"P4CONFIG=other": "other", "P4ENVIRO=leads": "other"} {
		NoP4(t)
		SetRegistry(map[string]string{"P4CONFIG": "config", "P4ENVIRO": "config", "P4PASSWD": "pw"})
		setenv(t, env)
		for name, text := range map[string]string{"config": "P4USER=config", "other": "P4USER=other", "leads": "P4CONFIG=other"} {
			WriteFile(t, name, text)
		}
		got, err := swarm.P4Login()(t.Context())
		Check(t, err)
		WantEqual(t, "user with "+env, got.User, want)
	}
}

func TestAnUnreadableRegistryMattersOnlyWithoutAUser(t *testing.T) {
	NoP4(t)
	p4env.Registry = func() (p4env.Settings, error) { return p4env.Settings{}, fs.ErrPermission }
	t.Setenv("P4PASSWD", "pw")
	WantKinds(t, ErrorOf(swarm.P4Login()(t.Context())), fs.ErrPermission)
	t.Setenv("P4USER", "bob")
	Check(t, ErrorOf(swarm.P4Login()(t.Context())))
}

func TestTicketsUnderAuthIDs(t *testing.T) {
	NoP4(t)
	setenv(t, "P4USER=alice,P4PORT=ssl:games:1666,P4TICKETS=t")
	WriteFile(t, "t", "localhost:p4_games=alice:SECRET1\nlocalhost:p4_film=alice:SECRET2")
	err := ErrorOf(swarm.P4Login()(t.Context()))
	WantText(t, err, `"localhost:p4_games=alice", "localhost:p4_film=alice"`, `P4PORT ("ssl:games:1666") matches no key`, "auth.id", "TicketFile")
	WantEqual(t, "it names P4USER or a secret", regexp.MustCompile("P4USER|SECRET").MatchString(err.Error()), false)
	WantText(t, ErrorOf(swarm.TicketFile("", "", "")(t.Context())), "name the server and the user")

	// Both ways to choose work.
	t.Setenv("P4PORT", "localhost:p4_film")
	for _, login := range []swarm.CredentialsFunc{swarm.P4Login(), swarm.TicketFile("", "localhost:p4_film", "alice")} {
		got, err := login(t.Context())
		Check(t, err)
		WantEqual(t, "ticket", got.Ticket, "SECRET2")
	}
}

func TestATicketLosesItsPaddingAndAPasswordDoesNot(t *testing.T) {
	NoP4(t)
	const ticket = "0123456789ABCDEF0123456789ABCDEF"
	t.Setenv("SWARM_URL", "http://localhost")
	t.Setenv("P4USER", "bob")
	for given, want := range map[string]string{" \t" + ticket + "\t \r\n": ticket, " pass word\t": " pass word\t", " CAFE ": " CAFE "} {
		t.Setenv("P4PASSWD", given)
		own := func(context.Context) (swarm.Credentials, error) {
			return swarm.Credentials{User: "bob", Ticket: given}, nil
		}
		for _, login := range [][]swarm.ClientOption{nil, {swarm.WithBasicAuth("bob", given)}, {swarm.WithCredentials(own)}, {swarm.WithCredentials(swarm.P4Login())}} {
			c, err := swarm.NewClientFromEnv(append(login, swarm.WithHTTPClient(&http.Client{Transport: RoundTripper(func(r *http.Request) (*http.Response, error) {
				_, sent, _ := r.BasicAuth()
				WantEqual(t, "secret", sent, want)
				return Response(200, "{}"), nil
			})}))...)
			Check(t, err)
			Check(t, Ping(t.Context(), c))
		}
	}
}

func TestDefaultP4Enviro(t *testing.T) {
	NoP4(t)
	WriteFile(t, ".p4enviro", "P4USER=bob\nP4PASSWD=pw\n")
	got, _ := swarm.P4Login()(t.Context())
	WantEqual(t, "read", got.User == "bob", runtime.GOOS != "windows")
}

func TestAPastedSecretIsExplainedAndNotShown(t *testing.T) {
	t.Parallel()
	srv := NewFake(t)
	ticket := srv.Ticket("root")
	for secret, want := range map[string]string{
		"localhost:1666=root:" + ticket:   "a whole line",
		"localhost:1666 (root) " + ticket: "a whole line",
		"Enter password: \n" + ticket:     "prompt",
		"Enter password: " + ticket:       "prompt",
		"root:" + ticket:                  "a name in front",
		"a=b":                             "expired",
	} {
		err := ErrorOf(srv.Client(swarm.WithBasicAuth("root", secret)).CurrentUser(t.Context()))
		WantKinds(t, err, swarm.ErrUnauthorized)
		WantText(t, err, want)
		WantEqual(t, "ticket shown", strings.Contains(err.Error(), ticket[:8]), false)
	}
}

func TestQuotesOnALoginAreNamedAndSent(t *testing.T) {
	srv := NewFake(t)
	ticket := srv.Ticket("root")
	for _, q := range []string{`"`, `'`} {
		for want, login := range map[string]swarm.Credentials{
			"the user;":                {User: q + "root" + q, Ticket: ticket},
			"the secret;":              {User: "root", Ticket: q + ticket + q},
			"the user and the secret;": {User: q + "root" + q, Ticket: q + ticket + q},
		} {
			for env, opts := range map[string][]swarm.ClientOption{
				"SWARM_USER=%s,SWARM_TICKET=%s": nil,
				"P4USER=%s,P4PASSWD=%s":         nil,
				"P4USER=%s,P4PASSWD=%s,P4PORT=": {swarm.WithCredentials(swarm.P4Login())},
				"UNUSED=%s%s":                   {swarm.WithBasicAuth(login.User, login.Ticket)},
				"UNUSED=%s,UNUSED=%s":           {swarm.WithCredentials(func(context.Context) (swarm.Credentials, error) { return login, nil })},
			} {
				NoP4(t)
				setenv(t, fmt.Sprintf(env, login.User, login.Ticket)+",SWARM_URL="+Serve(t, func(w http.ResponseWriter, r *http.Request) {
					user, secret, _ := r.BasicAuth()
					WantEqual(t, "the login is sent as given", swarm.Credentials{User: user, Ticket: secret} == login, true)
					http.Error(w, "refused: "+strconv.Quote(secret), http.StatusUnauthorized)
				}))
				c, err := swarm.NewClientFromEnv(opts...)
				Check(t, err)
				err = ErrorOf(c.Groups.List(t.Context()))
				WantKinds(t, err, swarm.ErrUnauthorized)
				WantText(t, err, "quotes around "+want)
				WantEqual(t, "it blames expiry", strings.Contains(err.Error(), "expired"), false)
				WantEqual(t, "ticket shown", strings.Contains(err.Error(), ticket[:8]), false)
			}
		}
	}
	WantText(t, Ping(t.Context(), Canned(t, 401, "", swarm.WithBasicAuth(`"root"`, "root:"+ticket))), "quotes around the user", "a name in front")
	for _, secret := range []string{`it's`, `"half`, `'mixed"`, `"`} {
		WantText(t, Ping(t.Context(), Canned(t, 401, "", swarm.WithBasicAuth("o'brien'", secret))), "expired")
	}
}

func TestQuotesAndTheTicketsFile(t *testing.T) {
	NoP4(t)
	setenv(t, `SWARM_URL=http://localhost,P4TICKETS=t,P4USER="alice"`)
	WriteFile(t, "t", "perforce:1666=alice:OLD")
	WantText(t, ErrorOf(swarm.NewClientFromEnv()), "quotes around the user")

	// A password's quotes do not hide that the ticket before it may have expired.
	setenv(t, `P4USER=alice,P4PASSWD="pass"`)
	WantText(t, Ping(t.Context(), Canned(t, 401, "", swarm.WithCredentials(swarm.P4Login()))), "expired", "quotes around the secret")
}

func TestATicketInTheWrongSettingIsNotShown(t *testing.T) {
	const ticket = "0123456789ABCDEF0123456789ABCDEF"
	for _, env := range []string{
		"P4USER=alice:SECRET", "P4USER=alice:SECRET,P4PASSWD=pw", "P4USER=perforce:1666=alice:SECRET", "P4USER=alice " + ticket,
		"P4USER=" + ticket, "P4USER=" + ticket + ",P4PASSWD=alice", "P4PORT=perforce:1666=alice:SECRET", "P4PORT=" + ticket, "P4TICKETS=" + ticket,
	} {
		NoP4(t)
		setenv(t, "SWARM_URL=http://localhost,P4USER=alice,P4TICKETS=t,"+env)
		WriteFile(t, "t", "a:1=alice:A\nb:1=alice:B")
		errs := []error{ErrorOf(swarm.NewClientFromEnv())}
		for _, login := range []swarm.CredentialsFunc{swarm.P4Login(), swarm.TicketFile("", os.Getenv("P4PORT"), os.Getenv("P4USER"))} {
			err := Ping(t.Context(), Canned(t, 401, "", swarm.WithCredentials(login)))
			WantEqual(t, "it fails with "+env, err != nil, true)
			errs = append(errs, err, ErrorOf(login(t.Context())))
		}
		if text := errors.Join(errs...).Error(); strings.Contains(text, "SECRET") || strings.Contains(text, ticket[:8]) {
			t.Errorf("with %s: %s", env, text)
		}
	}
}
