package swarm

import (
	"context"
	"errors"

	"github.com/swarmsdk/swarm/internal/kinds"
)

// callbackError returns the error of a user's lock, login or limiter. If that holds the
// cause that ended ctx, it hides the cause's kinds. Without this, a cancelled Delete could
// match another call's ErrNotFound, and look done.
func callbackError(ctx context.Context, err error) error {
	if !kinds.Borrowed(ctx, err) {
		return err
	}
	return &endedError{err: err, end: ctx.Err(), cause: context.Cause(ctx)}
}

// endedError matches end, the context's error. It matches the callback's err too, so
// users still find their own errors, but not a kind or an APIError that cause has.
type endedError struct{ err, end, cause error }

func (e *endedError) Error() string { return e.end.Error() + ": " + e.err.Error() }
func (e *endedError) Unwrap() error { return e.end }

func (e *endedError) Is(target error) bool {
	return errors.Is(e.err, target) && (!tellsKind(target) || !errors.Is(e.cause, target))
}

func (e *endedError) As(target any) bool {
	var reply *APIError
	if _, wanted := target.(**APIError); wanted && errors.As(e.err, &reply) && errors.Is(e.cause, reply) {
		return false
	}
	return errors.As(e.err, target)
}

// tellsKind reports whether a match with target would tell how a call failed.
func tellsKind(target error) bool {
	switch target.(type) { //nolint:errorlint // A target is not unwrapped.
	case *kinds.Error, *opError, *APIError:
		return true
	}
	return errors.Is(target, context.DeadlineExceeded)
}
