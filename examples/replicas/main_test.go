package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestMain(m *testing.M) { clitest.Main(m, main) }

// startRedis runs a real redis-server on a free loopback port.
func startRedis(tb testing.TB) (address string, stop func()) {
	tb.Helper()
	for range 5 { // another test may take the port first
		free, err := new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0")
		Check(tb, err)
		address = free.Addr().String()
		Check(tb, free.Close())
		cmd := exec.CommandContext(tb.Context(), "redis-server",
			"--bind", "127.0.0.1", "--port", strings.TrimPrefix(address, "127.0.0.1:"), "--save", "", "--dir", tb.TempDir())
		out, err := cmd.StdoutPipe()
		Check(tb, errors.Join(err, cmd.Start()))
		stop = sync.OnceFunc(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
		tb.Cleanup(stop)
		for lines := bufio.NewScanner(out); lines.Scan(); {
			if strings.Contains(lines.Text(), "Ready to accept connections") {
				return address, stop
			}
		}
	}
	tb.Fatal("redis-server did not start")
	return "", nil
}

// bot is a running copy of the example.
type bot struct {
	*exec.Cmd
	in     io.WriteCloser
	out    *bufio.Scanner
	stderr strings.Builder
}

func startBot(t *testing.T, program clitest.Program, args ...string) *bot {
	t.Helper()
	return start(t, program.Command(t, append(args, "-apply", "art")...))
}

func start(t *testing.T, cmd *exec.Cmd) *bot {
	t.Helper()
	b := &bot{Cmd: cmd}
	b.Stderr = &b.stderr
	out, err := b.StdoutPipe()
	Check(t, err)
	b.in, err = b.StdinPipe()
	Check(t, errors.Join(err, b.Start()))
	b.out = bufio.NewScanner(out)
	return b
}

func (b *bot) send(t *testing.T, users ...string) *bot {
	t.Helper()
	Check(t, ErrorOf(io.WriteString(b.in, strings.Join(users, "\r\n")+"\n")))
	return b
}

// finish ends the input, and returns the failure if there was one.
func (b *bot) finish() error {
	if err := errors.Join(b.in.Close(), b.Wait()); err != nil {
		return fmt.Errorf("%w: %s", err, &b.stderr)
	}
	return nil
}

func TestSeveralProcessesLoseNobody(t *testing.T) {
	t.Parallel()
	redis, _ := startRedis(t)
	program, srv := clitest.Against(t, "root", WithIDs("art"), swarmtest.WithPathPrefix(Prefix))
	program = program.With("SWARM_URL=" + Serve(t, func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(2 * time.Millisecond) // room for a writer that skips its turn
		srv.ServeHTTP(w, r)
	}))
	users := Numbered("u", 100)
	var bots []*bot
	for share := range slices.Chunk(users, 25) {
		bots = append(bots, startBot(t, program, "-redis", redis).send(t, share...))
	}
	for _, b := range bots {
		Check(t, b.finish())
	}
	WantNames(t, "users", Stored(t, srv, "art").Users[1:], users...)
	looks := slices.DeleteFunc(srv.Requests(), func(r swarmtest.Request) bool { return r.Path != "/queue/status" })
	WantEqual(t, "users share waits for the queue", len(looks) > 0 && len(looks) < len(users), true)
}

func TestABusyReplicaLetsAnotherIn(t *testing.T) {
	t.Parallel()
	const turns, mostEdits = 3, 150 // by the busy one, while the other waits for all its turns
	redis, _ := startRedis(t)
	program, srv := clitest.Against(t, "root", WithIDs("art"), swarmtest.WithPathPrefix(Prefix))
	other := startBot(t, program, "-redis", redis).send(t, "alice")
	other.out.Scan() // it is running

	var edits atomic.Int64
	holding := make(chan struct{})
	busy := startBot(t, program.With("SWARM_URL="+Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPatch {
			edits.Add(1)
		} else {
			select {
			case holding <- struct{}{}:
			default:
			}
		}
		time.Sleep(50 * time.Millisecond) // so that it nearly always holds the lock
		srv.ServeHTTP(w, r)
	})), "-redis", redis).send(t, Numbered("busy", 2*mostEdits)...)

	waited := int64(0)
	for _, user := range Numbered("other", turns) {
		<-holding
		before := edits.Load()
		other.send(t, user).out.Scan()
		if waited += edits.Load() - before; waited > mostEdits {
			t.Fatalf("the busy replica made %d edits while the other waited", waited)
		}
		WantEqual(t, "output", other.out.Text(), "added "+user)
	}
	Check(t, errors.Join(other.finish(), busy.Process.Kill()))
	WantText(t, busy.finish(), "killed")
}

func TestOthersGoOnWhenTheHolderIsKilled(t *testing.T) {
	t.Parallel()
	redis, _ := startRedis(t)
	program, srv := clitest.Against(t, "root", WithIDs("art"))
	holding := make(chan struct{})
	holder := startBot(t, program.With("SWARM_URL="+Serve(t, func(_ http.ResponseWriter, r *http.Request) {
		close(holding)
		<-r.Context().Done()
	})), "-redis", redis).send(t, "killed")
	<-holding
	WantText(t, startBot(t, program, "-redis", redis, "-timeout", "200ms").send(t, "impatient").finish(), "waiting for the lock")

	others := []*bot{startBot(t, program, "-redis", redis).send(t, "bob"), startBot(t, program, "-redis", redis).send(t, "carol")}
	Check(t, holder.Process.Kill())
	WantText(t, holder.finish(), "killed")
	Check(t, errors.Join(others[0].finish(), others[1].finish()))
	WantNames(t, "users", Stored(t, srv, "art").Users, "alice", "bob", "carol")
}

func TestNothingIsWrittenWithRedisStopped(t *testing.T) {
	t.Parallel()
	redis, stop := startRedis(t)
	program, srv := clitest.Against(t, "root", WithIDs("art"))
	running := startBot(t, program, "-redis", redis, "-timeout", "3s").send(t, "bob")
	running.out.Scan()
	WantEqual(t, "output", running.out.Text(), "added bob")

	stop()
	WantText(t, running.send(t, "carol").finish(), "stopped at carol", "the lock")
	program.Says(t, 1, "the lock's Redis", "-redis", redis, "-apply", "art")
	WantEqual(t, "writes", strings.Count(Methods(srv), "PATCH"), 1)
}

func TestASignalEndsAWaitForInputOrAWrite(t *testing.T) {
	t.Parallel()
	clitest.OnEachSignal(t, func(t *testing.T, signal os.Signal) {
		redis, _ := startRedis(t)
		program, srv := clitest.Against(t, "root", WithIDs("art"))
		b := startBot(t, program, "-redis", redis).send(t, "bob")
		b.out.Scan()
		Check(t, b.Process.Signal(signal))
		WantText(t, fmt.Errorf("%w: %s", b.Wait(), &b.stderr), "signal: "+signal.String(), "stopped before the end of the input")

		out, said := program.Reading("carol\ndave\nerin\n").Interrupt(t, srv, signal, 2, -1, "-redis", redis, "-apply", "art")
		WantEqual(t, "output", out, "added carol\n")
		WantText(t, errors.New(said), "stopped at dave", "may or may not")
	})
}

func TestASignalAtAnyRequestKills(t *testing.T) {
	t.Parallel()
	redis, _ := startRedis(t)
	clitest.Program{}.Reading("bob\nalice\n").InterruptEach(t, []swarmtest.Option{WithIDs("art")}, 0, -1, "-redis", redis, "-apply", "art")
}

func TestAnIgnoredCtrlCStaysIgnored(t *testing.T) {
	t.Parallel()
	redis, _ := startRedis(t)
	program, srv := clitest.Against(t, "root", WithIDs("art"))
	cmd := program.Command(t, "-redis", redis, "-apply", "art")
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `trap "" INT; exec "$0" "$@"`}, cmd.Args...)
	b := start(t, cmd).send(t, "bob")
	b.out.Scan()
	Check(t, b.Process.Signal(os.Interrupt))
	Check(t, b.send(t, "carol").finish())
	WantNames(t, "users", Stored(t, srv, "art").Users, "alice", "bob", "carol")
}

func TestAllAreAddedWhenTheReaderHasGone(t *testing.T) {
	t.Parallel()
	redis, _ := startRedis(t)
	program, srv := clitest.Against(t, "root", WithIDs("art"))
	program.Reading("bob\ncarol\n").ReaderGone(t).Run(t, 0, "-redis", redis, "-apply", "art")
	WantNames(t, "users", Stored(t, srv, "art").Users, "alice", "bob", "carol")
}

func TestWritesToARealServerOnlyWithAFlag(t *testing.T) {
	t.Parallel()
	program, _ := clitest.Against(t, "root")
	program.Says(t, 2, "pass -apply", "art")
	program.Says(t, 2, "the quotes in 'art'", "'art'")
}

func TestAMissingURLIsNotTheFake(t *testing.T) {
	t.Parallel()
	redis, _ := startRedis(t)
	clitest.UsesTheFakeOnlyWithDemo(t, "-redis", redis, "-apply", "art")
	clitest.Program{}.Says(t, 2, "set SWARM_URL", "-redis", "", "-apply", "art")
}

// Each turn at the lock waits for Swarm's queue, so a turn for each user would take a second each.
func TestWaitingUsersShareATurn(t *testing.T) {
	t.Parallel()
	for length, want := range map[time.Duration]string{0: "added bob\n", time.Hour: "added bob\nalready there: alice\nadded carol\n"} {
		turns, waiting := 0, make(chan string, 2)
		waiting <- "alice"
		waiting <- "carol"
		client := NewFake(t, WithIDs("art")).Client(swarm.WithLock(func(ctx context.Context, _ string) (context.Context, context.CancelFunc, error) {
			turns++
			return ctx, func() {}, nil
		}))
		report, err := takeTurn(t.Context(), client.Groups, "art", "bob", waiting, length)
		Check(t, err)
		WantEqual(t, "report", string(report), want)
		WantEqual(t, "turns", turns, 1)
	}
}

func TestABadNameStopsTheRest(t *testing.T) {
	t.Parallel()
	program, srv := clitest.Against(t, "root", WithIDs("art"))
	redis, _ := startRedis(t)
	out, said := program.Reading("\uFEFFbob\r\n\nx@y\ncarol\n").Run(t, 1, "-redis", redis, "-apply", "art")
	WantEqual(t, "output", out, "added bob\n")
	WantText(t, errors.New(said), "stopped at x@y")
	WantNames(t, "users", Stored(t, srv, "art").Users, "alice", "bob")
}

// With no argument, it stops after it has made its client, and sends nothing.
func TestALoginGoesOverHTTPOnlyIfAllowed(t *testing.T) {
	program := clitest.Program{}.With("SWARM_URL=http://swarm.invalid")
	for _, program := range []clitest.Program{program.With("SWARM_USER=bot", "SWARM_TICKET=T"), program.With("P4USER=bot", "P4PASSWD=T")} {
		program.Says(t, 1, "https")
		program.With("SWARM_INSECURE_HTTP=1").Says(t, 2, "a name is missing")
	}
}
