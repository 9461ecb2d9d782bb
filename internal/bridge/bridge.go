// Package bridge holds what package swarm shares with this module's other packages, but not with users.
package bridge

import "errors"

// ErrNotOffered marks the error of a look whose route the site or mock does not offer.
var ErrNotOffered = errors.New("the route is not offered")

// AccessForPlan is GroupsService.Access without the hidden projects that nothing names, which
// take a request each. Package swarm sets it; to name its type here would make an import cycle.
var AccessForPlan any
