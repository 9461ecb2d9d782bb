package groupsync_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
)

func TestCheckListsEveryFaultAsAPlanDoes(t *testing.T) {
	t.Parallel()
	d := decode(t, `{
		"art": {"users": ["jo smith"], "owners": ["-c"], "subgroups": ["'"], "emailAddress": "nope"}, "a/b": {"users": ["a"]},
		"empty": {"users": [], "owners": [], "subgroups": []}, "fine": {"users": ["a"]},
		"list": {"useMailingList": true, "emailAddress": " "}, "swarm-project-x": {"users": ["a"]},
		"studio:artists": {"users": ["a"]}, "qa(": {"users": ["a"]}, "qa}": {"users": ["a"]}}`)
	d["text"] = swarm.GroupUpdate{Name: swarm.Ptr("\xff")}
	d["typo"] = swarm.GroupUpdate{NotificationSettings: &swarm.NotificationSettings{"reveiw_new": nil}}
	err := d.Check()
	wantError(t, err, swarm.ErrInvalid, `group "art": user "jo smith"`, `owner "-c"`, `subgroup "'"`, `address "nope"`, `group "a/b"`,
		`group "empty": a group needs`, `group "list": a group that uses`, `group "swarm-project-x"`, `group "text": name`, `group "typo"`,
		`"studio:artists" must not contain any of :(){}`, `group "qa("`, `group "qa}"`)

	mailing := group("list", "a")
	mailing.Config.EmailAddress = "a@example.com"
	srv := kind{}.start(t, group("art", "a"), group("empty", "a"), mailing, group("text", "a"), group("typo", "a"))
	_, planErr := groupsync.NewPlan(t.Context(), srv.Client(), d)
	wantPrinted(t, strings.Replace(err.Error(), "check", "plan", 1), fmt.Sprint(planErr))
}

func TestANameThatSwarmCannotCacheMayOnlyStayOrLeave(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, swarm.Group{ID: "art", Users: []string{"a", "old:"}, Owners: []string{"root"}})
	for _, file := range []string{`{"art": {"owners": ["${LEAD}"]}}`, `{"new": {"users": ["${LEAD}"]}}`} {
		_, err := groupsync.NewPlan(t.Context(), srv.Client(), decode(t, file))
		wantError(t, err, swarm.ErrInvalid, `"${LEAD}" must not contain any of :(){}`)
		wantError(t, decode(t, file).Check(), swarm.ErrInvalid, `"${LEAD}" must not contain any of :(){}`)
	}
	wantPrinted(t, verifies(srv), "[]")

	const stays = `{"art": {"users": ["b", "old:"]}}`
	wantError(t, decode(t, stays).Check(), swarm.ErrInvalid, `user "old:"`)
	check(t, testkit.ErrorOf(plan(t, srv.Client(), stays).Apply(t.Context())))
	wantPrinted(t, srv.Groups(), "[art users=[b old:] owners=[root]]")
	check(t, testkit.ErrorOf(plan(t, srv.Client(), `{"art": {"users": ["b"]}}`).Apply(t.Context())))
	wantPrinted(t, srv.Groups(), "[art users=[b] owners=[root]]")
}

func TestCheckPassesWhatDependsOnTheServer(t *testing.T) {
	t.Parallel()
	check(t, decode(t, `{
		"2024": {"users": ["a"]}, "add": {}, "named": {"name": "x"}, "cleared": {"users": [], "owners": []}, "qa": {}, "QA": {},
		"padded": {"users": ["old\u00a0"]}, "list": {"useMailingList": true}, "no-list": {"emailAddress": ""}, "spaced": {"emailAddress": " a@b.com "}}`).Check())
	check(t, groupsync.Desired(nil).Check())
	forSeeds(t, 20, func(t *testing.T, w *world) { check(t, w.desired.Check()) })
}
