package swarm_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestEditMembers(t *testing.T) {
	t.Parallel()
	const same = "users=[alice bob] owners=[Carol] subgroups=[QA]"
	OnBothKinds(t, func(t *testing.T, ignoreCase bool, fake FakeMaker) {
		for _, tt := range []struct {
			edit             swarm.MemberEdit
			want, ifCaseless string
		}{
			{edit: swarm.MemberEdit{}, want: same},
			{edit: swarm.MemberEdit{AddUsers: Names("bob"), RemoveUsers: Names("zed"), RemoveOwners: Names("alice")}, want: same},
			{edit: swarm.MemberEdit{AddUsers: Names("dave dave"), RemoveUsers: Names("bob")}, want: "users=[alice dave] owners=[Carol] subgroups=[QA]"},
			{edit: swarm.MemberEdit{RemoveUsers: Names("alice bob"), AddOwners: Names("dave")}, want: "owners=[Carol dave] subgroups=[QA]"},
			{edit: swarm.MemberEdit{AddSubgroups: Names("ops"), RemoveSubgroups: Names("QA")}, want: "users=[alice bob] owners=[Carol] subgroups=[ops]"},
			{swarm.MemberEdit{RemoveUsers: Names("Alice")}, same, "users=[bob] owners=[Carol] subgroups=[QA]"},
			{swarm.MemberEdit{RemoveOwners: Names("carol"), RemoveSubgroups: Names("qa")}, same, "users=[alice bob]"},
			{swarm.MemberEdit{AddUsers: Names("Bob")}, "users=[Bob alice bob] owners=[Carol] subgroups=[QA]", same},
		} {
			srv := fake(t, swarmtest.WithExcludeList("art"), swarmtest.WithGroups(swarm.Group{
				ID: "art", Users: Names("alice bob"), Owners: Names("Carol"), Subgroups: Names("QA"),
			}))
			want := tt.want
			if ignoreCase && tt.ifCaseless != "" {
				want = tt.ifCaseless
			}
			g, changed, err := srv.Client().Groups.EditMembers(t.Context(), "art", tt.edit)
			WantGroup(t, g, err, Stored(t, srv, "art"))
			WantEqual(t, fmt.Sprintf("after %+v", tt.edit), g.String(), "art "+want)
			WantEqual(t, "changed", changed, want != same)
			WantEqual(t, "wrote", strings.Contains(Methods(srv), "PATCH"), want != same)
		}
	})
}

func TestEditSendsOnlyTheChangedList(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithGroups(FullGroup("art")))
	Check(t, EditError(srv.Client().Groups.AddUsers(t.Context(), "art", "Dave")))
	WantEqual(t, "requests", Methods(srv), "GET PATCH")
	WantEqual(t, "body", OwnRequests(srv)[1].Body, `{"Users":["alice","bob","Dave"]}`)
}

func TestRefusedEdits(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, ignoreCase bool, fake FakeMaker) {
		srv := fake(t, WithIDs("art"))
		ctx, groups := t.Context(), srv.Client().Groups
		refused := func(err error, text string) {
			t.Helper()
			WantKinds(t, err, swarm.ErrInvalid)
			WantText(t, err, text)
		}
		refused(EditError(groups.EditMembers(ctx, "art", swarm.MemberEdit{AddOwners: Names("a b"), RemoveOwners: Names("b")})), `"b" cannot be both`)
		refused(EditError(groups.RemoveUsers(ctx, "art", "alice ")), "whitespace")
		refused(EditError(groups.AddUsers(ctx, "art", "")), "empty")
		refused(EditError(groups.AddUsers(ctx, "..", "bob")), "group ID")
		WantEqual(t, "requests", Methods(srv), "")

		refused(EditError(groups.RemoveUsers(ctx, "art", "alice")), "delete the group instead")
		WantEqual(t, "requests", Methods(srv), "GET")
		WantKinds(t, EditError(groups.RemoveUsers(ctx, "nope", "alice")), swarm.ErrNotFound)
		WantKinds(t, EditError(NewClient(t, srv.URL+"/wrong").Groups.RemoveUsers(ctx, "art", "alice")), swarm.ErrUnexpectedResponse)

		err := EditError(groups.EditMembers(ctx, "art", swarm.MemberEdit{AddUsers: Names("Alice"), RemoveUsers: Names("alice")}))
		if ignoreCase {
			refused(err, `"Alice" cannot be both`)
		} else {
			Check(t, err)
			WantNames(t, "users", Stored(t, srv, "art").Users, "Alice")
		}
	})
}

func TestEditNeverTakesAnAbsentListForEmpty(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	srv.FailNext(swarmtest.Fault{Status: 200, Body: `{"group":{"Group":"art"}}`})
	WantKinds(t, EditError(srv.Client().Groups.AddUsers(t.Context(), "art", "bob")), swarm.ErrUnexpectedResponse)
	WantEqual(t, "requests", Methods(srv), "GET")
}

func TestConcurrentEditsLoseNobody(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, ignoreCase bool, fake FakeMaker) {
		leavers, joiners := Numbered("old", 100), Numbered("new", 100)
		srv := fake(t, swarmtest.WithGroups(swarm.Group{ID: "art", Users: leavers}))
		srv.FailNext(slices.Repeat([]swarmtest.Fault{{Method: "PATCH", Status: 502, AfterEffect: true}}, 3)...)
		groups := srv.Client().Groups
		var wg sync.WaitGroup
		for i := range joiners {
			wg.Go(func() {
				id := "art"
				if ignoreCase && i%2 == 0 {
					id = "ART"
				}
				edit := swarm.MemberEdit{AddUsers: joiners[i : i+1], RemoveUsers: leavers[i : i+1]}
				if _, changed, err := groups.EditMembers(t.Context(), id, edit); err != nil || !changed {
					t.Errorf("changed = %v, err = %v", changed, err)
				}
			})
		}
		wg.Wait()
		WantNames(t, "users", Stored(t, srv, "art").Users, joiners...)
		WantEqual(t, "locks kept", groups.LocksInUse(), 0)
	})
}

func TestOnlyWritesToOneGroupWait(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art", "qa"))
	arrived, release := make(chan struct{}), make(chan struct{})
	c := Through(t, srv, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPatch && strings.HasSuffix(r.URL.Path, "/art") {
			close(arrived)
			<-release
		}
		srv.ServeHTTP(w, r)
	})
	done := make(chan error)
	go func() { done <- EditError(c.Groups.AddUsers(t.Context(), "art", "bob")) }()
	<-arrived

	if err := EditError(c.Groups.AddUsers(t.Context(), "qa", "bob")); err != nil {
		t.Error(err)
	}
	edit := Call{Name: "AddUsers", Method: "PATCH", Run: func(ctx context.Context, c *swarm.Client) error {
		return EditError(c.Groups.AddUsers(ctx, "art", "carol"))
	}}
	for _, call := range append([]Call{edit}, Calls...) {
		if call.Writes() && !strings.HasPrefix(call.Name, "Do") {
			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
			if err := call.Run(ctx, c); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("%s did not wait its turn: %v", call.Name, err)
			}
			cancel()
		}
	}
	close(release)
	Check(t, <-done)
	WantEqual(t, "requests", Methods(srv), "GET GET PATCH PATCH")
	WantEqual(t, "locks kept", c.Groups.LocksInUse(), 0)
}

func probes(srv *swarmtest.Server) (n int) {
	for _, r := range srv.Requests() {
		if id, _ := strings.CutPrefix(r.Path, "/api/v9/groups/"); strings.HasPrefix(id, "G") {
			n++
		}
	}
	return n
}

func TestCaseIsAskedOnceAndWhenItMatters(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, ignoreCase bool, fake FakeMaker) {
		ids := Numbered("g", 20)
		srv := fake(t, WithIDs(ids...))
		groups := srv.Client().Groups
		Check(t, EditError(groups.AddUsers(t.Context(), ids[0], "Bob")))
		WantEqual(t, "probes", probes(srv), 0)

		var wg sync.WaitGroup
		for _, id := range ids {
			wg.Go(func() {
				if _, changed, err := groups.AddUsers(t.Context(), id, "ALICE"); err != nil || changed == ignoreCase {
					t.Errorf("changed = %v, err = %v", changed, err)
				}
			})
			wg.Go(func() {
				if d, err := groups.Directory(t.Context()); err != nil || d.CaseInsensitive() != ignoreCase {
					t.Errorf("wrong directory, or %v", err)
				}
			})
		}
		wg.Wait()
		WantEqual(t, "probes", probes(srv), map[bool]int{true: 1, false: 2}[ignoreCase]) // a 404 must come twice
	})
}

func TestCaseOfAGroupWithoutLetters(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, ignoreCase bool, fake FakeMaker) {
		srv := fake(t, WithIDs("2024"))
		ctx, groups := t.Context(), srv.Client().Groups
		err := EditError(groups.AddUsers(ctx, "2024", "Alice"))
		WantKinds(t, err, swarm.ErrInvalid)
		WantText(t, err, "stored spelling")

		Check(t, ErrorOf(groups.Create(ctx, CreateArt())))
		_, changed, err := groups.AddUsers(ctx, "2024", "Alice")
		Check(t, err)
		WantEqual(t, "changed", changed, !ignoreCase)
	})
}

func TestCaseWithTwinGroups(t *testing.T) {
	t.Parallel()
	_, changed, err := NewFake(t, WithIDs("art", "ART")).Client().Groups.RemoveUsers(t.Context(), "art", "Alice")
	Check(t, err)
	WantEqual(t, "changed", changed, false)
}

// A wrong answer would be kept for the client's whole life.
func TestCaseIsNotMislearnt(t *testing.T) {
	t.Parallel()
	for name, learn := range map[string]func(*swarm.GroupsService) error{
		"edit":      func(s *swarm.GroupsService) error { return EditError(s.AddUsers(t.Context(), "art", "Alice")) },
		"directory": func(s *swarm.GroupsService) error { return ErrorOf(s.Directory(t.Context())) },
	} {
		for _, mishap := range []string{"deleted", "failed"} {
			srv := NewFake(t, WithIDs("art", "qa"), swarmtest.WithCaseInsensitive())
			var once sync.Once
			groups := Through(t, srv, func(w http.ResponseWriter, r *http.Request) {
				if strings.HasSuffix(r.URL.Path, "/ART") {
					once.Do(func() {
						if mishap == "failed" {
							srv.FailNext(swarmtest.Fault{})
						} else if err := srv.Client().Groups.Delete(r.Context(), "art"); err != nil {
							t.Error(err)
						}
					})
				}
				srv.ServeHTTP(w, r)
			}).Groups
			WantEqual(t, name+" fails when the probe has "+mishap, learn(groups) != nil, mishap == "failed")
			d, err := groups.Directory(t.Context())
			Check(t, err)
			WantEqual(t, "CaseInsensitive", d.CaseInsensitive(), true)
		}
	}
}

func TestEditOfAGroupJustMadeWithP4(t *testing.T) {
	t.Parallel()
	fresh := swarm.Group{ID: "fresh", Users: Names("JSmith bob")}
	srv := NewFake(t, swarmtest.WithCaseInsensitive(), swarmtest.WithoutTriggers())
	srv.P4Set(fresh)
	ctx, groups := t.Context(), srv.Client().Groups

	// No cached group can tell, so this is no no-op, and nothing is learnt.
	WantKinds(t, EditError(groups.RemoveUsers(ctx, "fresh", "JSmith")), swarm.ErrInvalid)
	Check(t, ErrorOf(groups.Create(ctx, CreateArt())))
	g, changed, err := groups.RemoveUsers(ctx, "fresh", "JSmith")
	Check(t, err)
	WantEqual(t, "result", fmt.Sprint(g, changed), "fresh users=[bob] true")
}

func TestNamesFoldAsSwarmFoldsThem(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"İpek", "Émile", "ΟΔΟΣ", "\u212Aim", "ẞ"} {
		srv := NewFake(t, swarmtest.WithCaseInsensitive(), swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"bob", name}}))
		groups := srv.Client().Groups
		Check(t, EditError(groups.RemoveUsers(t.Context(), "art", name)))
		WantNames(t, "users without "+name, Stored(t, srv, "art").Users, "bob")
		Check(t, EditError(groups.AddUsers(t.Context(), "art", name)))
	}
}

func TestAStoredNameThatSwarmRefusesBlocksOtherChanges(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"bob@corp", "bob smith"} {
		ctx, groups := t.Context(), NewFake(t, swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice", name}})).Client().Groups
		for _, err := range []error{
			EditError(groups.AddUsers(ctx, "art", "dave")), ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Name: swarm.Ptr("Art")})),
		} {
			WantKinds(t, err, swarm.ErrOutcomeUnknown)
			WantText(t, err, "500 Internal")
		}
		Check(t, ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: List("alice")})))
	}
}

func TestAnOddStoredNameCanBeRemoved(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"山田\u3000太郎", "bob\u00a0", "'", "-x", "a\u009b", "a@b", "caf\uFFFD", strings.Repeat("v", 1025)} {
		srv := NewFake(t, swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"bob", name}}))
		edit := swarm.MemberEdit{RemoveUsers: []string{name}, RemoveOwners: []string{name}}
		g, _, err := srv.Client().Groups.EditMembers(t.Context(), "art", edit)
		Check(t, err)
		WantNames(t, "users", g.Users, "bob")
	}
	// One that is not stored, and could not be, is a mistake.
	groups := NewFake(t, WithIDs("art")).Client().Groups
	for _, name := range []string{"alice@example.com", "alice\u00a0"} {
		WantKinds(t, EditError(groups.RemoveUsers(t.Context(), "art", name)), swarm.ErrInvalid)
	}
}

func TestSpacesThatSwarmAllowsInAName(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"old\u00a0"}}))
	ctx, groups := t.Context(), srv.Client().Groups
	Check(t, EditError(groups.AddUsers(ctx, "art", "山田\u3000太郎")))
	Check(t, ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: List("old\u00a0", "bob")})))

	// At the end of a new name, it came with a paste.
	WantKinds(t, EditError(groups.AddUsers(ctx, "art", "new\u00a0")), swarm.ErrInvalid)
	WantKinds(t, ErrorOf(groups.Update(ctx, "art", swarm.GroupUpdate{Users: List("new\u00a0")})), swarm.ErrInvalid)
	WantKinds(t, ErrorOf(groups.Create(ctx, swarm.GroupCreate{ID: "qa", Users: []string{"\u3000new"}})), swarm.ErrInvalid)
	WantNames(t, "users", Stored(t, srv, "art").Users, "bob", "old\u00a0")
}

func TestAnEditNeverLosesAStoredName(t *testing.T) {
	t.Parallel()
	for text, tt := range map[string]struct {
		users, owners []string
		edit          swarm.MemberEdit
	}{
		`user "|"`:  {Names("bob |"), nil, swarm.MemberEdit{AddUsers: Names("dave")}},
		`owner "'"`: {Names("bob"), Names("'"), swarm.MemberEdit{AddUsers: Names("dave")}},
		"not UTF-8": {Names("bob caf\xe9"), nil, swarm.MemberEdit{RemoveUsers: Names("bob")}},
		"several":   {Names("bob caf\xe8 caf\xe9"), nil, swarm.MemberEdit{RemoveUsers: Names("caf\uFFFD")}},
	} {
		srv := NewFake(t, swarmtest.WithGroups(swarm.Group{ID: "art", Users: tt.users, Owners: tt.owners}))
		err := EditError(srv.Client().Groups.EditMembers(t.Context(), "art", tt.edit))
		WantKinds(t, err, swarm.ErrInvalid)
		WantText(t, err, text)
		WantEqual(t, "requests", Methods(srv), "GET")
	}

	// Swarm itself keeps the bytes of a list that is not sent.
	srv := NewFake(t, swarmtest.WithGroups(swarm.Group{ID: "art", Users: Names("caf\xe9")}))
	Check(t, EditError(srv.Client().Groups.EditMembers(t.Context(), "art", swarm.MemberEdit{AddOwners: Names("bob")})))
	WantNames(t, "users", Stored(t, srv, "art").Users, "caf\xe9")
}
