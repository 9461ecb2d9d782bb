package hostlock

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/gofrs/flock"
)

// Windows refuses to open a file while it is being deleted, for about this many polls at most.
const deletePolls = 100

// InFolder locks key by files that stay in dir, so that several accounts can share them.
func InFolder(ctx context.Context, dir, key string) (unlock func(), err error) {
	return inFiles(ctx, dir, 0o770, key, tryKept)
}

func inFiles(ctx context.Context, dir string, mode fs.FileMode, key string, try tryFunc) (unlock func(), err error) {
	if err := os.MkdirAll(dir, mode); err != nil {
		return nil, err
	}
	// A hash is a safe name on every file system, whatever the key's length and letters.
	return take(ctx, filepath.Join(dir, fmt.Sprintf("%x", sha256.Sum256([]byte(key)))), try)
}

func tryKept(path string) (unlock func(), ok bool, err error) {
	file := flock.New(path, flock.SetPermissions(0o660))
	ok, err = file.TryLock()
	return func() { _ = file.Unlock() }, ok, err // it fails only on a bad descriptor, which holds no lock
}

// tryPassing locks a file that goes with its lock.
func tryPassing(path string) (unlock func(), ok bool, err error) {
	file := flock.New(path)
	ok, err = file.TryLock()
	for poll := 0; err != nil && runtime.GOOS == "windows" && poll < deletePolls; poll++ {
		time.Sleep(pollEvery)
		ok, err = file.TryLock()
	}
	if !ok {
		return nil, false, err
	}
	// The last holder may have removed the file between our open and our lock.
	locked, lockedErr := file.Stat()
	named, namedErr := os.Stat(path)
	if err = errors.Join(lockedErr, namedErr); err != nil || !os.SameFile(locked, named) {
		if _ = file.Unlock(); errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
		return nil, false, err
	}
	return func() {
		if runtime.GOOS == "windows" { // it removes no file that anyone has open
			_ = file.Unlock()
		}
		_ = os.Remove(path)
		_ = file.Unlock()
	}, true, nil
}
