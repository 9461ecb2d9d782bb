// Package hostlock makes the writers of one machine take turns.
package hostlock

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"sync"
	"syscall"
	"time"
)

// A waiter polls. The system's own wait cannot be cancelled, and a channel
// must not be shared with a test that runs under synctest.
const pollEvery = 2 * time.Millisecond

// Default is the lock of a client that was given none. A client's settings embed it.
type Default struct{ noFiles bool }

func (d *Default) dropFiles() { d.noFiles = true }

// WithoutFiles is a client's option that keeps its default lock within the process.
func WithoutFiles[Settings interface{ dropFiles() }](s Settings) error {
	s.dropFiles()
	return nil
}

// Lock waits for key in the process, and then in the account's cache folder if that can hold a lock.
func (d Default) Lock(ctx context.Context, key string) (unlock func(), err error) {
	bubble := testBubble()
	leave, err := take(ctx, bubble+key, tryInProcess)
	if err != nil || d.noFiles || bubble != "" {
		return leave, err
	}
	var unlockFile func()
	cache, err := os.UserCacheDir()
	if err == nil {
		// The ID keeps sudo from leaving a folder that the account cannot write.
		unlockFile, err = inFiles(ctx, filepath.Join(cache, fmt.Sprint("swarmsdk-locks-", max(os.Getuid(), 0))), 0o700, key, tryPassing)
	}
	switch {
	case err == nil:
		return func() { unlockFile(); leave() }, nil
	case ctx.Err() != nil || errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE): // others may hold it
		leave()
		return nil, err
	}
	return leave, nil
}

var bubbleName = regexp.MustCompile(`^[^\n]*(synctest bubble \d+)`)

// testBubble names the caller's synctest bubble, if any. Each counts as a machine of its own,
// since its clock would race ahead while it waited for a holder outside. Only a stack trace
// has the name; should that change, tests merely wait for each other.
func testBubble() string {
	trace := make([]byte, 100)
	if match := bubbleName.FindSubmatch(trace[:runtime.Stack(trace, false)]); match != nil {
		return string(match[1]) + " "
	}
	return ""
}

var inProcess sync.Map // the names that are held

func tryInProcess(name string) (unlock func(), ok bool, err error) {
	_, taken := inProcess.LoadOrStore(name, true)
	return func() { inProcess.Delete(name) }, !taken, nil
}

// tryFunc takes a lock if it is free.
type tryFunc func(name string) (unlock func(), ok bool, err error)

// take waits for a lock. A busy holder would take it again between a waiter's polls,
// and starve it. So whoever is next holds a gate, which the holder must pass too.
func take(ctx context.Context, stem string, try tryFunc) (unlock func(), err error) {
	leaveGate, err := await(ctx, stem+".gate", try)
	if err != nil {
		return nil, err
	}
	defer leaveGate()
	return await(ctx, stem+".lock", try)
}

func await(ctx context.Context, name string, try tryFunc) (unlock func(), err error) {
	for ctx.Err() == nil {
		if unlock, ok, err := try(name); ok || err != nil {
			return unlock, err
		}
		time.Sleep(pollEvery)
	}
	return nil, ctx.Err()
}
