// Package demo holds what the examples share: start-up, and a made-up studio to run on.
package demo

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

// ErrUsage makes Main print the usage.
var ErrUsage = errors.New("wrong arguments")

// Groups returns the groups of the embedded server.
func Groups() []swarm.Group {
	return []swarm.Group{
		{ID: "studio", Users: []string{"erin"}, Subgroups: []string{"art", "engine"}},
		{ID: "art", Users: []string{"alice", "bob"}, Owners: []string{"carol"}},
		{ID: "engine", Users: []string{"dave"}, Owners: []string{"bob"}, Subgroups: []string{"tools"}},
		{ID: "tools", Users: []string{"alice", "frank"}},
		{ID: "old-prototype", Users: []string{"frank"}},
	}
}

// Main parses the flags, and calls run with a client and the one argument,
// which is "" if there is none. It exits with 1 on an error, and 2 on ErrUsage.
func Main(usage string, run func(ctx context.Context, client *swarm.Client, arg string) error) {
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "%s\n\nIt uses SWARM_URL, SWARM_USER and SWARM_TICKET, or else an embedded fake server.\n\n", usage)
		flag.PrintDefaults()
	}
	flag.Parse()
	err := connect(run)
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, err)
	if errors.Is(err, ErrUsage) {
		flag.Usage()
		os.Exit(2)
	}
	os.Exit(1)
}

// Embedded reports whether the program runs on the embedded server.
func Embedded() bool { return os.Getenv("SWARM_URL") == "" }

// Arg returns the argument. Only on the embedded server may sample stand in for it.
func Arg(arg, sample string) (string, error) {
	if arg = strings.TrimSpace(arg); arg == "" && !Embedded() {
		return "", fmt.Errorf("%w: a name is missing", ErrUsage)
	}
	return cmp.Or(arg, sample), nil
}

// Name makes a user's or a group's name safe for a terminal.
func Name(name string) string {
	if quoted := strconv.Quote(name); quoted[1:len(quoted)-1] != name {
		return quoted
	}
	return name
}

func connect(run func(context.Context, *swarm.Client, string) error) error {
	if flag.NArg() > 1 {
		return fmt.Errorf("%w: give the flags first, then one argument", ErrUsage)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if Embedded() {
		fmt.Fprintln(os.Stderr, "SWARM_URL is not set, so this is a fake server.")
		srv := swarmtest.NewServer(swarmtest.WithGroups(Groups()...))
		defer srv.Close()
		return run(ctx, srv.Client(), flag.Arg(0))
	}
	client, err := swarm.NewClientFromEnv()
	if err != nil {
		return err
	}
	return run(ctx, client, flag.Arg(0))
}
