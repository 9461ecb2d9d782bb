package transport

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"

	"github.com/swarmsdk/swarm/internal/bounds"
)

// ErrCutOff means that a reply's body broke off.
var ErrCutOff = errors.New("the reply was cut off")

// readBody fills r.Body with at most limit bytes, counted after decompression.
func (r *Response) readBody(resp *http.Response, limit int64) error {
	if resp.ContentLength > limit {
		return tooLarge(limit)
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, min(limit, math.MaxInt64-1)+1))
	switch {
	case err != nil:
		return fmt.Errorf("%w: %w", ErrCutOff, err)
	case int64(len(body)) > limit:
		return tooLarge(limit)
	}
	// PHP prints a byte-order mark for each source file that was saved with one.
	if r.Body = body; bytes.HasPrefix(body, []byte("\uFEFF")) {
		r.Body = bytes.TrimLeft(body, "\uFEFF \t\r\n")
	}
	return nil
}

func tooLarge(limit int64) error {
	return fmt.Errorf("the reply is %w: the limit is %d bytes", bounds.ErrTooLarge, limit)
}
