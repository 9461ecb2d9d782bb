package main

import (
	"errors"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"unicode"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

const (
	deletedOld = "project old is deleted, but its group still gives access.\n"
	hiddenOld  = "project old is hidden, as a private or deleted one may be, but its group still gives access. " +
		"If it is deleted, an edit with p4 lets its owners restore it.\n"
	leftOld = "LEFT: member of project old; have a super user run: p4 group swarm-project-old\n"
)

var accounts = testkit.Accounts(testkit.Names("alice bob carol dave"))

// withOld starts a server that has the group art, and the deleted project old.
func withOld(t *testing.T, members string, opts ...swarmtest.Option) (clitest.Program, *swarmtest.Server) {
	t.Helper()
	return clitest.Against(t, "root", append(opts, swarmtest.WithPathPrefix(testkit.Prefix),
		swarmtest.WithGroups(swarm.Group{ID: "art", Users: testkit.Names("alice bob")}),
		swarmtest.WithProjects(swarmtest.Project{ID: "old", Members: testkit.Names(members), Owners: testkit.Names("dave"), Deleted: true}))...)
}

func TestADeletedProjectIsLeftBeforeAndAfterSwarmHidesIt(t *testing.T) {
	program, srv := withOld(t, "bob carol", accounts...)
	program.Prints(t, 0, "member of art\nmember of project old\n"+deletedOld+"No group was changed; pass -apply to remove bob.\n", "bob")
	for range 2 { // no run hides it from the next
		program.Prints(t, 1, "member of project old\n"+deletedOld+leftOld, "-apply", "carol")
	}
	program.Shows(t, 1, deletedOld+"LEFT: owner of project old; an owner can restore it", "-apply", "dave")

	testkit.Check(t, srv.Client().RefreshCache(t.Context()))
	program.Prints(t, 1, "member of art\nmember of project old\nremoved from art\n"+hiddenOld+leftOld, "-apply", "bob")
	program.Prints(t, 0, "dave is in no group.\n"+lastLine("dave"), "-apply", "dave")
}

func TestARoleIsLeftEvenIfItsProjectCannotBeToldDeleted(t *testing.T) {
	program, srv := withOld(t, "carol", accounts...)
	out, _ := program.With("SWARM_URL="+testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Get("fields") == "id,deleted" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		srv.ServeHTTP(w, r)
	})).Run(t, 1, "-apply", "carol")
	testkit.WantText(t, errors.New(out), "warning: could not tell which projects are deleted", "p4 group swarm-project-old\n")
}

func TestAHiddenProjectMayHaveALeaverWithNoAccount(t *testing.T) {
	program, srv := withOld(t, "alice bob", swarmtest.WithUser("alice", swarmtest.RoleUser))
	testkit.Check(t, srv.Client().RefreshCache(t.Context()))
	program.Shows(t, 4, "Swarm shows a hidden project's members only if they have an account", "-apply", "bob")
}

func TestRolesThatOnlyProjectsGive(t *testing.T) {
	program, srv := clitest.Against(t, "root", testkit.Accounts(testkit.Names("bob carol dave erin"),
		swarmtest.WithGroups(
			swarm.Group{ID: "depot-write", Subgroups: []string{"swarm-project-old"}},
			swarm.Group{ID: "tools", Users: []string{"erin", "other"}, Owners: []string{"erin", "other"}},
		),
		swarmtest.WithProjects(
			swarmtest.Project{ID: "old", Members: []string{"bob"}, Subgroups: []string{"tools"}, Deleted: true},
			swarmtest.Project{ID: "game", Reviewers: []swarmtest.Reviewer{{User: "carol"}}, Branches: []swarmtest.Branch{{Moderators: []string{"dave"}}}},
		))...)
	testkit.Check(t, srv.Client().RefreshCache(t.Context()))
	const roles = "member of depot-write, through project old\nmember of project old\n"
	program.Prints(t, 1, roles+hiddenOld+"LEFT: member of depot-write, through project old; have a super user run: p4 group swarm-project-old\n"+leftOld, "-apply", "bob")
	for user, role := range map[string]string{"carol": "default reviewer in project game", "dave": "moderator in project game"} {
		program.Prints(t, 1, role+"\nLEFT: "+role+"; change project game in Swarm\n", "-apply", user)
	}
	// The hidden project seems to name erin, but leaving its subgroup is enough.
	program.Prints(t, 0, roles+"member of tools\nowner of tools\nremoved from tools\n"+hiddenOld+lastLine("erin"), "-apply", "erin")
}

func TestAdvisedCommandsCanBePasted(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("there is no sh command")
	}
	bin := t.TempDir()
	testkit.Check(t, os.WriteFile(filepath.Join(bin, "p4"), []byte("#!/bin/sh\nprintf '<%s>' \"$@\"\n"), 0o700))
	paste := func(out string) string {
		t.Helper()
		if strings.ContainsFunc(out, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
			t.Errorf("it printed %q", out)
		}
		cmd := exec.CommandContext(t.Context(), "sh", "-c", strings.TrimPrefix(regexp.MustCompile(`: p4 .*`).FindString(out), ": "))
		cmd.Dir, cmd.Env = t.TempDir(), []string{"PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH")}
		got, err := cmd.CombinedOutput()
		made, dirErr := os.ReadDir(cmd.Dir)
		testkit.Check(t, errors.Join(err, dirErr))
		testkit.WantEqual(t, "files made", len(made), 0)
		return string(got)
	}
	for _, name := range []string{"art", "r&d", "qa;touch$IFS'x'", "`touch>x`", `CORP\qa`, `a"b`, "~root", "$HOME", "é!", "a\u009b2J", "a\u202e%s'$x"} {
		program, _ := clitest.Against(t, "root", swarmtest.WithUser(name, swarmtest.RoleUser), swarmtest.WithGroups(swarm.Group{ID: name, Users: []string{"bob"}}))
		out, _ := program.Run(t, 1, "-apply", "bob")
		testkit.WantEqual(t, "arguments", paste(out), "<group><"+name+">")
		out, _ = program.Run(t, 0, "-apply", name)
		testkit.WantEqual(t, "arguments", paste(out), "<groups><-u><"+name+">")
	}
	program, _ := clitest.Against(t, "root")
	out, _ := program.Run(t, 1, "no\x1b[2J\nbody")
	testkit.WantEqual(t, "arguments", paste(out), "<groups><-u><no\x1b[2J\nbody>")
}
