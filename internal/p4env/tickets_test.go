package p4env

import (
	"bytes"
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/swarmsdk/swarm/internal/rules"
)

const sample = "ssl:p4.example.com:1666=bot:SECRET1\n[::1]:1666=bot:SECRET2\nlocalhost:1666=bot:SECRET3\nlocalhost:1666=zoë:SECRET4\n"

func asUTF16(text string, order binary.AppendByteOrder) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func savedForms() map[string][]byte {
	crlf := strings.ReplaceAll(sample, "\n", "\r\n")
	return map[string][]byte{
		"plain":           []byte(sample),
		"CRLF and mark":   []byte("\uFEFF" + crlf),
		"CR":              []byte(strings.ReplaceAll(sample, "\n", "\r")),
		"blank lines":     []byte("\n" + strings.ReplaceAll(sample, "\n", " \n\t\n")),
		"no last newline": []byte(strings.TrimSpace(sample)),
		"repeated, junk":  []byte(sample + "junk\n" + sample),
		"UTF-16LE":        asUTF16("\uFEFF"+crlf, binary.LittleEndian),
		"UTF-16BE":        asUTF16("\uFEFF"+crlf, binary.BigEndian),
	}
}

func TestFind(t *testing.T) {
	t.Parallel()
	for form, data := range savedForms() {
		for _, tt := range []struct{ server, user, want string }{
			{"ssl:p4.example.com:1666", "", "bot:SECRET1"},
			{"P4.example.com:1666", "bot", "bot:SECRET1"},
			{"[::1]:1666", "", "bot:SECRET2"},
			{"ssl6:[::1]:1666", "", "bot:SECRET2"},
			{"localhost:1666", "bot", "bot:SECRET3"},
			{"", "zoë", "zoë:SECRET4"},
			{"1666", "Bot", "bot:SECRET3"},
			{"ssl:1666", "ZOË", "zoë:SECRET4"},
		} {
			e, err := find(bytes.NewReader(data), tt.server, tt.user)
			if got := e.User + ":" + e.Ticket; err != nil || got != tt.want {
				t.Errorf("%s: Find(%q, %q) = %s, %v", form, tt.server, tt.user, got, err)
			}
		}
	}
}

func TestErrorsNameLoginsButNoTicket(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct{ file, server, user, want string }{
		{sample, "localhost:1666", "", `2 tickets match: "localhost:1666=bot", "localhost:1666=zoë"`},
		{sample, "", "Bot", `3 tickets match`},
		{"s=Bot:SECRET1\ns=BOT:SECRET2", "s", "bot", `2 tickets match`},
		{sample, "", "Rob", `no ticket for user "Rob" on any server: the file has "ssl:p4.example.com:1666=bot", "[::1]:1666=bot"`},
		{"", "", "", "the file has no tickets"},
		{"\nSECRET\n", "", "", "line 2 is not server=user:ticket"},
		{"s=bot:SECRET1s:1=bot:SECRET2", "", "", "line 1"},
		{"s=bot:SECRET\xff", "", "", "line 1"},
		{string(asUTF16(sample, binary.LittleEndian)), "", "", "save the file as UTF-8"},
		{strings.Repeat("\n", maxMiB<<20+1), "", "", "4 MiB"},
	} {
		_, err := find(strings.NewReader(tt.file), tt.server, tt.user)
		if err == nil || !strings.Contains(err.Error(), tt.want) || strings.Contains(err.Error(), "SECRET") {
			t.Errorf("got %v, want %s", err, tt.want)
		}
	}
}

func FuzzFind(f *testing.F) {
	for _, data := range savedForms() {
		f.Add(data, "", "zoë")
	}
	f.Fuzz(func(t *testing.T, data []byte, server, user string) {
		e, err := find(bytes.NewReader(data), server, user)
		if err == nil && (e.User == "" || e.Ticket == "" || user != "" && rules.Fold(e.User) != rules.Fold(user)) {
			t.Errorf("found %+v for user %q", e, user)
		}
		// Whatever follows a good line, its ticket stays out of the error.
		const ticket = "0F1E2D3C4B5A6978"
		if bytes.Contains(data, []byte(ticket)) || strings.Contains(server+user, ticket) {
			return
		}
		_, err = find(strings.NewReader("s:1=bot:"+ticket+string(data)), server, user)
		if err != nil && (strings.Contains(err.Error(), ticket) || strings.ContainsAny(err.Error(), "\x1b\r\n")) {
			t.Errorf("unsafe error: %q", err)
		}
	})
}
