package demo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"
	"time"
)

var errOutput error

// Printf prints on standard output. A failure must not stop a job half done, so Run reports it at the end.
func Printf(format string, args ...any) {
	if errOutput == nil {
		_, errOutput = fmt.Printf(format, args...)
	}
}

// Println prints a line through [Printf].
func Println(args ...any) { Printf("%s", fmt.Sprintln(args...)) }

// lostOutput returns errOutput, unless it only means that the reader has gone.
func lostOutput() error {
	gone := []syscall.Errno{syscall.EPIPE, syscall.ECONNRESET}
	if runtime.GOOS == "windows" {
		gone = []syscall.Errno{109, 232, 233} // ERROR_BROKEN_PIPE, ERROR_NO_DATA, ERROR_PIPE_NOT_CONNECTED
	}
	if errOutput == nil || slices.ContainsFunc(gone, func(errno syscall.Errno) bool { return errors.Is(errOutput, errno) }) {
		return nil
	}
	return fmt.Errorf("the output is incomplete, which did not stop the command: %w", errOutput)
}

// stopTime is how long a command has to stop. It may be stuck in a write that nobody reads.
// Overrunning it leaves no summary, as do SIGKILL and taskkill /f.
const stopTime = 10 * time.Second

// catchSignals returns a context that ends on Ctrl-C or SIGTERM. It keeps a closed pipe from killing the process.
func catchSignals() context.Context {
	signal.Ignore(syscall.SIGPIPE)
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() { time.AfterFunc(stopTime, func() { os.Exit(1) }) })
	return ctx
}

// Await calls read, which waits for input and cannot be cancelled. If ctx ends first,
// it fails, and leaves read running.
func Await(ctx context.Context, read func()) error {
	done := make(chan struct{})
	go func() {
		defer close(done)
		read()
	}()
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("stopped before the end of the input: %w", ctx.Err())
	}
}
