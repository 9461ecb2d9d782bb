// Package demo holds what the examples share: start-up, and a made-up studio to run on.
package demo

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

// ErrUsage makes Main print the usage.
var ErrUsage = errors.New("wrong arguments")

// ErrChanges makes Main exit with 3, and print nothing more.
var ErrChanges = errors.New("the plan has changes")

// Main is Run for a program that needs only a default client.
func Main(usage string, run func(ctx context.Context, client *swarm.Client, arg string) error) {
	Run(usage, func(ctx context.Context, arg string) error {
		client, err := Connect(ctx)
		if err != nil {
			return err
		}
		return run(ctx, client, arg)
	})
}

// Run parses the flags, and calls run with the one argument, which is "" if there
// is none. run's context ends on Ctrl-C or SIGTERM. It exits with 1 on those, an error
// or lost output, and 2 on ErrUsage.
func Run(usage string, run func(ctx context.Context, arg string) error) {
	flag.Usage = func() {
		printWaiting()
		fmt.Fprintf(os.Stderr, "%s\n\nIt uses the server at SWARM_URL, and logs in with SWARM_USER and SWARM_TICKET\n"+
			"(from `p4 login -a -p`), or else as p4 would here. With none of the three, it uses\nan embedded fake.\n\n", usage)
		flag.PrintDefaults()
	}
	ctx := catchSignals()
	warnOfSlips()
	flag.Parse()
	printWaiting()
	err := fmt.Errorf("%w: give the flags first, then one argument", ErrUsage)
	if flag.NArg() <= 1 {
		err = run(ctx, flag.Arg(0))
	}
	// A step whose failure is only a warning hides a cancel.
	if ctx.Err() != nil && (err == nil || errors.Is(err, ErrChanges)) {
		err = errors.New("stopped by a signal, so the job or its output may be incomplete")
	}
	switch lost, changes := lostOutput(), errors.Is(err, ErrChanges); {
	case changes && lost == nil:
		os.Exit(3)
	case changes:
		err = lost
	default:
		err = errors.Join(err, lost)
	}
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
func Embedded() bool { return os.Getenv("SWARM_URL") == "" && CheckURL() == nil }

// CheckURL fails if a server seems to be meant, but has no URL. A CI job gets an
// empty variable for a secret that is missing, and must not then succeed on the fake.
func CheckURL() error {
	url, isSet := os.LookupEnv("SWARM_URL")
	if isSet && strings.TrimSpace(url) == "" {
		return errors.New("SWARM_URL is set but empty; give it your Swarm's URL, or unset it to use a fake server")
	}
	for _, name := range []string{"SWARM_USER", "SWARM_TICKET"} {
		if !isSet && os.Getenv(name) != "" {
			return fmt.Errorf("%s is set, but SWARM_URL is not; set that too, or unset %[1]s to use a fake server", name)
		}
	}
	return nil
}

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

// CountGroups returns "1 group" or "2 groups".
func CountGroups(n int) string {
	if n == 1 {
		return "1 group"
	}
	return fmt.Sprint(n, " groups")
}

// SameName reports whether the server of dir takes a and b for one name.
func SameName(dir *swarm.Directory, a, b string) bool {
	return a == b || dir.CaseInsensitive() && Lower(a) == Lower(b)
}

// Lower folds case as Swarm does, by Unicode's full rules.
func Lower(name string) string { return strings.ToLower(strings.ReplaceAll(name, "\u0130", "i\u0307")) }

// Connect returns a client of the server at SWARM_URL, or of an embedded one.
func Connect(ctx context.Context, opts ...swarm.ClientOption) (*swarm.Client, error) {
	if err := CheckURL(); err != nil {
		return nil, err
	}
	if Embedded() {
		fmt.Fprintln(os.Stderr, "SWARM_URL is not set, so this is a fake server.")
		return swarmtest.NewServer(Studio()...).Client(opts...), nil
	}
	if os.Getenv("SWARM_USER")+os.Getenv("SWARM_TICKET") == "" {
		// A whole login in the environment wins over another user in p4's files.
		inEnv := os.Getenv("P4USER") != "" && os.Getenv("P4PASSWD") != ""
		if login, err := swarm.P4Login()(ctx); err == nil && (!inEnv || login.User == strings.ReplaceAll(os.Getenv("P4USER"), " ", "_")) {
			opts = append(opts, swarm.WithCredentials(swarm.P4Login()))
		} else if !inEnv {
			fmt.Fprintln(os.Stderr, "No login of p4's was found:", err) // some servers let anyone read
		}
	}
	return swarm.NewClientFromEnv(opts...)
}

// RefreshUsage describes the flag -refresh.
const RefreshUsage = "first have Swarm catch up with changes made with p4; it takes an admin, and hides deleted projects"

// Refresh carries out -refresh, or prints a reminder that Warned ignores.
func Refresh(ctx context.Context, client *swarm.Client, refresh, writes bool) error {
	if refresh {
		return client.RefreshCache(ctx)
	}
	if writes && !Embedded() {
		fmt.Fprintln(os.Stderr, "warning: this goes by Swarm's cache, which can lack changes made with p4; -refresh brings those in")
	}
	return nil
}

// GapsUsage describes what ShowGaps does.
const GapsUsage = `It also says what it could not see. That is a failure, with exit code 1, unless
the account lacks the right to see it or the server has no way to show it.`
