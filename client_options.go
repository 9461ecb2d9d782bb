package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"
	"unicode"

	"github.com/swarmsdk/swarm/internal/hostlock"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/transport"
	"github.com/swarmsdk/swarm/internal/turns"
)

// ClientOption configures a [Client]. Of two that set the same thing, the later wins.
type ClientOption func(*clientConfig) error

type clientConfig struct {
	transport.Config
	hostlock.Default
	lock LockFunc

	insecureHTTP, noCacheChecks bool
}

// RetryPolicy says how often a failed request is repeated. The default is 4
// retries, with waits from 250 ms to 30 s; the zero policy turns retries off.
//
// Waits are random, and double from MinWait up to MaxWait. A zero wait takes
// its default. A server's Retry-After is honoured; if it is past MaxWait or the
// context's deadline, the call returns the server's error at once.
type RetryPolicy struct {
	MaxRetries       int
	MinWait, MaxWait time.Duration
}

// RateLimiter paces requests. A *rate.Limiter from golang.org/x/time/rate is one.
type RateLimiter interface {
	// Wait blocks until a request may be sent.
	Wait(ctx context.Context) error
}

var defaultRetry = RetryPolicy{MaxRetries: 4, MinWait: 250 * time.Millisecond, MaxWait: 30 * time.Second}

func newClientConfig(opts []ClientOption) (*clientConfig, error) {
	cfg := &clientConfig{Config: transport.Config{
		Retry:     transport.RetryPolicy(defaultRetry),
		MaxBytes:  256 << 20,
		UserAgent: "swarmsdk-go",
		Veto:      turns.Lost,
	}}
	if err := optional.Apply(cfg, opts); err != nil {
		return nil, err
	}
	return cfg, nil
}

// WithBasicAuth logs in as user with a ticket, the token that `p4 login -a -p` prints.
// A password works only below Perforce security level 3. Tickets expire, so a
// program that runs for long needs [WithCredentials].
func WithBasicAuth(user, ticket string) ClientOption {
	return func(cfg *clientConfig) error {
		return Credentials{User: user, Ticket: ticket}.useFor(cfg, "the secret from WithBasicAuth")
	}
}

// WithCredentials gets the login from f, which is first called when a request
// needs it. After a 401, f is called again, once for all goroutines, and the
// request is repeated if the answer changed.
func WithCredentials(f CredentialsFunc) ClientOption {
	return func(cfg *clientConfig) error {
		if f == nil {
			return errors.New("WithCredentials: the function is nil")
		}
		cfg.Login = f.forClient()
		return nil
	}
}

// WithInsecureHTTP lets a client send its login to an http:// URL, where anyone on
// the way can read it. Without it, a client with a login takes such a URL only for
// localhost or a loopback address.
func WithInsecureHTTP() ClientOption {
	return func(cfg *clientConfig) error {
		cfg.insecureHTTP = true
		return nil
	}
}

// WithoutCacheChecks stops writes from waiting for Swarm's queue, and listings from looking
// for a verify. It is for a site where only Swarm changes groups, and for a strict mock.
func WithoutCacheChecks() ClientOption {
	return func(cfg *clientConfig) error {
		cfg.noCacheChecks = true
		return nil
	}
}

// WithHTTPClient sends requests through c's transport and cookie jar; use it
// for a private CA, a proxy or tracing. c is copied, never changed. Its Timeout
// applies to each attempt, and its CheckRedirect is not used.
//
// Your transport, or http.DefaultTransport if c has none, is used as it is. Give it
// an HTTP2.SendPingTimeout, as the example for a private CA does. Without one,
// calls go on failing on an HTTP/2 connection that has died in silence. With one, set
// HTTP2.MaxReadFrameSize to 16 KiB, or a slow link can look dead.
//
// Pass on each request's context, and give your own net.Conn a NetConn method.
// Otherwise a failed write may be delivered after an outage.
func WithHTTPClient(c *http.Client) ClientOption {
	return func(cfg *clientConfig) error {
		if c == nil {
			return errors.New("WithHTTPClient: the client is nil")
		}
		cfg.HTTPClient = c
		return nil
	}
}

// WithRetry replaces the default [RetryPolicy].
func WithRetry(p RetryPolicy) ClientOption {
	return func(cfg *clientConfig) error {
		if p.MaxRetries < 0 || p.MinWait < 0 || p.MaxWait < 0 || p.MaxWait > 0 && p.MinWait > p.MaxWait {
			return fmt.Errorf("WithRetry(%+v): no value may be negative, nor MinWait above MaxWait", p)
		}
		maxWait := cmp.Or(p.MaxWait, max(p.MinWait, defaultRetry.MaxWait))
		minWait := cmp.Or(p.MinWait, min(maxWait, defaultRetry.MinWait))
		cfg.Retry = transport.RetryPolicy{MaxRetries: p.MaxRetries, MinWait: minWait, MaxWait: maxWait}
		return nil
	}
}

// WithTimeout limits each attempt, reading the reply included. The default is the Timeout
// of [WithHTTPClient]'s client, or else 60 s. To limit a whole call, give its context a deadline.
func WithTimeout(d time.Duration) ClientOption {
	return func(cfg *clientConfig) error {
		if d <= 0 {
			return fmt.Errorf("WithTimeout(%v): the time-out must be positive", d)
		}
		cfg.Timeout = d
		return nil
	}
}

// WithRateLimiter makes every attempt, retries included, wait for l.
func WithRateLimiter(l RateLimiter) ClientOption {
	return func(cfg *clientConfig) error {
		if l == nil {
			return errors.New("WithRateLimiter: the limiter is nil")
		}
		cfg.Wait = func(ctx context.Context) error { return callbackError(ctx, l.Wait(ctx)) }
		return nil
	}
}

// WithMaxResponseBytes limits the size of a reply after decompression.
// The default is 256 MiB.
func WithMaxResponseBytes(n int64) ClientOption {
	return func(cfg *clientConfig) error {
		if n <= 0 {
			return fmt.Errorf("WithMaxResponseBytes(%d): the limit must be positive", n)
		}
		cfg.MaxBytes = n
		return nil
	}
}

// WithLogger logs one record for each attempt: at level Warn after a 429, a
// 5xx or no complete reply, and otherwise at Info. Its attributes are operation,
// method, path, status, attempt, duration and, if there was one, error.
// By default, and with a nil l, nothing is logged.
func WithLogger(l *slog.Logger) ClientOption {
	return func(cfg *clientConfig) error {
		cfg.Logger = l
		return nil
	}
}

// WithUserAgent sets the User-Agent header. The default is "swarmsdk-go".
func WithUserAgent(s string) ClientOption {
	return func(cfg *clientConfig) error {
		if s == "" || strings.ContainsFunc(s, unicode.IsControl) {
			return fmt.Errorf("WithUserAgent(%s): the value must not be empty or hold control characters", safetext.Quote(s))
		}
		cfg.UserAgent = s
		return nil
	}
}
