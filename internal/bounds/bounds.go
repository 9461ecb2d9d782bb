// Package bounds refuses input that would take too much memory.
package bounds

import "errors"

// ErrTooLarge means that input is past a limit on its bytes or its values.
var ErrTooLarge = errors.New("too large")
