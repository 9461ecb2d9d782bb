// Package filelock lets one of a machine's processes at a time write to a
// group, through the operating system's file locks. Pass [New] to [swarm.WithLock].
//
// The system frees the locks of a process that ends or is killed, so none is
// ever left behind, and none is lost while its holder runs.
//
// The folder must be on a local file system. On NFS, SMB and the shared folders
// of virtual machines, a lock may not reach the other side; containers need the
// same volume of one host.
//
// Every process must be able to create files in the folder, and to read those of
// the others. The folder is made with mode 0770 and the files with 0660, less
// the umask. For several accounts, make the folder yourself, with a group that
// they share and mode 2770. Keep others out: whoever can read a file can hold its lock.
//
// Each group gets two empty files, which stay. Deleting one while a process runs
// lets two hold the lock, so choose a folder that no cleaner empties, unlike /tmp.
package filelock

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/swarmsdk/swarm"
)

// The system's own wait cannot be cancelled, so a waiter polls.
const pollEvery = 2 * time.Millisecond

// New returns a lock whose files are in dir, which it creates when first needed.
// A relative dir starts from the working folder at the time of this call.
func New(dir string) swarm.LockFunc {
	abs, dirErr := filepath.Abs(dir)
	if dir == "" {
		dirErr = errors.New("no folder is named")
	}
	return func(ctx context.Context, key string) (context.Context, context.CancelFunc, error) {
		if dirErr != nil {
			return nil, nil, fmt.Errorf("filelock: %w", dirErr)
		}
		file, err := lock(ctx, abs, key)
		if err != nil {
			return nil, nil, fmt.Errorf("filelock: %w", err)
		}
		held, cancel := context.WithCancel(ctx)
		return held, func() {
			cancel()
			_ = file.Unlock() // fails only on a bad descriptor, which holds no lock
		}, nil
	}
}

func lock(ctx context.Context, dir, key string) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, 0o770); err != nil {
		return nil, err
	}
	// A hash is a safe name on every file system, whatever the key's length and letters.
	stem := filepath.Join(dir, fmt.Sprintf("%x", sha256.Sum256([]byte(key))))

	// A busy holder would take the lock again between a waiter's polls, and starve
	// it. So whoever is next holds a gate, which the holder must pass too.
	gate, err := lockFile(ctx, stem+".gate")
	if err != nil {
		return nil, err
	}
	defer func() { _ = gate.Unlock() }()
	return lockFile(ctx, stem+".lock")
}

func lockFile(ctx context.Context, path string) (*flock.Flock, error) {
	file := flock.New(path, flock.SetPermissions(0o660))
	_, err := file.TryLockContext(ctx, pollEvery)
	return file, err
}
