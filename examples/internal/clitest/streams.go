package clitest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/swarmsdk/swarm/internal/testkit"
)

// Reading returns p with text on its standard input.
func (p Program) Reading(text string) Program {
	p.stdin = text
	return p
}

// ReaderGone returns p with its standard output in a pipe that its reader has closed.
func (p Program) ReaderGone(t *testing.T) Program {
	t.Helper()
	r, w := Pipe(t)
	testkit.Check(t, r.Close())
	p.stdout = w
	return p
}

// Unwritable returns p with its standard output in a file that fails each write, as a full disk does.
func (p Program) Unwritable(t *testing.T) Program {
	t.Helper()
	path := filepath.Join(t.TempDir(), "out")
	testkit.WriteFile(t, path, "")
	file, err := os.Open(path)
	testkit.Check(t, err)
	t.Cleanup(func() { file.Close() })
	p.stdout = file
	return p
}

// Pipe returns a pipe that stays open for the length of the test.
func Pipe(t *testing.T) (r, w *os.File) {
	t.Helper()
	r, w, err := os.Pipe()
	testkit.Check(t, err)
	t.Cleanup(func() { r.Close(); w.Close() })
	return r, w
}
