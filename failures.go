package swarm

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/internal/bounds"
	"github.com/swarmsdk/swarm/internal/p4env"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/transport"
	"github.com/swarmsdk/swarm/internal/wire"
)

const (
	adviceTicket = "the ticket may have expired or be locked to another host: `p4 login -a -p` prints one that works, " +
		"and `p4 login2` completes a second factor; if the login is good, a proxy may be dropping the header Authorization"
	advicePath   = "a proxy in front of Swarm may be decoding the URL's path; it must pass the path on as it was sent"
	adviceRights = "an admin may create a group, but only a super user or one of its owners may change or delete it; " +
		"with Swarm's setting groups.super_only, only a super user may do any of these"
	adviceMail    = "if the address is right, note that Swarm wants a public top-level domain unless its setting mail.validator allows others"
	adviceName    = "with Swarm's setting groups.edit_name_admin_only, only an admin may send a name"
	adviceLog     = "look for the cause in Swarm's log"
	adviceListing = adviceLog + "; a rare one is a group made with p4 whose ID has one of " + rules.UncachedChars +
		", which fails every listing; look for it with `p4 groups`"
	adviceGhost = adviceLog + "; where case is ignored, a rare one is a group with a capital in its ID that is already deleted " +
		"but still in Swarm's cache; Refresh drops it"
)

// refusal explains a reply with a failing status. It never goes by the
// message, which Swarm translates.
func (r request) refusal(req transport.Request, resp *transport.Response) *opError {
	problem := wire.ParseProblem(resp.Body)
	e := r.op.fail(nil, newAPIError(req, resp, problem))
	e.foreignJSON = problem.ForeignJSON
	switch status := resp.Status; {
	case status < 400:
		e.kind, e.advice = ErrUnexpectedResponse, "the redirect to "+redirectTarget(resp)+" was not followed; "+r.base.Advice()
	case status == http.StatusUnauthorized:
		e.kind, e.advice = ErrUnauthorized, adviceOnLogin(resp)
	case status == http.StatusForbidden && (problem.FromSwarm && !problem.ViaGateway || req.Method == http.MethodHead):
		e.kind, e.advice = ErrForbidden, r.ifForbidden
	case status == http.StatusForbidden:
		e.kind, e.advice = ErrForbidden, "the reply is not Swarm's; a proxy, firewall or web server in front of it must let this "+req.Method+" through"
	case status == http.StatusInternalServerError && problem.FromSwarm:
		e.advice = cmp.Or(r.ifBroken, adviceLog)
	case status == http.StatusTooManyRequests || status >= 500:
		if wait := resp.Header.Get("Retry-After"); wait != "" {
			e.advice = "the server sent Retry-After: " + resp.Clean(wait)
		}
	case status == http.StatusNotFound && r.mayBeMissing && problem.FromSwarm:
		e.kind = ErrNotFound
	case status == http.StatusNotFound || status == http.StatusMethodNotAllowed || !problem.FromSwarm:
		e.kind, e.advice = ErrUnexpectedResponse, r.adviceOnStranger(status)
	case status == http.StatusBadRequest || status == http.StatusUnprocessableEntity:
		e.kind = ErrInvalid
	}
	return e
}

func adviceOnLogin(resp *transport.Response) string {
	var sources, advice []string
	for _, l := range resp.Tried() {
		sources = append(sources, l.Source)
		if cause := adviceOnRefused(l); !slices.Contains(advice, cause) {
			advice = append(advice, cause)
		}
	}
	if sources == nil {
		return "the client has no login: use WithBasicAuth or WithCredentials or, with NewClientFromEnv, set SWARM_USER and SWARM_TICKET"
	}
	return "tried " + strings.Join(slices.Compact(sources), ", and then ") + "; " + strings.Join(advice, "; ")
}

func adviceOnRefused(l transport.Login) string {
	var slips []string
	if quotes := p4env.AdviseOnQuotes(l.User, l.Secret); quotes != "" {
		slips = append(slips, quotes)
	}
	if what := p4env.Pasted(l.Secret); what != "" {
		slips = append(slips, "the secret looks like "+what+"; give only the ticket, the 32 characters that `p4 login -a -p` prints last")
	}
	return cmp.Or(strings.Join(slips, "; "), adviceTicket)
}

// adviceOnStranger explains a 4xx that is not from one of Swarm's routes.
func (r request) adviceOnStranger(status int) string {
	switch status {
	case http.StatusNotFound:
		return r.base.Advice() + "; a gateway may also answer so while Swarm is down"
	case http.StatusMethodNotAllowed:
		return r.base.Advice() + "; a proxy may also be refusing " + r.method
	case http.StatusProxyAuthRequired:
		return "the reply is from a forward proxy, such as one set by HTTP_PROXY; " + adviceOnProxy(status)
	case http.StatusBadRequest, http.StatusGone, http.StatusMisdirectedRequest:
		return r.base.Advice()
	case http.StatusRequestEntityTooLarge, http.StatusRequestURITooLong, http.StatusRequestHeaderFieldsTooLarge:
		return "a proxy or web server in front of Swarm limits the size of a request; have its limit raised"
	}
	return "the reply is from a proxy or web server in front of Swarm"
}

func adviceOnProxy(status int) string {
	const bypass = "to reach Swarm without it, add Swarm's host to NO_PROXY"
	if status == http.StatusProxyAuthRequired {
		return "put a login that it accepts in its URL, as in http://user:password@host:port; or, " + bypass
	}
	return bypass
}

// breakdown explains a request that got no complete reply.
func (r request) breakdown(err error) *opError {
	e := r.op.fail(nil, err)
	var proxy *transport.ProxyError
	switch {
	case errors.Is(err, bounds.ErrTooLarge):
		e.kind, e.advice = ErrUnexpectedResponse, "ask for less, or use WithMaxResponseBytes"
	case errors.Is(err, transport.ErrCutOff):
		e.kind = ErrUnexpectedResponse
	case errors.As(err, &proxy):
		e.advice = "it is set by HTTPS_PROXY; " + adviceOnProxy(proxy.Status)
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
	case errors.Is(err, bounds.ErrTooLarge):
		e.cause, e.advice, e.inDoubt = fmt.Errorf("%w: %w", err, apiErr), "ask for less", req.IsWrite()
	case errors.Is(err, wire.ErrExcluded) && r.mayBeHidden:
		e.kind, e.advice = ErrNotFound, "use WithIgnoreExcludeList to read it"
	case errors.Is(err, errOtherGroup):
		e.advice, e.inDoubt = advicePath, req.IsWrite()
	case errors.Is(err, wire.ErrAnonymous):
		e.kind, e.advice = ErrUnauthorized, adviceOnLogin(resp)
	case !errors.Is(err, wire.ErrRefused):
		// A PHP warning can spoil the reply to a write that went through.
		e.inDoubt = req.IsWrite()
		if problem.Message != "" {
			e.advice = r.base.Advice()
		}
	case problem.Message == http.StatusText(http.StatusUnauthorized):
		// The vendor shows this status name under a 200.
		e.cause, e.advice = fmt.Errorf("%w: %w", ErrUnauthorized, apiErr), adviceOnLogin(resp)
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
