package groupsync_test

import (
	"fmt"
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
	if text := plan(t, c, file).String(); !strings.HasSuffix(text, "6 to update, 0 to delete. Names: 0 to add, 186 to remove.\n") {
		t.Errorf("it ends in: %s", text[len(text)-100:])
	}
	p, err := groupsync.NewPlan(t.Context(), c, d, groupsync.WithMaxRemovals(185))
	wantError(t, err, swarm.ErrInvalid, "186 names", "the limit is 185", `"g00000"`)
	wantPrinted(t, p == nil, "true")
	wantPrinted(t, plan(t, c, file, groupsync.WithMaxRemovals(0), groupsync.WithKeep(func(_, _ string) bool { return true })), "No changes.\n")
	for _, opt := range []groupsync.PlanOption{groupsync.WithMaxRemovals(-1), groupsync.WithKeep(nil)} {
		_, err = groupsync.NewPlan(t.Context(), c, nil, opt)
		wantError(t, err, swarm.ErrInvalid)
	}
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
