package transport

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
)

var errReset = errors.New("the server reset the HTTP/2 stream")

// writeWatch keeps an attempt at a write to one sending, finds out whether it
// got as far as a connection, and withdraws it if that closes unanswered.
type writeWatch struct {
	sought, got, sentHTTP2, stopped atomic.Bool
	conn                            atomic.Pointer[net.Conn]
}

// attach returns req under watch. cancel must end its context.
//
// After an HTTP/2 stream reset, net/http resends a request unseen, though the
// server may have acted on it. It cannot if the body does not rewind; a request
// with no body is cancelled as it gets its second connection.
func (w *writeWatch) attach(req *http.Request, cancel context.CancelFunc) *http.Request {
	mark := func(step *atomic.Bool) {
		step.Store(true)
		if w.sentHTTP2.Load() {
			w.stopped.Store(true)
			cancel()
		}
	}
	req = req.WithContext(httptrace.WithClientTrace(req.Context(), &httptrace.ClientTrace{
		GetConn: func(string) { mark(&w.sought) },
		GotConn: func(info httptrace.GotConnInfo) {
			w.conn.Store(&info.Conn)
			w.onClose(discardUnsent)
			mark(&w.got)
		},
		WroteHeaderField: func(name string, _ []string) {
			if name == ":method" {
				w.sentHTTP2.Store(true)
			}
		},
		GotFirstResponseByte: func() {
			w.got.Store(true)
			if !w.sentHTTP2.Load() { // other writes may share an HTTP/2 connection
				w.onClose(deliverUnsent)
			}
		},
		Got100Continue: func() { w.onClose(discardUnsent) }, // the body follows
	}))
	req.GetBody = nil
	return req
}

// After a plain close the kernel keeps resending, so an old write could undo another.
// So a write sets SO_LINGER to zero until it is answered. A late write remains possible if a proxy
// holds it, if other calls keep its HTTP/2 connection open, or after an unasked 1xx over HTTP/1.1.
const discardUnsent, deliverUnsent = 0, -1

func (w *writeWatch) onClose(linger int) {
	held := w.conn.Load()
	if held == nil {
		return
	}
	defer func() { _ = recover() }() // a mock's may be a nil pointer
	const maxLayers = 16
	conn := *held
	for range maxLayers {
		switch c := conn.(type) {
		case interface{ SetLinger(int) error }:
			_ = c.SetLinger(linger)
			return
		case interface{ NetConn() net.Conn }:
			conn = c.NetConn()
		default:
			return
		}
	}
}

// mayHaveSent judges an attempt that got no status.
func (w *writeWatch) mayHaveSent(err error) bool {
	if w.got.Load() {
		return !isRefusedStream(err)
	}
	// A caller's own round tripper may report nothing; then the error must tell.
	return !w.sought.Load() && !isDialError(err) && !IsCertificateError(err)
}

// isRefusedStream finds the two ways in which an HTTP/2 server promises that it
// did not act. net/http gives them only as text; should that change, such a
// write merely ends in doubt.
func isRefusedStream(err error) bool {
	text := err.Error()
	return strings.Contains(text, "Transport: cannot retry err") &&
		(strings.Contains(text, "REFUSED_STREAM") || strings.Contains(text, "graceful shutdown GOAWAY"))
}
