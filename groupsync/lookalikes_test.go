package groupsync_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
)

func displayed(id, name string) swarm.Group {
	return swarm.Group{ID: id, Users: []string{"a"}, Config: swarm.GroupConfig{Name: name}}
}

func creating(ids ...string) groupsync.Desired {
	d := groupsync.Desired{}
	for _, id := range ids {
		d[id] = swarm.GroupUpdate{Users: list("a")}
	}
	return d
}

func TestWarningOfALookAlike(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		c := k.start(t, displayed("art", "Artists"), displayed("hidden-eu", "Équipe"), displayed("greek", "ΟΔΟΣ"),
			displayed("road", "Straße"), displayed("city", "İzmir"), displayed("caron", "J\u030c"), displayed("iota", "\u1fb3"),
			displayed("a-first", "qa-1"), displayed("qa-1", "Quality"), displayed("z-last", "qa-1"), group("team-d\u00e9cor", "a")).Client()
		for _, tt := range []struct {
			id, twin, why string
			caseOnly      bool
		}{
			{id: "Artists", twin: "art", why: "display name is the new ID"},
			{id: "artists", twin: "art", why: "display name differs only in letter case"},
			{id: "οδος", twin: "greek", why: "display name differs only in letter case"},
			{id: "STRASSE", twin: "road", why: `display name is the new ID, ignoring letter case and Unicode spelling ("Stra\u00dfe", not "STRASSE")`},
			{id: "izmir", twin: "city", why: `display name is the new ID, ignoring letter case and Unicode spelling ("\u0130zmir", not "izmir")`},
			{id: "i\u0307zmir", twin: "city", why: `display name is the new ID, ignoring letter case and Unicode spelling ("\u0130zmir", not "i\u0307zmir")`},
			{id: "\u01f0", twin: "caron", why: `display name is the new ID, ignoring letter case and Unicode spelling ("J\u030c", not "\u01f0")`},
			{id: "E\u0301quipe", twin: "hidden-eu", why: `display name differs only in Unicode spelling ("\u00c9quipe", not "E\u0301quipe")`},
			{id: "\u03b1\u0345", twin: "iota", why: `display name differs only in Unicode spelling ("\u1fb3", not "\u03b1\u0345")`},
			{id: "QA-1", twin: "qa-1", why: "ID differs only in letter case", caseOnly: true},
			{id: "team-de\u0301cor", twin: "team-d\u00e9cor", why: `ID differs only in Unicode spelling ("team-d\u00e9cor", not "team-de\u0301cor")`},
			{id: "Team-de\u0301cor", twin: "team-d\u00e9cor", why: `ID is the new ID, ignoring letter case and Unicode spelling ("team-d\u00e9cor", not "Team-de\u0301cor")`},
		} {
			want := fmt.Sprintf("[new group %q looks like %q, which the file lacks: that group's %s]", tt.id, tt.twin, tt.why)
			if tt.caseOnly && k.ignoreCase {
				want = "[]"
			}
			file := encode(t, creating(tt.id))
			wantPrinted(t, plan(t, c, file).Warnings, want)
			wantPrinted(t, plan(t, c, file, groupsync.WithPrune(everything, 11)).Warnings, want)
		}
		for _, ids := range []string{"qa-2", "team-decor", "Artist", "Artists art", "team-de\u0301cor team-d\u00e9cor", "qa-1"} {
			wantPrinted(t, plan(t, c, encode(t, creating(testkit.Names(ids)...))).Warnings, "[]")
		}
	})
}

func TestTheFileMayNameTheOtherGroupInAnyCase(t *testing.T) {
	t.Parallel()
	c := kind{ignoreCase: true}.start(t, displayed("art", "Artists")).Client()
	wantPrinted(t, plan(t, c, encode(t, creating("ART", "Artists"))).Warnings, "[]")
}

func TestWarningsOfLookAlikesStayFew(t *testing.T) {
	t.Parallel()
	c := testkit.NewFake(t, testkit.Accounts(testkit.Names("a"), testkit.WithIDs(testkit.Numbered("g", 100)...))...).Client()
	for n, rest := range map[int]string{4: "1 more new group looks", 100: "97 more new groups look"} {
		warnings := plan(t, c, encode(t, creating(testkit.Numbered("G", n)...))).Warnings
		wantPrinted(t, len(warnings), "4")
		wantPrinted(t, strings.HasSuffix(strings.Join(warnings, "\n"), "\n"+rest+" like one that the file lacks"), "true")
	}
}

func TestADisplayNameMakesALookAlike(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		c := k.start(t, group("release", "a"), displayed("art", "Artists"), displayed("hidden-eu", "Équipe")).Client()
		dir, err := c.Groups.Directory(t.Context())
		check(t, err)
		exported := encode(t, groupsync.Export(dir))
		const warning = "[new group %q looks like %q, which the file lacks: that group's %s]"
		for file, want := range map[string]string{
			strings.Replace(exported, `"release": {`, `"relase": {`, 1): fmt.Sprintf(warning, "relase", "release", `ID matches the new display name, "release"`),
			strings.Replace(exported, `"art": {`, `"atr": {`, 1):        fmt.Sprintf(warning, "atr", "art", `display name matches the new one, "Artists"`),
			`{"new": {"users": ["a"], "name": " ART "}}`:                fmt.Sprintf(warning, "new", "art", `ID matches the new display name, "ART"`),
			`{"new": {"users": ["a"], "name": "e\u0301quipe"}}`:         fmt.Sprintf(warning, "new", "hidden-eu", "display name matches the new one, \"e\u0301quipe\""),
			`{"Artists": {"users": ["a"], "name": "release"}}`:          fmt.Sprintf(warning, "Artists", "art", "display name is the new ID"),

			`{"new": {"users": ["a"], "name": "Artists"}, "art": {}}`: "[]",
			`{"relase": {"users": ["a"], "name": "Artist"}}`:          "[]",
			`{"relase": {"users": ["a"], "name": ""}}`:                "[]",
			`{"release": {"name": "Artists"}}`:                        "[]",
		} {
			wantPrinted(t, plan(t, c, file).Warnings, want)
			wantPrinted(t, plan(t, c, file, groupsync.WithPrune(everything, 3)).Warnings, want)
		}
	})
}
