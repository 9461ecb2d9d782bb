// Package kinds keeps one call's kind of error from another.
package kinds

import (
	"context"
	"errors"
	"reflect"
)

// Error is a sentinel that classifies failures.
type Error struct{ text string }

// New makes one.
func New(text string) error { return &Error{text} }

func (e *Error) Error() string { return e.text }

// Borrowed reports whether err holds a cause that ctx was ended with.
// net/http returns that, and errgroup makes it another call's error.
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
