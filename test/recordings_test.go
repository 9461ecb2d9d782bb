package test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/jarcoal/httpmock"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/recording"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

// step is a recorded exchange that the client must make next.
type step struct{ recording.Exchange }

func recorded(t *testing.T, file, note string) step {
	t.Helper()
	exchanges := recording.Load(t, "..")[file].Exchanges
	i := slices.IndexFunc(exchanges, func(e recording.Exchange) bool { return e.Note == note })
	if i < 0 {
		t.Fatalf("%s has no exchange %q", file, note)
	}
	return step{exchanges[i]}
}

// at expects another URL than the recorded one, where the client asks differently.
func (s step) at(url string) step { s.Request.URL = url; return s }

// sending expects another body than the recorded one.
func (s step) sending(body string) step { s.Request.JSON = json.RawMessage(body); return s }

// replay returns a client that must make exactly these requests, in order. It makes no looks at the cache.
func replay(t *testing.T, steps ...step) *swarm.Client {
	t.Helper()
	return replayWith(t, swarm.WithoutCacheChecks(), steps...)
}

func replayWith(t *testing.T, opt swarm.ClientOption, steps ...step) *swarm.Client {
	t.Helper()
	mock := httpmock.NewMockTransport()
	mock.RegisterNoResponder(func(r *http.Request) (*http.Response, error) {
		if len(steps) == 0 {
			t.Errorf("unexpected %s %s", r.Method, r.URL)
			return nil, errors.New("no exchange left")
		}
		s := steps[0]
		steps = steps[1:]
		s.checkRequest(t, r)
		resp := httpmock.NewStringResponse(s.Response.Status, string(s.Response.JSON)+s.Response.Text)
		resp.Header.Set("Content-Type", s.Response.ContentType)
		return resp, nil
	})
	t.Cleanup(func() {
		for _, s := range steps {
			t.Errorf("never asked: %s", s.Note)
		}
	})
	return NewClient(t, "https://localhost"+Prefix, NoRetry, opt,
		swarm.WithBasicAuth("root", "TICKET"), swarm.WithHTTPClient(&http.Client{Transport: mock}))
}

func (s step) checkRequest(t *testing.T, r *http.Request) {
	t.Helper()
	want, err := url.Parse(Prefix + s.Request.URL)
	Check(t, err)
	if r.Method != s.Request.Method || r.URL.EscapedPath() != want.EscapedPath() || !reflect.DeepEqual(r.URL.Query(), want.Query()) {
		t.Errorf("%s:\n got %s %s\nwant %s %s", s.Note, r.Method, r.URL.RequestURI(), s.Request.Method, want)
	}
	var body []byte
	if r.Body != nil {
		body, err = io.ReadAll(r.Body)
		Check(t, err)
		WantEqual(t, "Content-Type", r.Header.Get("Content-Type"), "application/json")
	}
	if !recording.SameJSON(body, s.Request.JSON) {
		t.Errorf("%s:\n got body %s\nwant body %s", s.Note, body, s.Request.JSON)
	}
	user, ticket, _ := r.BasicAuth()
	WantEqual(t, "login", user+":"+ticket, "root:TICKET")
	WantEqual(t, "Accept", r.Header.Get("Accept"), "application/json")
}

func TestRecordedLifecycle(t *testing.T) {
	t.Parallel()
	at := func(note string) step { return recorded(t, "lifecycle", note) }
	ctx, groups := t.Context(), replay(t,
		at("create with every field"), at("get"), at("get some fields"), at("list").at("/api/v9/groups?fields="+EveryField),
		at("replace users; the rest stays"), at("clear subgroups"), at("text is trimmed and otherwise kept"),
		at("an empty name falls back to the ID"), at("an owner alone is enough"), at("delete"), at("get after delete"),
	).Groups
	want := swarm.Group{
		ID: "engine", Users: []string{"alice", "bob"}, Owners: []string{"alice"}, Subgroups: []string{"qa"},
		Config: swarm.GroupConfig{
			Name: "Engine Team", Description: "Owns the renderer.", EmailAddress: "engine@example.com",
			EmailFlags: swarm.EmailFlags{Reviews: true},
		},
	}

	g, err := groups.Create(ctx, swarm.GroupCreate{
		ID: "engine", Users: []string{"bob", "alice"}, Owners: []string{"alice"}, Subgroups: []string{"qa"},
		Name: "Engine Team", Description: "Owns the renderer.", EmailAddress: "engine@example.com",
		EmailFlags: swarm.EmailFlags{Reviews: true},
	})
	WantGroup(t, g, err, want)
	g, err = groups.Get(ctx, "engine")
	WantGroup(t, g, err, want)
	g, err = groups.Get(ctx, "engine", swarm.WithFields(swarm.FieldUsers))
	WantGroup(t, g, err, swarm.Group{ID: "engine", Users: want.Users})
	page, err := groups.List(ctx)
	Check(t, err)
	WantGroup(t, page.Groups[0], nil, want)
	WantEqual(t, "the rest", fmt.Sprint(page.Groups[1:], page.Groups[1].Timeout, " ", page.LastSeen), "[qa users=[carol]] 43200 qa")

	want.Users = []string{"alice", "dave"}
	g, err = groups.Update(ctx, "engine", swarm.GroupUpdate{Users: &want.Users})
	WantGroup(t, g, err, want)
	want.Subgroups = []string{}
	g, err = groups.Update(ctx, "engine", swarm.GroupUpdate{Subgroups: new([]string)})
	WantGroup(t, g, err, want)
	want.Config.Name, want.Config.Description = "Équipe 日本", "<b>a</b> & \"b\"\nsecond line"
	g, err = groups.Update(ctx, "engine", swarm.GroupUpdate{Name: swarm.Ptr(" Équipe 日本 "), Description: swarm.Ptr(want.Config.Description + "\n")})
	WantGroup(t, g, err, want)
	want.Config.Name, want.Config.Description = "engine", ""
	g, err = groups.Update(ctx, "engine", swarm.GroupUpdate{Name: new(string), Description: new(string)})
	WantGroup(t, g, err, want)

	g, err = groups.Create(ctx, swarm.GroupCreate{ID: "stewards", Owners: []string{"alice"}})
	Check(t, err)
	WantEqual(t, "group", g.String(), "stewards owners=[alice]")
	Check(t, groups.Delete(ctx, "engine"))
	WantKinds(t, ErrorOf(groups.Get(ctx, "engine")), swarm.ErrNotFound)
}

func TestRecordedLimits(t *testing.T) {
	t.Parallel()
	g, err := replay(t, recorded(t, "limits", "get")).Groups.Get(t.Context(), "builders")
	WantGroup(t, g, err, swarm.Group{
		ID: "builders", Users: []string{"alice"}, Owners: []string{"root"}, Subgroups: []string{},
		MaxResults: 50000, MaxScanRows: swarm.Unlimited, MaxOpenFiles: 2000, Timeout: swarm.Unlimited, PasswordTimeout: 7776000,
		LDAPConfig: "corp", LDAPSearchQuery: "(memberOf=cn=builders)", LDAPUserAttribute: "uid",
		Config: swarm.GroupConfig{Name: "builders"},
	})
}

func TestRecordedNewerSpec(t *testing.T) {
	t.Parallel()
	at := func(note string) step { return recorded(t, "newer-spec", note) }
	ctx, groups := t.Context(), replay(t, at("get"), at("list"), at("Swarm's description is another one")).Groups
	fields := swarm.WithFields(swarm.FieldUsers, swarm.FieldP4Description, swarm.FieldMaxMemory, swarm.FieldIdleTimeout)
	want := swarm.Group{ID: "art", Users: Names("alice"), P4Description: "Made with p4\n", MaxMemory: 512, IdleTimeout: 3600}
	g, err := groups.Get(ctx, "art", fields)
	WantGroup(t, g, err, want)
	page, err := groups.List(ctx, fields)
	Check(t, err)
	WantGroup(t, page.Groups[0], nil, want)
	g, err = groups.Update(ctx, "art", swarm.GroupUpdate{Description: swarm.Ptr("Made with Swarm")})
	Check(t, err)
	WantEqual(t, "descriptions", g.P4Description+g.Config.Description, "Made with p4\nMade with Swarm")
}

func TestRecordedPages(t *testing.T) {
	t.Parallel()
	type opts = []swarm.ListOption
	for _, tt := range []struct {
		file, note string
		opts       opts
		want       string
	}{
		{"paging", "order: zulu is named Core", nil, "[alpha beta zulu Delta team9 team10] team10"},
		{"paging", "first page", opts{swarm.WithMax(2), swarm.WithAfter("")}, "[alpha beta] beta"},
		{"paging", "second page", opts{swarm.WithMax(2), swarm.WithAfter("beta")}, "[zulu Delta] Delta"},
		{"paging-numeric", "first page", opts{swarm.WithMax(2)}, "[0 2024] 2024"},
		{"odd-ids", "as a cursor", opts{swarm.WithMax(2), swarm.WithAfter("c++")}, "[q q?x] q?x"},
		{"filters", "ignoreExcludeList=true shows excluded groups", opts{swarm.WithIgnoreExcludeList()}, "[art audio hidden-admins] hidden-admins"},
		{"filters", "every keyword must match", opts{swarm.WithKeywords("team", "sound")}, "[audio] audio"},
		{"filters", "no match", opts{swarm.WithKeywords("zzz")}, "[] "},
		{"filters", "unknown fields are skipped", opts{swarm.WithFields(swarm.FieldID, swarm.FieldMaxMemory)}, "[art audio] audio"},
		{"case-insensitive", "subgroups keep the case they were given", opts{swarm.WithFields(swarm.FieldSubgroups)}, "[Art Build subgroups=[art]] Build"},
	} {
		page, err := replay(t, recorded(t, tt.file, tt.note)).Groups.List(t.Context(), append(tt.opts, swarm.WithFields(swarm.FieldID))...)
		Check(t, err)
		WantEqual(t, tt.note, fmt.Sprintf("%v %s", page.Groups, page.LastSeen), tt.want)
	}
}

func TestRecordedWalk(t *testing.T) {
	t.Parallel()
	at := func(note string) step { return recorded(t, "paging", note) }
	c := replay(t, at("first page"), at("second page"), at("last page still has a cursor"), at("past the end"), at("max=0 is no limit"))
	ids, err := Collect(c.Groups.All(t.Context(), swarm.WithMax(2), swarm.WithFields(swarm.FieldID)))
	Check(t, err)
	WantNames(t, "IDs", ids, "alpha", "beta", "zulu", "Delta", "team9", "team10")
}

func TestRecordedIDs(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	for _, id := range []string{"c++", "50%", "q?x", "a&b", "équipe", "a%41"} {
		g, err := replay(t, recorded(t, "odd-ids", "get "+id)).Groups.Get(ctx, id, swarm.WithFields(swarm.FieldID))
		WantGroup(t, g, err, swarm.Group{ID: id})
	}
	read := recorded(t, "odd-ids", "get q?x").at("/api/v9/groups/q%3Fx?ignoreExcludeList=true")
	Check(t, replay(t, read, recorded(t, "odd-ids", "delete q?x")).Groups.Delete(ctx, "q?x"))
	gone := recorded(t, "cache-case-insensitive", "and gone").at("/api/v9/groups/build?fields=Group&ignoreExcludeList=true")
	Check(t, replay(t, recorded(t, "case-insensitive", "delete answers with the stored ID"), gone).Groups.Delete(ctx, "BUILD"))

	c := replay(t, recorded(t, "case-insensitive", "any case finds the group; users come back in lower case, owners do not"))
	g, err := c.Groups.Get(ctx, "aRT", swarm.WithFields(swarm.FieldUsers, swarm.FieldOwners))
	WantGroup(t, g, err, swarm.Group{ID: "Art", Users: []string{"alice", "bob"}, Owners: []string{"Carol"}})
}

func TestRecordedExcludeList(t *testing.T) {
	t.Parallel()
	c := replay(t, recorded(t, "filters", "an excluded group is null with status 200"), recorded(t, "filters", "get an excluded group"))
	_, err := c.Groups.Get(t.Context(), "hidden-admins")
	WantKinds(t, err, swarm.ErrNotFound)
	WantText(t, err, "WithIgnoreExcludeList")
	g, err := c.Groups.Get(t.Context(), "hidden-admins", swarm.WithIgnoreExcludeList(), swarm.WithFields(swarm.FieldUsers))
	WantGroup(t, g, err, swarm.Group{ID: "hidden-admins", Users: []string{"root"}})
}

func TestRecordedMail(t *testing.T) {
	t.Parallel()
	at := func(note string) step { return recorded(t, "mail", note) }
	groups := replay(t,
		at("start").at("/api/v9/groups/art?ignoreExcludeList=true"),
		at("sending one flag turns the other off").sending(`{"config":{"emailFlags":{"reviews":false,"commits":true}}}`),
		at("changing users keeps them"), at("hiddenEmailAddress clears the address"),
	).Groups

	g, err := groups.Update(t.Context(), "art", swarm.GroupUpdate{EmailOnReviews: swarm.Ptr(false)})
	Check(t, err)
	WantEqual(t, "flags", g.Config.EmailFlags, swarm.EmailFlags{Commits: true})
	g, err = groups.Update(t.Context(), "art", swarm.GroupUpdate{Users: List("bob")})
	Check(t, err)
	WantEqual(t, "settings", fmt.Sprint(g.Config.NotificationSettings["review_files"]), "map[is_moderator:true is_reviewer:false]")
	g, err = groups.Update(t.Context(), "art", swarm.GroupUpdate{UseMailingList: swarm.Ptr(false), EmailAddress: swarm.Ptr("")})
	Check(t, err)
	WantEqual(t, "address", g.Config.EmailAddress, "")
}

func TestRecordedLongList(t *testing.T) {
	t.Parallel()
	whole := recorded(t, "form-bodies", "JSON stores all 1,100")
	var u swarm.GroupUpdate
	Check(t, json.Unmarshal(whole.Request.JSON, &u))
	g, err := replay(t, whole).Groups.Update(t.Context(), "big", u)
	Check(t, err)
	WantEqual(t, "users", len(g.Users), 1100)

	// Were a server to cut the list all the same, the caller would be told.
	cut := recorded(t, "form-bodies", "a form with 1,100 users stores fewer").sending(string(whole.Request.JSON))
	_, err = replay(t, cut).Groups.Update(t.Context(), "big", u)
	WantKinds(t, err, swarm.ErrUnexpectedResponse, swarm.ErrOutcomeUnknown)
	WantText(t, err, `"u1000"`, "90 more")
}

func TestRecordedRefusals(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	at := func(note string) step { return recorded(t, "errors", note) }
	const settling = "?fields=Group&ignoreExcludeList=true"
	missing := func(id string) step { return at("get: missing").at("/api/v9/groups/" + id + settling) }
	create := func(id string, steps ...step) error {
		return ErrorOf(replay(t, steps...).Groups.Create(ctx, swarm.GroupCreate{ID: id, Users: []string{"alice"}}))
	}
	update := func(id string, u swarm.GroupUpdate, steps ...step) error {
		return ErrorOf(replay(t, steps...).Groups.Update(ctx, id, u))
	}

	found := recorded(t, "case-sensitive", "exact case").at("/api/v9/groups/ART" + settling)
	WantKinds(t, create("ART", recorded(t, "case-insensitive", "the ID is taken in any case"), found), swarm.ErrAlreadyExists)
	WantKinds(t, create("mine", at("an ordinary user cannot create")), swarm.ErrForbidden)
	WantKinds(t, update("nope", swarm.GroupUpdate{Users: List("bob")}, at("update: missing is a bare 400"), missing("nope")), swarm.ErrNotFound)
	WantKinds(t, update("dev", swarm.GroupUpdate{Users: List(), Owners: List()}, at("update: removing everyone")), swarm.ErrInvalid)
	WantKinds(t, update("dev", swarm.GroupUpdate{Users: List("bob")}, at("a member cannot update")), swarm.ErrForbidden)
	WantKinds(t, replay(t, at("delete: missing is a 400"), missing("nope")).Groups.Delete(ctx, "nope"), swarm.ErrNotFound)
	WantKinds(t, replay(t, at("a member cannot delete")).Groups.Delete(ctx, "dev"), swarm.ErrForbidden)
	WantKinds(t, ErrorOf(replay(t, at("wrong secret").at("/api/v9/groups?fields="+EveryField)).Groups.List(ctx)), swarm.ErrUnauthorized)

	err := create("123", at("create: numeric ID"), missing("123"))
	WantKinds(t, err, swarm.ErrInvalid)
	var got *swarm.APIError
	want := &swarm.APIError{
		StatusCode: 400, Method: "POST", URL: "https://localhost/swarm/api/v9/groups", Message: "Bad Request",
		Details: map[string]string{"Group": "Purely numeric values are not allowed."},
	}
	if !errors.As(err, &got) || !reflect.DeepEqual(got, want) {
		t.Errorf("APIError = %#v", got)
	}
	WantEqual(t, "message", err.Error(), `swarm: create group "123": invalid input: `+
		`POST https://localhost/swarm/api/v9/groups: 400 Bad Request (Group: Purely numeric values are not allowed.)`)
}

func TestRecordedService(t *testing.T) {
	t.Parallel()
	at := func(note string) step { return recorded(t, "service", note) }
	ctx, c := t.Context(), replay(t,
		at("version"), at("current user"), at("no credentials: status 200"), at("wrong secret"), at("v11 wraps its reply"), at("a v11 refusal"))

	v, err := c.Version(ctx)
	Check(t, err)
	WantEqual(t, "version", fmt.Sprint(*v), "{SWARM/2022.1/2268697 (2022/04/04) 2022 [1 1.1 1.2 2 3 4 5 6 7 8 9 10 11]}")
	u, err := c.CurrentUser(ctx)
	Check(t, err)
	WantEqual(t, "user", *u, swarm.User{ID: "alice", FullName: "Alice", Email: "alice@example.com"})
	WantKinds(t, ErrorOf(c.CurrentUser(ctx)), swarm.ErrUnauthorized)
	WantKinds(t, ErrorOf(c.CurrentUser(ctx)), swarm.ErrUnauthorized)

	var out struct {
		Data struct{ Groups []struct{ ID string } }
	}
	Check(t, c.Do(ctx, "GET", "v11/groups", url.Values{"ids[]": {"audio"}}, nil, &out))
	WantEqual(t, "out", fmt.Sprint(out.Data.Groups), "[{audio}]")
	err = c.Do(ctx, "GET", "v11/groups", url.Values{"expand": {"maybe"}}, nil, &out)
	WantKinds(t, err, swarm.ErrInvalid)
	WantText(t, err, "(expand: Invalid type given. bool required.)")
}

func TestRecordedCache(t *testing.T) {
	t.Parallel()
	at := func(note string) step { return recorded(t, "cache", note) }
	done := at("done: the state is still Queued, for the nightly run; only progress tells")
	Check(t, replay(t, at("no verify was ever asked for"), at("an admin may"), at("without a worker it stays queued"), done).RefreshCache(t.Context()))
	WantKinds(t, replay(t, done, at("an ordinary user may not ask for one")).RefreshCache(t.Context()), swarm.ErrForbidden)
	running := recorded(t, "verify-overlap", "a worker is at it, and has read the groups from p4d")
	Check(t, replay(t, running, at("an admin may"), done, at("an admin may"), at("queued again"), done).RefreshCache(t.Context()))

	at = func(note string) step { return recorded(t, "cache-case-insensitive", note) }
	const look = "/api/v9/groups/art?fields=Group&ignoreExcludeList=true"
	c := replay(t, at("an ID with a capital is deleted"), at("but still shown").at(look), at("which removes it from the cache").at(look))
	Check(t, c.Groups.Delete(t.Context(), "Art"))

	at = func(note string) step { return recorded(t, "unreachable-id", note) }
	c = replay(t, at("and a delete, but the group stays"), at("a get says missing").at("/api/v9/groups/qa%28eu%29?fields=Group&ignoreExcludeList=true"))
	WantKinds(t, c.Groups.Delete(t.Context(), "qa(eu)"), swarm.ErrInvalid)
}

func TestRecordedUsersAndProjects(t *testing.T) {
	t.Parallel()
	at := func(note string) step { return recorded(t, "users-and-projects", note) }
	ctx, c := t.Context(), replay(t, at("with the excluded"), at("the role is in v11; user is a list here"), at("v11 lists direct members, and deleted projects too"))
	users, err := c.ListUsers(ctx)
	Check(t, err)
	WantEqual(t, "users", fmt.Sprint(len(users), users[0], users[4]), "7 &{ada Ada ada@example.com} &{dave Dave dave@example.com}")
	rights, err := c.Rights(ctx)
	Check(t, err)
	WantEqual(t, "rights", rights, swarm.Rights{Admin: true, Super: true})
	projects, err := c.Groups.ProjectGroups(ctx)
	Check(t, err)
	WantEqual(t, "projects", fmt.Sprint(projects), `[swarm-project-game "game" users=[bob] owners=[carol] subgroups=[tools] `+
		`swarm-project-old "old" users=[alice] swarm-project-secret "secret" users=[carol]]`)
}

// site replays a listing of one group in a server that tells case apart.
func site(t *testing.T, group string) []step {
	t.Helper()
	listing := func(query, groups string) step {
		s := recorded(t, "paging", "max=0 is no limit").at("/api/v9/groups?ignoreExcludeList=true&" + query)
		s.Response.JSON = json.RawMessage(`{"groups":[` + groups + `],"lastSeen":"top"}`)
		return s
	}
	missing := recorded(t, "errors", "get: missing").at("/api/v9/groups/TOP?fields=Group&ignoreExcludeList=true")
	return []step{
		listing("max=0&fields="+EveryField, group), listing("max=10000&fields="+EveryField, group), listing("max=0&fields=Group", group),
		missing, listing("max=0&fields=Group", group), missing,
	}
}

func TestRecordedHiddenProject(t *testing.T) {
	t.Parallel()
	at := func(note string) step { return recorded(t, "hidden-projects", note) }
	d, err := replay(t, append(site(t, `{"Group":"top","Subgroups":["swarm-project-old","swarm-project-secret"]}`),
		at("after a verify the deleted project is no longer listed, though p4d keeps its group"), at("v9/users still knows its members"),
	)...).Groups.Directory(t.Context())
	Check(t, err)
	WantEqual(t, "members", fmt.Sprint(d.Members("top")), "[bob carol] <nil>")
}

func TestRecordedRoles(t *testing.T) {
	t.Parallel()
	projects := recorded(t, "project-roles", "and the project goes on naming it")
	// v9 gives the reviewers in another form, which must not read as two users.
	var created struct{ Project json.RawMessage }
	Check(t, json.Unmarshal(recorded(t, "project-roles", "set-up: a project with roles").Response.JSON, &created))
	inV9Form := projects
	inV9Form.Response.JSON = fmt.Appendf(nil, `{"data":{"projects":[%s]}}`, created.Project)

	rights := recorded(t, "users-and-projects", "the role is in v11; user is a list here")
	for _, projects := range []step{projects, inV9Form} {
		a, err := replay(t, slices.Concat([]step{rights}, site(t, `{"Group":"top"}`), []step{projects, endOfActivity(t, "")})...).Groups.Access(t.Context())
		Check(t, err)
		const reviewer, moderator = "[{default reviewer swarm-project-game []}]", "[{moderator swarm-project-game []}]"
		WantEqual(t, "users", fmt.Sprint(a.RolesOf("carol"), a.RolesOf("dave"), a.RolesOf("alice")), reviewer+" "+reviewer+" "+moderator)
		WantEqual(t, "groups", fmt.Sprint(a.UsesOf("qa"), a.UsesOf("tools"), a.UsesOf("leads")), reviewer+" "+reviewer+" "+moderator)
		WantEqual(t, "the rest", fmt.Sprint(a.RolesOf("qa"), a.RolesOf("users"), a.UsesOf("carol"), a.Gaps()), "[] [] [] []")
	}
}

const activityURL = "/api/v9/activity?type=project&fields=link&max=0"

func endOfActivity(t *testing.T, after string) step {
	t.Helper()
	return recorded(t, "deleted-projects", "the end").at(activityURL + after)
}

func TestRecordedActivity(t *testing.T) {
	t.Parallel()
	at := func(note string) step { return recorded(t, "deleted-projects", note) }
	rights := recorded(t, "users-and-projects", "the role is in v11; user is a list here")
	projects := recorded(t, "project-roles", "and the project goes on naming it")
	a, err := replay(t, slices.Concat([]step{rights}, site(t, `{"Group":"top"}`), []step{
		projects, at("so a page can be empty and not the last").at(activityURL), at("the next page").at(activityURL + "&after=3"),
		endOfActivity(t, "&after=2"), at("its people"),
	})...).Groups.Access(t.Context())
	Check(t, err)
	WantEqual(t, "members and gaps", fmt.Sprint(a.IsMember("bob", "swarm-project-old"), a.Gaps()), "true []")
}

func TestRecordedDeadVerify(t *testing.T) {
	t.Parallel()
	dead := recorded(t, "verify-overlap", "the verify dies on it, and its status stays at that step").at("/api/v9/cache/redis/verify?context=group")
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		err := ErrorOf(replayWith(t, NoRetry, append(site(t, `{"Group":"top"}`)[:2], dead, dead)...).Groups.Directory(ctx))
		WantKinds(t, err, swarm.ErrStaleCache, context.DeadlineExceeded)
		WantText(t, err, `the group cache is at "Step 5 of 5`, ":@(){}")
	})
}

func TestRecordedQueue(t *testing.T) {
	t.Parallel()
	at := func(note string) step { return recorded(t, "queue", note) }
	waiting := at("p4 adds bob, and the trigger queues a task")
	synctest.Test(t, func(t *testing.T) {
		groups := replayWith(t, NoRetry,
			waiting, at("the task names the group"), waiting, at("a worker empties the queue"), at("a write through Swarm"),
			waiting, at("they queue tasks too, which look like those of p4"), at("an empty queue, read by an ordinary user"), at("a delete through Swarm"),
		).Groups
		Check(t, ErrorOf(groups.Update(t.Context(), "art", swarm.GroupUpdate{Description: swarm.Ptr("x")})))
		Check(t, groups.Delete(t.Context(), "qa"))
	})
}

func TestRecordedRefreshOfGroups(t *testing.T) {
	t.Parallel()
	ended := recorded(t, "deleted-projects", "it has ended")
	start := recorded(t, "deleted-projects", "p4 adds carol to a group and to a project's group; ask for a verify of the groups alone")
	Check(t, replay(t, ended, start, ended).Groups.Refresh(t.Context()))
}

func TestRecordedDeletedProject(t *testing.T) {
	t.Parallel()
	rights := recorded(t, "users-and-projects", "the role is in v11; user is a list here")
	projects := recorded(t, "visibility", "until a verify, a deleted project is listed with its roles")
	a, err := replay(t, slices.Concat([]step{rights}, site(t, `{"Group":"top"}`), []step{projects, endOfActivity(t, "")})...).Groups.Access(t.Context())
	Check(t, err)
	WantEqual(t, "alice", fmt.Sprint(a.RolesOf("alice")), "[{owner swarm-project-old []} {moderator swarm-project-secret []}]")
	WantEqual(t, "bob", fmt.Sprint(a.RolesOf("bob")), "[{member swarm-project-old []} {member swarm-project-secret []}]")
}

func TestRecordedNotifications(t *testing.T) {
	t.Parallel()
	at := func(note string) step { return recorded(t, "notifications", note) }
	created := at("settings sent with a create are kept")
	read := created.at("/api/v9/groups/loud?ignoreExcludeList=true").sending("")
	read.Request.Method = http.MethodGet
	groups := replay(t, created, read, at("settings can be sent alone; those left out are turned off"), read, at("one setting sent as off turns all off")).Groups

	settings := FullGroup("").Config.NotificationSettings
	for event, roles := range settings {
		for role := range roles {
			roles[role] = event == "review_new" || event == "review_files" && role == "is_moderator"
		}
	}
	g, err := groups.Create(t.Context(), swarm.GroupCreate{
		ID: "loud", Users: Names("bob"), EmailAddress: "l@example.com", UseMailingList: true, NotificationSettings: settings,
	})
	Check(t, err)
	WantEqual(t, "settings", fmt.Sprint(g.Config.NotificationSettings), fmt.Sprint(settings))
	for _, votes := range []bool{true, false} {
		Check(t, ErrorOf(groups.Update(t.Context(), "loud", swarm.GroupUpdate{NotificationSettings: &swarm.NotificationSettings{
			"review_new": {"is_member": false}, "review_files": {"is_moderator": false}, "review_vote": {"is_reviewer": votes},
		}})))
	}
}

// Every recorded reply, even to a request that the client would not make, is
// a failure or a success as Swarm meant it.
func TestEveryRecordedReply(t *testing.T) {
	t.Parallel()
	invalid := regexp.MustCompile(`"isValid": false`)
	for _, file := range recording.Load(t, "..") {
		for _, e := range file.Exchanges {
			target, inAPI := strings.CutPrefix(e.Request.URL, "/api/")
			if !inAPI {
				continue // the client cannot reach the site's pages
			}
			path, query, _ := strings.Cut(target, "?")
			values, err := url.ParseQuery(query)
			Check(t, err)
			var body any
			if e.Request.JSON != nil {
				body = e.Request.JSON
			}
			var out json.RawMessage
			err = replay(t, step{e}).Do(t.Context(), e.Request.Method, path, values, body, &out)
			var reply *swarm.APIError
			if e.Response.Status == http.StatusOK && !invalid.Match(e.Response.JSON) {
				if err != nil || !recording.SameJSON(out, e.Response.JSON) {
					t.Errorf("%s: got %s, %v", e.Note, out, err)
				}
			} else if !errors.As(err, &reply) || reply.StatusCode != e.Response.Status {
				t.Errorf("%s: got %v, want status %d", e.Note, err, e.Response.Status)
			}
		}
	}
}
