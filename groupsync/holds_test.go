package groupsync_test

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// refusing returns an intercept that answers the write to one group with this status.
func refusing(t *testing.T, id string, status int) testkit.Intercept {
	return func(r *http.Request) *http.Response {
		hit := r.Method != http.MethodGet && path.Base(r.URL.Path) == id
		if r.Method == http.MethodPost && path.Base(r.URL.Path) == "groups" {
			body, err := io.ReadAll(r.Body)
			if r.Body = io.NopCloser(bytes.NewReader(body)); err != nil {
				t.Error(err)
			}
			hit = bytes.Contains(body, fmt.Appendf(nil, `"Group":%q`, id))
		}
		if hit {
			return testkit.Response(status, `{"error":"no"}`)
		}
		return nil
	}
}

func TestAFailedRenameDestroysNothing(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("anim", "erin"), swarm.Group{ID: "studio", Subgroups: []string{"anim"}}, group("old", "b"), group("qa", "a", "b"))
	const file = `{"animation": {"users": ["erin"]}, "studio": {"subgroups": ["animation"]}, "qa": {"users": ["a"]}}`
	result, err := plan(t, testkit.Direct(t, srv, refusing(t, "animation", 403)), file, groupsync.WithPrune(everything, 2)).Apply(t.Context())
	wantError(t, err, groupsync.ErrHeldBack, "2 done, 3 failed")
	wantPrinted(t, summary(result), "done [update qa delete old] failed [create animation update studio delete anim] not tried []")
	wantPrinted(t, result.Failed[1].Err, "update studio: held back: it depends on create animation, which is not done")
	wantPrinted(t, result.Failed[2].Err, "delete anim: held back: it depends on create animation, which is not done")
	wantPrinted(t, srv.Groups(), "[anim users=[erin] qa users=[a] studio subgroups=[anim]]")

	// With other people in the new group, only the held update holds the delete.
	p := plan(t, testkit.Direct(t, srv, refusing(t, "animation", 403)), strings.Replace(file, "erin", "a", 1), groupsync.WithPrune(everything, 1))
	_, err = p.Apply(t.Context())
	wantError(t, err, groupsync.ErrHeldBack, "delete anim: held back: it depends on update studio, which depends on create animation")
}

func TestAFailedMergeKeepsTheGroupThatItWasToReplace(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("art", "a"), group("paint", "b"))
	p := plan(t, testkit.Direct(t, srv, refusing(t, "art", 403)), `{"art": {"users": ["a", "b"]}}`, groupsync.WithPrune(everything, 1))
	_, err := p.Apply(t.Context())
	wantError(t, err, groupsync.ErrHeldBack, "delete paint: held back: it depends on update art")
	wantPrinted(t, srv.Groups(), "[art users=[a] paint users=[b]]")
}

func parent(id, users, subgroups string) swarm.Group {
	return swarm.Group{ID: id, Users: testkit.Names(users), Subgroups: testkit.Names(subgroups)}
}

func TestWhatStaysWhenAWriteIsRefused(t *testing.T) {
	t.Parallel()
	oldEng := []swarm.Group{parent("old-eng", "", "old-tools"), group("old-tools", "bob")}
	const newEng = `{"new-eng": {"subgroups": ["new-tools"]}, "new-tools": {"users": ["bob"]}}`
	teams := []swarm.Group{parent("dev", "", "blue red"), group("blue", "a", "alice"), group("red", "b", "bob")}
	const swap = `{"dev": {}, "blue": {"users": ["a", "bob"]}, "red": {"users": ["b", "alice"]}}`
	for name, tt := range map[string]struct {
		groups                    []swarm.Group
		file, refused, want, says string
	}{
		"a move into a subgroup, beside a leaver": {
			[]swarm.Group{parent("dev", "alice bob leaver", "tools"), group("tools", "carol")},
			`{"dev": {"users": ["alice"]}, "tools": {"users": ["bob", "carol"]}}`, "tools",
			"[dev users=[alice bob] subgroups=[tools] tools users=[carol]]",
			`update dev: held back: "bob" stayed, since bob would lose dev without update tools; the rest was made`,
		},
		"a loss of the same person goes ahead": {
			[]swarm.Group{group("admins", "a", "bob"), parent("dev", "bob", "tools"), group("tools", "carol"), parent("vault", "a bob", "dev")},
			`{"admins": {"users": ["a"]}, "dev": {"users": []}, "tools": {"users": ["bob", "carol"]}, "vault": {"users": ["a"], "subgroups": []}}`, "tools",
			"[admins users=[a] dev users=[bob] subgroups=[tools] tools users=[carol] vault users=[a]]", `"bob" stayed`,
		},
		"one name stays, and not a subgroup of leavers": {
			[]swarm.Group{parent("dev", "bob", "staff tools"), group("staff", "bob", "leaver"), group("tools", "carol")},
			`{"dev": {"users": [], "subgroups": ["tools"]}, "staff": {}, "tools": {"users": ["bob", "carol"]}}`, "tools",
			"[dev users=[bob] subgroups=[tools] staff users=[bob leaver] tools users=[carol]]", `"bob" stayed`,
		},
		"a subgroup stays, and another is free to be deleted": {
			[]swarm.Group{parent("dev", "", "old staff tools"), group("old", "leaver"), group("staff", "bob"), group("tools", "carol")},
			`{"dev": {"subgroups": ["tools"]}, "staff": {}, "tools": {"users": ["bob", "carol"]}}`, "tools",
			"[dev subgroups=[staff tools] staff users=[bob] tools users=[carol]]", `"staff" stayed, since bob would lose dev`,
		},
		"a new parent": {
			oldEng, newEng, "new-eng", "[new-tools users=[bob] old-eng subgroups=[old-tools] old-tools users=[bob]]",
			"delete old-eng: held back: it depends on create new-eng",
		},
		"a new child": {
			oldEng, newEng, "new-tools", "[new-eng subgroups=[new-tools] old-eng subgroups=[old-tools] old-tools users=[bob]]",
			"delete old-eng: held back: it depends on create new-tools",
		},
		"a swap of teams": {
			teams, swap, "red", "[blue users=[a alice bob] dev subgroups=[blue red] red users=[b bob]]",
			`update blue: held back: "alice" stayed, since alice would lose dev without update red`,
		},
		"a project whose people cannot be read": {
			[]swarm.Group{parent("old", "", "swarm-project-x")}, `{"new": {"subgroups": ["swarm-project-x"]}}`, "new",
			"[old subgroups=[swarm-project-x]]", "delete old: held back: it depends on create new",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			srv := kind{}.start(t, tt.groups...)
			_, err := plan(t, testkit.Direct(t, srv, refusing(t, tt.refused, 403)), tt.file, groupsync.WithPrune(everything, 2)).Apply(t.Context())
			wantError(t, err, groupsync.ErrHeldBack, tt.says)
			wantPrinted(t, srv.Groups(), tt.want)
		})
	}
}

func TestAWriteInDoubtMayHavePutSomeoneInAGroupToDelete(t *testing.T) {
	t.Parallel()
	for status, want := range map[int]string{
		http.StatusForbidden:  "done [delete old] failed [update sub update team] not tried []",
		http.StatusBadGateway: "done [] failed [update sub update team delete old] not tried []",
	} {
		srv := kind{}.start(t, parent("old", "", "sub"), group("sub", "a"), group("team", "a"))
		c := testkit.Direct(t, srv, func(r *http.Request) *http.Response {
			return cmp.Or(refusing(t, "sub", status)(r), refusing(t, "team", 403)(r))
		})
		result, _ := plan(t, c, `{"sub": {"users": ["a", "bob"]}, "team": {"users": ["a", "bob"]}}`, groupsync.WithPrune(everything, 1)).Apply(t.Context())
		wantPrinted(t, summary(result), want)
	}
}

// move has dev take two writes: one adds b, and the other removes bob once tools has him.
func move(t *testing.T) (srv *swarmtest.Server, file string) {
	t.Helper()
	dev, tools := parent("dev", "alice bob", "tools"), group("tools", "carol")
	dev.Owners, tools.Owners = []string{"ada"}, []string{"ada"}
	return kind{}.start(t, dev, tools), `{"dev": {"users": ["alice", "b"], "owners": ["root"]}, "tools": {"users": ["bob", "carol"]}}`
}

func TestBetweenTheTwoWritesOfAnUpdate(t *testing.T) {
	t.Parallel()
	edit := func(e swarm.MemberEdit) func(*swarm.Client, func()) {
		return func(c *swarm.Client, _ func()) {
			check(t, testkit.EditError(c.Groups.EditMembers(t.Context(), "dev", e)))
		}
	}
	for name, tt := range map[string]struct {
		between func(c *swarm.Client, cancel func())
		users   string
		err     error
	}{
		"nothing":           {func(*swarm.Client, func()) {}, "[alice b bot]", nil},
		"a kept name joins": {edit(swarm.MemberEdit{AddUsers: []string{"bot2"}}), "[alice b bot bot2]", nil},
		"someone joins":     {edit(swarm.MemberEdit{AddUsers: []string{"x"}}), "[alice b bob bot x]", groupsync.ErrStale},
		"the first is undone": {
			edit(swarm.MemberEdit{RemoveUsers: []string{"b"}, RemoveOwners: []string{"root"}}), "[alice bob bot]", groupsync.ErrStale,
		},
		"a cancel": {func(_ *swarm.Client, cancel func()) { cancel() }, "[alice b bob bot]", context.Canceled},
	} {
		srv, file := move(t)
		// ada hands the group over, and needs to own it until her last write.
		p := plan(t, srv.ClientAs("ada"), file, groupsync.WithKeep(func(_, name string) bool { return strings.HasPrefix(name, "bot") }))
		check(t, testkit.EditError(srv.Client().Groups.AddUsers(t.Context(), "dev", "bot")))
		ctx, cancel := context.WithCancel(t.Context())
		var reported []string
		result, err := p.Apply(ctx, groupsync.WithConcurrency(1), groupsync.WithProgress(func(c groupsync.Change, _ error) {
			if reported = append(reported, c.ID); c.ID == "tools" {
				tt.between(srv.Client(), cancel)
			}
		}))
		cancel()
		wantPrinted(t, fmt.Sprint(name, reported, testkit.Stored(t, srv, "dev").Users), name+"[tools dev] "+tt.users)
		if tt.err == nil {
			check(t, err)
			wantPrinted(t, testkit.Stored(t, srv, "dev").Owners, "[root]")
			continue
		}
		wantPrinted(t, summary(result), "done [update tools] failed [update dev] not tried []")
		wantError(t, result.Failed[0].Err, tt.err, "update dev: its additions were made")
	}
}

func TestANewPlanFinishesAnUpdateMadeInPart(t *testing.T) {
	t.Parallel()
	srv, file := move(t)
	p, twin := plan(t, testkit.Direct(t, srv, refusing(t, "tools", 403)), file), plan(t, srv.Client(), file)
	wantError(t, testkit.ErrorOf(p.Apply(t.Context())), swarm.ErrForbidden)
	check(t, testkit.ErrorOf(plan(t, srv.Client(), file).Apply(t.Context())))
	wantPrinted(t, srv.Groups(), "[dev users=[alice b] owners=[root] subgroups=[tools] tools users=[bob carol] owners=[ada]]")

	before := writes(srv)
	check(t, testkit.ErrorOf(twin.Apply(t.Context())))
	wantPrinted(t, writes(srv)-before, "0")
}

func TestANameThatWasToStayIsNotPutBack(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, parent("dev", "alice bob", ""), group("tools", "bob"))
	p := plan(t, srv.Client(), `{"dev": {"users": ["alice"], "subgroups": ["tools"]}}`)
	check(t, testkit.EditError(srv.Client().Groups.RemoveUsers(t.Context(), "dev", "bob")))
	check(t, testkit.ErrorOf(p.Apply(t.Context())))
	wantPrinted(t, writes(srv), "2") // the removal, and one of the plan's
}

func TestCreatesComeBeforeUpdatesAndThoseBeforeDeletes(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("art", "a"), group("old", "a"))
	p := plan(t, srv.Client(), `{"art": {"users": ["b"]}, "new": {"users": ["b"]}}`, groupsync.WithPrune(everything, 1), groupsync.WithoutRefresh())
	slices.Reverse(p.Changes)
	check(t, testkit.ErrorOf(p.Apply(t.Context(), groupsync.WithConcurrency(1))))
	wantPrinted(t, strings.ReplaceAll(testkit.Methods(srv), "GET ", ""), "POST PATCH DELETE")
}

func TestAFailedDeleteOfAParentHoldsNothing(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, swarm.Group{ID: "a-parent", Subgroups: []string{"child"}}, group("child", "a"))
	p := plan(t, testkit.Direct(t, srv, refusing(t, "a-parent", 403)), "{}", groupsync.WithPrune(everything, 2))
	result, _ := p.Apply(t.Context(), groupsync.WithConcurrency(1))
	wantPrinted(t, summary(result), "done [delete child] failed [delete a-parent] not tried []")
}

func TestANameThatAHeldUpdateKeepsIsNotCountedOn(t *testing.T) {
	t.Parallel()
	// alice is to reach top through tools. While that fails, she needs her entry in top or in dev.
	const file = `{"top": {"users": []}, "dev": {"users": ["bob"], "subgroups": ["interns"]},
		"interns": {"users": ["a"]}, "tools": {"users": ["alice", "carol"]}}`
	for name, tt := range map[string]struct {
		refusedCreates []string // at the apply of each of some plans of the first state; "" lets it through
		otherWriter    bool     // takes her out of dev after the plan
		dev            string
	}{
		"held":                           {refusedCreates: []string{"interns"}, dev: "[alice bob]"},
		"held, and then made by a twin":  {refusedCreates: []string{"interns", ""}, dev: "[bob]"},
		"held, after another writer":     {refusedCreates: []string{"interns"}, otherWriter: true, dev: "[bob]"},
		"made, and then held for a twin": {refusedCreates: []string{"", ""}, dev: "[bob]"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			srv, refused := kind{}.start(t, parent("top", "alice", "dev tools"), group("dev", "alice", "bob"), group("tools", "carol")), ""
			c := testkit.Direct(t, srv, func(r *http.Request) *http.Response {
				return cmp.Or(refusing(t, "tools", 403)(r), refusing(t, refused, 403)(r))
			})
			p, twin := plan(t, c, file), plan(t, c, file)
			if tt.otherWriter {
				check(t, testkit.EditError(srv.Client().Groups.RemoveUsers(t.Context(), "dev", "alice")))
			}
			for _, refused = range tt.refusedCreates {
				wantError(t, testkit.ErrorOf(p.Apply(t.Context())), groupsync.ErrHeldBack, `update top: held back: "alice" stayed`)
				p = twin
			}
			wantPrinted(t, testkit.Stored(t, srv, "top").Users, "[alice]")
			wantPrinted(t, testkit.Stored(t, srv, "dev").Users, tt.dev)

			check(t, testkit.ErrorOf(plan(t, srv.Client(), file).Apply(t.Context())))
			wantPrinted(t, testkit.Stored(t, srv, "top").Users, "[]")
		})
	}
}
