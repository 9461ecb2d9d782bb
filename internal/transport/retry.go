package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/swarmsdk/swarm/internal/bounds"
)

// RetryPolicy bounds the retries of one request.
type RetryPolicy struct {
	MaxRetries       int
	MinWait, MaxWait time.Duration
}

func (c *call) checkRetry(ctx context.Context, _ *http.Response, _ error) (bool, error) {
	policy := c.transport.config.Retry
	if c.retries >= policy.MaxRetries || !c.retryable() {
		return false, nil
	}
	asked := retryAfter(c.resp.Header, time.Now())
	deadline, hasDeadline := ctx.Deadline()
	if asked > policy.MaxWait || asked > 0 && hasDeadline && asked > time.Until(deadline) {
		return false, nil
	}
	if err := ctx.Err(); err != nil && errors.Is(c.err, err) {
		return false, nil // the attempt's own error says that the context ended
	}
	c.wait = max(asked, policy.backoff(c.retries))
	c.retries++
	c.waiting = true
	return true, nil
}

func (c *call) retryable() bool {
	if c.err != nil {
		return !c.resp.Refused && !isTLSError(c.err) && !errors.Is(c.err, bounds.ErrTooLarge) && (c.req.Repeatable || !c.reached)
	}
	switch c.resp.Status {
	case http.StatusTooManyRequests:
		return true
	case http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return c.req.Repeatable
	}
	return false
}

// backoff returns a random wait from a range that doubles with each retry,
// and stays between MinWait and MaxWait.
func (p RetryPolicy) backoff(retry int) time.Duration {
	high := p.MaxWait
	if p.MinWait <= p.MaxWait>>(retry+1) {
		high = p.MinWait << (retry + 1)
	}
	low := max(p.MinWait, high/2)
	return low + rand.N(high-low+1)
}

func retryAfter(h http.Header, now time.Time) time.Duration {
	value := h.Get("Retry-After")
	seconds, err := strconv.ParseUint(value, 10, 32)
	switch {
	case err == nil:
		return time.Duration(seconds) * time.Second
	case errors.Is(err, strconv.ErrRange):
		return math.MaxInt64
	}
	at, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	if serverNow, err := http.ParseTime(h.Get("Date")); err == nil {
		now = serverNow // the two clocks may differ
	}
	return max(at.Sub(now), 0)
}

// IsCertificateError reports whether the server's certificate was not accepted.
func IsCertificateError(err error) bool {
	return is[*tls.CertificateVerificationError](err) || is[x509.UnknownAuthorityError](err) ||
		is[x509.HostnameError](err) || is[x509.CertificateInvalidError](err)
}

func isTLSError(err error) bool {
	// crypto/tls reports an alert as a net.OpError with one of these operations.
	var op *net.OpError
	return IsCertificateError(err) || is[tls.RecordHeaderError](err) || is[tls.AlertError](err) ||
		errors.As(err, &op) && (op.Op == "remote error" || op.Op == "local error")
}

// isNetworkError tells a network's failure from a mock's lack of a route or of a fixture.
func isNetworkError(err error) bool {
	return is[net.Error](err) && !errors.Is(err, fs.ErrNotExist) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}

func isDialError(err error) bool {
	var op *net.OpError
	return errors.As(err, &op) && op.Op == "dial"
}

func is[T error](err error) bool {
	var target T
	return errors.As(err, &target)
}
