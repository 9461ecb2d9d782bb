package swarm_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

type callback struct {
	status int // of the reply before it
	kinds  []error
	option func(wait func(context.Context) error) swarm.ClientOption
}

func inLock(wait func(context.Context) error) swarm.ClientOption {
	return swarm.WithLock(func(ctx context.Context, _ string) (context.Context, context.CancelFunc, error) {
		return nil, nil, wait(ctx)
	})
}

func inLogin(wait func(context.Context) error) swarm.ClientOption {
	return swarm.WithCredentials(func(ctx context.Context) (swarm.Credentials, error) {
		return swarm.Credentials{User: "root", Ticket: "secret"}, wait(ctx)
	})
}

func inLimiter(wait func(context.Context) error) swarm.ClientOption {
	return swarm.WithRateLimiter(limiterFunc(wait))
}

var callbacks = map[string]callback{
	"lock":             {0, nil, inLock},
	"first login":      {0, nil, inLogin},
	"limiter":          {0, nil, inLimiter},
	"renewal":          {401, []error{swarm.ErrUnauthorized}, inLogin},
	"limiter at retry": {429, nil, inLimiter},
}

func (c callback) deleteCancelledWith(t *testing.T, cause error, fail func(context.Context) error) error {
	t.Helper()
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	due := c.status == 0
	return InMemory(t, func(*http.Request) (*http.Response, error) {
		due = true
		return Response(c.status, `{"error":"No"}`), nil
	}, QuickRetry, c.option(func(ctx context.Context) error {
		if !due {
			return nil
		}
		cancel(cause)
		return fail(ctx)
	})).Groups.Delete(ctx, "old")
}

type listError []error

func (l listError) Error() string   { return errors.Join(l...).Error() }
func (l listError) Unwrap() []error { return l }

func lostDuringAWrite(t *testing.T) error {
	t.Helper()
	var l lockService
	return Direct(t, NewFake(t, WithIDs("qa")), func(*http.Request) *http.Response { l.lose(nil); return nil }, l.option()).Groups.Delete(t.Context(), "qa")
}

func otherCallsErrors(t *testing.T) []error {
	t.Helper()
	ctx := t.Context()
	notFound := EditError(NewFake(t).Client().Groups.AddUsers(ctx, "typo", "bob"))
	errs := []error{
		notFound, fmt.Errorf("adding bob: %w", notFound), listError{notFound}, swarm.ErrNotFound, lostDuringAWrite(t),
		errors.Join(swarm.ErrStaleCache, swarm.ErrAlreadyExists),
		Ping(ctx, Canned(t, 200, "{ }", swarm.WithMaxResponseBytes(1))),
		Ping(ctx, InMemory(t, func(*http.Request) (*http.Response, error) {
			return &http.Response{StatusCode: 200, Body: io.NopCloser(iotest.ErrReader(context.DeadlineExceeded))}, nil
		}, NoRetry)),
	}
	for _, status := range []int{400, 403, 502} {
		errs = append(errs, Canned(t, status, `{"error":"No"}`).Do(ctx, "POST", "v9/x", nil, nil, nil))
	}
	return errs
}

func TestACancelledCallBorrowsNoKind(t *testing.T) {
	t.Parallel()
	service := Serve(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	ask := func(ctx context.Context) error {
		req, err := http.NewRequestWithContext(ctx, http.MethodGet, service, nil)
		Check(t, err)
		return ErrorOf(http.DefaultClient.Do(req)) //nolint:bodyclose // It is cancelled.
	}
	causes := otherCallsErrors(t)
	for name, c := range callbacks {
		t.Run(name, func(t *testing.T) {
			for _, cause := range causes {
				err := c.deleteCancelledWith(t, cause, ask)
				WantKinds(t, err, append(c.kinds, context.Canceled)...)
				WantText(t, err, service)
				WantEqual(t, fmt.Sprint("a time-out in ", err), errors.Is(err, context.DeadlineExceeded), false)
				reply := new(swarm.APIError)
				errors.As(err, &reply)
				WantEqual(t, fmt.Sprint("the status in ", err), reply.StatusCode, c.status)
			}
		})
	}
}

func TestAfterACancelACallbacksErrorIsOnlyText(t *testing.T) {
	t.Parallel()
	errOwn := errors.New("the service failed")
	for name, c := range callbacks {
		t.Run(name, func(t *testing.T) {
			err := c.deleteCancelledWith(t, nil, func(context.Context) error { return errors.Join(errOwn, swarm.ErrNotFound) })
			WantKinds(t, err, append(c.kinds, context.Canceled)...)
			WantText(t, err, errOwn.Error())
		})
	}
	WantKinds(t, Ping(t.Context(), Canned(t, 200, "{}", inLimiter(func(context.Context) error { return errOwn }))), errOwn)
}

func TestACancelsCauseDoesNotHideAWriteInDoubt(t *testing.T) {
	t.Parallel()
	for _, cause := range append(otherCallsErrors(t), &net.OpError{Op: "dial", Err: io.EOF}) {
		ctx, cancel := context.WithCancelCause(t.Context())
		err := InMemory(t, func(r *http.Request) (*http.Response, error) {
			cancel(cause)
			return nil, context.Cause(r.Context())
		}).Groups.Delete(ctx, "old")
		WantKinds(t, err, swarm.ErrOutcomeUnknown, context.Canceled)
		WantEqual(t, fmt.Sprint("a lost lock in ", err), strings.Contains(err.Error(), "lost"), false)
	}
}

func TestAWriteWhoseReplyBeganIsInDoubt(t *testing.T) {
	t.Parallel()
	stall := func(r *http.Request) error {
		<-r.Context().Done()
		return context.Cause(r.Context())
	}
	for name, reply := range map[string]RoundTripper{
		"in the body": func(r *http.Request) (*http.Response, error) {
			body, w := io.Pipe()
			go func() { w.CloseWithError(stall(r)) }()
			return &http.Response{StatusCode: http.StatusOK, Body: body}, nil
		},
		"in the header": func(r *http.Request) (*http.Response, error) {
			httptrace.ContextClientTrace(r.Context()).GotFirstResponseByte()
			return nil, stall(r)
		},
	} {
		for _, call := range slices.DeleteFunc(slices.Clone(Calls), func(c Call) bool { return !c.Writes() }) {
			t.Run(call.Name+" "+name, func(t *testing.T) {
				for _, cause := range []error{nil, errors.New("the job took too long")} {
					synctest.Test(t, func(t *testing.T) {
						ctx, cancel := context.WithTimeoutCause(t.Context(), time.Second, cause)
						defer cancel()
						err := call.Run(ctx, InMemory(t, func(r *http.Request) (*http.Response, error) {
							httptrace.ContextClientTrace(r.Context()).GetConn(r.Host)
							return reply(r)
						}))
						WantKinds(t, err, swarm.ErrOutcomeUnknown, context.DeadlineExceeded)
					})
				}
			})
		}
	}
}

func TestACreateWithAnUnreadableReplyIsNotResent(t *testing.T) {
	t.Parallel()
	for _, body := range []io.Reader{iotest.ErrReader(&net.OpError{Op: "dial", Err: io.EOF}), strings.NewReader("too large")} {
		sent := 0
		err := ErrorOf(InMemory(t, func(r *http.Request) (*http.Response, error) {
			httptrace.ContextClientTrace(r.Context()).GetConn(r.Host)
			sent++
			return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(body)}, nil
		}, QuickRetry, swarm.WithMaxResponseBytes(1)).Groups.Create(t.Context(), CreateArt()))
		WantKinds(t, err, swarm.ErrOutcomeUnknown, swarm.ErrUnexpectedResponse)
		WantEqual(t, "creates", sent, 1)
	}
}

func TestAnEarlierReplyPutsNoUnsentCreateInDoubt(t *testing.T) {
	t.Parallel()
	attempts := 0
	err := ErrorOf(InMemory(t, func(*http.Request) (*http.Response, error) {
		if attempts++; attempts == 1 {
			return Response(http.StatusTooManyRequests, ""), nil
		}
		return nil, &net.OpError{Op: "dial", Err: io.EOF}
	}, QuickRetry).Groups.Create(t.Context(), CreateArt()))
	WantKinds(t, err)
	WantEqual(t, "attempts", attempts, 3)
}

func TestALockThatACancelEndedBorrowsNoKind(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancelCause(t.Context())
	groups := NewFake(t, WithIDs("old")).Client(new(lockService).option()).Groups
	err := groups.Exclusive(ctx, "old", func(ctx context.Context) error {
		cancel(swarm.ErrNotFound)
		return groups.Delete(context.WithoutCancel(ctx), "old")
	})
	WantKinds(t, err)
	WantText(t, err, "the lock was lost")
}
