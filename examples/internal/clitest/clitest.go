// Package clitest runs an example's main function as a process of its own.
package clitest

import (
	"errors"
	"flag"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm/swarmtest"
)

const asProgram = "CLITEST_AS_PROGRAM"

// Main is the body of a TestMain.
func Main(m *testing.M, main func()) {
	if os.Getenv(asProgram) == "" {
		m.Run()
		return
	}
	flag.CommandLine = flag.NewFlagSet("example", flag.ExitOnError)
	flag.CommandLine.Usage = func() { flag.Usage() }
	main()
}

// Program runs the example. The zero Program uses the example's embedded server.
type Program struct{ url, user, ticket string }

// Against starts a server, and returns a Program logged in to it as user.
func Against(t *testing.T, user string, opts ...swarmtest.Option) (Program, *swarmtest.Server) {
	t.Helper()
	srv := swarmtest.NewServer(opts...)
	t.Cleanup(srv.Close)
	return Program{srv.URL, user, srv.Ticket(user)}, srv
}

// Run checks the exit code, and returns what the example printed.
func (p Program) Run(t *testing.T, wantCode int, args ...string) (stdout, stderr string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), asProgram+"=1", "GORACE=atexit_sleep_ms=0",
		"SWARM_URL="+p.url, "SWARM_USER="+p.user, "SWARM_TICKET="+p.ticket)
	var out, errOut strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &errOut
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	if code := cmd.ProcessState.ExitCode(); code != wantCode {
		t.Errorf("%q exited with %d, want %d:\n%s%s", args, code, wantCode, &out, &errOut)
	}
	return out.String(), errOut.String()
}

// Prints checks the exit code and all of standard output.
func (p Program) Prints(t *testing.T, wantCode int, want string, args ...string) {
	t.Helper()
	if got, _ := p.Run(t, wantCode, args...); got != want {
		t.Errorf("%q printed:\n%s\nwant:\n%s", args, got, want)
	}
}

// Says checks the exit code and a part of standard error.
func (p Program) Says(t *testing.T, wantCode int, want string, args ...string) {
	t.Helper()
	if _, got := p.Run(t, wantCode, args...); !strings.Contains(got, want) {
		t.Errorf("%q said:\n%s\nwant in it: %s", args, got, want)
	}
}
