package swarm_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// after is what u should make of g.
func after(g swarm.Group, u swarm.GroupUpdate) swarm.Group {
	for to, from := range map[*[]string]*[]string{&g.Users: u.Users, &g.Owners: u.Owners, &g.Subgroups: u.Subgroups} {
		if from != nil {
			*to = append([]string{}, *from...)
		}
	}
	c := &g.Config
	set(&c.Name, u.Name)
	set(&c.Description, u.Description)
	set(&c.EmailAddress, u.EmailAddress)
	set(&c.UseMailingList, u.UseMailingList)
	set(&c.EmailFlags.Reviews, u.EmailOnReviews)
	set(&c.EmailFlags.Commits, u.EmailOnCommits)
	return g
}

func set[T any](to, from *T) {
	if from != nil {
		*to = *from
	}
}

func TestUpdateChangesOnlyWhatWasSet(t *testing.T) {
	t.Parallel()
	on, off, none := swarm.Ptr(true), swarm.Ptr(false), swarm.Ptr("")
	for name, tt := range map[string]struct {
		listOff  bool
		update   swarm.GroupUpdate
		requests string
	}{
		"nothing":                     {false, swarm.GroupUpdate{}, "GET"},
		"one flag":                    {false, swarm.GroupUpdate{EmailOnCommits: off}, "GET PATCH"},
		"the other flag":              {false, swarm.GroupUpdate{EmailOnReviews: off}, "GET PATCH"},
		"both flags":                  {false, swarm.GroupUpdate{EmailOnReviews: off, EmailOnCommits: on}, "PATCH"},
		"a nil list":                  {false, swarm.GroupUpdate{Users: new([]string)}, "PATCH"},
		"an empty list":               {false, swarm.GroupUpdate{Subgroups: &[]string{}}, "PATCH"},
		"5,000 members":               {false, swarm.GroupUpdate{Users: List(Numbered("u", 5000)...)}, "PATCH"},
		"a new address":               {false, swarm.GroupUpdate{EmailAddress: swarm.Ptr("new@example.com")}, "PATCH"},
		"no address":                  {true, swarm.GroupUpdate{EmailAddress: none}, "GET PATCH"},
		"no address and no list":      {false, swarm.GroupUpdate{EmailAddress: none, UseMailingList: off}, "PATCH"},
		"list on":                     {true, swarm.GroupUpdate{UseMailingList: on}, "GET PATCH"},
		"list on again":               {false, swarm.GroupUpdate{UseMailingList: on}, "GET"},
		"list on again, and new name": {false, swarm.GroupUpdate{UseMailingList: on, Name: swarm.Ptr("New")}, "GET PATCH"},
	} {
		for _, id := range []string{"art", "hidden-art"} {
			t.Run(name+"/"+id, func(t *testing.T) {
				t.Parallel()
				before := FullGroup(id)
				before.Config.UseMailingList = !tt.listOff
				srv := NewFake(t, swarmtest.WithGroups(before), swarmtest.WithExcludeList("^hidden-"))
				got, err := srv.Client().Groups.Update(t.Context(), id, tt.update)
				WantGroup(t, got, err, after(before, tt.update))
				WantGroup(t, got, nil, Stored(t, srv, id))
				WantEqual(t, "requests", Methods(srv), tt.requests)
			})
		}
	}
}

func TestRandomUpdatesChangeOnlyWhatWasSet(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	want := FullGroup("art")
	srv := NewFake(t, swarmtest.WithGroups(want))
	groups := srv.Client().Groups
	for range 500 {
		u := swarm.GroupUpdate{
			Users: maybe(rng, nil, []string{"a", "b"}), Owners: maybe(rng, nil, []string{"c"}), Subgroups: maybe(rng, nil, []string{"d"}),
			Name: maybe(rng, "A", "B"), Description: maybe(rng, "", "text"), EmailAddress: maybe(rng, "", "a@example.com"),
			UseMailingList: maybe(rng, true, false), EmailOnReviews: maybe(rng, true, false), EmailOnCommits: maybe(rng, true, false),
		}
		next := after(want, u)
		_, err := groups.Update(t.Context(), "art", u)
		if len(next.Users)+len(next.Owners)+len(next.Subgroups) == 0 || next.Config.UseMailingList && next.Config.EmailAddress == "" {
			WantKinds(t, err, swarm.ErrInvalid)
		} else {
			Check(t, err)
			want = next
		}
		if got := Stored(t, srv, "art"); !reflect.DeepEqual(got, want) {
			t.Fatalf("\n got %#v\nwant %#v", got, want)
		}
	}
}

// maybe returns nil half the time, and otherwise one of the values.
func maybe[T any](rng *rand.Rand, values ...T) *T {
	if rng.IntN(2) == 0 {
		return nil
	}
	return &values[rng.IntN(len(values))]
}

func TestBadInputIsRefusedBeforeAnyRequest(t *testing.T) {
	t.Parallel()
	srv := NewFake(t)
	ctx, groups := t.Context(), srv.Client().Groups
	refused := func(err error, parts ...string) {
		t.Helper()
		WantKinds(t, err, swarm.ErrInvalid)
		WantText(t, err, parts...)
	}
	create := func(g swarm.GroupCreate) error { return ErrorOf(groups.Create(ctx, g)) }
	update := func(u swarm.GroupUpdate) error { return ErrorOf(groups.Update(ctx, "art", u)) }
	alice := []string{"alice"}

	badNames := map[string]string{
		"": "empty", "-a": `start with "-"`, "a b": "whitespace", "a\n": "whitespace", "a\x00": "control", "a\u009b": "control",
		"a@b": `"@"`, "a#b": `"#"`, "a*": `"*"`, "a...b": `"..."`, "a\xff": "UTF-8",
	}
	for name, rule := range badNames {
		quoted := fmt.Sprintf("%q", name)
		refused(create(swarm.GroupCreate{ID: "art", Users: []string{"ok", name}}), "user "+quoted, rule)
		refused(create(swarm.GroupCreate{ID: "art", Owners: []string{name}}), "owner "+quoted, rule)
		refused(update(swarm.GroupUpdate{Subgroups: List(name)}), "subgroup "+quoted, rule)
	}
	badNames["."], badNames[".."], badNames["a/b"] = "another URL", "another URL", `"/"`
	for id, rule := range badNames {
		quoted := fmt.Sprintf("group ID %q", id)
		refused(ErrorOf(groups.Get(ctx, id)), quoted, rule)
		refused(create(swarm.GroupCreate{ID: id, Users: alice}), quoted, rule)
		refused(ErrorOf(groups.Update(ctx, id, swarm.GroupUpdate{Users: &alice})), quoted, rule)
		refused(groups.Delete(ctx, id), quoted, rule)
	}
	for id, rule := range map[string]string{
		"add": "reserved", "edit": "reserved", "delete": "reserved", "a:b": ":(){}", "a{": ":(){}", "a\u00a0b": "whitespace",
		"swarm-project-x": "hide", strings.Repeat("é", 476): "950 bytes",
	} {
		refused(create(swarm.GroupCreate{ID: id, Users: alice}), rule)
	}

	refused(create(swarm.GroupCreate{ID: "art"}), "at least one")
	refused(create(swarm.GroupCreate{ID: "art", Users: alice, UseMailingList: true}), "needs an email address")
	refused(create(swarm.GroupCreate{ID: "art", Users: alice, Name: "\xe9"}), "name", "UTF-8")
	refused(update(swarm.GroupUpdate{Users: List(), Owners: List(), Subgroups: List()}), "delete the group")
	refused(update(swarm.GroupUpdate{UseMailingList: swarm.Ptr(true), EmailAddress: swarm.Ptr("")}), "needs an email address")
	refused(update(swarm.GroupUpdate{EmailAddress: swarm.Ptr("nope")}), `"nope"`, "name@host")
	refused(update(swarm.GroupUpdate{Users: List(Numbered("-", 5000)...)}), "4990 more")
	refused(ErrorOf(groups.Get(ctx, "art", swarm.WithFields("users"))), `"users"`, "Field constants")
	for rule, opt := range map[string]swarm.ListOption{
		"WithMax(0)": swarm.WithMax(0), "WithMax(-1)": swarm.WithMax(-1), "blank": swarm.WithKeywords(" ,"), "nil": nil,
	} {
		refused(ErrorOf(groups.List(ctx, opt)), rule)
		refused(ErrorOf(Collect(groups.All(ctx, opt))), rule)
	}
	WantEqual(t, "requests", Methods(srv), "")
}

func TestLegalOddIDs(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("q"))
	ctx, groups := t.Context(), srv.Client().Groups
	for _, id := range []string{"q?x", "c++", "50%", "q%3F", "a&b=c", "équipe", `CORP\dev`, "a.b", "a;b", strings.Repeat("x", 950)} {
		Check(t, ErrorOf(groups.Create(ctx, swarm.GroupCreate{ID: id, Users: []string{"alice"}})))
		Check(t, ErrorOf(groups.Update(ctx, id, swarm.GroupUpdate{Users: List("bob")})))
		WantNames(t, id, Stored(t, srv, id).Users, "bob")
		Check(t, groups.Delete(ctx, id))
	}
	WantEqual(t, "groups", fmt.Sprint(srv.Groups()), "[q users=[alice]]")
}

func TestMembersThatSwarmWouldLoseAreRefused(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	ctx, groups := t.Context(), srv.Client().Groups
	for name, rule := range map[string]string{`'`: "drop", `"|'`: "drop", strings.Repeat("é", 513): "1024 bytes", "caf\uFFFD": "U+FFFD"} {
		for _, err := range []error{
			ErrorOf(groups.Create(ctx, swarm.GroupCreate{ID: "qa", Owners: []string{"bob", name}})),
			ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: List("bob", name)})),
			EditError(groups.AddUsers(ctx, "art", name)),
		} {
			WantKinds(t, err, swarm.ErrInvalid)
			WantText(t, err, rule)
		}
	}
	WantEqual(t, "requests", Methods(srv), "")
	Check(t, EditError(groups.AddUsers(ctx, "art", "o'neil", strings.Repeat("é", 512))))
}

// turnedOff returns the pairs that are off, of the 13 that a group must have.
func turnedOff(t *testing.T, g swarm.Group) (off []string) {
	t.Helper()
	pairs := 0
	for event, roles := range g.Config.NotificationSettings {
		for role, on := range roles {
			if pairs++; !on {
				off = append(off, event+"/"+role)
			}
		}
	}
	WantEqual(t, "pairs", pairs, 13)
	slices.Sort(off)
	return off
}

func TestANewMailingListGetsMail(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	ctx, groups, address := t.Context(), srv.Client().Groups, "a@example.com"
	Check(t, ErrorOf(groups.Create(ctx, swarm.GroupCreate{ID: "qa", Users: Names("bob"), EmailAddress: address, UseMailingList: true})))
	Check(t, ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{EmailAddress: &address, UseMailingList: swarm.Ptr(true)})))
	WantNames(t, "off after a create", turnedOff(t, Stored(t, srv, "qa")))
	WantNames(t, "off after an update", turnedOff(t, Stored(t, srv, "art")))
}

func TestOnlyTheNamedNotificationsChange(t *testing.T) {
	t.Parallel()
	type settings = swarm.NotificationSettings
	srv := NewFake(t)
	ctx, groups := t.Context(), srv.Client().Groups
	update := func(s settings) error {
		return ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{NotificationSettings: &s}))
	}
	g, err := groups.Create(ctx, swarm.GroupCreate{ID: "art", Users: Names("bob"), NotificationSettings: settings{"review_new": {"is_member": false}}})
	Check(t, err)
	WantNames(t, "off", turnedOff(t, *g), "review_new/is_member")
	Check(t, update(settings{"review_files": {"is_moderator": false}}))
	Check(t, update(nil))
	WantNames(t, "off", turnedOff(t, Stored(t, srv, "art")), "review_files/is_moderator", "review_new/is_member")

	for _, roles := range g.Config.NotificationSettings {
		for role := range roles {
			roles[role] = false
		}
	}
	Check(t, update(g.Config.NotificationSettings))
	WantEqual(t, "all off", len(turnedOff(t, Stored(t, srv, "art"))), 13)

	for text, bad := range map[string]settings{`event "reveiw_new"`: {"reveiw_new": nil}, `role "is_reviewer"`: {"review_new": {"is_reviewer": true}}} {
		for _, err := range []error{update(bad), ErrorOf(groups.Create(ctx, swarm.GroupCreate{ID: "qa", Users: Names("bob"), NotificationSettings: bad}))} {
			WantKinds(t, err, swarm.ErrInvalid)
			WantText(t, err, text)
		}
	}
	WantEqual(t, "requests", Methods(srv), "POST GET PATCH GET GET PATCH")

	srv.FailNext(swarmtest.Fault{Method: "PATCH", Status: 200, Body: `{"group":{"Group":"art"}}`})
	WantKinds(t, update(settings{"review_new": {"is_member": true}}), swarm.ErrUnexpectedResponse, swarm.ErrOutcomeUnknown)
}

func TestAnUpdateThatClearsAListMeansTheSameAfterJSON(t *testing.T) {
	t.Parallel()
	var none []string
	text, err := json.Marshal(map[string]swarm.GroupUpdate{"art": {Users: &none, Subgroups: &none, Name: swarm.Ptr("")}})
	Check(t, err)
	var queued map[string]swarm.GroupUpdate
	Check(t, json.Unmarshal(text, &queued))
	g, err := NewFake(t, swarmtest.WithGroups(FullGroup("art"))).Client().Groups.Update(t.Context(), "art", queued["art"])
	Check(t, err)
	WantEqual(t, "the group", g.String(), "art owners=[carol]")
	WantEqual(t, "the caller's list is still nil", none == nil, true)
}

func TestANewNameThatBreaksSwarmsPagesIsRefused(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithGroups(swarm.Group{ID: "art", Users: Names("alice svc(ci)")}))
	ctx, groups := t.Context(), srv.Client().Groups
	for _, err := range []error{
		ErrorOf(groups.Create(ctx, swarm.GroupCreate{ID: "qa", Owners: Names("${LEAD}")})),
		ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: List("svc(ci)", "a:b")})),
		EditError(groups.AddUsers(ctx, "art", "${LEAD}")),
		EditError(groups.RemoveUsers(ctx, "art", "${LEAVER}")),
		EditError(groups.EditMembers(ctx, "art", swarm.MemberEdit{AddOwners: Names("svc(ci)")})), // an owner does more harm than a user
	} {
		WantKinds(t, err, swarm.ErrInvalid)
		WantText(t, err, ":(){}")
	}
	Check(t, ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: List("svc(ci)", "bob"), Subgroups: List("qa(eu)")})))
	Check(t, EditError(groups.AddUsers(ctx, "art", "carol")))
	Check(t, EditError(groups.EditMembers(ctx, "art", swarm.MemberEdit{RemoveUsers: Names("svc(ci)"), RemoveOwners: Names("svc(ci)")})))
	WantNames(t, "users", Stored(t, srv, "art").Users, "bob", "carol")
}
