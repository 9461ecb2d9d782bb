// Package recording loads the exchanges under testdata/recordings, for tests.
package recording

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// File is one recording.
type File struct {
	CaseInsensitive, Triggers bool
	Groups                    []json.RawMessage
	Exchanges                 []Exchange
}

// Exchange is a request and Swarm's reply.
type Exchange struct {
	Note         string
	EvidenceOnly bool
	// Before is what happened just before the request.
	Before []struct {
		P4Set  json.RawMessage
		Worker bool
	}
	// P4dAfter is what p4d then held of some groups, or null.
	P4dAfter map[string]json.RawMessage
	Request  struct {
		Method, URL, User string
		WrongSecret       bool
		JSON              json.RawMessage
	}
	Response struct {
		Status            int
		ContentType, Text string
		JSON              json.RawMessage
	}
}

// Load returns the recordings of the module at root, by name.
func Load(tb testing.TB, root string) map[string]File {
	tb.Helper()
	paths, err := filepath.Glob(filepath.Join(root, "testdata", "recordings", "*.json"))
	if err != nil || len(paths) == 0 {
		tb.Fatalf("no recordings under %s (%v)", root, err)
	}
	files := map[string]File{}
	for _, path := range paths {
		var file File
		data, err := os.ReadFile(path)
		if err == nil {
			err = json.Unmarshal(data, &file)
		}
		if err != nil {
			tb.Fatalf("%s: %v", path, err)
		}
		files[strings.TrimSuffix(filepath.Base(path), ".json")] = file
	}
	return files
}

// SameJSON reports whether a and b are the same JSON value, or both empty.
func SameJSON(a, b []byte) bool {
	if len(a) == 0 || len(b) == 0 {
		return len(a) == len(b)
	}
	var x, y any
	return json.Unmarshal(a, &x) == nil && json.Unmarshal(b, &y) == nil && reflect.DeepEqual(x, y)
}
