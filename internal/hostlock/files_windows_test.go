package hostlock

import (
	"syscall"
	"testing"
	"time"
)

// A holder's removal refuses opens for a moment. A waiter that gave up then would write without the lock.
func TestARefusedOpenDoesNotEndALongWait(t *testing.T) {
	t.Parallel()
	path := t.TempDir() + "/art.lock"
	name, err := syscall.UTF16PtrFromString(path)
	if err != nil {
		t.Fatal(err)
	}
	polls := 0
	unlock, err := await(t.Context(), path, func(path string) (func(), bool, error) {
		if polls++; polls <= deletePolls {
			return nil, false, nil // another holds it
		}
		if polls == deletePolls+1 {
			unshared, err := syscall.CreateFile(name, syscall.GENERIC_WRITE, 0, nil, syscall.CREATE_ALWAYS, 0, 0)
			if err != nil {
				t.Fatal(err)
			}
			time.AfterFunc(5*pollEvery, func() { _ = syscall.CloseHandle(unshared) })
		}
		return tryPassing(path)
	})
	if err != nil {
		t.Fatal(err)
	}
	unlock()
}
