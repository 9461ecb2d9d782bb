package swarm_test

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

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
		"HTML page":        {200, LoginPage, unexpected, true, "Sign in"},
		"empty":            {200, "", unexpected, true, "empty"},
		"null":             {200, "null", unexpected, true, "lacks"},
		"cut off":          {200, `{"groups":[{"Group":"art"}`, unexpected, true, "unexpected end"},
		"PHP warning":      {200, `Warning: x {"group":{"Group":"art"},"id":"art","groups":[]}`, unexpected, true, "Warning: x"},
		"start-up failure": {200, `{"isValid":false,"message":"Redis is down"}`, unexpected, false, "Redis is down"},
		"error with data":  {200, `{"error":"Oops","groups":[],"id":"art","group":{"Group":"art"}}`, unexpected, false, "Oops"},
		"v11 error":        {200, `{"error":500,"messages":[{"code":"c","text":"Broken"}],"data":null}`, unexpected, false, "OK: Broken"},
		"401 under a 200":  {200, `{"error":"Unauthorized"}`, []error{swarm.ErrUnexpectedResponse, swarm.ErrUnauthorized}, false, "p4 login"},
		"401":              {401, `{"error":"Nicht erlaubt"}`, []error{swarm.ErrUnauthorized}, false, "p4 login -a -p"},
		"403":              {403, LoginPage, []error{swarm.ErrForbidden}, false, "403"},
		"400 with details": {400, `{"error":"Bad Request","details":{"a":"wrong"}}`, []error{swarm.ErrInvalid}, false, "(a: wrong)"},
		"a proxy's 400":    {400, "plain HTTP sent to HTTPS port", unexpected, false, "HTTPS port"},
		"a web server 404": {404, LoginPage, unexpected, false, "base URL"},
		"a gateway's 404":  {404, `{"message":"no route"}`, unexpected, false, "base URL"},
		"405":              {405, `{"error":"Method Not Allowed"}`, unexpected, false, "base URL"},
		"500":              {500, `{"error":"Internal Server Error"}`, nil, true, "500 Internal Server Error; look for the cause in Swarm's log"},
	} {
		for _, call := range Calls {
			t.Run(name+"/"+call.Name, func(t *testing.T) {
				t.Parallel()
				srv := NewFake(t, call.Seed())
				first := true
				err := call.Run(t.Context(), Through(t, srv, func(w http.ResponseWriter, r *http.Request) {
					if !first && tt.status != http.StatusNotFound || IsLook(r.URL.Path, r.URL.Query()) {
						srv.ServeHTTP(w, r)
						return
					}
					first = false
					w.WriteHeader(tt.status)
					_, _ = w.Write([]byte(tt.body))
				}))
				kinds := tt.kinds
				if tt.doubt && call.Writes() {
					kinds = append([]error{swarm.ErrOutcomeUnknown}, kinds...)
				}
				WantKinds(t, err, kinds...)
				WantText(t, err, tt.text)
				if reply := new(swarm.APIError); !errors.As(err, &reply) || reply.StatusCode != tt.status || reply.Method != call.Method {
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
		for _, call := range Calls {
			if err := call.Run(t.Context(), Canned(t, 200, body)); !strings.HasPrefix(call.Name, "Do") && !errors.Is(err, swarm.ErrUnexpectedResponse) {
				t.Errorf("%s with %s: %v", call.Name, body, err)
			}
		}
	}
	_, err := Canned(t, 200, `{"group":null}`).Groups.Create(t.Context(), CreateArt())
	WantKinds(t, err, swarm.ErrUnexpectedResponse, swarm.ErrOutcomeUnknown)
}

func TestWrongBaseURLIsNotAMissingGroup(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	c := NewClient(t, srv.URL+"/wrong", AsRoot(srv))
	for _, call := range Calls {
		if call.Name != "Get" && call.Name != "DoGET" { // for these, Swarm's 404 is the same
			WantKinds(t, call.Run(t.Context(), c), swarm.ErrUnexpectedResponse)
		}
	}
	_, err := c.Groups.Update(t.Context(), "art", swarm.GroupUpdate{EmailOnCommits: swarm.Ptr(true)})
	WantKinds(t, err, swarm.ErrUnexpectedResponse)
}

func TestMissingAndTakenGroups(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("hidden"), swarmtest.WithExcludeList("hidden"))
	ctx, groups := t.Context(), srv.Client().Groups
	WantKinds(t, ErrorOf(groups.Get(ctx, "art")), swarm.ErrNotFound)
	WantKinds(t, ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: List("bob")})), swarm.ErrNotFound)
	WantKinds(t, ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{EmailOnCommits: swarm.Ptr(true)})), swarm.ErrNotFound)
	err := groups.Delete(ctx, "art")
	WantKinds(t, err, swarm.ErrNotFound)
	WantText(t, err, `delete group "art"`)
	WantKinds(t, ErrorOf(groups.Create(ctx, swarm.GroupCreate{ID: "hidden", Users: []string{"bob"}})), swarm.ErrAlreadyExists)
	Check(t, groups.Delete(ctx, "hidden"))
	WantEqual(t, "groups left", len(srv.Groups()), 0)
}

func TestDoubtful400IsSettledByReading(t *testing.T) {
	t.Parallel()
	notFound := swarmtest.Fault{Status: 400, Body: `{"error":"Cannot delete group: group not found.","isValid":false}`}
	srv := NewFake(t, WithIDs("art"))
	ctx, groups := t.Context(), srv.Client().Groups

	srv.FailNext(notFound)
	WantKinds(t, groups.Delete(ctx, "art"), swarm.ErrInvalid)
	srv.FailNext(swarmtest.Fault{Status: 400})
	WantKinds(t, ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: List("bob")})), swarm.ErrInvalid)
	srv.FailNext(swarmtest.Fault{Status: 400, Body: `{"error":"x","details":{"Group":"このIDは使用されています"}}`})
	WantKinds(t, ErrorOf(groups.Create(ctx, CreateArt())), swarm.ErrAlreadyExists)

	// If the read fails too, no kind is guessed.
	srv.FailNext(notFound, swarmtest.Fault{Status: 500})
	WantKinds(t, groups.Delete(ctx, "art"))
	srv.FailNext(swarmtest.Fault{Status: 503}, notFound, swarmtest.Fault{Status: 200, Body: `{"group":null}`})
	WantKinds(t, groups.Delete(ctx, "art"), swarm.ErrOutcomeUnknown, swarm.ErrUnexpectedResponse)
}

func TestForbiddenSaysWhoMay(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithUser("ada", swarmtest.RoleAdmin))
	groups := srv.ClientAs("ada").Groups
	Check(t, ErrorOf(groups.Create(t.Context(), CreateArt())))
	err := groups.Delete(t.Context(), "art")
	WantKinds(t, err, swarm.ErrForbidden)
	WantText(t, err, "super user", "owners")
}

// An owner who gives a group away cannot repeat the request; the 403 must not
// hide that the first attempt went through.
func TestRefusalAfterADoubtfulAttempt(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithUser("bob", swarmtest.RoleUser), swarmtest.WithGroups(swarm.Group{ID: "art", Owners: []string{"bob"}}))
	srv.FailNext(swarmtest.Fault{Break: swarmtest.Reset, AfterEffect: true})
	_, err := srv.ClientAs("bob").Groups.Update(t.Context(), "art", swarm.GroupUpdate{Owners: List("carol")})
	WantKinds(t, err, swarm.ErrOutcomeUnknown, swarm.ErrForbidden)
	WantNames(t, "owners", Stored(t, srv, "art").Owners, "carol")
}

func TestAPIErrorLogsItsStatus(t *testing.T) {
	t.Parallel()
	reply := &swarm.APIError{StatusCode: 403, Method: "GET", URL: "http://localhost/x?token=1", Message: "No"}
	WantEqual(t, "value", slog.AnyValue(reply).Resolve().String(), "[status=403 message=GET http://localhost/x: 403 Forbidden: No]")
}

// Callers skip missing groups, so a call that cannot tell must not say so.
func TestMissingIsNeverAGuess(t *testing.T) {
	t.Parallel()
	hidden := swarmtest.Fault{Status: 200, Body: `{"group":null}`}
	srv := NewFake(t, WithIDs("art"))
	ctx, groups := t.Context(), srv.Client().Groups

	// The group stays hidden, although it was asked for past the exclude list.
	srv.FailNext(hidden, hidden)
	WantKinds(t, ErrorOf(groups.Get(ctx, "art", swarm.WithIgnoreExcludeList())), swarm.ErrUnexpectedResponse)
	WantKinds(t, EditError(groups.RemoveUsers(ctx, "art", "bob")), swarm.ErrUnexpectedResponse)

	// The listing that would rule out a wrong URL fails.
	srv.FailNext(swarmtest.Fault{Status: 404}, swarmtest.Fault{Status: 500})
	WantKinds(t, EditError(groups.RemoveUsers(ctx, "art", "bob")))
}

func TestUnreachableGroupsAreNotCalledMissing(t *testing.T) {
	t.Parallel()
	for stored, cause := range map[string]string{"qa(eu)": ":(){}", "swarm-project-game": "project", "caf\xe9": "U+FFFD"} {
		srv := NewFake(t, WithIDs(stored))
		ctx, groups, id := t.Context(), srv.Client().Groups, strings.ToValidUTF8(stored, "\uFFFD")
		for _, err := range []error{
			ErrorOf(groups.Get(ctx, id)),
			ErrorOf(groups.Update(ctx, id, swarm.GroupUpdate{Users: List("bob")})),
			EditError(groups.RemoveUsers(ctx, id, "alice")),
			groups.Delete(ctx, id),
		} {
			WantKinds(t, err, swarm.ErrInvalid)
			WantText(t, err, cause, "`p4 group`")
		}
		srv.FailNext(swarmtest.Fault{Status: 503})
		WantKinds(t, groups.Delete(ctx, id), swarm.ErrInvalid, swarm.ErrOutcomeUnknown)
	}
}

func TestAdviceIsTrue(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	create := func(status int, body string) error {
		return ErrorOf(Canned(t, status, body).Groups.Create(ctx, CreateArt()))
	}
	WantText(t, ErrorOf(NewFake(t, WithIDs("qa(eu)")).Client().Groups.List(ctx)), "500", ":(){}", "p4 groups")
	WantText(t, create(403, `{"error":"Forbidden"}`), "groups.super_only")
	WantText(t, create(400, `{"error":"Bad Request","details":{"emailAddress":"kein gültiger Hostname"}}`), "mail.validator")
	for status, advice := range map[int]string{413: "size", 414: "size", 431: "size", 407: "proxy", 408: "proxy"} {
		err := create(status, "<title>No</title>")
		WantKinds(t, err, swarm.ErrUnexpectedResponse)
		if WantText(t, err, advice); strings.Contains(err.Error(), "base URL") {
			t.Errorf("it blames the URL: %v", err)
		}
	}
}

func TestByteOrderMarksChangeNoReply(t *testing.T) {
	t.Parallel()
	for _, marks := range []string{"\uFEFF", "\uFEFF\uFEFF\uFEFF", "\uFEFF\r\n\uFEFF"} {
		for _, call := range Calls {
			// The second seed makes each call about a group fail.
			for i, seed := range []swarmtest.Option{call.Seed(), WithIDs(map[bool]string{true: "art", false: "other"}[call.Method == "POST"])} {
				outcome := func(marks string) string {
					srv := NewFake(t, seed)
					return fmt.Sprint(call.Run(t.Context(), InMemory(t, func(r *http.Request) (*http.Response, error) {
						r = r.Clone(r.Context())
						r.URL.Path, r.Body = Prefix+r.URL.Path, cmp.Or(r.Body, io.ReadCloser(http.NoBody))
						w := httptest.NewRecorder()
						srv.ServeHTTP(w, r)
						return Response(w.Code, marks+w.Body.String()), nil
					}, AsRoot(srv))))
				}
				clean := outcome("")
				WantEqual(t, call.Name, outcome(marks), clean)
				WantEqual(t, "success of "+call.Name, clean == "<nil>", i == 0 || slices.Contains(Names("Version CurrentUser List All"), call.Name))
			}
		}
	}
}
