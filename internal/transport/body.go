package transport

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"net/http"
	"sync"

	"github.com/swarmsdk/swarm/internal/bounds"
	"github.com/swarmsdk/swarm/internal/kinds"
)

// ErrCutOff means that a reply's body broke off.
var ErrCutOff = kinds.New("the reply was cut off")

// maxPooled is how much of a body is read into a reused buffer.
const maxPooled = 1 << 20

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// Release gives up r.Body, which must not be used afterwards.
func (r *Response) Release() {
	if r.buffer != nil {
		buffers.Put(r.buffer)
	}
	r.buffer, r.Body = nil, nil
}

// readBody fills r.Body with at most limit bytes, counted after decompression.
func (r *Response) readBody(resp *http.Response, limit int64) error {
	if resp.ContentLength > limit {
		return tooLarge(limit)
	}
	r.buffer = buffers.Get().(*bytes.Buffer)
	r.buffer.Reset()
	source := io.LimitReader(resp.Body, min(limit, math.MaxInt64-1)+1)
	n, err := r.buffer.ReadFrom(io.LimitReader(source, maxPooled))
	body := r.buffer.Bytes()
	if err == nil && n == maxPooled {
		body, err = io.ReadAll(io.MultiReader(r.buffer, source))
	}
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
