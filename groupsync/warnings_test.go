package groupsync_test

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestWarningsOfMembers(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		srv := k.start(t,
			swarm.Group{ID: "ldap", Users: []string{"a"}, LDAPConfig: "corp"}, swarm.Group{ID: "ldap2", Users: []string{"a"}, LDAPConfig: "corp"},
			swarm.Group{ID: "foreign", Subgroups: []string{"old", "long-gone"}}, group("old", "a"), group("hidden", "a"))
		p := plan(t, srv.Client(), `{
			"ldap": {"users": ["b"]}, "ldap2": {"name": "Two"},
			"new": {"owners": ["root"], "subgroups": ["new", "hidden", "typo", "swarm-project-x"]}
		}`, groupsync.WithPrune(func(id string) bool { return id == "old" }, 1))
		wantPrinted(t, strings.Join(p.Warnings, "\n"), `group "foreign" has the subgroup "old", which will not exist
group "ldap" is managed by LDAP: `+"`p4 ldapsync`"+` will overwrite its users, so leave them out
group "new" has the subgroup "typo", which will not exist
group "new" gets the subgroup "swarm-project-x", but no such project was seen; it may be misspelt or hidden
these groups get a subgroup that makes a cycle, in which every group has the same members: "new"`)
	})
}

func TestWarningOfAProjectThatWasNotSeen(t *testing.T) {
	t.Parallel()
	testkit.OnBothKinds(t, func(t *testing.T, ignoreCase bool, fake testkit.FakeMaker) {
		c := fake(t, testkit.Accounts(testkit.Names("a"), swarmtest.WithGroups(
			swarm.Group{ID: "art", Users: []string{"a"}, Subgroups: []string{"swarm-project-gone"}},
			swarm.Group{ID: "depot", Subgroups: []string{"swarm-project-named"}},
			group("swarm-project-named", "a"), group("swarm-project-unnamed", "a"),
		), swarmtest.WithProjects(swarmtest.Project{ID: "moon-base", Members: []string{"a"}}, swarmtest.Project{ID: "empty"}))...).Client()
		const warning = `[group %q gets the subgroup %q, but no such project was seen; it may be misspelt or hidden]`
		for project, warns := range map[string]bool{
			"moon_base": true, "unnamed": true, "Moon-Base": !ignoreCase, "moon-base": false, "empty": false, "named": false, "gone": false,
		} {
			for _, id := range []string{"art", "new"} {
				sub, want := "swarm-project-"+project, "[]"
				if warns || project == "gone" && id == "new" {
					want = fmt.Sprintf(warning, id, sub)
				}
				wantPrinted(t, plan(t, c, fmt.Sprintf(`{%q: {"subgroups": [%q, "depot"]}}`, id, sub)).Warnings, want)
			}
		}
		many := plan(t, c, encode(t, groupsync.Desired{"art": {Subgroups: list(testkit.Numbered("swarm-project-", 100)...)}})).Warnings
		wantPrinted(t, many[min(3, len(many)):], "[97 more subgroups name projects that may be misspelt or hidden]")
	})
}

func TestWarningsOfLockout(t *testing.T) {
	t.Parallel()
	const effect = "; only an owner or a super user can change or delete a group"
	onBothKinds(t, func(t *testing.T, k kind) {
		srv := k.start(t, swarm.Group{ID: "art", Owners: []string{"bob"}})
		for user, tt := range map[string]struct{ file, warning, id string }{
			"bob": {`{"art": {"owners": ["carol"]}}`, `bob will no longer own "art"`, "art"},
			"ada": {`{"mine": {"owners": ["ada"]}, "new": {"users": ["ada"]}}`, `ada will create but not own "new"`, "new"},
		} {
			c := srv.ClientAs(user)
			p := plan(t, c, tt.file)
			wantPrinted(t, p.Warnings, "["+tt.warning+effect+"]")
			if !strings.Contains(p.String(), "\nwarning: "+tt.warning) {
				t.Errorf("no warning in:\n%s", p)
			}
			_, err := p.Apply(t.Context())
			check(t, err)
			_, err = plan(t, c, fmt.Sprintf(`{%q: {"name": "x"}}`, tt.id)).Apply(t.Context())
			wantError(t, err, swarm.ErrForbidden, "only a super user or one of its owners")
		}
	})
}

func TestWarningOfNoLogin(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t)
	c := through(t, srv, func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/session") {
			r.Header.Del("Authorization") // as where anyone may read
		}
		srv.ServeHTTP(w, r)
	})
	wantPrinted(t, plan(t, c, `{"new": {"users": ["a"]}}`).Warnings, "[the client is not logged in, so it cannot apply this plan]")
}

func TestWarnings(t *testing.T) {
	t.Parallel()
	const effect = "; only an owner or a super user can change or delete a group"
	srv := kind{true}.start(t,
		swarm.Group{ID: "art", Users: []string{"a", "b", "bob", "root"}, Owners: []string{"Bob", "root"}},
		swarm.Group{ID: "old-limit", Users: []string{"a"}, MaxScanRows: 5}, swarm.Group{ID: "old-ldap", Users: []string{"a"}, LDAPConfig: "corp"},
		swarm.Group{ID: "old-plain", Users: []string{"a"}, Timeout: 43200}, swarm.Group{ID: "old-short", Users: []string{"a"}, Timeout: 60},
	)
	prune := []groupsync.PlanOption{
		groupsync.WithPrune(func(id string) bool { return id != "art" }, 4),
		groupsync.WithKeep(func(group, _ string) bool { return group == "old-plain" }),
	}
	for _, tt := range []struct {
		user, file, want string
		opts             []groupsync.PlanOption
	}{
		{"root", `{"new": {"users": ["caroll", "Carol"], "owners": ["nobody"]}}`, `these users will be added but do not exist: "caroll", "nobody"`, nil},
		{"root", `{"art": {"users": ["bob", "root"], "owners": ["bob"]}}`, "", nil},
		{"root", `{"art": {"users": ["a", "b", "bob"]}}`, `root will remove itself from these groups, and lose the access that they give: "art"`, nil},
		{"root", `{}`, `these groups to delete have limits or LDAP settings, which only p4 can restore: "old-ldap", "old-limit", "old-short"` +
			"\n" + `these groups to delete have names that an update would keep: "old-plain"`, prune},
		{"ada", `{"art": {"name": "x"}, "new": {"owners": ["ada"]}}`, `ada has no right to change "art"` + effect, nil},
		{"bob", `{"art": {"name": "x"}, "new": {"users": ["a"]}}`, `bob has no right to create "new"; that takes an admin`, nil},
	} {
		wantPrinted(t, strings.Join(plan(t, srv.ClientAs(tt.user), tt.file, tt.opts...).Warnings, "\n"), tt.want)
	}
}

func TestWarningOfAGroupThatLosesMostOfItsUsers(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		size, leaving int
		warns         bool
	}{{1, 1, false}, {4, 4, false}, {5, 4, false}, {5, 5, true}, {9, 5, true}, {10, 5, false}, {10, 6, true}} {
		people, want := testkit.Numbered("u", tt.size), "[]"
		if tt.warns {
			want = `[these groups will lose all or most of their users: "art"]`
		}
		c := kind{}.start(t, swarm.Group{ID: "art", Users: people, Owners: []string{"root"}}).Client()
		p := plan(t, c, encode(t, groupsync.Desired{"art": {Users: list(people[tt.leaving:]...)}}))
		wantPrinted(t, fmt.Sprint(tt, p.Warnings), fmt.Sprint(tt, " ", want))
	}
}

func TestWarningsOfAccess(t *testing.T) {
	t.Parallel()
	c := testkit.NewFake(t, swarmtest.WithCaseInsensitive(), testkit.WithIDs("sub", "qa", "leads", "low"), swarmtest.WithGroups(
		swarm.Group{ID: "depot-write", Users: []string{"a"}, Owners: []string{"b"}, Subgroups: []string{"staff"}},
		swarm.Group{ID: "staff", Users: []string{"root"}, Subgroups: []string{"low", "future"}},
		swarm.Group{ID: "loop", Users: []string{"a"}, Subgroups: []string{"loop"}},
		swarm.Group{ID: "games", Subgroups: []string{"swarm-project-game"}},
	), swarmtest.WithProjects(swarmtest.Project{
		ID: "game", Subgroups: []string{"SUB", "staff"}, Reviewers: []swarmtest.Reviewer{{Group: "qa"}},
		Branches: []swarmtest.Branch{{ModeratorGroups: []string{"leads", "qa"}}},
	})).Client()
	const cycle = "these groups get a subgroup that makes a cycle, in which every group has the same members: "
	uses := func(id, as string) string {
		return fmt.Sprintf(`group %q will be deleted, but project "game" has it as a %s`, id, as)
	}
	for _, tt := range []struct{ file, prune, want string }{
		{`{"depot-write": {"owners": []}, "staff": {"owners": [], "name": "S"}}`, "", `these groups will be left with no owner, and only a super user can then change them: "depot-write"`},
		{`{"depot-write": {"owners": ["root"]}}`, "", ""},
		{`{"low": {"subgroups": ["Depot-Write"]}}`, "", cycle + `"low"`},
		{`{"sub": {"subgroups": ["games"]}}`, "", cycle + `"sub"`},
		{`{"future": {"subgroups": ["staff"]}}`, "", cycle + `"future"`},
		{`{"loop": {"subgroups": ["loop", "qa"]}}`, "", ""},
		{`{"staff": {"subgroups": []}, "low": {"subgroups": ["staff"]}}`, "", ""},
		{`{}`, "sub", uses("sub", "subgroup")},
		{`{}`, "leads qa sub", uses("leads", "moderator") + "\n" + uses("qa", "default reviewer") + "\n" + uses("qa", "moderator") +
			"\n1 more use by a project is of a group that will be deleted"},
		{`{"staff": {"subgroups": []}}`, "low", ""},
		{`{"depot-write": {"subgroups": []}}`, "", `root will remove itself from these groups, and lose the access that they give: "depot-write"`},
	} {
		p := plan(t, c, tt.file, groupsync.WithPrune(func(id string) bool { return slices.Contains(testkit.Names(tt.prune), id) }, 3))
		wantPrinted(t, strings.Join(p.Warnings, "\n"), tt.want)
	}
}

func TestWarningsStayFew(t *testing.T) {
	t.Parallel()
	var groups []swarm.Group
	d := groupsync.Desired{}
	for i, id := range testkit.Numbered("g", 1000) {
		groups = append(groups, swarm.Group{ID: id, Users: []string{"bob"}, LDAPConfig: "corp"})
		if i%2 == 0 {
			d[id], d["new"+id] = swarm.GroupUpdate{Users: list("u" + id), Subgroups: list("s" + id)}, swarm.GroupUpdate{Users: list("a")}
		}
	}
	p, err := groupsync.NewPlan(t.Context(), kind{}.start(t, groups...).ClientAs("bob"), d, groupsync.WithPrune(everything, 500))
	check(t, err)
	text := strings.Join(p.Warnings, "\n")
	if len(p.Warnings) != 14 || len(text) > 2500 || strings.Count(text, "497 more") != 2 {
		t.Errorf("%d warnings:\n%s", len(p.Warnings), text)
	}
}

func TestAPlanGoesOnWithoutUsersOrRights(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t)
	for routes, want := range map[string]string{
		"users":               "could not check that the added users exist: swarm: list users",
		"v11/session":         "could not check the account's rights: swarm: get rights",
		"v9/session":          "could not check the account's rights: swarm: get current user",
		"(users|v11/session)": "could not check that the added users exist, or the account's rights: ",
	} {
		p := plan(t, testkit.Direct(t, srv, func(r *http.Request) *http.Response {
			if regexp.MustCompile(routes + "$").MatchString(r.URL.Path) {
				return testkit.Response(500, "")
			}
			return nil
		}), `{"new": {"owners": ["root"]}}`)
		if len(p.Changes) != 1 || len(p.Warnings) != 1 || !strings.HasPrefix(p.Warnings[0], want) {
			t.Errorf("without %s:\n%s", routes, p)
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := groupsync.NewPlan(ctx, testkit.Direct(t, srv, func(r *http.Request) *http.Response {
		if strings.HasSuffix(r.URL.Path, "session") {
			cancel()
		}
		return nil
	}), decode(t, `{"new": {"owners": ["root"]}}`))
	wantError(t, err, context.Canceled)
}

func TestOneMoreIsCountedInTheSingular(t *testing.T) {
	t.Parallel()
	// Each kind has four cases, and a line for three.
	ids := testkit.Names("g1 g2 g3 g4")
	groups, d := []swarm.Group{{ID: "top", Users: ids, Subgroups: ids}}, groupsync.Desired{"top": {Users: list()}}
	for _, id := range ids {
		groups = append(groups, swarm.Group{ID: id, Users: []string{"a"}, LDAPConfig: "corp"})
		d[id] = swarm.GroupUpdate{Users: list("a", id), Subgroups: list("typo")}
	}
	p := plan(t, testkit.Direct(t, kind{}.start(t, groups...), func(r *http.Request) *http.Response {
		if r.Method == http.MethodPatch {
			return testkit.Response(403, `{"error":"no"}`)
		}
		return nil
	}), encode(t, d))
	for _, want := range []string{"1 more group is managed by LDAP", "1 more subgroup will not exist"} {
		if !slices.Contains(p.Warnings, want) {
			t.Errorf("want %q in %q", want, p.Warnings)
		}
	}
	if _, err := p.Apply(t.Context()); !strings.HasSuffix(fmt.Sprint(err), "other names wait for 1 more change") {
		t.Errorf("got %v", err)
	}

	err := groupsync.Desired{"art": {Users: list(testkit.Numbered("a b", 11)...)}}.Check()
	wantError(t, err, swarm.ErrInvalid, "a b00010")
}

func hiddenWarning(people, projects string) string {
	return "the plan takes " + people + " out of a group that may be their way into a hidden project (" + projects +
		"). If so, they also lose the project and the groups that it gives them, even one that the plan says they keep."
}

func TestWarningOfAGroupAboveAndBelowAHiddenProject(t *testing.T) {
	t.Parallel()
	srv := testkit.NewFake(t, testkit.Accounts(testkit.Names("alice bob"),
		swarmtest.WithGroups(swarm.Group{ID: "art", Users: testkit.Names("alice bob"), Subgroups: testkit.Names("swarm-project-old")}),
		swarmtest.WithProjects(swarmtest.Project{ID: "old", Subgroups: testkit.Names("art"), Deleted: true}))...)
	c := srv.Client()
	check(t, c.RefreshCache(t.Context()))
	p := plan(t, c, `{"art": {"users": ["alice"]}}`)
	wantPrinted(t, strings.Contains(p.String(), `1 person keeps art through subgroups: "bob"`), "true")
	wantPrinted(t, p.Warnings, "["+hiddenWarning(`"bob"`, `"old"`)+"]")

	_, err := p.Apply(t.Context())
	check(t, err)
	dir, err := c.Groups.Directory(t.Context())
	check(t, err)
	wantPrinted(t, dir.GroupsOf("bob"), "[]")
}

func TestWarningOfHiddenProjects(t *testing.T) {
	t.Parallel()
	site := testkit.Accounts(testkit.Names("a alice Bob carol"), swarmtest.WithGroups(
		group("art", "alice", "Bob"), group("qa", "a", "carol"),
		swarm.Group{ID: "depot", Users: []string{"a", "Bob"}, Subgroups: []string{"swarm-project-old", "swarm-project-game"}},
	), swarmtest.WithProjects(
		swarmtest.Project{ID: "old", Subgroups: []string{"art"}, Deleted: true},
		swarmtest.Project{ID: "judges", Members: []string{"alice"}, Deleted: true},
		swarmtest.Project{ID: "game", Members: []string{"carol"}, Reviewers: []swarmtest.Reviewer{{Group: "swarm-project-judges"}}},
	))
	const bobLeaves = `{"art": {"users": ["alice"]}, "depot": {"users": ["a"]}}`
	for bob, opts := range map[string][]swarmtest.Option{`"Bob"`: nil, `"bob"`: {swarmtest.WithCaseInsensitive()}} {
		c := testkit.NewFake(t, slices.Concat(opts, site)...).Client()
		wantPrinted(t, plan(t, c, bobLeaves).Warnings, "[]")
		check(t, c.RefreshCache(t.Context()))
		for _, tt := range []struct{ file, prune, want string }{
			{bobLeaves, "", hiddenWarning(bob, `"old"`)},
			{`{"art": {"users": ["Bob"]}}`, "", hiddenWarning(`"alice"`, `"judges", "old"`)},
			{`{"qa": {"users": ["a"]}}`, "", ""},
			{`{"qa": {"users": ["a", "Bob", "carol"]}}`, "", ""},
			{`{"depot": {"users": ["a"]}}`, "", hiddenWarning(bob, `"old"`)},
			{`{"depot": {"users": ["Bob"]}}`, "", ""},
			{`{"art": {"users": ["alice"], "subgroups": ["new"]}, "new": {"users": ["Bob"]}}`, "", hiddenWarning(bob, `"old"`)},
			{`{}`, "qa", ""},
		} {
			p := plan(t, c, tt.file, groupsync.WithPrune(func(id string) bool { return id == tt.prune }, 1), groupsync.WithMaxLosses(2))
			wantPrinted(t, strings.Join(p.Warnings, "\n"), tt.want)
		}
		pruned := plan(t, c, `{}`, groupsync.WithPrune(func(id string) bool { return id == "art" }, 1))
		wantPrinted(t, strings.Contains(strings.Join(pruned.Warnings, "\n"), `hidden project ("judges", "old")`), "true")

		apply(t, c, decode(t, bobLeaves), groupsync.WithMaxLosses(1))
		dir, err := c.Groups.Directory(t.Context())
		check(t, err)
		wantPrinted(t, dir.GroupsOf("Bob"), "[]")
	}
}

func TestAHiddenProjectThatNothingNamesCostsAPlanNothing(t *testing.T) {
	t.Parallel()
	srv := testkit.NewFake(t, testkit.Accounts(testkit.Names("alice bob"), swarmtest.WithGroups(group("art", "alice", "bob")),
		swarmtest.WithProjects(swarmtest.Project{ID: "old", Subgroups: testkit.Names("art"), Deleted: true}))...)
	c := srv.Client()
	check(t, c.RefreshCache(t.Context()))
	access, err := c.Groups.Access(t.Context())
	check(t, err)
	wantPrinted(t, access.IsMember("bob", "swarm-project-old"), "true")

	before := len(srv.Requests())
	const bobLeaves = `{"art": {"users": ["alice"]}}`
	wantPrinted(t, plan(t, c, bobLeaves).Warnings, "[]")
	wantPrinted(t, plan(t, testkit.Direct(t, srv, testkit.Failing("/users", 500)), bobLeaves).Warnings, "[]")
	wantPrinted(t, strings.Join(plan(t, c, `{"art": {"users": ["alice"], "subgroups": ["swarm-project-old"]}}`).Warnings, "\n"),
		`group "art" gets the subgroup "swarm-project-old", but no such project was seen; it may be misspelt or hidden`)
	wantPrinted(t, slices.ContainsFunc(srv.Requests()[before:], func(r swarmtest.Request) bool {
		return r.Path == "/api/v9/activity" || r.Query.Has("group")
	}), "false")
}

func TestWarningOfAnLDAPGroupWithNoOwner(t *testing.T) {
	t.Parallel()
	a := []string{"a"}
	c := kind{}.start(t, swarm.Group{ID: "ldap", Users: a, Owners: a, LDAPConfig: "corp"}, swarm.Group{ID: "plain", Users: a, Owners: a}).Client()
	wantPrinted(t, strings.Join(plan(t, c, `{"ldap": {"owners": []}, "plain": {"owners": []}}`).Warnings, "\n"),
		`these groups will be left with no owner, and only a super user can then change them: "plain"
these groups will be left with no owner, and Perforce is likely to refuse that for an LDAP group: "ldap"`)
}
