package swarm_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// spy returns an option that keeps the last request, and answers it with {}.
func spy(last **http.Request) swarm.ClientOption {
	return swarm.WithHTTPClient(&http.Client{Transport: RoundTripper(func(r *http.Request) (*http.Response, error) {
		*last = r
		return Response(200, "{}"), nil
	})})
}

func TestBadOptions(t *testing.T) {
	t.Parallel()
	for text, opt := range map[string]swarm.ClientOption{
		"option is nil":        nil,
		"user is empty":        swarm.WithBasicAuth(" ", "t"),
		"colon":                swarm.WithBasicAuth("a:b", "t"),
		"ticket is empty":      swarm.WithBasicAuth("a", "\n"),
		"WithCredentials":      swarm.WithCredentials(nil),
		"WithHTTPClient":       swarm.WithHTTPClient(nil),
		"MaxRetries:-1":        swarm.WithRetry(swarm.RetryPolicy{MaxRetries: -1}),
		"MinWait:2s":           swarm.WithRetry(swarm.RetryPolicy{MinWait: 2 * time.Second, MaxWait: time.Second}),
		"WithLock":             swarm.WithLock(nil),
		"WithTimeout":          swarm.WithTimeout(0),
		"WithRateLimiter":      swarm.WithRateLimiter(nil),
		"WithMaxResponseBytes": swarm.WithMaxResponseBytes(0),
		"WithUserAgent":        swarm.WithUserAgent("a\r\nX-Injected: 1"),
	} {
		_, err := swarm.NewClient("https://localhost", opt)
		WantKinds(t, err, swarm.ErrInvalid)
		WantText(t, err, text)
	}
}

func TestNewClientFromEnv(t *testing.T) {
	const base = "SWARM_URL=https://localhost "
	for _, tt := range []struct {
		env          string
		opts         []swarm.ClientOption
		login, fails string
	}{
		{env: "", fails: "SWARM_URL"},
		{env: base, login: ":"},
		{env: base + "P4USER=p4 P4PASSWD=pw", login: "p4:pw"},
		{env: base + "P4USER=p4 P4PASSWD=pw SWARM_USER=bot SWARM_TICKET=T", login: "bot:T"},
		{env: base + "P4USER=p4", fails: "SWARM_TICKET"},
		{env: base + "P4USER=p4 P4TICKETS=tickets P4CONFIG=config", login: "p4:FILED"},
		{env: base + "P4USER=p4 P4PASSWD=pw P4TICKETS=tickets P4CONFIG=config", login: "p4:pw"},
		{env: base + "USER=p4 P4TICKETS=tickets P4CONFIG=config", login: ":"},
		{env: base + "SWARM_USER=bot P4TICKETS=tickets", fails: `no ticket for user "bot"`},
		{env: base + "SWARM_USER=bot:T P4TICKETS=tickets", fails: "colon"},
		{env: base + "SWARM_TICKET=T", fails: "SWARM_USER"},
		{env: base + "P4PASSWD=pw P4CONFIG=config", login: ":"},
		{env: base + "P4USER=p4 P4PASSWD=stale P4TICKETS=tickets P4PORT=s:1", login: "p4:FILED"},
		{env: base + "P4USER=p4 P4TICKETS=tickets P4PORT=s:1 SWARM_TICKET=T", login: "p4:T"},
		{env: base + "P4USER=p4 P4TICKETS=tickets P4PORT=other:1", fails: "another host"},
		{env: base + "P4USER=p4", opts: []swarm.ClientOption{swarm.WithBasicAuth("me", "mine\r\n")}, login: "me:mine"},
	} {
		NoP4(t)
		WriteFile(t, "tickets", "s:1=p4:FILED\n")
		WriteFile(t, "config", "P4USER=other\nP4PASSWD=other\n")
		for setting := range strings.FieldsSeq(tt.env) {
			name, value, _ := strings.Cut(setting, "=")
			t.Setenv(name, value)
		}
		var last *http.Request
		c, err := swarm.NewClientFromEnv(append(tt.opts, spy(&last))...)
		if tt.fails != "" {
			WantKinds(t, err, swarm.ErrInvalid)
			WantText(t, err, tt.fails)
			continue
		}
		Check(t, err)
		Check(t, Ping(t.Context(), c))
		user, ticket, _ := last.BasicAuth()
		WantEqual(t, tt.env, user+":"+ticket, tt.login)
	}
}

func TestALoginTakesHTTPOnlyOnThisMachine(t *testing.T) {
	t.Parallel()
	for base, safe := range map[string]bool{
		"http://localhost": true, "http://LocalHost:8080/swarm": true, "http://127.0.0.1": true, "http://127.8.9.10:80": true,
		"http://[::1]:8080": true, "https://swarm.invalid": true,
		"http://swarm.invalid": false, "HTTP://swarm.invalid/localhost": false, "http://localhost.invalid": false,
		"http://127.0.0.1.invalid": false, "http://192.0.2.1": false, "http://[2001:db8::1]": false,
	} {
		Check(t, ErrorOf(swarm.NewClient(base)))
		for _, login := range []swarm.ClientOption{swarm.WithBasicAuth("bot", "T"), swarm.WithCredentials(swarm.P4Login())} {
			Check(t, ErrorOf(swarm.NewClient(base, swarm.WithInsecureHTTP(), login)))
			if _, err := swarm.NewClient(base, login); safe {
				Check(t, err)
			} else {
				WantKinds(t, err, swarm.ErrInvalid)
				WantText(t, err, "use https", "WithInsecureHTTP")
			}
		}
	}
}

func TestOnlyA1AllowsInsecureHTTP(t *testing.T) {
	NoP4(t)
	setenv(t, "SWARM_URL=http://swarm.invalid,SWARM_USER=bot,SWARM_TICKET=T")
	own := swarm.WithBasicAuth("me", "mine")
	for _, off := range []string{"", "0", "false", "no", "true", "10"} {
		t.Setenv("SWARM_INSECURE_HTTP", off)
		WantText(t, ErrorOf(swarm.NewClientFromEnv()), "SWARM_INSECURE_HTTP=1")
		Check(t, ErrorOf(swarm.NewClientFromEnv(swarm.WithInsecureHTTP())))
	}
	for _, on := range []string{"1", "1\r"} {
		t.Setenv("SWARM_INSECURE_HTTP", on)
		Check(t, ErrorOf(swarm.NewClientFromEnv()))
		Check(t, ErrorOf(swarm.NewClientFromEnv(own)))
		WantKinds(t, ErrorOf(swarm.NewClient("http://swarm.invalid", own)), swarm.ErrInvalid)
	}
}

func TestUserAgent(t *testing.T) {
	t.Parallel()
	var last *http.Request
	Check(t, Ping(t.Context(), NewClient(t, "https://localhost", spy(&last), swarm.WithUserAgent("bot/1"))))
	WantEqual(t, "User-Agent", last.UserAgent(), "bot/1")
}

func TestCallersClientIsUsedAndNotChanged(t *testing.T) {
	t.Parallel()
	jar, err := cookiejar.New(nil)
	Check(t, err)
	jar.SetCookies(&url.URL{Scheme: "https", Host: "localhost"}, []*http.Cookie{{Name: "sso", Value: "1"}})
	var cookies []string
	own := &http.Client{Jar: jar, Timeout: time.Millisecond, Transport: RoundTripper(func(r *http.Request) (*http.Response, error) {
		cookies = append(cookies, r.Header.Get("Cookie"))
		<-r.Context().Done()
		return nil, r.Context().Err()
	})}
	err = Ping(t.Context(), NewClient(t, "https://localhost", swarm.WithHTTPClient(own), QuickRetry))
	WantKinds(t, err, context.DeadlineExceeded)
	WantText(t, err, "within 1ms")
	WantNames(t, "cookies", cookies, "sso=1", "sso=1", "sso=1")
	if _, same := own.Transport.(RoundTripper); !same || own.CheckRedirect != nil || own.Timeout != time.Millisecond {
		t.Errorf("the caller's client became %+v", own)
	}
}

type limiterFunc func(context.Context) error

func (f limiterFunc) Wait(ctx context.Context) error { return f(ctx) }

func TestEveryAttemptWaitsForTheLimiter(t *testing.T) {
	t.Parallel()
	var events []string
	errLimit := errors.New("over the limit")
	c := InMemory(t, func(*http.Request) (*http.Response, error) {
		events = append(events, "send")
		return Response(503, ""), nil
	}, QuickRetry, swarm.WithRateLimiter(limiterFunc(func(context.Context) error {
		if events = append(events, "wait"); len(events) > 4 {
			return errLimit
		}
		return nil
	})))
	WantKinds(t, c.Groups.Delete(t.Context(), "art"), errLimit, swarm.ErrOutcomeUnknown)
	WantKinds(t, c.Groups.Delete(t.Context(), "art"), errLimit)
	WantNames(t, "events", events, "wait", "send", "wait", "send", "wait", "wait")
}

func TestARenewedLoginWaitsForTheLimiter(t *testing.T) {
	t.Parallel()
	var events []string
	c := InMemory(t, func(*http.Request) (*http.Response, error) {
		events = append(events, "send")
		return Response(401, ""), nil
	}, swarm.WithCredentials(func(context.Context) (swarm.Credentials, error) {
		return swarm.Credentials{User: "bot", Ticket: strings.Repeat("T", len(events)+1)}, nil
	}), swarm.WithRateLimiter(limiterFunc(func(context.Context) error {
		events = append(events, "wait")
		return nil
	})))
	WantKinds(t, Ping(t.Context(), c), swarm.ErrUnauthorized)
	WantNames(t, "events", events, "wait", "send", "wait", "send")
}

func TestDoStaysUnderTheBaseURL(t *testing.T) {
	t.Parallel()
	var last *http.Request
	c := NewClient(t, "https://localhost/swarm", spy(&last))
	for _, path := range []string{
		"", "..", "../x", "v9/../../x", "v9/%2e%2E/x", "v9/..%2Fx", `v9/..\x`, "v9/..;/x", "v9/.", "//localhost/x", "https://localhost/x",
		"v9/x?a=b", "v9/x#y", "v9/50%",
	} {
		WantKinds(t, c.Do(t.Context(), "GET", path, nil, nil, nil), swarm.ErrInvalid)
	}
	WantKinds(t, c.Do(t.Context(), "GET /", "v9/x", nil, nil, nil), swarm.ErrInvalid)
	WantKinds(t, c.Do(t.Context(), "POST", "v9/x", nil, func() {}, nil), swarm.ErrInvalid)
	WantKinds(t, c.Do(t.Context(), "POST", "v9/x", nil, nil, struct{}{}), swarm.ErrInvalid)
	if last != nil {
		t.Fatalf("sent %s", last.URL)
	}
	Check(t, c.Do(t.Context(), "get", "/v11/a b/q%3Fx/é", url.Values{"k": {"a&b"}}, nil, nil))
	WantEqual(t, "request", last.Method+" "+last.URL.RequestURI(), "GET /swarm/api/v11/a%20b/q%3Fx/%C3%A9?k=a%26b")
}

func TestDoReplies(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	var out []int
	Check(t, Canned(t, 200, "[1,2]").Do(ctx, "GET", "v9/x", nil, nil, &out))
	WantEqual(t, "length", len(out), 2)
	Check(t, Canned(t, 204, "").Do(ctx, "DELETE", "v9/x", nil, nil, nil))
	Check(t, Canned(t, 200, "").Do(ctx, "HEAD", "v9/x", nil, nil, nil))
	WantKinds(t, Canned(t, 204, "").Do(ctx, "GET", "v9/x", nil, nil, &out), swarm.ErrUnexpectedResponse)
	WantKinds(t, Canned(t, 200, "{}").Do(ctx, "GET", "v9/x", nil, nil, &out), swarm.ErrUnexpectedResponse)
	WantKinds(t, Canned(t, 404, "").Do(ctx, "HEAD", "v9/x", nil, nil, nil), swarm.ErrUnexpectedResponse)
	WantKinds(t, Ping(ctx, Canned(t, 404, `{"error":404}`)), swarm.ErrNotFound)
}

func TestBaseURLAsPeoplePasteIt(t *testing.T) {
	t.Parallel()
	for base, want := range map[string]string{
		"https://localhost":                     "https://localhost",
		" https://localhost/ \r\n":              "https://localhost",
		"HTTP://localhost:8080//":               "http://localhost:8080",
		"https://localhost/api/v9":              "https://localhost",
		"https://localhost/swarm/api/v11/":      "https://localhost/swarm",
		"https://[::1]:8443/code review/main":   "https://[::1]:8443/code%20review/main",
		"https://localhost/a%2Fb/api/v9/deeper": "https://localhost/a%2Fb/api/v9/deeper",
	} {
		var last *http.Request
		Check(t, Ping(t.Context(), NewClient(t, base, spy(&last))))
		WantEqual(t, base, last.URL.String(), want+"/api/v9/x")
	}
}

func TestBadBaseURL(t *testing.T) {
	t.Parallel()
	for base, cure := range map[string]string{
		"": "https://", "localhost:8080": "https://", "ssl:localhost:1666": "https://", "https://": "host", "https://bot:SECRET": "host",
		"https://bot:SECRET@localhost": "WithBasicAuth", "bot:SECRET@localhost": "WithBasicAuth", "https://bot:SECRET/#%zz@localhost": "WithBasicAuth",
		"https://localhost/?ticket=SECRET": "query", "https://localhost/#top": "fragment",
	} {
		_, err := swarm.NewClient(base)
		WantKinds(t, err, swarm.ErrInvalid)
		WantText(t, err, cure)
		if strings.Contains(err.Error(), "SECRET") {
			t.Errorf("the secret is in: %v", err)
		}
	}
}

func TestAPageAsBaseURLGivesTheURLToUse(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	use := `use "` + srv.URL + `"`
	for _, page := range []string{"/api", "/API/", "/api/v9/groups", "/api/v11/groups/art/", "/api/v9/version", "/groups/art", "/reviews/12"} {
		c := NewClient(t, srv.URL+page, AsRoot(srv))
		for _, call := range Calls {
			err := call.Run(t.Context(), c)
			WantKinds(t, err, swarm.ErrUnexpectedResponse)
			WantText(t, err, use)
		}
	}
	WantText(t, ErrorOf(swarm.NewClient(srv.URL+"/api/v9/groups?max=5")), use)
}

func TestAnOrdinary404CostsOneRequest(t *testing.T) {
	t.Parallel()
	// A Swarm that really is under /api is checked once.
	for prefix, want := range map[string]string{"/swarm": "GET GET", "/apiary": "GET GET", "/api": "GET GET GET"} {
		srv := swarmtest.NewServer(swarmtest.WithPathPrefix(prefix))
		t.Cleanup(srv.Close)
		groups := srv.Client().Groups
		WantKinds(t, ErrorOf(groups.Get(t.Context(), "art")), swarm.ErrNotFound)
		WantKinds(t, ErrorOf(groups.Get(t.Context(), "art")), swarm.ErrNotFound)
		WantEqual(t, "requests under "+prefix, Methods(srv), want)
	}
}
