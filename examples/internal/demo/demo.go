// Package demo holds what the examples share: start-up, and a made-up studio to run on.
package demo

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"sync"
)

// ErrUsage makes Run print the usage.
var ErrUsage = errors.New("wrong arguments")

// ExitCode is an outcome that is no failure. Run exits with it, and prints nothing more.
type ExitCode int //nolint:errname // It is no failure.

func (c ExitCode) Error() string { return fmt.Sprint("exit code ", int(c)) }

// Embedded is the flag -demo.
var Embedded bool

// Run parses the flags, and calls run with the one argument, which is "" if there
// is none. run's context ends on Ctrl-C or SIGTERM.
func Run(usage string, run func(ctx context.Context, arg string) error) {
	flag.BoolVar(&Embedded, "demo", false, "use an embedded fake server, even if SWARM_URL is set")
	warn := sync.OnceFunc(warnOfSlips)
	flag.Usage = func() {
		warn() // a slip may be why a value is refused
		fmt.Fprintf(os.Stderr, "%s\n\nIt uses the server at SWARM_URL, and logs in with SWARM_USER and SWARM_TICKET\n"+
			"(from `p4 login -a -p`), or else as p4 would here.\n\n", usage)
		flag.PrintDefaults()
	}
	ctx := catchSignals()
	flag.Parse()
	warn()
	err := fmt.Errorf("%w: give the flags first, then one argument", ErrUsage)
	if flag.NArg() <= 1 {
		err = run(ctx, flag.Arg(0))
	}
	code, isOutcome := errors.AsType[ExitCode](err)
	if isOutcome {
		err = nil
	}
	if ctx.Err() != nil && err == nil { // a step whose failure is only a warning hides a cancel
		err = errors.New("stopped by a signal, so the job or its output may be incomplete")
	}
	if err = errors.Join(err, lostOutput()); err == nil {
		os.Exit(int(code))
	}
	fmt.Fprintln(os.Stderr, err)
	if errors.Is(err, ErrUsage) {
		flag.Usage()
		os.Exit(2)
	}
	os.Exit(1)
}

// Arg returns the argument. Only on the embedded server may sample stand in for it.
func Arg(arg, sample string) (string, error) {
	if arg = strings.TrimSpace(arg); arg == "" && !Embedded {
		return "", fmt.Errorf("%w: a name is missing", ErrUsage)
	}
	return cmp.Or(arg, sample), nil
}
