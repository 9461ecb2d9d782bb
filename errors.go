package swarm

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/internal/bridge"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// The kinds of error, for use with errors.Is.
var (
	// ErrNotFound means that the group does not exist or, for a read, that it
	// is on Swarm's exclude list. An ID that Swarm calls missing whether or not
	// it exists, such as "qa(eu)" or a project's, gives ErrInvalid instead.
	// So does a missing ID with an invisible mark or a space at an end.
	ErrNotFound = errors.New("not found")
	// ErrAlreadyExists means that the ID of a new group is taken.
	ErrAlreadyExists = errors.New("already exists")
	// ErrInvalid means that the input was refused, by this package or by Swarm.
	ErrInvalid = errors.New("invalid input")
	// ErrUnauthorized means that Swarm did not accept the credentials.
	ErrUnauthorized = errors.New("not logged in")
	// ErrForbidden means that the user may not do this.
	ErrForbidden = errors.New("not allowed")
	// ErrUnexpectedResponse means that the reply was not the one Swarm's API
	// gives: a redirect, a login page, a gateway's 404 page, the result of a wrong base
	// URL, or a reply that lacks its payload, is cut off or is too large.
	ErrUnexpectedResponse = errors.New("unexpected response")
	// ErrOutcomeUnknown means that a write may or may not have been applied.
	// The error matches its cause too, so test for this kind first.
	ErrOutcomeUnknown = errors.New("the change may or may not have been applied")
	// ErrStaleCache means that a call waited in vain for Swarm's cache. Nothing was
	// written, unless the error is ErrOutcomeUnknown too. It is also one of [Access.Gaps].
	ErrStaleCache = errors.New("the cache is behind Perforce")
)

// APIError is a reply that reported a failure or could not be used.
// The server's text in it is cut short and has no control characters.
type APIError struct {
	StatusCode           int
	Method, URL, Message string
	// Details maps a field, such as "emailAddress", to what is wrong with it.
	Details map[string]string
}

// Error describes the request, without its query, and the reply.
func (e *APIError) Error() string {
	target, _, _ := strings.Cut(e.URL, "?")
	status := http.StatusText(e.StatusCode)
	text := strings.TrimSpace(fmt.Sprintf("%s %s: %d %s", e.Method, safetext.Line(target), e.StatusCode, status))
	if e.Message != "" && !strings.HasSuffix(text, e.Message) {
		text += ": " + e.Message
	}
	for _, field := range slices.Sorted(maps.Keys(e.Details)) {
		text += fmt.Sprintf(" (%s: %s)", field, e.Details[field])
	}
	return text
}

// LogValue implements [slog.LogValuer].
func (e *APIError) LogValue() slog.Value {
	return slog.GroupValue(slog.Int("status", e.StatusCode), slog.String("message", e.Error()))
}

// forbidAnonymous makes a 401 a lack of rights if the client has no login. A site
// may show its groups to anyone, but not its users or the state of its cache.
func (c *Client) forbidAnonymous(err error) error {
	if c.anonymous && errors.Is(err, ErrUnauthorized) {
		return fmt.Errorf("%w: %w", ErrForbidden, err)
	}
	return err
}

// callbackError returns the error of a user's lock, login or limiter. Once ctx has ended, that may hold
// another call's error, so only its text is kept. A cancelled Delete could otherwise match ErrNotFound.
func callbackError(ctx context.Context, err error) error {
	if err == nil || ctx.Err() == nil || err == ctx.Err() { //nolint:errorlint // Only that very error has nothing to add.
		return err
	}
	return fmt.Errorf("%w: %s", ctx.Err(), err.Error())
}

// operation is what the caller asked for. Every request it takes bears its name.
type operation struct {
	name  string // "delete group"
	group string // "" if it is not about one group
}

type opError struct {
	op     operation
	kind   error // one of the Err values, or nil
	cause  error
	advice string

	inDoubt, notOffered bool
	foreignJSON         bool // the reply is JSON, but not in the form of Swarm's own 404
}

func (op operation) fail(kind, cause error) *opError {
	return &opError{op: op, kind: kind, cause: cause}
}

func (op operation) invalid(cause error) *opError { return op.fail(ErrInvalid, cause) }

func (op operation) inDoubt(kind, cause error) *opError {
	return &opError{op: op, kind: kind, cause: cause, inDoubt: true}
}

func (e *opError) advise(advice string) *opError {
	e.advice = advice
	return e
}

// doubtMissing withdraws an ErrNotFound that Swarm gives for id whether or not it exists.
func doubtMissing(id string, err error) error {
	var e *opError
	if errors.As(err, &e) && errors.Is(e.kind, ErrNotFound) {
		if why := rules.Unreachable(id); why != "" {
			e.kind, e.advice = ErrInvalid, why
		}
	}
	return err
}

func (e *opError) Error() string {
	text := "swarm: " + e.op.name
	if e.op.group != "" {
		text += " " + safetext.Quote(e.op.group)
	}
	for _, err := range e.Unwrap() {
		text += ": " + strings.ReplaceAll(err.Error(), "\n", "; ")
	}
	if e.advice != "" {
		text += "; " + e.advice
	}
	return text
}

func (e *opError) Is(target error) bool { return e.notOffered && target == bridge.ErrNotOffered }

func (e *opError) Unwrap() []error {
	var chain []error
	if e.inDoubt {
		chain = append(chain, ErrOutcomeUnknown)
	}
	if e.kind != nil {
		chain = append(chain, e.kind)
	}
	return append(chain, e.cause)
}
