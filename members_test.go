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
	"github.com/swarmsdk/swarm/swarmtest"
)

// fakeMaker starts a server of one kind.
type fakeMaker func(t *testing.T, opts ...swarmtest.Option) *swarmtest.Server

// onBothKinds runs test with a server that tells case apart, and one that does not.
func onBothKinds(t *testing.T, test func(t *testing.T, ignoreCase bool, fake fakeMaker)) {
	t.Helper()
	for _, ignoreCase := range []bool{false, true} {
		t.Run(fmt.Sprint("ignoreCase=", ignoreCase), func(t *testing.T) {
			t.Parallel()
			test(t, ignoreCase, func(t *testing.T, opts ...swarmtest.Option) *swarmtest.Server {
				t.Helper()
				if ignoreCase {
					opts = append(opts, swarmtest.WithCaseInsensitive())
				}
				return newFake(t, opts...)
			})
		})
	}
}

func editError(_ *swarm.Group, _ bool, err error) error { return err }

func names(s string) []string { return strings.Fields(s) }

func TestEditMembers(t *testing.T) {
	t.Parallel()
	const same = "users=[alice bob] owners=[Carol] subgroups=[QA]"
	onBothKinds(t, func(t *testing.T, ignoreCase bool, fake fakeMaker) {
		for _, tt := range []struct {
			edit             swarm.MemberEdit
			want, ifCaseless string
		}{
			{edit: swarm.MemberEdit{}, want: same},
			{edit: swarm.MemberEdit{AddUsers: names("bob"), RemoveUsers: names("zed"), RemoveOwners: names("alice")}, want: same},
			{edit: swarm.MemberEdit{AddUsers: names("dave dave"), RemoveUsers: names("bob")}, want: "users=[alice dave] owners=[Carol] subgroups=[QA]"},
			{edit: swarm.MemberEdit{RemoveUsers: names("alice bob"), AddOwners: names("dave")}, want: "owners=[Carol dave] subgroups=[QA]"},
			{edit: swarm.MemberEdit{AddSubgroups: names("ops"), RemoveSubgroups: names("QA")}, want: "users=[alice bob] owners=[Carol] subgroups=[ops]"},
			{swarm.MemberEdit{RemoveUsers: names("Alice")}, same, "users=[bob] owners=[Carol] subgroups=[QA]"},
			{swarm.MemberEdit{RemoveOwners: names("carol"), RemoveSubgroups: names("qa")}, same, "users=[alice bob]"},
			{swarm.MemberEdit{AddUsers: names("Bob")}, "users=[Bob alice bob] owners=[Carol] subgroups=[QA]", same},
		} {
			srv := fake(t, swarmtest.WithExcludeList("art"), swarmtest.WithGroups(swarm.Group{
				ID: "art", Users: names("alice bob"), Owners: names("Carol"), Subgroups: names("QA"),
			}))
			want := tt.want
			if ignoreCase && tt.ifCaseless != "" {
				want = tt.ifCaseless
			}
			g, changed, err := srv.Client().Groups.EditMembers(t.Context(), "art", tt.edit)
			wantGroup(t, g, err, stored(t, srv, "art"))
			wantEqual(t, fmt.Sprintf("after %+v", tt.edit), g.String(), "art "+want)
			wantEqual(t, "changed", changed, want != same)
			wantEqual(t, "wrote", strings.Contains(methods(srv), "PATCH"), want != same)
		}
	})
}

func TestEditSendsOnlyTheChangedList(t *testing.T) {
	t.Parallel()
	srv := newFake(t, swarmtest.WithGroups(fullGroup("art")))
	check(t, editError(srv.Client().Groups.AddUsers(t.Context(), "art", "Dave")))
	wantEqual(t, "requests", methods(srv), "GET PATCH")
	wantEqual(t, "body", srv.Requests()[1].Body, `{"Users":["alice","bob","Dave"]}`)
}

func TestRefusedEdits(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, ignoreCase bool, fake fakeMaker) {
		srv := fake(t, withIDs("art"))
		ctx, groups := t.Context(), srv.Client().Groups
		refused := func(err error, text string) {
			t.Helper()
			wantKinds(t, err, swarm.ErrInvalid)
			wantText(t, err, text)
		}
		refused(editError(groups.EditMembers(ctx, "art", swarm.MemberEdit{AddOwners: names("a b"), RemoveOwners: names("b")})), `"b" cannot be both`)
		refused(editError(groups.RemoveUsers(ctx, "art", "alice ")), "whitespace")
		refused(editError(groups.AddUsers(ctx, "art", "")), "empty")
		refused(editError(groups.AddUsers(ctx, "..", "bob")), "group ID")
		wantEqual(t, "requests", methods(srv), "")

		refused(editError(groups.RemoveUsers(ctx, "art", "alice")), "delete the group instead")
		wantEqual(t, "requests", methods(srv), "GET")
		wantKinds(t, editError(groups.RemoveUsers(ctx, "nope", "alice")), swarm.ErrNotFound)
		wantKinds(t, editError(newClient(t, srv.URL+"/wrong").Groups.RemoveUsers(ctx, "art", "alice")), swarm.ErrUnexpectedResponse)

		err := editError(groups.EditMembers(ctx, "art", swarm.MemberEdit{AddUsers: names("Alice"), RemoveUsers: names("alice")}))
		if ignoreCase {
			refused(err, `"Alice" cannot be both`)
		} else {
			check(t, err)
			wantNames(t, "users", stored(t, srv, "art").Users, "Alice")
		}
	})
}

func TestEditNeverTakesAnAbsentListForEmpty(t *testing.T) {
	t.Parallel()
	srv := newFake(t, withIDs("art"))
	srv.FailNext(swarmtest.Fault{Status: 200, Body: `{"group":{"Group":"art"}}`})
	wantKinds(t, editError(srv.Client().Groups.AddUsers(t.Context(), "art", "bob")), swarm.ErrUnexpectedResponse)
	wantEqual(t, "requests", methods(srv), "GET")
}

func TestConcurrentEditsLoseNobody(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, ignoreCase bool, fake fakeMaker) {
		leavers, joiners := numbered("old", 100), numbered("new", 100)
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
		wantNames(t, "users", stored(t, srv, "art").Users, joiners...)
		wantEqual(t, "locks kept", groups.LocksInUse(), 0)
	})
}

func TestOnlyWritesToOneGroupWait(t *testing.T) {
	t.Parallel()
	srv := newFake(t, withIDs("art", "qa"))
	arrived, release := make(chan struct{}), make(chan struct{})
	c := through(t, srv, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPatch && strings.HasSuffix(r.URL.Path, "/art") {
			close(arrived)
			<-release
		}
		srv.ServeHTTP(w, r)
	})
	done := make(chan error)
	go func() { done <- editError(c.Groups.AddUsers(t.Context(), "art", "bob")) }()
	<-arrived

	if err := editError(c.Groups.AddUsers(t.Context(), "qa", "bob")); err != nil {
		t.Error(err)
	}
	edit := call{"AddUsers", "PATCH", true, func(ctx context.Context, c *swarm.Client) error {
		return editError(c.Groups.AddUsers(ctx, "art", "carol"))
	}}
	for _, call := range append([]call{edit}, calls...) {
		if call.writes() && !strings.HasPrefix(call.name, "Do") {
			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
			if err := call.run(ctx, c); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("%s did not wait its turn: %v", call.name, err)
			}
			cancel()
		}
	}
	close(release)
	check(t, <-done)
	wantEqual(t, "requests", methods(srv), "GET GET PATCH PATCH")
	wantEqual(t, "locks kept", c.Groups.LocksInUse(), 0)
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
	onBothKinds(t, func(t *testing.T, ignoreCase bool, fake fakeMaker) {
		ids := numbered("g", 20)
		srv := fake(t, withIDs(ids...))
		groups := srv.Client().Groups
		check(t, editError(groups.AddUsers(t.Context(), ids[0], "Bob")))
		wantEqual(t, "probes", probes(srv), 0)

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
		wantEqual(t, "probes", probes(srv), 1)
	})
}

func TestCaseOfAGroupWithoutLetters(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, ignoreCase bool, fake fakeMaker) {
		srv := fake(t, withIDs("2024"))
		ctx, groups := t.Context(), srv.Client().Groups
		err := editError(groups.AddUsers(ctx, "2024", "Alice"))
		wantKinds(t, err, swarm.ErrInvalid)
		wantText(t, err, "stored spelling")

		check(t, errorOf(groups.Create(ctx, createArt())))
		_, changed, err := groups.AddUsers(ctx, "2024", "Alice")
		check(t, err)
		wantEqual(t, "changed", changed, !ignoreCase)
	})
}

func TestCaseWithTwinGroups(t *testing.T) {
	t.Parallel()
	_, changed, err := newFake(t, withIDs("art", "ART")).Client().Groups.RemoveUsers(t.Context(), "art", "Alice")
	check(t, err)
	wantEqual(t, "changed", changed, false)
}

// A wrong answer would be kept for the client's whole life.
func TestCaseIsNotMislearnt(t *testing.T) {
	t.Parallel()
	for name, learn := range map[string]func(*swarm.GroupsService) error{
		"edit":      func(s *swarm.GroupsService) error { return editError(s.AddUsers(t.Context(), "art", "Alice")) },
		"directory": func(s *swarm.GroupsService) error { return errorOf(s.Directory(t.Context())) },
	} {
		for _, mishap := range []string{"deleted", "failed"} {
			srv := newFake(t, withIDs("art", "qa"), swarmtest.WithCaseInsensitive())
			var once sync.Once
			groups := through(t, srv, func(w http.ResponseWriter, r *http.Request) {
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
			wantEqual(t, name+" fails when the probe has "+mishap, learn(groups) != nil, mishap == "failed")
			d, err := groups.Directory(t.Context())
			check(t, err)
			wantEqual(t, "CaseInsensitive", d.CaseInsensitive(), true)
		}
	}
}
