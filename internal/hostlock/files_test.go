package hostlock

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

// Each goroutine opens the file anew, as a process does, while holders remove it.
func TestAFileThatGoesWithItsLockHasOneHolder(t *testing.T) {
	t.Parallel()
	path := t.TempDir() + "/art.lock"
	var holders, turns atomic.Int64
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			for range 3000 {
				unlock, ok, err := tryPassing(path)
				if err != nil {
					t.Error(err)
					return
				}
				if ok {
					turns.Add(1)
					if holders.Add(1) > 1 {
						t.Error("two hold the lock")
					}
					runtime.Gosched()
					holders.Add(-1)
					unlock()
				}
			}
		})
	}
	if wg.Wait(); turns.Load() == 0 {
		t.Error("nobody got the lock")
	}
}
