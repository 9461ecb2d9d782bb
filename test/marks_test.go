package test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

const invisibleMarks = "\ufeff\u200b\u2060\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"

func eachMarkedName(test func(name string, mark rune)) {
	for _, mark := range invisibleMarks {
		test(string(mark)+"bob", mark)
		test("bob"+string(mark), mark)
	}
}

func TestAListFromExcelIsRefusedWhole(t *testing.T) {
	t.Parallel()
	names, err := csv.NewReader(strings.NewReader("\ufeffbob,carol\r\n")).Read()
	Check(t, err)
	srv := NewFake(t, swarmtest.WithGroups(swarm.Group{ID: "art", Users: Names("alice bob carol")}))
	ctx, groups := t.Context(), srv.Client().Groups
	WantKinds(t, EditError(groups.RemoveUsers(ctx, "art", names...)), swarm.ErrInvalid)
	WantKinds(t, ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: &names})), swarm.ErrInvalid)
	WantEqual(t, "requests", Methods(srv), "GET GET")
	WantNames(t, "users", Stored(t, srv, "art").Users, "alice", "bob", "carol")
}

func TestANewNameWithAnInvisibleMarkIsRefused(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, _ bool, fake FakeMaker) {
		srv := fake(t, swarmtest.WithGroups(swarm.Group{ID: "art", Users: Names("alice bob"), Owners: Names("bob"), Subgroups: Names("bob")}))
		ctx, c := t.Context(), srv.Client()
		edit := func(e swarm.MemberEdit) error { return EditError(c.Groups.EditMembers(ctx, "art", e)) }
		create := func(g swarm.GroupCreate) error { return ErrorOf(c.Groups.Create(ctx, g)) }
		plan := func(id string, u swarm.GroupUpdate) error {
			return ErrorOf(groupsync.NewPlan(ctx, c, groupsync.Desired{id: u}, groupsync.WithoutRefresh()))
		}
		whole := func(u swarm.GroupUpdate) []error {
			return []error{ErrorOf(c.Groups.Update(ctx, "art", u)), plan("art", u), plan("new", u)}
		}
		eachMarkedName(func(name string, mark rune) {
			bad := []string{name}
			for kind, errs := range map[string][]error{
				"user": append(whole(swarm.GroupUpdate{Users: &bad}), create(swarm.GroupCreate{ID: "new", Users: bad}),
					edit(swarm.MemberEdit{AddUsers: bad}), edit(swarm.MemberEdit{RemoveUsers: bad})),
				"owner": append(whole(swarm.GroupUpdate{Owners: &bad}), create(swarm.GroupCreate{ID: "new", Owners: bad}),
					edit(swarm.MemberEdit{AddOwners: bad}), edit(swarm.MemberEdit{RemoveOwners: bad})),
				"subgroup": append(whole(swarm.GroupUpdate{Subgroups: &bad}), create(swarm.GroupCreate{ID: "new", Subgroups: bad}),
					edit(swarm.MemberEdit{AddSubgroups: bad}), edit(swarm.MemberEdit{RemoveSubgroups: bad})),
				"group ID": {create(swarm.GroupCreate{ID: name, Users: Names("alice")}), plan(name, swarm.GroupUpdate{Users: List("alice")})},
			} {
				for _, err := range errs {
					WantKinds(t, err, swarm.ErrInvalid)
					WantText(t, err, fmt.Sprintf("%s %+q", kind, name), "invisible")
					WantEqual(t, fmt.Sprintf("a raw mark in %q", err), strings.ContainsRune(err.Error(), mark), false)
				}
			}
		})
		WantEqual(t, "writes", strings.Trim(strings.ReplaceAll(Methods(srv), "GET", ""), " "), "")
	})
}

func TestTheErrorShowsTheMarkOfANameThatIsCutShort(t *testing.T) {
	t.Parallel()
	err := EditError(NewFake(t, WithIDs("art")).Client().Groups.AddUsers(t.Context(), "art", strings.Repeat("v", 900)+"\u200e"))
	WantText(t, err, `invisible mark '\u200e'`)
}

func TestAGroupThatHasAMarkAlreadyWorks(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, _ bool, fake FakeMaker) {
		eachMarkedName(func(name string, _ rune) {
			marked := []string{name}
			srv := fake(t, swarmtest.WithGroups(swarm.Group{ID: name, Users: []string{"bob", name}, Owners: marked, Subgroups: marked}))
			ctx, c := t.Context(), srv.Client()
			dir, err := c.Groups.Directory(ctx)
			Check(t, err)
			var file bytes.Buffer
			Check(t, groupsync.Encode(&file, groupsync.Export(dir)))
			d, err := groupsync.Decode(&file)
			Check(t, err)
			Check(t, d.Check())
			WantEqual(t, "changes", len(newPlan(t, c, d).Changes), 0)

			*d[name].Users = []string{name, "carol"}
			Check(t, ErrorOf(newPlan(t, c, d).Apply(ctx)))
			Check(t, ErrorOf(c.Groups.Update(ctx, name, swarm.GroupUpdate{Owners: List(name, "root")})))
			Check(t, EditError(c.Groups.AddUsers(ctx, name, name, "bob")))
			Check(t, EditError(c.Groups.EditMembers(ctx, name, swarm.MemberEdit{RemoveUsers: marked, RemoveOwners: marked, RemoveSubgroups: marked})))
			g, err := c.Groups.Get(ctx, name)
			Check(t, err)
			WantEqual(t, "lists", fmt.Sprint(g.Users, g.Owners, g.Subgroups), "[bob carol] [root] []")

			Check(t, c.Groups.Delete(ctx, name))
			WantKinds(t, c.Groups.Delete(ctx, name), swarm.ErrInvalid)
		})
	})
}

func TestAStoredMarkedNameIsKnownInAnyCase(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithCaseInsensitive(), swarmtest.WithGroups(swarm.Group{ID: "art", Users: Names("\ufeffbob")}))
	Check(t, ErrorOf(srv.Client().Groups.Update(t.Context(), "art", swarm.GroupUpdate{Users: List("alice", "\ufeffBOB")})))
	WantNames(t, "users", Stored(t, srv, "art").Users, "alice", "\ufeffbob")
}

func TestAMissingMarkedIDIsNotCalledGone(t *testing.T) {
	t.Parallel()
	ctx, groups := t.Context(), NewFake(t, WithIDs("art")).Client().Groups
	for _, id := range []string{"\ufeffart", "art\u200b", "art\u00a0", "\u200fart"} {
		for _, err := range []error{ErrorOf(groups.Get(ctx, id)), ErrorOf(groups.Update(ctx, id, swarm.GroupUpdate{Users: List("bob")})), groups.Delete(ctx, id)} {
			WantKinds(t, err, swarm.ErrInvalid)
			WantText(t, err, "must not start or end with")
		}
	}
	access, err := groups.Access(ctx)
	Check(t, err)
	for name, found := range map[string]bool{"alice": true, "\ufeffalice": false} {
		WantEqual(t, fmt.Sprintf("the membership of %q", name), access.IsMember(name, "art"), found)
		WantEqual(t, fmt.Sprintf("a role of %q", name), len(access.RolesOf(name)) > 0, found)
	}
}

func TestOtherScriptsPassWithNoRead(t *testing.T) {
	t.Parallel()
	names := []string{"അവന്\u200d", "ಸುನಿಲ್\u200c", "علی\u200cرضا", "\u200cx", "דוד", "山田", "e\u0301", "❤\ufe0f"}
	for _, mark := range invisibleMarks {
		names = append(names, "a"+string(mark)+"b")
	}
	for _, name := range names {
		srv := NewFake(t)
		ctx, groups := t.Context(), srv.Client().Groups
		Check(t, ErrorOf(groups.Create(ctx, swarm.GroupCreate{ID: name, Owners: []string{name}})))
		Check(t, ErrorOf(groups.Update(ctx, name, swarm.GroupUpdate{Users: List(name)})))
		WantEqual(t, "requests for "+name, Methods(srv), "POST PATCH")
		WantNames(t, "users", Stored(t, srv, name).Users, name)
	}
}

func BenchmarkCheckOfMarkedNames(b *testing.B) {
	for _, n := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			d := groupsync.Desired{"art": {Users: List(Numbered("\u200e", n)...)}}
			for b.Loop() {
				Check(b, d.Check())
			}
		})
	}
}
