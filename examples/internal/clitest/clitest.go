// Package clitest runs an example's main function as a process of its own.
package clitest

import (
	"cmp"
	"errors"
	"flag"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

const asProgram = "CLITEST_AS_PROGRAM"

// Main is the body of a TestMain.
func Main(m *testing.M, main func()) {
	if os.Getenv(asProgram) == "" {
		m.Run()
		return
	}
	testkit.SetRegistry(nil)
	flag.CommandLine = flag.NewFlagSet("example", flag.ExitOnError)
	flag.CommandLine.Usage = func() { flag.Usage() }
	main()
}

// Program runs the example. The zero Program has no server.
type Program struct {
	flags, env []string
	stdin      string
	stdout     io.Writer
}

// Demo runs the example on its embedded server.
var Demo = Program{flags: []string{"-demo"}}

// Against starts a server, and returns a Program logged in to it as user.
func Against(t *testing.T, user string, opts ...swarmtest.Option) (Program, *swarmtest.Server) {
	t.Helper()
	srv := swarmtest.NewServer(opts...)
	t.Cleanup(srv.Close)
	return Program{env: []string{"SWARM_URL=" + srv.URL, "SWARM_USER=" + user, "SWARM_TICKET=" + srv.Ticket(user)}}, srv
}

// With returns p with more settings, as NAME=value, in its environment.
func (p Program) With(env ...string) Program {
	p.env = slices.Concat(p.env, env)
	return p
}

// Failing returns p with a front for srv that answers this status to each path that ends in route.
func (p Program) Failing(t *testing.T, srv *swarmtest.Server, route string, status int) Program {
	t.Helper()
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, route) {
			w.WriteHeader(status)
			return
		}
		srv.ServeHTTP(w, r)
	}))
	t.Cleanup(front.Close)
	return p.With("SWARM_URL=" + front.URL)
}

// AsP4 returns p with no login but one that p4 has saved for user.
func (p Program) AsP4(t *testing.T, srv *swarmtest.Server, user string) Program {
	t.Helper()
	enviro, tickets := filepath.Join(t.TempDir(), "enviro"), filepath.Join(t.TempDir(), "tickets")
	testkit.WriteFile(t, enviro, "P4USER="+user+"\nP4TICKETS="+tickets)
	testkit.WriteFile(t, tickets, "localhost:1666="+user+":"+srv.Ticket(user))
	return p.With("SWARM_USER=", "SWARM_TICKET=", "P4ENVIRO="+enviro)
}

// Command returns the example's process, which sees none of the machine's own logins and locks.
func (p Program) Command(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], slices.Concat(p.flags, args)...)
	own := slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "P4") || strings.HasPrefix(setting, "SWARM_")
	})
	home := t.TempDir()
	homes := []string{"HOME=" + home, "USERPROFILE=" + home, "XDG_CACHE_HOME=" + home, "LocalAppData=" + home}
	cmd.Env = slices.Concat(own, homes, []string{asProgram + "=1", "GORACE=atexit_sleep_ms=0"}, p.env)
	if cmd.Stdout = p.stdout; p.stdin != "" {
		cmd.Stdin = strings.NewReader(p.stdin)
	}
	return cmd
}

// Run checks the exit code, and returns what the example printed.
func (p Program) Run(t *testing.T, wantCode int, args ...string) (stdout, stderr string) {
	t.Helper()
	return Start(t, p.Command(t, args...))(wantCode)
}

// Start starts cmd. wait checks its exit code, and returns what it printed on each stream that was not set.
func Start(t *testing.T, cmd *exec.Cmd) (wait func(wantCode int) (stdout, stderr string)) {
	t.Helper()
	var out, errOut strings.Builder
	cmd.Stdout, cmd.Stderr = cmp.Or[io.Writer](cmd.Stdout, &out), cmp.Or[io.Writer](cmd.Stderr, &errOut)
	testkit.Check(t, cmd.Start())
	return func(wantCode int) (stdout, stderr string) {
		t.Helper()
		if err := cmd.Wait(); err != nil && !errors.As(err, new(*exec.ExitError)) {
			t.Fatal(err)
		}
		if code := cmd.ProcessState.ExitCode(); code != wantCode {
			t.Errorf("%q exited with %d, want %d:\n%s%s", cmd.Args[1:], code, wantCode, &out, &errOut)
		}
		return out.String(), errOut.String()
	}
}

// Prints checks the exit code and all of standard output.
func (p Program) Prints(t *testing.T, wantCode int, want string, args ...string) {
	t.Helper()
	if got, _ := p.Run(t, wantCode, args...); got != want {
		t.Errorf("%q printed:\n%s\nwant:\n%s", args, got, want)
	}
}

// Shows checks the exit code and a part of standard output.
func (p Program) Shows(t *testing.T, wantCode int, want string, args ...string) {
	t.Helper()
	if got, _ := p.Run(t, wantCode, args...); !strings.Contains(got, want) {
		t.Errorf("%q printed:\n%s\nwant in it: %s", args, got, want)
	}
}

// Says checks the exit code and a part of standard error.
func (p Program) Says(t *testing.T, wantCode int, want string, args ...string) {
	t.Helper()
	if _, got := p.Run(t, wantCode, args...); !strings.Contains(got, want) {
		t.Errorf("%q said:\n%s\nwant in it: %s", args, got, want)
	}
}

// UsesTheFakeOnlyWithDemo checks that the example never takes one kind of server for the other.
func UsesTheFakeOnlyWithDemo(t *testing.T, args ...string) {
	t.Helper()
	for _, env := range []string{"", "SWARM_URL=", "SWARM_USER=bot SWARM_TICKET=T", "P4USER=bot P4PASSWD=T"} {
		Program{env: strings.Fields(env)}.Says(t, 2, "set SWARM_URL to your Swarm's URL, or pass -demo", args...)
	}
	program, srv := Against(t, "root")
	program.Says(t, 0, "this is a fake server", append([]string{"-demo"}, args...)...)
	testkit.WantEqual(t, "requests", testkit.Methods(srv), "")
}
