package swarm

import (
	"context"
	"errors"
	"net/http"
	"net/url"

	"github.com/swarmsdk/swarm/internal/baseurl"
	"github.com/swarmsdk/swarm/internal/bounds"
	"github.com/swarmsdk/swarm/internal/bridge"
	"github.com/swarmsdk/swarm/internal/transport"
	"github.com/swarmsdk/swarm/internal/turns"
	"github.com/swarmsdk/swarm/internal/wire"
)

type request struct {
	op     operation
	method string
	path   string // escaped, and relative to /api/ unless outsideAPI
	query  url.Values
	body   []byte

	outsideAPI   bool
	repeatable   bool // a write that may be sent twice
	mayBeMissing bool // a 404 means a missing object, not a wrong URL
	mayBeHidden  bool // the exclude list applies
	mayBeEmpty   bool // the caller needs no payload
	isLook       bool // it only protects a call; see [Client.lacksRoute]

	ifForbidden, ifBroken string // the advice for a 403, and for Swarm's 500

	base *baseurl.URL // set by send
}

func (c *Client) send(ctx context.Context, r request, decode func(body []byte) error) error {
	r.base = c.base
	root := c.base.Root
	if !r.outsideAPI {
		root += "api/"
	}
	req := transport.Request{Operation: r.op.name, Method: r.method, URL: root + r.path, Body: r.body, Optional: r.isLook}
	req.Repeatable = r.repeatable || !req.IsWrite()
	if len(r.query) > 0 {
		req.URL += "?" + r.query.Encode()
	}
	resp, err := c.transport.Do(ctx, req)

	var failure *opError
	switch lost := turns.Lost(ctx); {
	case lost != nil:
		// Even a write that went through may be undone by the lock's new holder.
		failure = r.op.fail(nil, lost)
		failure.inDoubt = req.IsWrite() && resp.Status/100 == 2
	case resp.Status >= 300:
		failure = r.refusal(req, &resp)
		if err != nil {
			failure.cause = errors.Join(failure.cause, err)
		}
	case err != nil:
		failure = r.breakdown(err)
	case r.mayBeEmpty && len(resp.Body) == 0 && (resp.Status != http.StatusOK || r.method == http.MethodHead):
		return nil
	default:
		if err = decode(resp.Body); err == nil {
			c.base.Confirm()
			return nil
		}
		failure = r.badPayload(req, &resp, err)
	}
	failure.inDoubt = failure.inDoubt || resp.InDoubt
	failure.notOffered = r.isLook && ctx.Err() == nil && c.lacksRoute(&resp, err)
	if errors.Is(failure.kind, ErrNotFound) && c.base.InDoubt() {
		// A wrong route gives the same 404 as a missing object.
		if _, err := c.version(ctx, r.op); err != nil {
			return err
		}
	}
	return failure
}

// lacksRoute is the rule for a look that has failed. If the site or mock does not offer
// the route, the error is [bridge.ErrNotOffered], and the call goes on. What a real network
// gives fails the call. Nothing is remembered, since a gateway may only have been down.
func (c *Client) lacksRoute(resp *transport.Response, err error) bool {
	switch status := resp.Status; status {
	case 0:
		return resp.Refused || errors.Is(err, bounds.ErrTooLarge)
	case http.StatusUnauthorized:
		return c.anonymous || !wire.ParseProblem(resp.Body).FromSwarm // a proxy may guard all but /api
	default:
		return status < 500 && status != http.StatusTooManyRequests && status != http.StatusRequestTimeout
	}
}

func notOffered(err error) bool { return errors.Is(err, bridge.ErrNotOffered) }

func fetch[T any](ctx context.Context, c *Client, r request, decode func(body []byte) (T, error)) (result T, err error) {
	err = c.send(ctx, r, func(body []byte) (err error) {
		result, err = decode(body)
		return err
	})
	return result, err
}
