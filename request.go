package swarm

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/swarmsdk/swarm/internal/bounds"
	"github.com/swarmsdk/swarm/internal/transport"
	"github.com/swarmsdk/swarm/internal/wire"
)

const (
	adviceTicket = "the ticket may have expired or be locked to another host: `p4 login -a -p` prints one that works, " +
		"and `p4 login2` completes a second factor"
	adviceRights = "an admin may create a group, but only a super user or one of its owners may change or delete it"
	adviceURL    = "check that the base URL leads to Swarm, with its path prefix and, if it has several Perforce servers, the server's label"
)

// request is one exchange with Swarm.
type request struct {
	op     operation
	method string
	path   string // escaped, and relative to /api/
	query  url.Values
	body   []byte

	repeatable   bool // a write that may be sent twice
	mayBeMissing bool // a 404 means a missing object, not a wrong URL
	mayBeHidden  bool // the exclude list applies
	mayBeEmpty   bool // the caller needs no payload
}

// send makes the request, and hands the body of a good reply to decode, which
// must not keep it.
func (c *Client) send(ctx context.Context, r request, decode func(body []byte) error) error {
	req := transport.Request{Operation: r.op.name, Method: r.method, URL: c.apiURL + r.path, Body: r.body}
	req.Repeatable = r.repeatable || !req.IsWrite()
	if len(r.query) > 0 {
		req.URL += "?" + r.query.Encode()
	}
	resp, err := c.transport.Do(ctx, req)
	defer resp.Release()

	var failure *opError
	switch {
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
			return nil
		}
		failure = r.badPayload(req, &resp, err)
	}
	failure.inDoubt = failure.inDoubt || resp.InDoubt
	return failure
}

// fetch is send for a decoder that returns its result.
func fetch[T any](ctx context.Context, c *Client, r request, decode func(body []byte) (T, error)) (result T, err error) {
	err = c.send(ctx, r, func(body []byte) (err error) {
		result, err = decode(body)
		return err
	})
	return result, err
}

// refusal explains a reply with a failing status. It never goes by the
// message, which Swarm translates.
func (r request) refusal(req transport.Request, resp *transport.Response) *opError {
	problem := wire.ParseProblem(resp.Body)
	e := r.op.fail(nil, newAPIError(req, resp, problem))
	switch status := resp.Status; {
	case status < 400:
		e.kind, e.advice = ErrUnexpectedResponse, "the redirect to "+redirectTarget(resp)+" was not followed; "+adviceURL
	case status == http.StatusUnauthorized:
		e.kind, e.advice = ErrUnauthorized, adviceTicket
	case status == http.StatusForbidden:
		e.kind = ErrForbidden
		if r.op.group != "" && req.IsWrite() {
			e.advice = adviceRights
		}
	case status == http.StatusTooManyRequests || status >= 500:
		if wait := resp.Header.Get("Retry-After"); wait != "" {
			e.advice = "the server sent Retry-After: " + resp.Clean(wait)
		}
	case status == http.StatusNotFound && r.mayBeMissing && problem.FromSwarm:
		e.kind = ErrNotFound
	case status == http.StatusNotFound || status == http.StatusMethodNotAllowed || !problem.FromSwarm:
		e.kind, e.advice = ErrUnexpectedResponse, adviceURL
	case status == http.StatusBadRequest || status == http.StatusUnprocessableEntity:
		e.kind = ErrInvalid
	}
	return e
}

// breakdown explains a request that got no complete reply.
func (r request) breakdown(err error) *opError {
	e := r.op.fail(nil, err)
	switch {
	case errors.Is(err, bounds.ErrTooLarge):
		e.kind, e.advice = ErrUnexpectedResponse, "ask for less, or use WithMaxResponseBytes"
	case errors.Is(err, transport.ErrCutOff):
		e.kind = ErrUnexpectedResponse
	case transport.IsCertificateError(err):
		e.advice = "if the server uses a private CA, pass WithHTTPClient a client that trusts it"
	}
	return e
}

// badPayload explains a reply with a good status that could not be decoded.
func (r request) badPayload(req transport.Request, resp *transport.Response, err error) *opError {
	problem := wire.ParseProblem(resp.Body)
	apiErr := newAPIError(req, resp, problem)
	e := r.op.fail(ErrUnexpectedResponse, fmt.Errorf("%s: %w", resp.Clean(err.Error()), apiErr))
	switch {
	case errors.Is(err, wire.ErrExcluded) && r.mayBeHidden:
		e.kind, e.advice = ErrNotFound, "use WithIgnoreExcludeList to read it"
	case errors.Is(err, wire.ErrAnonymous):
		e.kind, e.advice = ErrUnauthorized, "use WithBasicAuth or WithCredentials"
	case !errors.Is(err, wire.ErrRefused):
		// A PHP warning can spoil the reply to a write that went through.
		e.inDoubt = req.IsWrite()
		if problem.Message != "" {
			e.advice = adviceURL
		}
	case problem.Message == http.StatusText(http.StatusUnauthorized):
		// The vendor shows this status name under a 200.
		e.cause, e.advice = fmt.Errorf("%w: %w", ErrUnauthorized, apiErr), adviceTicket
	}
	return e
}

func newAPIError(req transport.Request, resp *transport.Response, problem wire.Problem) *APIError {
	e := &APIError{StatusCode: resp.Status, Method: req.Method, URL: req.URL, Message: resp.Clean(problem.Message)}
	if len(problem.Details) > 0 {
		e.Details = make(map[string]string, len(problem.Details))
		for field, text := range problem.Details {
			e.Details[resp.Clean(field)] = resp.Clean(text)
		}
	}
	return e
}

// redirectTarget leaves out the parts of the Location that may hold a token.
func redirectTarget(resp *transport.Response) string {
	target, err := url.Parse(resp.Header.Get("Location"))
	if err != nil || target.Host+target.Path == "" {
		return "an unknown place"
	}
	return resp.Clean((&url.URL{Scheme: target.Scheme, Host: target.Host, Path: target.Path}).String())
}
