package filelock_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gofrs/flock"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/filelock"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

func TestAnyKeyIsASafeFileInANewFolder(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "new", "locks")
	keys := []string{"", "..", "../x", `a\b`, "CON", "a:b", "a", "A", "é", "e\u0301", "\x00", strings.Repeat("x", 950)}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for _, key := range keys {
		_, unlock, err := filelock.New(dir)(ctx, key) // a shared file would block
		Check(t, err)
		defer unlock()
	}
	files, err := os.ReadDir(dir)
	Check(t, err)
	WantEqual(t, "files", len(files), 2*len(keys))
	for _, file := range files {
		WantEqual(t, "safe: "+file.Name(), regexp.MustCompile(`^[0-9a-f]{64}\.(lock|gate)$`).MatchString(file.Name()), true)
	}
}

// Processes of different releases must agree on the name.
func TestWaiterHonoursItsContextAndTheFileName(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	other := flock.New(filepath.Join(dir, "f158f8856b3222a4c3530efc54b07a5f81604c150e269a29540d75bcef2e559a.lock"))
	Check(t, other.Lock())
	groups := NewFake(t, WithIDs("art")).Client(swarm.WithLock(filelock.New(dir))).Groups
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
	defer cancel()
	WantKinds(t, groups.Delete(ctx, "art"), context.DeadlineExceeded)
	Check(t, other.Unlock())
	Check(t, groups.Delete(t.Context(), "art"))
}

func TestABusyHolderLetsAWaiterGoFirst(t *testing.T) {
	t.Parallel()
	lock := filelock.New(t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		order := make(chan string, 2)
		take := func(name string) {
			_, unlock, err := lock(t.Context(), "art")
			if order <- fmt.Sprint(name, " ", err); err == nil {
				unlock()
			}
		}
		held, unlock, err := lock(t.Context(), "art")
		Check(t, err)
		go take("waiter")
		synctest.Wait()
		unlock()
		take("holder")
		WantEqual(t, "first", <-order, "waiter <nil>")
		WantEqual(t, "held after unlock", held.Err(), context.Canceled)
	})
}

func TestABadFolderWritesNothing(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "file")
	Check(t, os.WriteFile(file, nil, 0o600))
	srv := NewFake(t, WithIDs("art"))
	for dir, cause := range map[string]string{"": "no folder", file: file} {
		WantText(t, srv.Client(swarm.WithLock(filelock.New(dir))).Groups.Delete(t.Context(), "art"), "filelock: ", cause)
	}
	WantEqual(t, "requests", Methods(srv), "")
}
