package groupsync_test

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
)

func TestAFileCannotEmptyAStudio(t *testing.T) {
	t.Parallel()
	var groups []swarm.Group
	d := groupsync.Desired{}
	for _, id := range testkit.Numbered("g", 6) {
		groups, d[id] = append(groups, swarm.Group{ID: id, Users: testkit.Numbered("u", 31), Owners: []string{"bob"}}), swarm.GroupUpdate{Users: list()}
	}
	c, file := kind{}.start(t, groups...).Client(), encode(t, d)
	if text := plan(t, c, file, anyLosses).String(); !strings.HasSuffix(text, "6 to update, 0 to delete. Names: 0 to add, 186 to remove.\n") {
		t.Errorf("it ends in: %s", text[len(text)-100:])
	}
	p, err := groupsync.NewPlan(t.Context(), c, d, groupsync.WithMaxRemovals(185), anyLosses)
	wantError(t, err, swarm.ErrInvalid, "186 names", "the limit is 185", `"g00000"`, "pass 186 to WithMaxRemovals")
	wantPrinted(t, p == nil, "true")
	wantPrinted(t, plan(t, c, file, groupsync.WithMaxRemovals(0), groupsync.WithKeep(func(_, _ string) bool { return true })), "No changes.\n")
	for _, opt := range []groupsync.PlanOption{groupsync.WithMaxRemovals(-1), groupsync.WithMaxLosses(-2), groupsync.WithKeep(nil)} {
		_, err = groupsync.NewPlan(t.Context(), c, nil, opt)
		wantError(t, err, swarm.ErrInvalid)
	}
}

func TestByDefaultTwentyPeopleMayLoseAccess(t *testing.T) {
	t.Parallel()
	people := testkit.Numbered("u", 30)
	c := kind{}.start(t, group("art", people...)).Client()
	without := func(n int) groupsync.Desired { return groupsync.Desired{"art": {Users: list(people[n:]...)}} }
	check(t, testkit.ErrorOf(groupsync.NewPlan(t.Context(), c, without(20))))
	_, err := groupsync.NewPlan(t.Context(), c, without(21))
	wantError(t, err, groupsync.ErrOverLimit, `21 people would lose access, and the limit is 20: see "art"; to allow that, pass 21 to WithMaxLosses`)
	check(t, testkit.ErrorOf(groupsync.NewPlan(t.Context(), c, without(21), groupsync.WithMaxLosses(21))))
}

func TestOnlyNoLimitAllowsUncountedLosses(t *testing.T) {
	t.Parallel()
	c := testkit.Direct(t, kind{}.start(t, group("art", "a", "b")), testkit.Failing("/projects", 500))
	const file = `{"art": {"users": ["a"]}}`
	for _, opts := range [][]groupsync.PlanOption{nil, {groupsync.WithMaxLosses(math.MaxInt)}} {
		_, err := groupsync.NewPlan(t.Context(), c, decode(t, file), opts...)
		wantError(t, err, groupsync.ErrUncounted, "WithMaxLosses(-1)", "could not read the projects")
	}
	wantPrinted(t, plan(t, c, file, anyLosses).Changes, "[update art]")
}

func TestKeptNamesThatComeOrGoAfterThePlan(t *testing.T) {
	t.Parallel()
	keep := func(kept string) groupsync.PlanOption {
		return groupsync.WithKeep(func(group, name string) bool { return group == "art" && name == kept })
	}
	onBothKinds(t, func(t *testing.T, k kind) {
		for want, edit := range map[string]swarm.MemberEdit{
			"[b bot] done":         {},
			"[b bot late] done":    {AddUsers: []string{"late"}},
			"[a bot late x] stale": {AddUsers: []string{"late", "x"}},
			"[a] stale":            {RemoveUsers: []string{"bot"}}, // and so is not put back
		} {
			srv := k.start(t, group("art", "a", "bot"))
			p := plan(t, srv.Client(), `{"art": {"users": ["b"]}}`, keep("bot"), keep("late"))
			shown := p.String()
			check(t, testkit.EditError(srv.Client().Groups.EditMembers(t.Context(), "art", edit)))
			outcome := "done"
			if _, err := p.Apply(t.Context()); err != nil {
				wantError(t, err, groupsync.ErrStale)
				outcome = "stale"
			}
			wantPrinted(t, fmt.Sprint(srv.Groups()[0].Users, " ", outcome), want)
			wantPrinted(t, p, shown)
		}
	})
}

func TestLossesAreCountedByPerson(t *testing.T) {
	t.Parallel()
	c := staffedDepot(t).Client()
	for file, people := range map[string]int{
		`{"depot-write": {"subgroups": []}}`:                                200,
		`{"staff": {"users": ["u00000"]}}`:                                  199, // from two groups each
		`{"depot-write": {"users": ["b"]}}`:                                 1,
		`{"depot-write": {"owners": []}, "staff": {"subgroups": ["none"]}}`: 0,
	} {
		plan(t, c, file, groupsync.WithMaxLosses(people))
		if people > 0 {
			p, err := groupsync.NewPlan(t.Context(), c, decode(t, file), groupsync.WithMaxLosses(people-1))
			wantError(t, err, groupsync.ErrOverLimit, fmt.Sprint(": ", people, " pe"), `"depot-write"`)
			wantPrinted(t, p == nil, "true")
		}
	}
	plan(t, c, `{"depot-write": {"subgroups": []}}`, groupsync.WithMaxRemovals(1), anyLosses)
}

// projectsVerifying says that a verify of the projects is under way, and may have hidden some.
func projectsVerifying(r *http.Request) *http.Response {
	const done = "Verification complete"
	return testkit.VerifyStatus(r, done, done, "Step 5 of 5")
}

func TestWhatAGapDoesToAPlan(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, swarm.Group{ID: "art", Users: []string{"a", "b"}, Owners: []string{"root"}, Subgroups: []string{"swarm-project-x"}})
	files := []string{`{}`, `{"art": {"name": "x"}}`, `{"art": {"users": ["a", "b", "bob"]}}`, `{"art": {"users": ["a"]}}`}
	notSuper := func(r *http.Request) *http.Response {
		if strings.HasSuffix(r.URL.Path, "/v11/session") {
			return testkit.Response(200, `{"data":{"user":{"isAdmin":true,"isSuper":false}}}`)
		}
		return nil
	}
	for _, tt := range []struct {
		intercept testkit.Intercept
		cause     string
		want      string // for each file: no word, a warning, or with the guard a refusal too
	}{
		{nil, "", "- - - -"},
		{notSuper, "private projects", "- - - warned"},
		{testkit.Failing("/projects", 404), "could not read the projects", "- - - warned"},
		{testkit.Failing("/projects", 500), "could not read the projects", "- - warned refused"},
		{testkit.Failing("/verify", 302), "could not read the state", "- - - warned"},
		{testkit.Failing("/activity", 500), "the deleted projects", "- - - -"},
		{testkit.Failing("/activity", 404), "the deleted projects", "- - - -"},
		{projectsVerifying, "the cache is behind", "- - warned refused"},
	} {
		c, got := testkit.Direct(t, srv, tt.intercept), slices.Repeat([]string{"-"}, len(files))
		for i, file := range files {
			if warnings := plan(t, c, file, anyLosses).Warnings; warnings != nil {
				got[i] = "warned"
				wantPrinted(t, len(warnings) == 1 && strings.Contains(warnings[0], tt.cause), "true")
			}
			if _, err := groupsync.NewPlan(t.Context(), c, decode(t, file), groupsync.WithMaxLosses(5)); err != nil {
				got[i] = "refused"
				wantError(t, err, swarm.ErrInvalid, "cannot be counted", tt.cause)
			}
		}
		wantPrinted(t, tt.cause+": "+strings.Join(got, " "), tt.cause+": "+tt.want)
	}
}

func TestSubgroupsAndDeletesCountWhenAGapIsWeighed(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, swarm.Group{ID: "art", Users: []string{"a"}, Subgroups: []string{"swarm-project-x"}}, swarm.Group{ID: "bare", Owners: []string{"a"}})
	c, prune := testkit.Direct(t, srv, testkit.Failing("/projects", 500)), groupsync.WithPrune(everything, 1)
	for file, refused := range map[string]bool{
		`{"art": {"subgroups": []}, "bare": {}}`:      true,
		`{"art": {}}`:                                 true, // a project that was not read may use it
		`{"art": {}, "bare": {"subgroups": ["art"]}}`: false,
	} {
		warnings := plan(t, c, file, prune, anyLosses).Warnings
		wantPrinted(t, len(warnings) == 1 && strings.Contains(warnings[0], "could not read the projects"), "true")
		_, err := groupsync.NewPlan(t.Context(), c, decode(t, file), prune, groupsync.WithMaxLosses(5))
		wantPrinted(t, fmt.Sprint(file, err != nil), fmt.Sprint(file, refused))
	}
}

func TestARefusalSaysWhyThereIsNoPlan(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("art", "a", "b"), group("old", "a"))
	const good, bad = `{"art": {"users": ["a"]}}`, `{"art": {"users": ["a"]}, "new": {"users": ["jo smith"]}}`
	outage := testkit.Failing("/projects", 503)
	type opts = []groupsync.PlanOption
	for _, tt := range []struct {
		intercept testkit.Intercept
		opts      opts
		kinds     []error
		says      string
	}{
		{nil, opts{groupsync.WithMaxLosses(0)}, []error{groupsync.ErrOverLimit}, "1 person would lose access, and the limit is 0"},
		{nil, opts{groupsync.WithMaxRemovals(0)}, []error{groupsync.ErrOverLimit}, "1 name would leave its group, and the limit is 0"},
		{nil, opts{groupsync.WithPrune(everything, 0)}, []error{groupsync.ErrOverLimit}, "pruning would delete 1 group, and the limit is 0"},
		{outage, opts{groupsync.WithMaxLosses(5)}, []error{groupsync.ErrUncounted}, "the losses cannot be counted"},
		{projectsVerifying, opts{groupsync.WithMaxLosses(5)}, []error{groupsync.ErrUncounted}, "the losses cannot be counted"},
		{outage, opts{groupsync.WithMaxLosses(0)}, []error{groupsync.ErrOverLimit}, "1 person"},
		{outage, opts{groupsync.WithMaxLosses(5), groupsync.WithMaxRemovals(0)}, []error{groupsync.ErrOverLimit, groupsync.ErrUncounted}, "1 name"},
	} {
		c := testkit.Direct(t, srv, tt.intercept)
		_, err := groupsync.NewPlan(t.Context(), c, decode(t, good), tt.opts...)
		wantError(t, err, swarm.ErrInvalid, tt.says)
		_, badErr := groupsync.NewPlan(t.Context(), c, decode(t, bad), tt.opts...)
		wantError(t, badErr, swarm.ErrInvalid, "jo smith")
		for _, kind := range []error{groupsync.ErrOverLimit, groupsync.ErrUncounted} {
			if errors.Is(err, kind) != slices.Contains(tt.kinds, kind) || errors.Is(badErr, kind) {
				t.Errorf("%q is wrong for:\n%v\nor:\n%v", kind, err, badErr)
			}
		}
	}
}

func TestAFailureToReadIsNoRefusal(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("art", "a", "b"))
	for route, kinds := range map[string][]error{"/groups": nil, "/projects": {swarm.ErrInvalid, groupsync.ErrUncounted}} {
		c := testkit.Direct(t, srv, testkit.Failing(route, 500))
		_, err := groupsync.NewPlan(t.Context(), c, decode(t, `{"art": {"users": ["a"]}}`), groupsync.WithMaxLosses(5))
		testkit.WantKinds(t, err, kinds...)
		testkit.WantText(t, err, "500")
		wantPrinted(t, errors.Is(err, groupsync.ErrUncounted) || errors.Is(err, groupsync.ErrOverLimit), fmt.Sprint(kinds != nil))
	}
}
