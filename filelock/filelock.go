// Package filelock lets several accounts or containers of one machine take turns at a
// group, through file locks in a folder that they share. Pass [New] to [swarm.WithLock].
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
	"errors"
	"fmt"
	"path/filepath"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/hostlock"
)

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
		unlock, err := hostlock.InFolder(ctx, abs, key)
		if err != nil {
			return nil, nil, fmt.Errorf("filelock: %w", err)
		}
		held, cancel := context.WithCancel(ctx)
		return held, func() { cancel(); unlock() }, nil
	}
}
