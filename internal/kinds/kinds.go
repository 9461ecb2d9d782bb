// Package kinds helps a cancelled call not to take on the kind of the error that cancelled it.
package kinds

import (
	"context"
	"errors"
	"reflect"
)

// Error is the type of sentinels such as ErrNotFound, to tell them from a user's errors.
type Error struct{ text string }

// New returns a sentinel with this message.
func New(text string) error { return &Error{text} }

func (e *Error) Error() string { return e.text }

// ErrNotOffered marks the error of a look whose route the site or mock does not offer.
var ErrNotOffered = New("the route is not offered")

// Borrowed reports whether err holds the cause that ended ctx. net/http returns that
// cause from a cancelled request, and under an errgroup it is another call's error.
func Borrowed(ctx context.Context, err error) bool {
	if err == nil || ctx.Err() == nil {
		return false
	}
	cause := context.Cause(ctx)
	if cause == nil || cause == ctx.Err() { //nolint:errorlint // A cause may wrap ctx.Err().
		return false
	}
	if v := reflect.ValueOf(cause); !v.Comparable() { // errors.Is cannot find it
		return errors.As(err, reflect.New(v.Type()).Interface())
	}
	return errors.Is(err, cause)
}
