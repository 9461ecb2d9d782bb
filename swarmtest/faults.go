package swarmtest

import (
	"cmp"
	"maps"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// Break is a way for a connection to fail.
type Break int

// The ways for a connection to fail. A stall lasts until the client gives up.
const (
	Reset        Break = iota + 1 // the connection is reset, with no reply
	StallHeaders                  // no reply comes
	StallBody                     // half the body comes, and no more
	CutBody                       // half the body comes, and the connection closes
)

// Fault is the failure of one request. The zero Fault is a 500.
type Fault struct {
	// Method, if set, keeps the fault for the next request with this method.
	Method string
	// Path, if set, keeps it for the next with this [Request].Path, such as "/api/v9/groups".
	Path string
	// AfterEffect lets the request take effect before it fails.
	AfterEffect bool
	// Break, if set, fails the connection, in place of the reply below.
	Break Break

	// Status, Header and Body are the reply. The default body is Swarm's for the status.
	Status int
	Header http.Header
	Body   string
}

// FailNext queues faults. Each fails one request, in order: the next that has its Method and Path.
//
// A Fault with no Path passes over the requests that only protect a call: those for the
// queue, and those for a verify unless they are RefreshCache's.
//
// net/http by itself repeats a GET that is reset on a reused connection, so
// such a fault may not reach the caller even with retries off.
func (s *Server) FailNext(faults ...Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = append(s.faults, faults...)
}

func (s *Server) takeFault(r Request) (Fault, bool) {
	isLook := strings.HasPrefix(r.Path, "/queue/") || strings.HasSuffix(r.Path, "/redis/verify") && len(words(r.Query.Get("context"))) < 3
	i := slices.IndexFunc(s.faults, func(f Fault) bool {
		return (f.Method == "" || f.Method == r.Method) && (f.Path == r.Path || f.Path == "" && !isLook)
	})
	if i < 0 {
		return Fault{}, false
	}
	fault := s.faults[i]
	s.faults = slices.Delete(s.faults, i, i+1)
	return fault, true
}

// fail carries out f. answer is the real reply, if the request took effect.
func (s *Server) fail(w http.ResponseWriter, r *http.Request, f Fault, answer reply) {
	control := http.NewResponseController(w)
	switch f.Break {
	case 0:
		f.reply(w)
		return
	case Reset:
		if conn, _, err := control.Hijack(); err == nil {
			if tcp, ok := conn.(*net.TCPConn); ok {
				_ = tcp.SetLinger(0) // without it, a plain close does as well
			}
			_ = conn.Close()
			return
		}
	case StallBody, CutBody:
		if !f.AfterEffect {
			answer = success(object{"group": object{}})
		}
		body := answer.encode()
		w.Header().Set("Content-Type", jsonType)
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
		w.WriteHeader(answer.status)
		_, _ = w.Write(body[:len(body)/2])
		_ = control.Flush()
	}
	if f.Break == StallHeaders || f.Break == StallBody {
		select {
		case <-r.Context().Done():
		case <-s.closing:
		}
	}
	panic(http.ErrAbortHandler)
}

func (f Fault) reply(w http.ResponseWriter) {
	status := cmp.Or(f.Status, http.StatusInternalServerError)
	maps.Copy(w.Header(), f.Header)
	if f.Body == "" {
		failure(status).write(w)
		return
	}
	w.WriteHeader(status)
	_, _ = w.Write([]byte(f.Body))
}
