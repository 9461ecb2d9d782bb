package groupsync_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
)

// Each token has the group to name after it.
var tokenLines = [][2]string{
	{`{`, ``},
	{`"qa"`, `, group "qa"`}, {`:`, `, group "qa"`}, {`{`, `, group "qa"`},
	{`"users"`, `, group "qa"`}, {`:`, `, group "qa"`}, {`[`, `, group "qa"`},
	{`"a\"\\"`, `, group "qa"`}, {`,`, `, group "qa"`}, {`"zo\u00eb"`, `, group "qa"`}, {`]`, `, group "qa"`},
	{`}`, `, after group "qa"`}, {`,`, `, after group "qa"`},
	{`"art"`, `, group "art"`}, {`:`, `, group "art"`}, {`{`, `, group "art"`},
	{`"emailOnReviews"`, `, group "art"`}, {`:`, `, group "art"`}, {`false`, `, group "art"`}, {`,`, `, group "art"`},
	{`"emailOnCommits"`, `, group "art"`}, {`:`, `, group "art"`}, {`true`, `, group "art"`},
	{`}`, `, after group "art"`},
}

func TestAnErrorNamesItsPlace(t *testing.T) {
	t.Parallel()
	file, before := "", ""
	for i, line := range tokenLines {
		token, after := line[0], line[1]
		want := func(text string, line int, group, cause string) {
			t.Helper()
			_, err := groupsync.Decode(strings.NewReader(file + text))
			wantError(t, err, swarm.ErrInvalid, fmt.Sprintf("line %d%s: %s", line, group, cause))
		}
		for cut := 1; cut < len(token); cut++ {
			want(token[:cut], i+1, before, "the file ends too early")
			want(token[:cut]+"\xe9\"\n}\n", i+1, before, "the text is not valid UTF-8")
		}
		for _, end := range []string{"", "\n", "\n\n  "} {
			want(token+end, i+1, after, "the file ends too early")
		}
		for _, damage := range []string{";", "/", "'a'", "\"open\n"} {
			want(token+"\n\n  "+damage+"\n}\n", i+3, after, "not valid JSON")
		}
		want(token+"\n\xe9\n}\n", i+2, after, "the text is not valid UTF-8")
		file, before = file+token+"\n", after
	}
	for _, damaged := range []string{`["a""]}}`, `["a"]}:`, `["a"]}1`, `[,`, `,`} {
		_, err := groupsync.Decode(strings.NewReader(`{"qa": {"users": ` + damaged))
		wantError(t, err, swarm.ErrInvalid, `group "qa": not valid JSON`)
	}
	wantPrinted(t, len(decode(t, file+"}")), "2")
	for _, more := range []string{",", ":", "{}", "x"} {
		_, err := groupsync.Decode(strings.NewReader("{}\n\n" + more))
		wantError(t, err, swarm.ErrInvalid, "line 3: there is more text")
	}
}
