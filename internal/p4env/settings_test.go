package p4env

import (
	"bytes"
	"encoding/binary"
	"errors"
	"maps"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm/internal/textfile"
)

// FuzzSettings checks that no file can hide or change a setting made before it,
// and that what is read can be saved and read again.
func FuzzSettings(f *testing.F) {
	for _, seed := range []string{"P4USER=bob\r\n# P4PORT=1\nP4PASSWD = a=b ", "\uFEFFP4TICKETS=$configdir/t", "=\nP4\n\xff"} {
		f.Add([]byte(seed))
		f.Add(asUTF16("\uFEFF"+seed, binary.LittleEndian))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		s := Settings{"P4USER": "first"}
		if err := s.add(bytes.NewReader(data), "dir"); err != nil && !errors.Is(err, textfile.ErrEncoding) || s["P4USER"] != "first" {
			t.Fatalf("got %q, %v", s, err)
		}
		saved := "#\n"
		for name, value := range s {
			saved += name + "=" + value + "\n"
		}
		again := Settings{}
		if err := again.add(strings.NewReader(saved), "dir"); err != nil || !maps.Equal(s, again) {
			t.Errorf("%q became %q, %v", s, again, err)
		}
	})
}
