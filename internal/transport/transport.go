// Package transport carries one request to a server: logins, retries, limits
// and logging. It knows nothing of groups.
package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

// Config describes a Transport. HTTPClient, Wait, Logger and Login may be nil.
type Config struct {
	HTTPClient *http.Client
	Retry      RetryPolicy
	Timeout    time.Duration               // for one attempt; 0 is HTTPClient's, or else a minute
	Wait       func(context.Context) error // called before each attempt
	Veto       func(context.Context) error // called last before each attempt; it must not wait
	MaxBytes   int64
	Logger     *slog.Logger
	UserAgent  string
	Login      LoginFunc
}

// Transport sends requests. It is safe for concurrent use.
type Transport struct {
	config Config
	next   http.RoundTripper // nil stands for http.DefaultTransport
	jar    http.CookieJar
	logins *loginCache
}

// Request is what to send.
type Request struct {
	Operation   string // for the log
	Method, URL string
	Body        []byte // JSON, or nil
	Repeatable  bool   // sending it twice does no harm
	Optional    bool   // a round tripper may refuse its route, which is then not retried
}

// IsWrite reports whether the request may change the server.
func (r Request) IsWrite() bool { return r.Method != http.MethodGet && r.Method != http.MethodHead }

// Response is the reply to the last attempt. Status is zero if none came whole.
type Response struct {
	Status int
	Header http.Header
	Body   []byte
	// InDoubt is set if an attempt at a write failed but may have taken effect.
	InDoubt bool
	// Refused is set if an Optional request failed in a round tripper, with no sign of a network.
	Refused bool

	logins []*login // those sent
}

// New returns a Transport. It does not change or keep config.HTTPClient.
func New(config Config) *Transport {
	t := &Transport{config: config, logins: &loginCache{fetch: config.Login}}
	t.config.HTTPClient = nil
	if c := config.HTTPClient; c == nil {
		t.next = NewPool()
	} else {
		t.next, t.jar = c.Transport, c.Jar
		if c.Timeout > 0 {
			t.config.Timeout = min(cmp.Or(config.Timeout, c.Timeout), c.Timeout)
		}
	}
	t.config.Timeout = cmp.Or(t.config.Timeout, time.Minute)
	return t
}

// NewPool returns the transport of a client that was given none.
func NewPool() *http.Transport {
	return &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		OnProxyConnectResponse: checkProxy,
		DialContext:            (&net.Dialer{Timeout: 30 * time.Second}).DialContext,
		TLSHandshakeTimeout:    10 * time.Second,
		ForceAttemptHTTP2:      true,
		MaxIdleConnsPerHost:    128,
		// Apache drops an idle connection after 5 s by default. A create sent
		// just then would end in doubt, so ours are dropped first.
		IdleConnTimeout: 4 * time.Second,
		// All calls share one HTTP/2 connection, and a time-out does not close it.
		// Only a ping tells one that has died in silence from a slow reply.
		// 31 s, because Google's front ends limit pings to about one in 30 s.
		// Only a whole frame is a sign of life, so a slow link needs small ones.
		HTTP2: &http.HTTP2Config{SendPingTimeout: 31 * time.Second, PingTimeout: 15 * time.Second, MaxReadFrameSize: 16 << 10},
	}
}

// Do sends req until it has a final answer. A status of any kind is not an
// error. With an error, the Response still holds what was learnt.
func (t *Transport) Do(ctx context.Context, req Request) (Response, error) {
	first, err := t.logins.get(ctx)
	if err != nil {
		return Response{}, fmt.Errorf("getting credentials: %w", err)
	}
	c := &call{transport: t, req: req}
	if err := c.admit(ctx); err != nil {
		return Response{}, err
	}
	if err := c.run(ctx, first); err != nil || c.resp.Status != http.StatusUnauthorized || first == nil {
		return c.resp, err
	}
	renewed, err := t.logins.renew(ctx, first)
	if err != nil {
		return c.resp, fmt.Errorf("renewing credentials: %w", err)
	}
	for l := renewed; l != nil && err == nil && c.resp.Status == http.StatusUnauthorized; l = l.backup {
		if slices.ContainsFunc(c.resp.logins, func(sent *login) bool { return sent.header == l.header }) {
			continue
		}
		if err = c.admit(ctx); err != nil {
			break
		}
		if err = c.run(ctx, l); err == nil && c.resp.Status != http.StatusUnauthorized {
			l.worked()
		}
	}
	return c.resp, err
}

// call is the state of one Do. It serves go-retryablehttp as round tripper,
// retry check and backoff, so that all three see the same attempt.
type call struct {
	transport *Transport
	req       Request

	attempts, retries int
	resp              Response      // of the last attempt
	err               error         // of the last attempt
	reached           bool          // the last attempt may have reached the server
	wait              time.Duration // before the next attempt
	waiting           bool          // a retry is due, and has not begun
}

// run makes an attempt that has been admitted, and its retries.
func (c *call) run(ctx context.Context, l *login) error {
	req, err := c.newRequest(ctx, l)
	if err != nil {
		return err
	}
	client := retryablehttp.Client{
		// The library closes a transport's idle connections when it gives up.
		// It finds no such method on a call, so a shared pool is left alone.
		HTTPClient:   &http.Client{Transport: c, Jar: c.transport.jar, CheckRedirect: refuseRedirect},
		RetryMax:     c.transport.config.Retry.MaxRetries,
		CheckRetry:   c.checkRetry,
		Backoff:      func(_, _ time.Duration, _ int, _ *http.Response) time.Duration { return c.wait },
		PrepareRetry: c.prepareRetry,
		ErrorHandler: retryablehttp.PassthroughErrorHandler,
	}
	_, err = client.Do(req) //nolint:bodyclose // RoundTrip has read and closed the body.
	switch {
	case !c.waiting && c.attempts > 0:
		return c.err
	case c.err != nil:
		return errors.Join(c.err, err)
	default:
		return err
	}
}

func (c *call) newRequest(ctx context.Context, l *login) (*retryablehttp.Request, error) {
	req, err := retryablehttp.NewRequestWithContext(ctx, c.req.Method, c.req.URL, nil)
	if err != nil {
		return nil, err
	}
	req.Header["Accept"] = []string{"application/json"}
	req.Header["User-Agent"] = []string{c.transport.config.UserAgent}
	if !c.req.IsWrite() {
		req.Header["Cache-Control"] = []string{"no-cache"} // Swarm sends none, so a cache may keep its replies
	}
	if l != nil {
		req.Header["Authorization"] = []string{l.header}
		c.resp.logins = append(c.resp.logins, l)
	}
	if c.req.Body != nil {
		req.Header["Content-Type"] = []string{"application/json"}
		err = req.SetBody(c.req.Body)
	}
	return req, err
}

func (c *call) admit(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if wait := c.transport.config.Wait; wait != nil {
		if err := wait(ctx); err != nil {
			return fmt.Errorf("waiting for the rate limiter: %w", err)
		}
	}
	return c.transport.config.Veto(ctx)
}

func (c *call) prepareRetry(req *http.Request) error {
	req.Header = req.Header.Clone()
	req.Header.Del("Cookie") // the jar adds its own again
	return c.admit(req.Context())
}

// refuseRedirect stops net/http from turning a redirected write into a GET
// that succeeds, and from carrying the login to another port or scheme.
func refuseRedirect(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
