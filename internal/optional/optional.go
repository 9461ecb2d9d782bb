// Package optional handles what callers may leave out: pointer fields and options.
package optional

import "errors"

// ErrNilOption means that a caller passed nil for an option.
var ErrNilOption = errors.New("an option is nil")

// Or returns *p, or fallback if p is nil.
func Or[T any](p *T, fallback T) T {
	if p == nil {
		return fallback
	}
	return *p
}

// Apply applies the options to cfg in order, and stops at the first error.
func Apply[C any, O ~func(*C) error](cfg *C, opts []O) error {
	for _, opt := range opts {
		if opt == nil {
			return ErrNilOption
		}
		if err := opt(cfg); err != nil {
			return err
		}
	}
	return nil
}
