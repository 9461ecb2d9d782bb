package groupsync_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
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

func TestAMissingQuoteIsReportedOnItsLine(t *testing.T) {
	t.Parallel()
	const art = `"art": {
		"name": "a \\",
		"users": [
			"alice",
			"bob"
		]
	}`
	for _, form := range []string{"{\n%s\n}", "// first\n{%s\n}\n", "/* 'one'\ntwo */{%s,\n}\n// last\n\n", `{"qa": {"users": ["a",],},` + "\n%s}\n"} {
		file := fmt.Sprintf(form, art)
		decode(t, file)
		for i, c := range file {
			if c == '"' {
				_, err := groupsync.Decode(strings.NewReader(file[:i] + file[i+1:]))
				wantError(t, err, swarm.ErrInvalid, fmt.Sprint("invalid input: line ", 1+strings.Count(file[:i], "\n")))
			}
		}
	}
	const head = "// 3\" disks\n{\"art\": {\"users\": [\n"
	for rest, want := range map[string]string{
		"\"b\\\"ob\n]}}\n": "line 3: not valid JSON: a string has no closing quote",
		"\"bob\\\n]}}":     "line 3: not valid JSON: a string has no closing quote",
		"\"bob":            "line 3: the file ends too early",
		"\"bob\"\n// \"\n": "line 4: the file ends too early",
		"\"bob\"/* \"\n.":  "line 4: the file ends too early",
	} {
		_, err := groupsync.Decode(strings.NewReader(head + rest))
		wantError(t, err, swarm.ErrInvalid, want)
	}
}

func TestAStrayCharacterIsNamedWithItsCodePoint(t *testing.T) {
	t.Parallel()
	strays := map[string]string{
		"“": "U+201C '“'", "，": "U+FF0C '，'", "\u3000": "U+3000", "\u00a0": "U+00A0", "\u202e": "U+202E", "\ufffd": "U+FFFD '\ufffd'", "😀": "U+1F600 '😀'",
	}
	for stray, name := range strays {
		for _, head := range []string{"\n", "// é\n"} {
			file := head
			for i, line := range tokenLines {
				for _, gap := range []string{"", " "} {
					_, err := groupsync.Decode(strings.NewReader(file + line[0] + gap + stray + "\n}\n"))
					wantError(t, err, swarm.ErrInvalid, fmt.Sprint("input: line ", i+2), "not valid JSON: invalid character "+name+" outside a string")
				}
				file += line[0] + "\n"
			}
			for _, start := range []string{``, `tr`, `-`, `"é\\é\"\u00e9\n\`, `"\u`, `"\u00a`} {
				_, err := groupsync.Decode(strings.NewReader(head + `{"qa": {"name": ` + start + stray + `"}}`))
				wantError(t, err, swarm.ErrInvalid, "line 2", "not valid JSON: invalid character "+name)
			}
			_, err := groupsync.Decode(strings.NewReader(head + "{}" + stray))
			wantError(t, err, swarm.ErrInvalid, "line 2", name)
		}
	}
}

func TestALetterIsNotBlamedForAnotherFault(t *testing.T) {
	t.Parallel()
	for _, value := range []string{`zoë`, `"zoë` + "\n", `"\\é\q"`, `"a" "é"`, `"a" "b", "\é"`, `"C:\Users\Émile"`, "\"\t\\é\"", `"\u0g\é"`, `"\q", "description": "\é"`} {
		for _, head := range []string{"", "// one\n"} {
			_, err := groupsync.Decode(strings.NewReader(head + `{"qa": {"name": ` + value + `}}`))
			wantError(t, err, swarm.ErrInvalid, "not valid JSON")
			wantPrinted(t, strings.Contains(err.Error(), "U+"), "false")
		}
	}
}

// BenchmarkUnclosedString refuses a string of 10 MiB, with a target of 0.4 s.
func BenchmarkUnclosedString(b *testing.B) {
	open := `{"art": {"name": "` + strings.Repeat("a", 10<<20)
	for name, file := range map[string]string{
		"cut": open, "more lines": open + "\n}}\n", "after a comment": "// one\n" + open + "\n}}\n",
		"escapes": `{"art": {"name": "` + strings.Repeat(`\n`, 5<<20) + `\q`,
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, err := groupsync.Decode(strings.NewReader(file))
				testkit.WantKinds(b, err, swarm.ErrInvalid)
			}
		})
	}
}
