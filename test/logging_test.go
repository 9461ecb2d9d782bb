package test

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"testing"
	"unicode"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// logRecords is a slog.Handler that keeps each record's attributes.
type logRecords struct {
	then    func() // called after each record
	mu      sync.Mutex
	records []map[string]string
}

func (l *logRecords) option() swarm.ClientOption               { return swarm.WithLogger(slog.New(l)) }
func (l *logRecords) Enabled(context.Context, slog.Level) bool { return true }
func (l *logRecords) WithAttrs([]slog.Attr) slog.Handler       { return l }
func (l *logRecords) WithGroup(string) slog.Handler            { return l }

func (l *logRecords) Handle(_ context.Context, r slog.Record) error {
	attrs := map[string]string{"level": r.Level.String()}
	r.Attrs(func(a slog.Attr) bool { attrs[a.Key] = a.Value.String(); return true })
	l.mu.Lock()
	defer l.mu.Unlock()
	l.records = append(l.records, attrs)
	if l.then != nil {
		l.then()
	}
	return nil
}

func (l *logRecords) count(key, value string) (n int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, attrs := range l.records {
		if attrs[key] == value {
			n++
		}
	}
	return n
}

func TestOneRecordForEachAttempt(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	srv.FailNext(swarmtest.Fault{Break: swarmtest.Reset}, swarmtest.Fault{Status: 503})
	logs := new(logRecords)
	Check(t, srv.Client(logs.option(), swarm.WithoutCacheChecks()).Groups.Delete(t.Context(), "art"))
	var got []string
	for _, r := range logs.records {
		got = append(got, fmt.Sprintln(r["level"], r["operation"], r["method"], r["path"], r["status"], r["attempt"], r["duration"] != "", r["error"] != ""))
	}
	WantNames(t, "records", got,
		"WARN delete group DELETE /swarm/api/v9/groups/art 0 1 true true\n",
		"WARN delete group DELETE /swarm/api/v9/groups/art 503 2 true false\n",
		"INFO delete group DELETE /swarm/api/v9/groups/art 200 3 true false\n")
}

const secret = "5EC2E7C0FFEE5EC2E7C0FFEE5EC2E700"

func wantNoSecret(t *testing.T, text string) {
	t.Helper()
	header := base64.RawStdEncoding.EncodeToString([]byte("bot:" + secret))
	for _, form := range []string{secret[:12], header[:20], fmt.Sprintf("%x", secret[:12]), fmt.Sprintf("%X", secret[:12])} {
		if strings.Contains(text, form) {
			t.Errorf("the secret is in: %.600s", text)
		}
	}
}

// everyForm returns v as each fmt verb and slog handler writes it.
func everyForm(v any) string {
	var b bytes.Buffer
	for _, verb := range strings.Fields("%v %+v %#v %s %q %x %X %d %t %c %10.3v") {
		fmt.Fprintf(&b, verb+"\n", v)
	}
	slog.New(slog.NewTextHandler(&b, nil)).Info("", "v", v)
	slog.New(slog.NewJSONHandler(&b, nil)).Info("", "v", v)
	return b.String()
}

func TestNoSecretInFormattedValues(t *testing.T) {
	t.Parallel()
	creds := swarm.Credentials{User: "bot", Ticket: secret}
	c := Canned(t, 200, "{}", swarm.WithBasicAuth(creds.User, creds.Ticket))
	Check(t, Ping(t.Context(), c))
	for _, v := range []any{creds, &creds, c, *c, c.Groups} {
		wantNoSecret(t, everyForm(v))
	}
	WantEqual(t, "credentials", fmt.Sprint([]swarm.Credentials{creds}), "[{User:bot Ticket:[redacted]}]")
	wantNoSecret(t, everyForm(ErrorOf(swarm.NewClient("https://localhost", swarm.WithBasicAuth("bot:"+secret, "x")))))
}

func TestServerTextIsMadeSafe(t *testing.T) {
	t.Parallel()
	// The server echoes the login, drives the terminal, and goes on at length.
	const plain = "TEXT"
	for name, reply := range map[string]string{
		"text":        "HTTP/1.1 500 x\r\n\r\n" + plain,
		"page":        "HTTP/1.1 200 x\r\n\r\n<title>&#27;" + plain + "</title>",
		"error":       "HTTP/1.1 401 x\r\n\r\n" + `{"error":JSON,"messages":[JSON,JSON]}`,
		"details":     "HTTP/1.1 400 x\r\n\r\n" + `{"error":"x","details":{JSON:JSON}}`,
		"limit":       "HTTP/1.1 200 x\r\n\r\n" + `{"group":{"Group":"art","Timeout":JSON}}`,
		"other group": "HTTP/1.1 200 x\r\n\r\n" + `{"group":{"Group":JSON}}`,
		"redirect":    "HTTP/1.1 302 x\r\nLocation: //u:" + secret + "@localhost/" + secret + "%1b" + strings.Repeat("x", 5000) + "\r\n\r\n",
		"Retry-After": "HTTP/1.1 429 x\r\nRetry-After: " + secret + "\u009b\r\n\r\n",
		"not HTTP":    plain + "\r\n\r\n",
	} {
		url := Serve(t, func(w http.ResponseWriter, r *http.Request) {
			echo, long := secret+","+strings.TrimPrefix(r.Header.Get("Authorization"), "Basic "), strings.Repeat("x", 100_000)
			conn, _, err := http.NewResponseController(w).Hijack()
			if err != nil {
				t.Error(err)
				return
			}
			defer conn.Close()
			fill := strings.NewReplacer(plain, echo+"\x1b[2J\u009b\u202e\xff\r"+long, "JSON", `"`+echo+`\u001b[2J\u009b\u202e\r\n`+long+`"`)
			_, _ = fill.WriteString(conn, reply)
		})
		logs := new(logRecords)
		_, err := NewClient(t, url, swarm.WithBasicAuth("bot", secret), NoRetry, logs.option()).Groups.Get(t.Context(), "art")
		WantText(t, err, "[redacted]")
		text := fmt.Sprint(err, logs.records)
		if reply := new(swarm.APIError); errors.As(err, &reply) {
			text += fmt.Sprint(*reply)
		}
		wantNoSecret(t, text+everyForm(err))
		if len(text) > 2500 || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
			t.Errorf("%s: %d bytes: %.600q", name, len(text), text)
		}
	}
}
