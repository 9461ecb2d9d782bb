package groupsync_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
)

func sample(tb testing.TB, name string) string {
	tb.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

func asUTF16(order binary.AppendByteOrder, text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestFormat1AsPeopleSaveIt(t *testing.T) {
	t.Parallel()
	want := groupsync.Desired{
		"art": {
			Users: list("alice", "zoë"), Owners: list("carol"), Subgroups: list("c++"),
			Name: swarm.Ptr("Équipe 日本 🎨"), Description: swarm.Ptr("<b>Paint</b> & \"ink\"\nsecond line"), EmailAddress: swarm.Ptr("art@example.com"),
			UseMailingList: swarm.Ptr(true), EmailOnReviews: swarm.Ptr(true), EmailOnCommits: swarm.Ptr(false),
		},
		"c++":       {Users: list("bob"), Subgroups: &[]string{}, Description: swarm.Ptr("")},
		"unmanaged": {},
	}
	text := sample(t, "format1.json")
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	for form, file := range map[string]string{
		"as written":    text,
		"CRLF and mark": "\uFEFF" + crlf,
		"UTF-16LE":      asUTF16(binary.LittleEndian, "\uFEFF"+crlf),
		"UTF-16BE":      asUTF16(binary.BigEndian, "\uFEFF"+crlf),
		"two marks":     "\uFEFF\uFEFF" + text,
		"letter case":   strings.NewReplacer("users", "USERS", "emailAddress", "EmailAddress", "useMailingList", "usemailinglist").Replace(text),
		"escapes":       strings.NewReplacer("🎨", `\ud83c\uDFA8`, "ë", `\u00eb`).Replace(text),
	} {
		if got := decode(t, file); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %s", form, encode(t, got))
		}
	}
	wantPrinted(t, encode(t, want), text)
}

func TestFormat2AsPeopleSaveIt(t *testing.T) {
	t.Parallel()
	want := groupsync.Desired{
		"art": {
			Users: list("alice", "zoë"), Description: swarm.Ptr("See http://example.com/*art*/,]"),
			NotificationSettings: &swarm.NotificationSettings{
				"review_new": {"is_member": false}, "review_files": {"is_reviewer": true, "is_moderator": false},
			},
		},
		"quiet": {NotificationSettings: &swarm.NotificationSettings{}},
	}
	text := sample(t, "format2.json")
	for form, file := range map[string]string{
		"as written":     text,
		"UTF-16, CRLF":   asUTF16(binary.LittleEndian, "\uFEFF"+strings.ReplaceAll(text, "\n", "\r\n")),
		"CR":             strings.ReplaceAll(text, "\n", "\r"),
		"a last comment": text + "// no newline",
		"encoded again":  encode(t, want),
	} {
		if got := decode(t, file); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %s", form, encode(t, got))
		}
	}
}

func TestLinesStayRightAfterComments(t *testing.T) {
	t.Parallel()
	const head = "/* one\ntwo */ {\"qa\": {\"users\": [\"a\", // three\n],}, \"art\": {\n"
	for rest, want := range map[string]string{
		`"user": []}}`:                      `line 4, group "art": unknown setting`,
		"\"users\": [\n\"a\" \"b\"]}}":      `not valid JSON: line 5, column 5: invalid character '"' after array value`,
		"\"name\": \x1b}}":                  `line 4, column 9: invalid character '\u001b'`,
		"\"name\": \"a\"\n":                 "line 4: the file ends too early",
		"}}\n/* open":                       "line 5: the file ends too early",
		"}}\n\n// \x93\xfa\x96\x7b":         "line 6: the text is not valid UTF-8",
		"\"name\": \"\x83\x5c\"}}":          "line 4: the text is not valid UTF-8",
		strings.Repeat("[/*]*/", 1_000_000): "line 4: the file is too large: the limit is 100 levels",
	} {
		_, err := groupsync.Decode(strings.NewReader(head + rest))
		wantError(t, err, swarm.ErrInvalid, want)
	}
}

func TestDecodeNeverGuesses(t *testing.T) {
	t.Parallel()
	for setting, want := range map[string]string{
		`"user": []`:               `unknown setting "user"; the settings are users, owners,`,
		`"OWNERS": []`:             "owners is given twice",
		`"users": "alice"`:         `users must be a list, [...], not the string "alice"`,
		`"users": null`:            "not null: give an empty value to clear it",
		`"users": ["a", null]`:     "each of the users must be a string, not null",
		`"users": [7]`:             "must be a string, not 7",
		`"users": [[]]`:            "must be a string, not [",
		`"name": null`:             "name must be a string, not null",
		`"name": 1e999`:            "name must be a string, not 1e999",
		`"emailOnReviews": "true"`: "must be true or false",
		`"emailOnReviews": null`:   "not null",
		`"notificationSettings": {"reveiw_new": {}}`:                                     `event "reveiw_new" must be one of`,
		`"notificationSettings": {"review_new": {"is_owner": true}}`:                     `role "is_owner" of review_new must be one of is_member`,
		`"notificationSettings": {"review_new": {"is_member": "on"}}`:                    "must be true or false",
		`"notificationSettings": {"review_new": {}, "REVIEW_NEW": {}}`:                   "review_new is given twice",
		`"notificationSettings": {"review_new": {"is_member": true, "is_member": true}}`: "given twice",
		`"notificationSettings": null`:                                                   "not null",
	} {
		_, err := groupsync.Decode(strings.NewReader("{\"qa\": {},\r\n\"art\": {\"owners\": [],\r\n" + setting + "\r\n}}"))
		wantError(t, err, swarm.ErrInvalid, `line 3, group "art": `, want)
	}
	for setting, want := range map[string]string{
		`"users": [007]`:               "invalid literal: 007",
		`"users": ["a",,]`:             "not valid JSON",
		"\"name\": \"caf\xe9\"":        "not valid UTF-8",
		"\"name\": \x93a\x94":          "not valid UTF-8",
		`"name": "\ud83c"`:             `\ud83c is half a surrogate pair`,
		`"name": "\ud83c\udfa8\udfa8"`: `\udfa8 is half a surrogate pair`,
		`/ a comment`:                  "not valid JSON",
		"\"name\": \"\x95\x5c\"":       "not valid UTF-8", // Shift-JIS, ending in a backslash's byte
		`"name" "a"`:                   "not valid JSON",
		`"name": "\ud83c\u0041"`:       `\ud83c is half a surrogate pair`,
		`"\uDFA8": ""`:                 `\uDFA8 is half a surrogate pair`,
	} {
		_, err := groupsync.Decode(strings.NewReader("{\"qa\": {},\r\n\"art\": {\"owners\": [],\r\n" + setting + "\r\n}}"))
		wantError(t, err, swarm.ErrInvalid, "line 3", want)
	}
	for file, want := range map[string]string{
		"\uFEFF \r\n":                  "line 1: the file is empty",
		"// no groups":                 "line 1: the file ends too early",
		strings.Repeat("[", 3_000_000): "the limit is 100 levels",
		`{"a": {}, "\u0061": {}}`:      "the group is given twice",
		"":                             "line 1: the file is empty",
		"null":                         "the file must be an object",
		"[]":                           "the file must be an object",
		"{}\n{}":                       "line 2, column 1: invalid character '{' after top-level value",
		"{\"a\": {},\n\"a\": {}}":      `line 2, group "a": the group is given twice`,
		`{"a": null}`:                  `group "a": a group must be an object, {...}, not null`,
		"{\"a\": {},\n\"\xe9\": {}}":   `line 2: the text is not valid UTF-8`,
		"{\"a\": {\n\"users\": [\"b":   `line 2: the file ends too early`,
		`{"a": {}`:                     "the file ends too early",
		`{"\u001b[2J": {"\u001b": 1}}`: `group "\x1b[2J": unknown setting "\x1b"`,
	} {
		_, err := groupsync.Decode(strings.NewReader(file))
		wantError(t, err, swarm.ErrInvalid, want)
	}
}

func TestAReplacementCharacterThatTheFileHasIsText(t *testing.T) {
	t.Parallel()
	const text = "\uFEFF" + `{"a":{"name":"` + "\ufffd" + `\ufffd \\ud83c"}}`
	for _, file := range []string{text[3:], text, asUTF16(binary.LittleEndian, text), asUTF16(binary.BigEndian, text)} {
		wantPrinted(t, *decode(t, file)["a"].Name, "\ufffd\ufffd \\ud83c")
	}
}

func TestAnotherEncodingIsRefusedWithItsCure(t *testing.T) {
	t.Parallel()
	const head, tail = "\uFEFF{\"a\":\r\n{\"name\":\"", `"}}`
	le := func(text string) string { return asUTF16(binary.LittleEndian, text) }
	be := func(text string) string { return asUTF16(binary.BigEndian, text) }
	for name, tt := range map[string]struct{ file, line string }{
		"a code page after a UTF-8 mark": {head + "\xe9" + tail, "2"},
		"half a pair in UTF-16LE":        {le(head) + "\x00\xd8" + le(tail), "2"},
		"half a pair in UTF-16BE":        {be(head) + "\xdc\x00" + be(tail), "2"},
		"UTF-16 with a byte over":        {le(head+tail+"//") + "x", "2"},
		"UTF-16LE with no mark":          {le("{}"), "1"},
		"UTF-16BE with no mark":          {be("{}"), "1"},
		"UTF-32LE":                       {"\xff\xfe\x00\x00{\x00\x00\x00}\x00\x00\x00", "1"},
		"UTF-32BE":                       {"\x00\x00\xfe\xff\x00\x00\x00{\x00\x00\x00}", "1"},
		"UTF-16 added to UTF-8":          {"{}\r//" + le("a"), "2"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, err := groupsync.Decode(strings.NewReader(tt.file))
			wantError(t, err, swarm.ErrInvalid, "line "+tt.line+":", "save the file as UTF-8")
		})
	}
}

func TestACommentDoesNotSwallowTheNextMember(t *testing.T) {
	t.Parallel()
	const form = "{\"art\": {\"users\": [\n\"alice\", // lead%s\"bob\",\n]}}"
	for _, end := range []string{"\n", "\r\n", "\r"} {
		wantPrinted(t, *decode(t, fmt.Sprintf(form, end))["art"].Users, "[alice bob]")
	}
	for end, name := range map[string]string{"\u2028": `\u2028`, "\u2029": `\u2029`} {
		_, err := groupsync.Decode(strings.NewReader(fmt.Sprintf(form, end)))
		wantError(t, err, swarm.ErrInvalid, "line 2", name, "comment")
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestDecodeReaderFailures(t *testing.T) {
	t.Parallel()
	_, err := groupsync.Decode(endless{})
	wantError(t, err, swarm.ErrInvalid, "256 MiB")
	errDisk := errors.New("disk")
	_, err = groupsync.Decode(io.MultiReader(strings.NewReader("{}"), iotest.ErrReader(errDisk)))
	wantError(t, err, errDisk)
}

func TestEncode(t *testing.T) {
	t.Parallel()
	users := []string{"c", "a", "c"}
	got := encode(t, groupsync.Desired{"z": {Owners: new([]string)}, "b": {Users: &users}})
	wantPrinted(t, strings.Join(strings.Fields(got), ""), `{"b":{"users":["a","c"]},"z":{"owners":[]}}`)
	wantPrinted(t, users, "[c a c]")
	wantPrinted(t, encode(t, nil), "{}\n")
	decode(t, encode(t, groupsync.Desired{"a": {NotificationSettings: new(swarm.NotificationSettings)}}))

	for _, d := range []groupsync.Desired{{"\xff": {}}, {"a": {Users: list("\xff")}}, {"a": {Name: swarm.Ptr("\xff")}}} {
		var b strings.Builder
		wantError(t, groupsync.Encode(&b, d), swarm.ErrInvalid, "UTF-8")
		wantPrinted(t, b.String(), "")
	}
}

func TestEncodeEscapesWhatATerminalWouldObey(t *testing.T) {
	t.Parallel()
	obeyed := []rune("\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
	for r := rune(0x7f); r <= 0x9f; r++ {
		obeyed = append(obeyed, r)
	}
	for _, r := range obeyed {
		text := "~\u00a0é\u200d🎨\\" + string(r)
		d := groupsync.Desired{text: {Users: list(text), Description: &text}}
		file := encode(t, d)
		wantPrinted(t, strings.Count(file, "~\u00a0é\u200d🎨"+fmt.Sprintf(`\\\u%04x"`, r)), "3")
		if !reflect.DeepEqual(decode(t, file), d) {
			t.Errorf("%U does not read back from %s", r, file)
		}
	}
}

func TestEncodeReportsAFailedWrite(t *testing.T) {
	t.Parallel()
	r, w := io.Pipe()
	check(t, r.Close())
	wantError(t, groupsync.Encode(w, nil), io.ErrClosedPipe)
}

func FuzzDecode(f *testing.F) {
	f.Add(sample(f, "format1.json"))
	f.Add(sample(f, "format2.json"))
	f.Add("{/**/\"a\":{\"users\":[1,,]}//")
	f.Add(asUTF16(binary.LittleEndian, `{"a":{"USERS":["\ud83c\udfa8"]}}`))
	f.Fuzz(func(t *testing.T, file string) {
		d, err := groupsync.Decode(strings.NewReader(file))
		if err != nil {
			wantError(t, err, swarm.ErrInvalid, "line ")
			return
		}
		text := encode(t, d)
		wantPrinted(t, encode(t, decode(t, text)), text)
	})
}
