package test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"runtime"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// allocated returns the bytes that f allocates. The test must not be parallel.
func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestHugeRepliesAreRefusedInBoundedMemory(t *testing.T) {
	const limit, chunks = 1 << 20, 256
	chunk := bytes.Repeat([]byte(" "), limit)
	var packed bytes.Buffer
	zip := gzip.NewWriter(&packed)
	Check(t, ErrorOf(zip.Write(chunk)))
	Check(t, zip.Close())
	deep := strings.Repeat("[", limit/2)

	for name, tt := range map[string]struct {
		header http.Header
		chunk  []byte
		times  int
		text   string
	}{
		"streamed":   {nil, chunk, chunks, "too large"},
		"declared":   {http.Header{"Content-Length": {"268435456"}}, chunk, chunks, "too large"},
		"compressed": {http.Header{"Content-Encoding": {"gzip"}}, packed.Bytes(), chunks, "too large"},
		"nested":     {nil, []byte(`{"groups":` + deep), 1, "max depth"},
	} {
		logs := new(logRecords)
		c := NewClient(t, Serve(t, func(w http.ResponseWriter, _ *http.Request) {
			for key, values := range tt.header {
				w.Header()[key] = values
			}
			for range tt.times {
				if _, err := w.Write(tt.chunk); err != nil {
					return
				}
			}
		}), swarm.WithMaxResponseBytes(limit), QuickRetry, logs.option())
		var err error
		if used := allocated(func() { _, err = c.Groups.List(t.Context()) }); used > 16*limit {
			t.Errorf("%s: allocated %d bytes", name, used)
		}
		WantKinds(t, err, swarm.ErrUnexpectedResponse)
		WantText(t, err, tt.text)
		WantEqual(t, name+" attempts", logs.count("method", "GET"), 1)
	}
}

func TestSizeLimitIsExact(t *testing.T) {
	t.Parallel()
	const body = `{"id":"art"}`
	remove := func(limit int64) error {
		return Canned(t, 200, body, swarm.WithMaxResponseBytes(limit)).Groups.Delete(t.Context(), "art")
	}
	Check(t, remove(int64(len(body))))
	Check(t, remove(math.MaxInt64))
	WantKinds(t, remove(int64(len(body))-1), swarm.ErrUnexpectedResponse, swarm.ErrOutcomeUnknown)

	err := Ping(t.Context(), InMemory(t, func(*http.Request) (*http.Response, error) {
		return &http.Response{StatusCode: http.StatusOK, ContentLength: 256<<20 + 1, Body: io.NopCloser(strings.NewReader("{}"))}, nil
	}))
	WantText(t, err, "268435456 bytes", "WithMaxResponseBytes")
}

// fill returns 25 MiB of item, separated by commas.
func fill(item string) string { return strings.Repeat(item+",", 25<<20/(len(item)+1)) + item }

func wantRefusedCheaply(t *testing.T, what string, kind error, decode func() error) {
	t.Helper()
	var err error
	if used := allocated(func() { err = decode() }); used > 250<<20 {
		t.Errorf("%s: allocated %d MiB", what, used>>20)
	}
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), "too large") {
		t.Errorf("%s: got %v", what, err)
	}
}

func TestTinyValuesAreRefusedBeforeTheyAreBuilt(t *testing.T) {
	thousand := `[` + strings.Repeat(`"a",`, 999) + `"a"]`
	for what, body := range map[string]string{
		"empty groups":        `{"groups":[` + fill(`{}`) + `]}`,
		"tiny groups":         `{"groups":[` + fill(`{"Group":"a","Users":["a"]}`) + `]}`,
		"tiny names":          `{"groups":[{"Group":"a","Users":[` + fill(`"a"`) + `]}]}`,
		"names in many lists": `{"groups":[` + fill(`{"Group":"a","Users":`+thousand+`}`) + `]}`,
		"tiny settings":       `{"groups":[` + fill(`{"Group":"a","config":{"group_notification_settings":{`+strings.Repeat(`"a":{},`, 99)+`"a":{}}}}`) + `]}`,
	} {
		c := Canned(t, 200, body)
		wantRefusedCheaply(t, what, swarm.ErrUnexpectedResponse, func() error { return ErrorOf(c.Groups.List(t.Context())) })
	}
	c := Canned(t, 200, `[`+fill(`{}`)+`]`)
	wantRefusedCheaply(t, "Do", swarm.ErrUnexpectedResponse, func() error { return c.Do(t.Context(), "GET", "v9/x", nil, nil, new([]swarm.User)) })

	groups := func(n int, settings string) string {
		return `{"` + strings.Join(Numbered("", n), `":`+settings+`,"`) + `":{}}`
	}
	for what, file := range map[string]string{
		"a file of tiny groups": groups(2_000_000, `{}`),
		"a file of tiny names":  `{"a":{"users":[` + fill(`"a"`) + `]}}`,
		"a file of many lists":  "// \"\n" + groups(6500, `{"users":`+thousand+`}`),
	} {
		wantRefusedCheaply(t, what, swarm.ErrInvalid, func() error { return ErrorOf(groupsync.Decode(strings.NewReader(file))) })
	}
}

// escapedLines returns a file of about size bytes, with a description of \n escapes and one U+FFFD.
func escapedLines(size int) []byte {
	return []byte(`{"art":{"description":"` + strings.Repeat(`\n`, size/2) + "\ufffd" + `"}}`)
}

func TestEscapesInAFileTakeLittleMemory(t *testing.T) {
	file := escapedLines(1 << 20)
	if used := allocated(func() { Check(t, ErrorOf(groupsync.Decode(bytes.NewReader(file)))) }); used > 25<<20 {
		t.Errorf("allocated %d MiB for a file of 1 MiB", used>>20)
	}
}

func TestRealSizesAreWithinTheLimits(t *testing.T) {
	t.Parallel()
	groups := manyGroups(50_000)
	groups[0].Users = Numbered("u", 100_000)
	c := NewFake(t, swarmtest.WithGroups(groups...)).Client(Patient)
	page, err := c.Groups.List(t.Context(), swarm.WithMax(len(groups)))
	Check(t, err)
	WantEqual(t, "reply", fmt.Sprint(len(page.Groups), len(page.Groups[0].Users)), "50000 100000")

	desired := groupsync.Desired{}
	for _, g := range page.Groups {
		desired[g.ID] = swarm.GroupUpdate{Users: &g.Users, Owners: &g.Owners, Subgroups: &g.Subgroups, Name: &g.Config.Name}
	}
	var file bytes.Buffer
	Check(t, groupsync.Encode(&file, desired))
	desired, err = groupsync.Decode(&file)
	Check(t, err)
	WantEqual(t, "file", fmt.Sprint(len(desired), len(*desired[groups[0].ID].Users)), "50000 100000")
}

func TestAllFallsBackFromTooManyValues(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art", "qa"))
	srv.FailNext(swarmtest.Fault{Status: 200, Body: `{"groups":[` + strings.Repeat(`{},`, 500_000) + `{}]}`})
	ids, err := Collect(srv.Client().Groups.All(t.Context()))
	Check(t, err)
	WantNames(t, "IDs", ids, "art", "qa")
}
