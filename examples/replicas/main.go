// Replicas is a bot that can run on many machines at once and lose nobody: its
// copies share a lock in Redis.
//
// It is a module of its own, so that the SDK's importers never download Redis's client.
package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
)

const usage = `usage: replicas [-redis ADDRESS] [-apply] GROUP

Replicas reads users from standard input, one a line, and adds each to GROUP.
Many copies can run at once, since they share a lock. Give them all the same Redis,
of version 6.2 or later. REDIS_PASSWORD is its password, if it has one.`

func main() {
	address := flag.String("redis", "127.0.0.1:6379", "the `ADDRESS` of the Redis that the copies share")
	apply := flag.Bool("apply", false, "add the users; with SWARM_URL set, it does not run without this")
	timeout := flag.Duration("timeout", time.Minute, "the time for one user, waiting for the lock included")
	demo.Run(usage, func(ctx context.Context, group string) error {
		group, err := demo.Arg(group, "art")
		if err := cmp.Or(demo.CheckURL(), err); err != nil {
			return err
		}
		if !*apply && !demo.Embedded() {
			return fmt.Errorf("%w: pass -apply to write to your server", demo.ErrUsage)
		}
		locker, err := newLocker(*address, os.Getenv("REDIS_PASSWORD"))
		if err != nil {
			return fmt.Errorf("connecting to the lock's Redis: %w", err)
		}
		defer locker.Close()
		client, err := demo.Connect(ctx, swarm.WithLock(askingAgain(locker.WithContext)))
		if err != nil {
			return err
		}
		return dyingOfSignals(func() error { return addAll(ctx, client.Groups, group, *timeout) })
	})
}

// ignoresCtrlC is set in a script's background job, and after `trap "" INT`.
var ignoresCtrlC = signal.Ignored(os.Interrupt)

// dyingOfSignals calls run. If a signal came meanwhile, it says where run stopped, and lets the
// signal kill the process. A shell ends a loop only then. And the signal may have ended the
// program that writes the input, which run would take for a complete list.
// If the input ends first, only pipefail shows that.
func dyingOfSignals(run func() error) error {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if ignoresCtrlC {
		signal.Ignore(os.Interrupt)
	}
	err := run()
	if signal.Stop(signals); len(signals) > 0 { // Stop waits for one that is on its way
		fmt.Fprintln(os.Stderr, cmp.Or(err, errors.New("stopped by a signal")))
		signal.Reset()
		if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(<-signals) == nil {
			time.Sleep(5 * time.Second) // until it arrives
		}
		os.Exit(1) // Windows cannot send it
	}
	return err
}

func addAll(ctx context.Context, groups *swarm.GroupsService, group string, timeout time.Duration) error {
	lines := bufio.NewScanner(os.Stdin)
	for {
		var more bool
		if err := demo.Await(ctx, func() { more = lines.Scan() }); err != nil {
			return err
		}
		if !more {
			return lines.Err()
		}
		user := strings.TrimSpace(strings.TrimPrefix(lines.Text(), "\uFEFF"))
		if user == "" {
			continue
		}
		// While Redis is down, the locker waits for as long as its context lasts.
		ctx, cancel := context.WithTimeout(ctx, timeout)
		_, changed, err := groups.AddUsers(ctx, group, user)
		cancel()
		switch {
		case err != nil:
			return fmt.Errorf("stopped at %s: %w", demo.Name(user), err)
		case changed:
			demo.Println("added", demo.Name(user))
		default:
			demo.Println("already there:", demo.Name(user))
		}
	}
}
