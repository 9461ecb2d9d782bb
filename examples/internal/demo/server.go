package demo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/bridge"
	"github.com/swarmsdk/swarm/swarmtest"
)

// Connect returns a client of the server at SWARM_URL or, with -demo, of an embedded one.
func Connect(ctx context.Context, opts ...swarm.ClientOption) (*swarm.Client, error) {
	switch {
	case Embedded:
		fmt.Fprintln(os.Stderr, "With -demo, this is a fake server.")
		return swarmtest.NewServer(Studio()...).Client(opts...), nil
	case strings.TrimSpace(os.Getenv("SWARM_URL")) == "":
		return nil, fmt.Errorf("%w: set SWARM_URL to your Swarm's URL, or pass -demo to use a fake server", ErrUsage)
	case os.Getenv("SWARM_USER")+os.Getenv("SWARM_TICKET") == "":
		if _, err := swarm.P4Login()(ctx); err != nil {
			fmt.Fprintln(os.Stderr, "No login of p4's was found:", err) // some servers let anyone read
		} else {
			opts = append(opts, swarm.WithCredentials(swarm.P4Login()))
		}
	}
	return swarm.NewClientFromEnv(opts...)
}

// Refresh refreshes Swarm's cache of groups. If the account may not, or the site does not offer that, it returns a lasting gap.
func Refresh(ctx context.Context, client *swarm.Client) (gaps []error, err error) {
	defer ExplainWait().Stop()
	if err = client.Groups.Refresh(ctx); errors.Is(err, bridge.ErrNotOffered) {
		return []error{fmt.Errorf("changes that Perforce never reported to Swarm: %w: %w", errors.ErrUnsupported, err)}, nil
	}
	return nil, err
}

// ExplainWait says why the command is silent, unless the timer is stopped within a few seconds.
func ExplainWait() *time.Timer {
	return time.AfterFunc(3*time.Second, func() {
		fmt.Fprintln(os.Stderr, "Waiting for Swarm's groups. A refresh of its cache can take minutes.")
	})
}
