package test

import (
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

const pasted = `package main
import ("context"; "fmt"; "os"; %q)
func run(ctx context.Context, client *swarm.Client, user string) error {
%s
return nil
}
func main() {
	client, err := swarm.NewClientFromEnv()
	if err == nil {
		err = run(context.Background(), client, os.Getenv("SWARM_USER"))
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}`

func TestTheGuidesFirstExampleStopsAtAnError(t *testing.T) {
	t.Parallel()
	dir, example := newImporter(t), codeBlock.FindStringSubmatch(readFile(t, "../docs/guide.md"))[2]
	WriteFile(t, filepath.Join(dir, "main.go"), fmt.Sprintf(pasted, module, example))
	build := goCommand(t, dir, "build", "-buildvcs=false", "-o", "bot.exe")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for _, tt := range []struct {
		name, writes, left string
		exitCode           int
		prepare            func(*swarmtest.Server)
	}{
		{"all is well", "POST PATCH DELETE", "[]", 0, func(*swarmtest.Server) {}},
		{"qa exists", "POST", "[qa users=[frank]]", 1, func(s *swarmtest.Server) { s.P4Set(swarm.Group{ID: "qa", Users: Names("frank")}) }},
		{"the ticket has expired", "", "[]", 1, func(s *swarmtest.Server) { s.ExpireTicket("admin") }},
		{"the update fails", "POST PATCH", "[qa users=[erin] owners=[admin]]", 1, func(s *swarmtest.Server) {
			s.FailNext(swarmtest.Fault{Method: http.MethodPatch, Status: http.StatusForbidden})
		}},
	} {
		t.Run(tt.name, func(t *testing.T) {
			t.Parallel()
			srv := NewFake(t, swarmtest.WithUser("admin", swarmtest.RoleAdmin))
			bot := exec.CommandContext(t.Context(), filepath.Join(dir, "bot.exe"))
			bot.Env = append(bot.Environ(), "SWARM_URL="+srv.URL, "SWARM_USER=admin", "SWARM_TICKET="+srv.Ticket("admin"))
			tt.prepare(srv)
			out, err := bot.CombinedOutput()
			WantEqual(t, fmt.Sprintf("exit code after %v and %q", err, out), bot.ProcessState.ExitCode(), tt.exitCode)
			writes := slices.DeleteFunc(Names(Methods(srv)), func(method string) bool { return method == http.MethodGet })
			WantEqual(t, "writes", strings.Join(writes, " "), tt.writes)
			WantEqual(t, "groups left", fmt.Sprint(srv.Groups()), tt.left)
		})
	}
}
