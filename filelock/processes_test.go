package filelock_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/filelock"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

const adders, each, byDefault = 4, 25, "by default"

// TestMain makes this program a bot if it is given a job.
func TestMain(m *testing.M) {
	job := os.Getenv("BOT_JOB")
	if job == "" {
		m.Run()
	} else if err := bot(context.Background(), job, os.Getenv("BOT_LOCKS")); err != nil {
		log.Fatal(err)
	}
}

func bot(ctx context.Context, job, locks string) error {
	opts := []swarm.ClientOption{swarm.WithUserAgent(job)}
	switch locks {
	case "":
		opts = append(opts, swarm.WithLock(func(ctx context.Context, _ string) (context.Context, context.CancelFunc, error) {
			return ctx, func() {}, nil
		}))
	case byDefault:
	default:
		opts = append(opts, swarm.WithLock(filelock.New(locks)))
	}
	c, err := swarm.NewClientFromEnv(opts...)
	for i := 0; i < each && err == nil; i++ {
		if job == "describe" {
			_, err = c.Groups.Update(ctx, "art", swarm.GroupUpdate{Description: swarm.Ptr(fmt.Sprint("text ", i))})
		} else {
			_, _, err = c.Groups.AddUsers(ctx, "art", fmt.Sprint(job, "-", i))
		}
	}
	return err
}

func startBot(t *testing.T, srv *swarmtest.Server, url, job, locks string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0])
	cmd.Env = append(os.Environ(), "BOT_JOB="+job, "BOT_LOCKS="+locks, "GORACE=atexit_sleep_ms=0",
		"SWARM_URL="+url, "SWARM_USER=root", "SWARM_TICKET="+srv.Ticket("root"))
	cmd.Stderr = os.Stderr
	Check(t, cmd.Start())
	return cmd
}

// describe serves an update of the description as Swarm does, which reads the
// whole group and later writes it back. The fake alone does both in one step.
func describe(t *testing.T, srv *swarmtest.Server, w http.ResponseWriter, r *http.Request, between func()) {
	t.Helper()
	var body map[string]json.RawMessage
	read, _ := srv.Group("art")
	users, err := json.Marshal(read.Users)
	if err = errors.Join(err, json.NewDecoder(r.Body).Decode(&body)); err != nil {
		t.Error(err)
		return
	}
	between()
	r.Body = io.NopCloser(strings.NewReader(fmt.Sprintf(`{"config":%s,"Users":%s}`, body["config"], users)))
	srv.ServeHTTP(w, r)
}

func TestFiveProcessesLoseNobodyOnlyWithALock(t *testing.T) {
	t.Parallel()
	for name, locks := range map[string]string{"with filelock": t.TempDir(), byDefault: byDefault, "without": ""} {
		t.Run(name, func(t *testing.T) {
			srv := NewFake(t, swarmtest.WithGroups(swarm.Group{ID: "art", Owners: Names("root")}))
			// Without the lock, no process's first write lands until all five have
			// read the empty group, so the loss is certain.
			var first sync.Map
			var allRead sync.WaitGroup
			allRead.Add(adders + 1)
			url := Serve(t, func(w http.ResponseWriter, r *http.Request) {
				beforeWrite := func() {
					if _, again := first.LoadOrStore(r.UserAgent(), true); !again && locks == "" {
						allRead.Done()
						allRead.Wait()
					}
					time.Sleep(time.Millisecond) // room for a writer that skips its turn
				}
				if r.UserAgent() == "describe" && r.Method == http.MethodPatch {
					describe(t, srv, w, r, beforeWrite)
					return
				}
				if r.Method == http.MethodPatch {
					beforeWrite()
				}
				srv.ServeHTTP(w, r)
			})
			var bots []*exec.Cmd
			for _, job := range append(Numbered("adder", adders), "describe") {
				bots = append(bots, startBot(t, srv, url, job, locks))
			}
			for _, bot := range bots {
				Check(t, bot.Wait()) // every write is reported as done
			}
			g := Stored(t, srv, "art")
			t.Logf("%d of %d users stayed", len(g.Users), adders*each)
			WantEqual(t, "all stayed", len(g.Users) == adders*each, locks != "")
			WantEqual(t, "description", g.Config.Description, fmt.Sprint("text ", each-1))
		})
	}
}

func TestAKilledProcessFreesItsLock(t *testing.T) {
	t.Parallel()
	srv, locks, holding := NewFake(t, WithIDs("art")), t.TempDir(), make(chan struct{})
	bot := startBot(t, srv, Serve(t, func(_ http.ResponseWriter, r *http.Request) {
		close(holding)
		<-r.Context().Done()
	}), "adder", locks)
	<-holding

	groups := srv.Client(swarm.WithLock(filelock.New(locks))).Groups
	add := func(patience time.Duration) error {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		return EditError(groups.AddUsers(ctx, "art", "bob"))
	}
	WantText(t, add(50*time.Millisecond), "waiting for the lock")
	Check(t, bot.Process.Kill())
	_ = bot.Wait() // it reports the kill
	Check(t, add(time.Minute))
}
