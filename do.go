package swarm

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"regexp"
	"strings"

	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/wire"
)

var (
	methodName = regexp.MustCompile(`^[A-Z]+$`)
	// dotSegment also finds the spellings of "." and ".." that only some servers resolve.
	dotSegment = regexp.MustCompile(`(^|[/\\])\.\.?($|[/\\;])`)
)

// Do calls any route of Swarm's API, with the client's login, retries and errors.
//
// path is relative to /api/, as in "v11/reviews", and cannot leave it. Escape
// the values in it with [url.PathEscape]. body, unless nil, is sent as JSON.
// out, unless nil, is a pointer that receives the whole reply; v10 and v11 put
// their payload under "data".
//
// Only GET and HEAD are retried after a failure that leaves the outcome
// unknown. A 404 is [ErrNotFound] only for a GET: the reply to a HEAD has no body
// to show that it came from Swarm.
func (c *Client) Do(ctx context.Context, method, path string, query url.Values, body, out any) error {
	r := request{op: operation{name: "call API"}, method: strings.ToUpper(method), query: query, mayBeEmpty: out == nil}
	r.mayBeMissing = r.method == http.MethodGet
	if !methodName.MatchString(r.method) {
		return r.op.invalid(fmt.Errorf("%s is not an HTTP method", safetext.Quote(method)))
	}
	if v := reflect.ValueOf(out); out != nil && (v.Kind() != reflect.Pointer || v.IsNil()) {
		return r.op.invalid(fmt.Errorf("out must be nil or a non-nil pointer, not %T", out))
	}
	var err error
	if r.path, err = escapeAPIPath(path); err != nil {
		return r.op.invalid(err)
	}
	if body != nil {
		if r.body, err = json.Marshal(body); err != nil {
			return r.op.invalid(fmt.Errorf("the body cannot be sent as JSON: %w", err))
		}
	}
	return c.send(ctx, r, func(reply []byte) error { return wire.DecodeAny(reply, out) })
}

func escapeAPIPath(path string) (string, error) {
	switch {
	case path == "" || strings.HasPrefix(path, "//") || strings.Contains(path, "://"):
		return "", fmt.Errorf("the path must be relative to /api/, such as %q", "v11/reviews")
	case strings.ContainsAny(path, "?#"):
		return "", fmt.Errorf("the path must not contain %q or %q; pass a query as url.Values", "?", "#")
	}
	segments := strings.Split(strings.TrimPrefix(path, "/"), "/")
	for i, segment := range segments {
		plain, err := url.PathUnescape(segment)
		if err != nil {
			return "", fmt.Errorf("path %s must be escaped with url.PathEscape: %w", safetext.Quote(path), err)
		}
		if dotSegment.MatchString(plain) {
			return "", fmt.Errorf(`path %s must not have a "." or ".." segment`, safetext.Quote(path))
		}
		segments[i] = url.PathEscape(plain)
	}
	return strings.Join(segments, "/"), nil
}
