package test

import (
	"crypto/tls"
	"encoding/binary"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

// Frame types and error codes of HTTP/2.
const (
	frameData, frameHeaders, frameReset, frameSettings, frameGoAway = 0, 1, 3, 4, 7
	noError, protocolError, refusedStream                           = 0, 1, 7
)

// resetOnce returns a client of an HTTP/2 server that resets the first request's
// stream with code, or for noError shuts down before it, and answers the others
// with body. net/http's own server cannot be made to.
func resetOnce(t *testing.T, code byte, body string, requests *atomic.Int64, opts ...swarm.ClientOption) *swarm.Client {
	t.Helper()
	front := httptest.NewUnstartedServer(nil)
	front.EnableHTTP2 = true
	front.Config.TLSNextProto = map[string]func(*http.Server, *tls.Conn, http.Handler){"h2": func(_ *http.Server, conn *tls.Conn, _ http.Handler) {
		send := func(kind, flags byte, stream []byte, payload ...byte) {
			_, _ = conn.Write(slices.Concat([]byte{0, 0, byte(len(payload)), kind, flags}, stream, payload))
		}
		skip := int64(len("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"))
		send(frameSettings, 0, make([]byte, 4))
		for head := make([]byte, 9); ; skip = int64(binary.BigEndian.Uint32(head) >> 8) {
			_, _ = io.CopyN(io.Discard, conn, skip)
			if _, err := io.ReadFull(conn, head); err != nil {
				return
			}
			switch stream := head[5:]; {
			case head[3] != frameHeaders:
			case requests.Add(1) > 1:
				const endHeaders, endStream, status200 = 4, 1, 0x88
				send(frameHeaders, endHeaders, stream, status200)
				send(frameData, endStream, stream, []byte(body)...)
			case code == noError:
				send(frameGoAway, 0, make([]byte, 4), make([]byte, 8)...)
			default:
				send(frameReset, 0, stream, 0, 0, 0, code)
			}
		}
	}}
	front.StartTLS()
	t.Cleanup(func() { front.CloseClientConnections(); front.Close() })
	return NewClient(t, front.URL, append(opts, swarm.WithoutCacheChecks(), swarm.WithHTTPClient(front.Client()))...)
}

func TestOnlyTheSDKResendsAWriteOverHTTP2(t *testing.T) {
	t.Parallel()
	for _, call := range Calls {
		if !call.Writes() {
			continue
		}
		t.Run(call.Name, func(t *testing.T) {
			t.Parallel()
			var requests atomic.Int64
			WantKinds(t, call.Run(t.Context(), resetOnce(t, protocolError, anyReply, &requests, NoRetry)), swarm.ErrOutcomeUnknown)
			WantEqual(t, "requests without retries", requests.Swap(0), 1)

			err := call.Run(t.Context(), resetOnce(t, protocolError, anyReply, &requests, QuickRetry))
			WantEqual(t, "recovered", err == nil, call.Repeatable)
			WantEqual(t, "sent again", requests.Load() > 1, call.Repeatable)
		})
	}
}

func TestARefusedStreamWasNotProcessed(t *testing.T) {
	t.Parallel()
	for _, code := range []byte{refusedStream, noError} {
		var requests atomic.Int64
		c := resetOnce(t, code, `{"group":{"Group":"art"}}`, &requests, QuickRetry)
		Check(t, ErrorOf(c.Groups.Create(t.Context(), CreateArt())))
		WantEqual(t, "requests", requests.Load(), 2)
	}
}
