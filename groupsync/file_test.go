package groupsync_test

import (
	"encoding/binary"
	"errors"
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
		"as written":        text,
		"CRLF and mark":     "\uFEFF" + crlf,
		"UTF-16LE":          asUTF16(binary.LittleEndian, "\uFEFF"+crlf),
		"UTF-16BE":          asUTF16(binary.BigEndian, "\uFEFF"+crlf),
		"UTF-16BE, no mark": asUTF16(binary.BigEndian, text),
		"letter case":       strings.NewReplacer("users", "USERS", "emailAddress", "EmailAddress", "useMailingList", "usemailinglist").Replace(text),
		"escapes":           strings.NewReplacer("🎨", `\ud83c\uDFA8`, "ë", `\u00eb`).Replace(text),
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
		"\"users\": [\n\"a\" \"b\"]}}":      `line 5: not valid JSON: invalid character '"' after array value`,
		"\"name\": \x1b}}":                  `line 4: not valid JSON`,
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
		`"user": []`:                                 `unknown setting "user"; the settings are users, owners,`,
		`"OWNERS": []`:                               "owners is given twice",
		`"users": "alice"`:                           `users must be a list, [...], not the string "alice"`,
		`"users": null`:                              "not null: give an empty value to clear it",
		`"users": ["a", null]`:                       "each of the users must be a string, not null",
		`"users": [007]`:                             "must be a string, not 0",
		`"users": [[[[[[`:                            "must be a string, not [",
		`"users": ["a",,]`:                           "not valid JSON",
		`"name": null`:                               "name must be a string, not null",
		`"name": 1e999`:                              "name must be a string, not 1e999",
		`"emailOnReviews": "true"`:                   "must be true or false",
		`"emailOnReviews": null`:                     "not null",
		"\"name\": \"caf\xe9\"":                      "not valid UTF-8",
		"\"name\": \x93a\x94":                        "not valid UTF-8",
		`"name": "\ud83c"`:                           `\ud83c is half a surrogate pair`,
		`"name": "\ud83c\udfa8\udfa8"`:               `\udfa8 is half a surrogate pair`,
		`/ a comment`:                                "not valid JSON",
		`"notificationSettings": {"reveiw_new": {}}`: `event "reveiw_new" must be one of`,
		`"notificationSettings": {"review_new": {"is_owner": true}}`:                     `role "is_owner" of review_new must be one of is_member`,
		`"notificationSettings": {"review_new": {"is_member": "on"}}`:                    "must be true or false",
		`"notificationSettings": {"review_new": {}, "REVIEW_NEW": {}}`:                   "review_new is given twice",
		`"notificationSettings": {"review_new": {"is_member": true, "is_member": true}}`: "given twice",
		`"notificationSettings": null`:                                                   "not null",
		"\"name\": \"\x95\x5c\"":                                                         "not valid UTF-8", // Shift-JIS, ending in a backslash's byte
		`"name" "a"`:                                                                     "not valid JSON",
	} {
		_, err := groupsync.Decode(strings.NewReader("{\"qa\": {},\r\n\"art\": {\"owners\": [],\r\n" + setting + "\r\n}}"))
		wantError(t, err, swarm.ErrInvalid, `line 3, group "art": `, want)
	}
	for file, want := range map[string]string{
		"":                             "line 1: the file is empty",
		"null":                         "the file must be an object",
		"[]":                           "the file must be an object",
		"{}\n{}":                       "line 2: there is more text",
		"{\"a\": {},\n\"a\": {}}":      `line 2, group "a": the group is given twice`,
		`{"a": null}`:                  `group "a": a group must be an object, {...}, not null`,
		"{\"a\": {},\n\"\xe9\": {}}":   `line 2, after group "a": the text is not valid UTF-8`,
		"{\"a\": {\n\"users\": [\"b":   `line 2, group "a": the file ends too early`,
		`{"a": {}`:                     "the file ends too early",
		`{"\u001b[2J": {"\u001b": 1}}`: `group "\x1b[2J": unknown setting "\x1b"`,
		asUTF16(binary.LittleEndian, `{"a":{"name":"`) + "\x00\xd8" + asUTF16(binary.LittleEndian, `"}}`): `group "a": the text is not valid`,
	} {
		_, err := groupsync.Decode(strings.NewReader(file))
		wantError(t, err, swarm.ErrInvalid, want)
	}
	// A replacement character that the file really has is text like any other.
	wantPrinted(t, *decode(t, `{"a":{"name":"\ufffd \\ud83c"}}`)["a"].Name, "\ufffd \\ud83c")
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
