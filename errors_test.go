package swarm_test

import (
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

const loginPage = `<!DOCTYPE html><html><head><title>Sign in</title></head><body>…</body></html>`

func TestRepliesThatAreErrors(t *testing.T) {
	t.Parallel()
	unexpected := []error{swarm.ErrUnexpectedResponse}
	for name, tt := range map[string]struct {
		status int
		body   string
		kinds  []error
		doubt  bool // for a write
		text   string
	}{
		"HTML page":        {200, loginPage, unexpected, true, "Sign in"},
		"empty":            {200, "", unexpected, true, "empty"},
		"null":             {200, "null", unexpected, true, "lacks"},
		"cut off":          {200, `{"groups":[{"Group":"art"}`, unexpected, true, "unexpected end"},
		"PHP warning":      {200, `Warning: x {"group":{"Group":"art"},"id":"art","groups":[]}`, unexpected, true, "Warning: x"},
		"start-up failure": {200, `{"isValid":false,"message":"Redis is down"}`, unexpected, false, "Redis is down"},
		"error with data":  {200, `{"error":"Oops","groups":[],"id":"art","group":{"Group":"art"}}`, unexpected, false, "Oops"},
		"v11 error":        {200, `{"error":500,"messages":[{"code":"c","text":"Broken"}],"data":null}`, unexpected, false, "OK: Broken"},
		"401 under a 200":  {200, `{"error":"Unauthorized"}`, []error{swarm.ErrUnexpectedResponse, swarm.ErrUnauthorized}, false, "p4 login"},
		"401":              {401, `{"error":"Nicht erlaubt"}`, []error{swarm.ErrUnauthorized}, false, "p4 login -a -p"},
		"403":              {403, loginPage, []error{swarm.ErrForbidden}, false, "403"},
		"400 with details": {400, `{"error":"Bad Request","details":{"a":"wrong"}}`, []error{swarm.ErrInvalid}, false, "(a: wrong)"},
		"a proxy's 400":    {400, "plain HTTP sent to HTTPS port", unexpected, false, "HTTPS port"},
		"a web server 404": {404, loginPage, unexpected, false, "base URL"},
		"a gateway's 404":  {404, `{"message":"no route"}`, unexpected, false, "base URL"},
		"405":              {405, `{"error":"Method Not Allowed"}`, unexpected, false, "base URL"},
		"500":              {500, `{"error":"Internal Server Error"}`, nil, true, "500"},
	} {
		for _, call := range calls {
			t.Run(name+"/"+call.name, func(t *testing.T) {
				t.Parallel()
				srv := newFake(t, call.seed())
				first := true
				err := call.run(t.Context(), through(t, srv, func(w http.ResponseWriter, r *http.Request) {
					if !first {
						srv.ServeHTTP(w, r)
						return
					}
					first = false
					w.WriteHeader(tt.status)
					_, _ = w.Write([]byte(tt.body))
				}))
				kinds := tt.kinds
				if tt.doubt && call.writes() {
					kinds = append([]error{swarm.ErrOutcomeUnknown}, kinds...)
				}
				wantKinds(t, err, kinds...)
				wantText(t, err, tt.text)
				if reply := new(swarm.APIError); !errors.As(err, &reply) || reply.StatusCode != tt.status || reply.Method != call.method {
					t.Errorf("APIError = %#v", reply)
				}
			})
		}
	}
}

func TestMissingPayload(t *testing.T) {
	t.Parallel()
	for _, body := range []string{
		`{}`, `[]`, `{"groups":null}`, `{"groups":[[]],"group":[]}`, `{"groups":[null],"group":{}}`,
		`{"groups":[{"Users":[]}],"user":{}}`, `{"group":{"Group":"other"},"id":"other"}`,
	} {
		for _, call := range calls {
			if err := call.run(t.Context(), canned(t, 200, body)); !strings.HasPrefix(call.name, "Do") && !errors.Is(err, swarm.ErrUnexpectedResponse) {
				t.Errorf("%s with %s: %v", call.name, body, err)
			}
		}
	}
	_, err := canned(t, 200, `{"group":null}`).Groups.Create(t.Context(), createArt())
	wantKinds(t, err, swarm.ErrUnexpectedResponse, swarm.ErrOutcomeUnknown)
}

func TestWrongBaseURLIsNotAMissingGroup(t *testing.T) {
	t.Parallel()
	srv := newFake(t, withIDs("art"))
	c := newClient(t, srv.URL+"/wrong", asRoot(srv))
	for _, call := range calls {
		if call.name != "Get" && call.name != "DoGET" { // for these, Swarm's 404 is the same
			wantKinds(t, call.run(t.Context(), c), swarm.ErrUnexpectedResponse)
		}
	}
	_, err := c.Groups.Update(t.Context(), "art", swarm.GroupUpdate{EmailOnCommits: swarm.Ptr(true)})
	wantKinds(t, err, swarm.ErrUnexpectedResponse)
}

func TestMissingAndTakenGroups(t *testing.T) {
	t.Parallel()
	srv := newFake(t, withIDs("hidden"), swarmtest.WithExcludeList("hidden"))
	ctx, groups := t.Context(), srv.Client().Groups
	wantKinds(t, errorOf(groups.Get(ctx, "art")), swarm.ErrNotFound)
	wantKinds(t, errorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: list("bob")})), swarm.ErrNotFound)
	wantKinds(t, errorOf(groups.Update(ctx, "art", swarm.GroupUpdate{EmailOnCommits: swarm.Ptr(true)})), swarm.ErrNotFound)
	err := groups.Delete(ctx, "art")
	wantKinds(t, err, swarm.ErrNotFound)
	wantText(t, err, `delete group "art"`)
	wantKinds(t, errorOf(groups.Create(ctx, swarm.GroupCreate{ID: "hidden", Users: []string{"bob"}})), swarm.ErrAlreadyExists)
	check(t, groups.Delete(ctx, "hidden"))
	wantEqual(t, "groups left", len(srv.Groups()), 0)
}

func TestDoubtful400IsSettledByReading(t *testing.T) {
	t.Parallel()
	notFound := swarmtest.Fault{Status: 400, Body: `{"error":"Cannot delete group: group not found.","isValid":false}`}
	srv := newFake(t, withIDs("art"))
	ctx, groups := t.Context(), srv.Client().Groups

	srv.FailNext(notFound)
	wantKinds(t, groups.Delete(ctx, "art"), swarm.ErrInvalid)
	srv.FailNext(swarmtest.Fault{Status: 400})
	wantKinds(t, errorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: list("bob")})), swarm.ErrInvalid)
	srv.FailNext(swarmtest.Fault{Status: 400, Body: `{"error":"x","details":{"Group":"このIDは使用されています"}}`})
	wantKinds(t, errorOf(groups.Create(ctx, createArt())), swarm.ErrAlreadyExists)

	// If the read fails too, no kind is guessed.
	srv.FailNext(notFound, swarmtest.Fault{Status: 500})
	wantKinds(t, groups.Delete(ctx, "art"))
	srv.FailNext(swarmtest.Fault{Status: 503}, notFound, swarmtest.Fault{Status: 200, Body: `{"group":null}`})
	wantKinds(t, groups.Delete(ctx, "art"), swarm.ErrOutcomeUnknown, swarm.ErrUnexpectedResponse)
}

func TestForbiddenSaysWhoMay(t *testing.T) {
	t.Parallel()
	srv := newFake(t, swarmtest.WithUser("ada", swarmtest.RoleAdmin))
	groups := srv.ClientAs("ada").Groups
	check(t, errorOf(groups.Create(t.Context(), createArt())))
	err := groups.Delete(t.Context(), "art")
	wantKinds(t, err, swarm.ErrForbidden)
	wantText(t, err, "super user", "owners")
}

// An owner who gives a group away cannot repeat the request; the 403 must not
// hide that the first attempt went through.
func TestRefusalAfterADoubtfulAttempt(t *testing.T) {
	t.Parallel()
	srv := newFake(t, swarmtest.WithUser("bob", swarmtest.RoleUser), swarmtest.WithGroups(swarm.Group{ID: "art", Owners: []string{"bob"}}))
	srv.FailNext(swarmtest.Fault{Break: swarmtest.Reset, AfterEffect: true})
	_, err := srv.ClientAs("bob").Groups.Update(t.Context(), "art", swarm.GroupUpdate{Owners: list("carol")})
	wantKinds(t, err, swarm.ErrOutcomeUnknown, swarm.ErrForbidden)
	wantNames(t, "owners", stored(t, srv, "art").Owners, "carol")
}

func TestAPIErrorLogsItsStatus(t *testing.T) {
	t.Parallel()
	reply := &swarm.APIError{StatusCode: 403, Method: "GET", URL: "http://localhost/x?token=1", Message: "No"}
	wantEqual(t, "value", slog.AnyValue(reply).Resolve().String(), "[status=403 message=GET http://localhost/x: 403 Forbidden: No]")
}

// Callers skip missing groups, so a call that cannot tell must not say so.
func TestMissingIsNeverAGuess(t *testing.T) {
	t.Parallel()
	hidden := swarmtest.Fault{Status: 200, Body: `{"group":null}`}
	srv := newFake(t, withIDs("art"))
	ctx, groups := t.Context(), srv.Client().Groups

	// The group stays hidden, although it was asked for past the exclude list.
	srv.FailNext(hidden, hidden)
	wantKinds(t, errorOf(groups.Get(ctx, "art", swarm.WithIgnoreExcludeList())), swarm.ErrUnexpectedResponse)
	wantKinds(t, editError(groups.RemoveUsers(ctx, "art", "bob")), swarm.ErrUnexpectedResponse)

	// The listing that would rule out a wrong URL fails.
	srv.FailNext(swarmtest.Fault{Status: 404}, swarmtest.Fault{Status: 500})
	wantKinds(t, editError(groups.RemoveUsers(ctx, "art", "bob")))
}
