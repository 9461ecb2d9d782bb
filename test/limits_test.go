package test

import (
	"bytes"
	"compress/gzip"
	"io"
	"math"
	"net/http"
	"runtime"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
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
