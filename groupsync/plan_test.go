package groupsync_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestPlanPrints(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		srv := k.start(t, group("art", "alice", "bob"), group("old", "dave"), group("same", "alice"))
		wantPrinted(t, plan(t, srv.Client(), `{
			"art": {"users": ["carol", "alice"], "name": "Art\u001b[2J", "emailOnReviews": true, "emailOnCommits": false,
				"notificationSettings": {"review_new": {"is_member": false}, "review_vote": {"is_reviewer": true}}},
			"qa": {"owners": ["root"], "subgroups": ["art"], "description": "Tests"},
			"same": {"users": ["alice", "alice"], "name": "", "description": " \n"}
		}`, groupsync.WithPrune(everything, 1)), `+ create qa
    + owner root
    + subgroup art
    description: "Tests"
~ update art
    + user carol
    - user bob
    name: "art" -> "Art\x1b[2J"
    emailOnReviews: false -> true
    notificationSettings.review_new.is_member: true -> false
- delete old
    - user dave
access: 2 people gain qa through subgroups: "alice", "carol"
1 to create, 1 to update, 1 to delete. Names: 3 to add, 2 to remove.
`)
		wantPrinted(t, writes(srv), "0")
		wantPrinted(t, plan(t, srv.Client(), "{}"), "No changes.\n")
	})
}

func TestPlanComparesNamesAsTheServerDoes(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		c := k.start(t, group("art", "alice"), group("qa", "bob")).Client()
		p := plan(t, c, `{"ART": {"users": ["alice"]}, "qa": {"users": ["Bob"]}}`, groupsync.WithPrune(everything, 1))
		_, err := groupsync.NewPlan(t.Context(), c, decode(t, `{"QA": {"users": ["a"]}, "qa": {}}`))
		if k.ignoreCase {
			wantPrinted(t, p.Changes, "[]")
			wantError(t, err, swarm.ErrInvalid, `group "qa": it is the same group as "QA"`)
		} else {
			wantPrinted(t, p.Changes, "[create ART update qa delete art]")
			check(t, err)
		}
	})
}

func TestPlanReportsEveryInvalidEntry(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		mailing := group("mailing", "alice")
		mailing.Config = swarm.GroupConfig{UseMailingList: true, EmailAddress: "a@example.com"}
		srv := k.start(t, group("art", "alice"), group("a/b", "alice"), mailing)
		_, err := groupsync.NewPlan(t.Context(), srv.Client(), decode(t, `{
			"art": {"users": []}, "empty": {"name": "x"}, "mailing": {"emailAddress": ""}, "add": {"users": ["a"]},
			"names": {"users": ["a b"], "owners": ["-c"], "emailAddress": "nope"}, "fine": {"users": ["a"]}
		}`), groupsync.WithPrune(everything, 0))
		wantError(t, err, swarm.ErrInvalid,
			`group "art": a group needs at least one`, `group "empty": a group needs at least one`, `group "mailing": a group that uses a mailing list`,
			`group ID "add" is reserved`, `user "a b"`, `owner "-c"`, `email address "nope"`, `group ID "a/b"`)
	})
}

func TestAnEntryForAMissingGroupSaysSo(t *testing.T) {
	t.Parallel()
	client := kind{}.start(t, group("art", "alice")).Client()
	for file, missing := range map[string]bool{
		`{"gone": {}}`: true, `{"gone": {"description": "x"}}`: true, `{"gone": {"users": []}}`: true, `{"ART": {}}`: true,
		`{"art": {"users": []}}`: false, `{"gone": {"users": ["a b"]}}`: false, `{"swarm-project-x": {}}`: false,
	} {
		_, err := groupsync.NewPlan(t.Context(), client, decode(t, file))
		wantError(t, err, swarm.ErrInvalid)
		if strings.Contains(err.Error(), "does not exist in Swarm: it may have been deleted, or its ID misspelt") != missing {
			t.Errorf("%s: %v", file, err)
		}
	}
}

func TestACancelledPlanBorrowsNoKind(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t)
	for _, cause := range []error{groupsync.ErrStale, groupsync.ErrHeldBack, groupsync.ErrOverLimit, groupsync.ErrUncounted} {
		ctx, cancel := context.WithCancelCause(t.Context())
		_, err := groupsync.NewPlan(ctx, srv.Client(swarm.WithCredentials(func(ctx context.Context) (swarm.Credentials, error) {
			cancel(cause)
			return swarm.Credentials{}, context.Cause(ctx)
		})), nil)
		if !errors.Is(err, context.Canceled) || errors.Is(err, cause) {
			t.Errorf("cancelled with %q: %v", cause, err)
		}
	}
}

func TestPruningIsBounded(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		srv := k.start(t, group("hidden", "a"), group("team-a", "a"), group("team-b", "a"))
		_, err := groupsync.NewPlan(t.Context(), srv.Client(), decode(t, "{}"), groupsync.WithPrune(everything, 2))
		wantError(t, err, swarm.ErrInvalid, `would delete 3 groups, and the limit is 2: see "hidden", "team-a", "team-b"; to allow that, pass 3 to WithPrune`)
		for _, opt := range []groupsync.PlanOption{nil, groupsync.WithPrune(nil, 5), groupsync.WithPrune(everything, -1)} {
			_, err = groupsync.NewPlan(t.Context(), srv.Client(), nil, opt)
			wantError(t, err, swarm.ErrInvalid)
		}
		teams := groupsync.WithPrune(func(id string) bool { return strings.HasPrefix(id, "team-") }, 2)
		wantPrinted(t, plan(t, srv.Client(), "{}", teams).Changes, "[delete team-a delete team-b]")
		_, err = groupsync.NewPlan(t.Context(), srv.Client(), nil, groupsync.WithPrune(everything, 5), teams)
		wantError(t, err, swarm.ErrInvalid, "WithPrune was given twice; give it once")
		wantPrinted(t, writes(srv), "0")
	})
}

func TestPlanning5000UnchangedGroups(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		var groups []swarm.Group
		d := groupsync.Desired{}
		for i := range 5000 {
			id := fmt.Sprint("g", i)
			groups, d[id] = append(groups, group(id, "alice")), swarm.GroupUpdate{Users: list("alice"), Owners: list()}
		}
		groups[0].Subgroups = []string{"swarm-project-game"}
		srv := k.start(t, groups...)
		p, err := groupsync.NewPlan(t.Context(), srv.Client(), d, groupsync.WithPrune(everything, 0))
		check(t, err)
		_, err = p.Apply(t.Context())
		check(t, err)
		if n := len(srv.Requests()); n > 20 || writes(srv) > 0 || len(p.Changes) > 0 {
			t.Errorf("%d requests, %d writes, %d changes", n, writes(srv), len(p.Changes))
		}
	})
}

func TestTextConvergesAsSwarmTrimsIt(t *testing.T) {
	t.Parallel()
	for _, edge := range []string{`\u00a0`, `\u3000`, `\u0085`, `\u180e`, `\f`, `\u0000`, ` \u0000 `, `\u200b`} {
		c := kind{}.start(t, group("art", "a")).Client()
		file := strings.ReplaceAll(`{"art": {"name": "_N_", "description": "_D_"}, "new": {"users": ["a"], "description": "_"}}`, "_", edge)
		_, err := plan(t, c, file).Apply(t.Context())
		check(t, err)
		wantPrinted(t, plan(t, c, file).Changes, "[]")
	}
}

func TestPlansWithOddStoredNames(t *testing.T) {
	t.Parallel()
	c := kind{true}.start(t, group("art", "İpek", "山田\u3000太郎", "old\u00a0"), group("quote", "a", "'"), group("latin", "caf\xe9")).Client()
	const file = `{"art": {"users": ["İpek", "山田\u3000太郎", "old\u00a0", "new"]}}`
	_, err := plan(t, c, file).Apply(t.Context())
	check(t, err)
	wantPrinted(t, plan(t, c, file).Changes, "[]")

	_, err = groupsync.NewPlan(t.Context(), c, decode(t, `{
		"art": {"users": ["new\u00a0"]}, "quote": {"owners": ["b"]}, "latin": {"users": ["caf\ufffd", "b"]}}`))
	wantError(t, err, swarm.ErrInvalid, `user "new\u00a0"`, `user "'"`, "U+FFFD")
}

func TestNotificationsInAFile(t *testing.T) {
	t.Parallel()
	typo := group("typo", "a")
	typo.Config.NotificationSettings = swarm.NotificationSettings{"reveiw_new": {"is_member": true}, "review_vote": {"is_reviewer": false}}
	srv := kind{}.start(t, typo, group("unset", "a"))
	const off = `"notificationSettings": {"review_new": {"is_member": false}}`
	_, err := plan(t, srv.Client(), `{"typo": {`+off+`}, "new": {"users": ["a"], `+off+`}}`).Apply(t.Context())
	check(t, err)
	dir, err := srv.Client().Groups.Directory(t.Context())
	check(t, err)
	d := decode(t, encode(t, groupsync.Export(dir)))
	for id, want := range map[string]string{"typo": "false false", "new": "false true"} {
		settings := *d[id].NotificationSettings
		wantPrinted(t, fmt.Sprint(settings["review_new"]["is_member"], settings["review_vote"]["is_reviewer"]), want)
	}
	wantPrinted(t, d["unset"].NotificationSettings, "<nil>")
	wantPrinted(t, plan(t, srv.Client(), encode(t, d)), "No changes.\n")

	_, err = groupsync.NewPlan(t.Context(), srv.Client(), groupsync.Desired{"unset": {NotificationSettings: &typo.Config.NotificationSettings}})
	wantError(t, err, swarm.ErrInvalid, `event "reveiw_new"`)
}

func TestP4sDescriptionIsNeitherExportedNorWritten(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, swarm.Group{ID: "art", Users: []string{"a"}, P4Description: "From p4"})
	dir, err := srv.Client().Groups.Directory(t.Context())
	check(t, err)
	wantPrinted(t, strings.Contains(encode(t, groupsync.Export(dir)), "From p4"), "false")
	_, err = plan(t, srv.Client(), `{"art": {"description": "From the file"}}`).Apply(t.Context())
	check(t, err)
	g, _ := srv.P4Group("art")
	wantPrinted(t, g.P4Description+", "+g.Config.Description, "From p4, From the file")
}

func TestExportAndPruningNeverSeeAProject(t *testing.T) {
	t.Parallel()
	c := testkit.NewFake(t, swarmtest.WithGroups(swarm.Group{ID: "art", Subgroups: []string{"swarm-project-game"}}),
		swarmtest.WithProjects(swarmtest.Project{ID: "game", Members: []string{"bob"}})).Client()
	dir, err := c.Groups.Directory(t.Context())
	check(t, err)
	wantPrinted(t, slices.Collect(maps.Keys(groupsync.Export(dir))), "[art]")
	wantPrinted(t, plan(t, c, "{}", groupsync.WithPrune(everything, 5)).Changes, "[delete art]")
}

func TestAPlanNeverGuessesWhetherCaseMatters(t *testing.T) {
	t.Parallel()
	c := testkit.Direct(t, kind{true}.start(t, group("art", "a")), testkit.Failing("/groups/ART", 500))
	p, err := groupsync.NewPlan(t.Context(), c, decode(t, `{"Art": {"users": ["a"]}}`), groupsync.WithPrune(everything, 1))
	testkit.WantText(t, err, "whether the server ignores case", "500")
	wantPrinted(t, p == nil, "true")
}
