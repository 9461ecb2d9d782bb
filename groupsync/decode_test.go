package groupsync_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
)

var tokens = strings.Fields(`{ "qa" : { "users" : [ "a\"\\" , "zo\u00eb" ] } ,
	"art" : { "emailOnReviews" : false , "emailOnCommits" : true }`)

// wantFault checks that file is refused on that line, for that cause.
func wantFault(t *testing.T, file string, line int, cause ...string) {
	t.Helper()
	_, err := groupsync.Decode(strings.NewReader(file))
	wantError(t, err, swarm.ErrInvalid, cause...)
	wantPrinted(t, lineNumber.FindString(err.Error()), fmt.Sprint("line ", line))
}

var lineNumber = regexp.MustCompile(`line \d+`)

func TestAnErrorNamesItsLine(t *testing.T) {
	t.Parallel()
	file := ""
	for i, token := range tokens {
		for cut := 1; cut < len(token); cut++ {
			cause := "invalid literal: " + token[:cut]
			if token[0] == '"' {
				cause = "the file ends too early"
			}
			wantFault(t, file+token[:cut], i+1, cause)
			wantFault(t, file+token[:cut]+"\xe9\"\n}\n", i+1, "the text is not valid UTF-8")
		}
		for _, end := range []string{"", "\n", "\n\n  "} {
			wantFault(t, file+token+end, i+1, "the file ends too early")
		}
		for _, damage := range []string{";", "/", "'a'", "\"open\n"} {
			wantFault(t, file+token+"\n\n  "+damage+"\n}\n", i+3, "not valid JSON")
		}
		file += token + "\n"
	}
	wantPrinted(t, len(decode(t, file+"}")), "2")
	for _, damaged := range []string{`["a""]}}`, `["a"]}:`, `["a"]}1`, `[,`, `,`} {
		wantFault(t, `{"qa": {"users": `+damaged, 1, "not valid JSON")
	}
	for _, more := range []string{",", ":", "{}", "x", `"`, `"\q"`} {
		wantFault(t, "{}\n\n"+more, 3, "not valid JSON")
	}
}

func TestAMissingBraceIsReportedAtTheNextGroup(t *testing.T) {
	t.Parallel()
	wantFault(t, "{\n\"art\": {\"users\": [],\n\"qa\": {},\n\"ops\": {}\n}\n", 3, `group "art": unknown setting "qa"`)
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
				wantFault(t, file[:i]+file[i+1:], 1+strings.Count(file[:i], "\n"))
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

func TestAStrayCharacterIsNamed(t *testing.T) {
	t.Parallel()
	strays := map[string]string{"“": "“", "，": "，", "😀": "😀", "\u3000": `\u3000`, "\u00a0": `\u00a0`, "\u202e": `\u202e`}
	for stray, name := range strays {
		file := "// é\n"
		for i, token := range tokens {
			wantFault(t, file+token+stray+"\n}\n", i+2, "invalid character '"+name+"'")
			file += token + "\n"
		}
		wantFault(t, "{}"+stray, 1, name)
		for _, start := range []string{`é\\é\"\u00e9\n\`, `\u`, `\u00a`} {
			wantFault(t, `{"qa": {"name": "`+start+stray+`"}}`, 1, "invalid escape", name)
		}
	}
}

func TestTheFaultOfALongStringIsNamed(t *testing.T) {
	t.Parallel()
	head := "{\"qa\":\n{\"description\": \"" + strings.Repeat("é", 1000)
	for rest, cause := range map[string]string{
		`C:\Users\Émile"}}`: `a backslash before "Users"`,
		`\u00e"}}`:          `a backslash before "u00e"`,
		`\u+0e9"}}`:         `a backslash before "u+0e9"`,
		"\t\\é\"}}":         `invalid character '\t' in a string; write it as \u0009`,
		`" # "\q"}}`:        "invalid character '#'", // the first fault counts
	} {
		wantFault(t, head+rest, 2, cause)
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
