package transport

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptrace"
	"time"
)

// RoundTrip makes one attempt. It reads the whole body, so that the time-out
// covers it and a broken one is retried like a broken connection.
func (c *call) RoundTrip(req *http.Request) (*http.Response, error) {
	c.attempts++
	c.waiting, c.reached = false, false
	c.resp.Status, c.resp.Header, c.resp.Body = 0, nil, nil
	start := time.Now()

	ctx, cancel := context.WithTimeout(req.Context(), c.transport.config.Timeout)
	defer cancel()
	attempt := req.WithContext(ctx)
	var watch writeWatch
	if c.req.IsWrite() {
		attempt = watch.attach(attempt, cancel)
	} else if c.req.Optional {
		attempt = req.WithContext(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GetConn: func(string) { watch.sought.Store(true) }}))
	}
	if c.err = c.exchange(attempt); c.err != nil && ctx.Err() != nil {
		c.err = ctx.Err() // net/http gives the cancel's cause, which cannot tell what was sent
	}
	c.resp.Refused = c.req.Optional && c.err != nil && ctx.Err() == nil && !c.reached && !watch.sought.Load() && !isNetworkError(c.err)
	c.reached = c.reached || watch.mayHaveSent(c.err)
	if watch.stopped.Load() {
		c.err, c.reached = errReset, true
	} else if c.err != nil {
		c.err = c.explain(req.Context(), ctx, c.err)
	}
	if c.req.IsWrite() && c.reached && (c.err != nil || c.resp.Status >= 500) {
		c.resp.InDoubt = true
	}
	c.log(req, time.Since(start))
	if c.err != nil {
		c.resp.Status = 0 // half a reply says nothing
		return nil, c.err
	}
	return &http.Response{StatusCode: c.resp.Status, Header: c.resp.Header, Body: http.NoBody, Request: req}, nil
}

func (c *call) exchange(req *http.Request) error {
	next := c.transport.next
	if next == nil {
		next = http.DefaultTransport
	}
	resp, err := next.RoundTrip(req)
	if err != nil {
		return err
	}
	c.reached = true // whatever becomes of the body
	c.resp.Status, c.resp.Header = resp.StatusCode, resp.Header
	if resp.Body == nil {
		return nil
	}
	defer resp.Body.Close()
	if req.Method == http.MethodHead {
		return nil
	}
	err = c.resp.readBody(resp, c.transport.config.MaxBytes)
	if s := resp.StatusCode; s >= 300 && s != http.StatusBadRequest && s != http.StatusNotFound {
		return nil // the status says all that matters, even if the body broke
	}
	return err
}

// explain gives an attempt's error its cause, and a message that is safe to print.
func (c *call) explain(callCtx, attemptCtx context.Context, err error) error {
	switch {
	case callCtx.Err() != nil:
		return callCtx.Err()
	case attemptCtx.Err() != nil:
		return fmt.Errorf("no complete reply within %v: %w", c.transport.config.Timeout, context.DeadlineExceeded)
	}
	return &cleanError{message: c.resp.Clean(err.Error()), cause: err}
}

// cleanError hides the message of an error that may quote the server.
type cleanError struct {
	message string
	cause   error
}

func (e *cleanError) Error() string { return e.message }
func (e *cleanError) Unwrap() error { return e.cause }

func (c *call) log(req *http.Request, took time.Duration) {
	logger := c.transport.config.Logger
	if logger == nil {
		return
	}
	level := slog.LevelInfo
	if c.err != nil || c.resp.Status >= 500 || c.resp.Status == http.StatusTooManyRequests {
		level = slog.LevelWarn
	}
	attrs := []slog.Attr{
		slog.String("operation", c.req.Operation),
		slog.String("method", req.Method),
		slog.String("path", req.URL.EscapedPath()),
		slog.Int("status", c.resp.Status),
		slog.Int("attempt", c.attempts),
		slog.Duration("duration", took),
	}
	if c.err != nil {
		attrs = append(attrs, slog.String("error", c.err.Error()))
	}
	logger.LogAttrs(req.Context(), level, "swarm request", attrs...)
}
