// Package keylock provides one lock for each key, kept only while it is in use.
package keylock

import (
	"context"
	"sync"
)

// Locks is a set of locks. The zero value is ready to use.
type Locks struct {
	mu    sync.Mutex
	inUse map[string]*lock
}

type lock struct {
	held  chan struct{}
	users int // the holder and the waiters
}

// Lock waits for key's lock, or for ctx to end.
func (l *Locks) Lock(ctx context.Context, key string) (unlock func(), err error) {
	k := l.join(key)
	select {
	case k.held <- struct{}{}:
		return func() { <-k.held; l.leave(key, k) }, nil
	case <-ctx.Done():
		l.leave(key, k)
		return nil, ctx.Err()
	}
}

// Len returns the number of keys that are held or waited for.
func (l *Locks) Len() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.inUse)
}

func (l *Locks) join(key string) *lock {
	l.mu.Lock()
	defer l.mu.Unlock()
	k := l.inUse[key]
	if k == nil {
		if l.inUse == nil {
			l.inUse = map[string]*lock{}
		}
		k = &lock{held: make(chan struct{}, 1)}
		l.inUse[key] = k
	}
	k.users++
	return k
}

func (l *Locks) leave(key string, k *lock) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if k.users--; k.users == 0 {
		delete(l.inUse, key)
	}
}
