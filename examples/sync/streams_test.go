package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/internal/testkit"
)

// giving returns a file that gives each of these groups these users.
func giving(ids []string, users ...string) string {
	entry := `": {"users": ["` + strings.Join(users, `", "`) + `"]},`
	return `{"` + strings.Join(ids, entry+`"`) + entry + `}`
}

func TestOutputDoesNotDecideWhatIsWritten(t *testing.T) {
	ids := testkit.Numbered("g", 12)
	program, srv := clitest.Against(t, "root", testkit.WithIDs(ids...))
	gone, unwritable := program.ReaderGone(t), program.Unwritable(t)
	bob, carol := save(t, giving(ids, "bob")), save(t, giving(ids, "carol"))

	gone.Run(t, 3, "-exit-code", bob)
	_, said := gone.Run(t, 0, "-apply", bob)
	testkit.WantEqual(t, "errors", said, "")
	testkit.WantEqual(t, "groups with bob", strings.Count(fmt.Sprint(srv.Groups()), "bob"), 12)

	for _, flag := range []string{"-strict=false", "-exit-code", "-check", "-apply"} {
		unwritable.Says(t, 1, "the output is incomplete", flag, carol)
	}
	testkit.WantEqual(t, "groups with carol", strings.Count(fmt.Sprint(srv.Groups()), "carol"), 12)

	cmd := gone.Command(t, "-apply", "-keep", "a b", bob) // which warns on standard error
	cmd.Stderr = cmd.Stdout
	clitest.Start(t, cmd)(0)
	testkit.WantEqual(t, "groups with bob", strings.Count(fmt.Sprint(srv.Groups()), "bob"), 12)

	for _, program := range []clitest.Program{gone, unwritable} {
		program.Says(t, 1, "encode", "-export")
		program.Says(t, 1, "encode", "-export", "-")
	}
}

func TestADashIsAStandardStream(t *testing.T) {
	program, _ := clitest.Against(t, "root", testkit.WithIDs("art", "équipe"))
	t.Chdir(t.TempDir())
	exported, _ := program.Run(t, 0, "-export")
	program.Prints(t, 0, exported, "-export", "-")
	_, err := os.Stat("-")
	testkit.WantEqual(t, "there is no file named -", errors.Is(err, os.ErrNotExist), true)

	program.Reading(exported).Prints(t, 0, "No faults found.\n", "-check", "-")
	program.Reading(exported).Prints(t, 0, "No changes.\n", "-prune", "*", "-")
	program.Says(t, 1, "empty", "-apply", "-prune", "*", "-")
	program.Reading(exported[:len(exported)/2]).Says(t, 1, "line", "-apply", "-prune", "*", "-")
	program.Reading(`{"art": {"name": "Art"}}`).Shows(t, 0, "update art: done", "-apply", "-")
	program.Prints(t, 0, "Exported 2 groups.\n", "-export", "./-")
	program.Prints(t, 0, "No changes.\n", "./-")
	program.Says(t, 0, "A FILE of - is", "-h")
}

func TestASignalEndsAnApplyWithItsSummary(t *testing.T) {
	clitest.OnEachSignal(t, func(t *testing.T, signal os.Signal) {
		program, srv := clitest.Against(t, "root", testkit.WithIDs("art", "old"))
		file := save(t, `{"art": {"name": "Art"}, "new": {"users": ["alice"]}}`)
		_, said := program.Interrupt(t, srv, signal, 1, 1, "-apply", "-prune", "old", file)
		testkit.WantText(t, errors.New(said), "1 done, 1 failed, 1 not tried", "may or may not have been applied")
	})
}

func TestASignalAtAnyRequestIsAFailure(t *testing.T) {
	program := clitest.Program{}.Reading(`{"art": {"users": ["alice", "grace"]}, "new": {"users": ["bob"]}}`)
	for _, args := range []string{"-", "-exit-code -", "-export", "-apply -", "-apply -exit-code -prune old-* -"} {
		t.Run(args, func(t *testing.T) { program.InterruptEach(t, demo.Studio(), 0, 1, strings.Fields(args)...) })
	}
}

func TestASignalEndsAWaitForInput(t *testing.T) {
	clitest.OnEachSignal(t, func(t *testing.T, signal os.Signal) {
		for _, args := range [][]string{{"-apply", "-"}, {"-check", "-"}, {"/dev/stdin"}} {
			r, w := clitest.Pipe(t)
			cmd := clitest.Demo.Command(t, args...)
			cmd.Stdin = r
			wait := clitest.Start(t, cmd)
			r.Close()
			_, err := w.WriteString(strings.Repeat(" ", 2<<20)) // more than a pipe holds, so the command is reading
			testkit.Check(t, errors.Join(err, cmd.Process.Signal(signal)))
			_, said := wait(1)
			testkit.WantText(t, errors.New(said), "stopped before the end of the input")
		}
	})
}

func TestASignalEndsACommandWhoseReaderHasStalled(t *testing.T) {
	clitest.OnEachSignal(t, func(t *testing.T, signal os.Signal) {
		program, srv := clitest.Against(t, "root")
		r, w := clitest.Pipe(t)
		cmd := program.Command(t, "-apply", save(t, giving([]string{"art"}, testkit.Numbered(strings.Repeat("u", 900), 2000)...)))
		cmd.Stdout = w
		wait := clitest.Start(t, cmd)
		w.Close()
		_, err := r.Read(make([]byte, 1)) // of a plan that is more than a pipe holds
		testkit.Check(t, errors.Join(err, cmd.Process.Signal(signal)))
		wait(1)
		testkit.WantEqual(t, "groups", len(srv.Groups()), 0)
	})
}
