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

	"github.com/redis/rueidis/rueidislock"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/demo"
)

const usage = `usage: replicas [-demo] [-redis ADDRESS] [-apply] GROUP

Replicas reads users from standard input, one a line, and adds each to GROUP.
Many copies can run at once, since they share a lock. Give them all the same Redis,
of version 6.2 or later. REDIS_PASSWORD is its password, if it has one.`

func main() {
	address := flag.String("redis", "127.0.0.1:6379", "the `ADDRESS` of the Redis that the copies share")
	apply := flag.Bool("apply", false, "add the users; only -demo runs without this")
	timeout := flag.Duration("timeout", time.Minute, "the time for one turn at the lock, the wait for it included")
	demo.Run(usage, func(ctx context.Context, group string) error {
		var locker rueidislock.Locker // connected once the arguments have passed
		client, err := demo.Connect(ctx, swarm.WithLock(askingAgain(func(ctx context.Context, key string) (context.Context, context.CancelFunc, error) {
			return locker.WithContext(ctx, key)
		})))
		if err != nil {
			return err
		}
		if group, err = demo.Arg(group, "art"); err != nil {
			return err
		}
		if !*apply && !demo.Embedded {
			return fmt.Errorf("%w: pass -apply to write to your server", demo.ErrUsage)
		}
		if locker, err = newLocker(*address, os.Getenv("REDIS_PASSWORD")); err != nil {
			return fmt.Errorf("connecting to the lock's Redis: %w", err)
		}
		defer locker.Close()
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
	lines, users := bufio.NewScanner(os.Stdin), make(chan string, 1000)
	go func() {
		defer close(users)
		for lines.Scan() {
			if user := strings.TrimSpace(strings.TrimPrefix(lines.Text(), "\uFEFF")); user != "" {
				users <- user
			}
		}
	}()
	for {
		var user string
		if err := demo.Await(ctx, func() { user = <-users }); err != nil {
			return err
		}
		if user == "" {
			return lines.Err()
		}
		// While Redis is down, the locker waits for as long as its context lasts.
		ctx, cancel := context.WithTimeout(ctx, timeout)
		report, err := takeTurn(ctx, groups, group, user, users, min(time.Second, timeout/10))
		cancel()
		if demo.Printf("%s", report); err != nil {
			return err
		}
		time.Sleep(100 * time.Millisecond) // or it would mostly retake the lock before a waiting copy could
	}
}

// takeTurn adds user, and then those who are waiting, for up to length. Separate
// edits would each wait for Swarm's queue, which can take a second.
func takeTurn(ctx context.Context, groups *swarm.GroupsService, group, user string, waiting chan string, length time.Duration) (report []byte, err error) {
	err = groups.Exclusive(ctx, group, func(ctx context.Context) error {
		for start := time.Now(); ; user = <-waiting {
			switch _, changed, err := groups.AddUsers(ctx, group, user); {
			case err != nil:
				return err
			case changed:
				report = fmt.Appendln(report, "added", demo.Name(user))
			default:
				report = fmt.Appendln(report, "already there:", demo.Name(user))
			}
			if len(waiting) == 0 || time.Since(start) >= length {
				return nil
			}
		}
	})
	if err != nil {
		err = fmt.Errorf("stopped at %s: %w", demo.Name(user), err)
	}
	return report, err
}
