// Package kinds holds the kinds of error that only this module's packages tell apart.
package kinds

import "errors"

var (
	// ErrNotOffered marks the error of a look whose route the site or mock does not offer.
	ErrNotOffered = errors.New("the route is not offered")
	// ErrUnnamedProjects marks a gap that concerns only hidden projects which nothing names.
	ErrUnnamedProjects = errors.New("deleted projects may be missing")
)
