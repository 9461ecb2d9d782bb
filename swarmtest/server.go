package swarmtest

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/hostlock"
)

// SuperUser is the account that every server has, and that [Server.Client] uses.
const SuperUser = "root"

// Server is a fake Swarm. It is safe for concurrent use.
type Server struct {
	// URL is the base URL, on loopback.
	URL string

	config
	accounts  map[string][]string // by key
	listener  *httptest.Server
	closing   chan struct{}
	closeOnce sync.Once

	mu       sync.Mutex
	store    *store
	queue    queue
	tickets  map[string]string
	requests []Request
	faults   []Fault
}

// Request is a request that the server got.
type Request struct {
	Method string
	// Path is escaped, and leaves out any prefix: "/api/v9/groups/art".
	Path  string
	Query url.Values
	Body  string
	// User is the name that was sent, whether or not the login was good.
	User string
}

// NewServer starts a server. Close it when done.
func NewServer(opts ...Option) *Server {
	s := &Server{closing: make(chan struct{}), tickets: map[string]string{}, accounts: map[string][]string{}}
	s.roles = map[string]Role{SuperUser: RoleSuper}
	for _, opt := range opts {
		opt(&s.config)
	}
	s.store = newStore(s.ignoreCase)
	for _, g := range s.seed {
		s.store.put(seeded(g))
	}
	s.store.loadAll()
	s.loadProjects()
	s.queue = queue{progress: map[string]string{}, reloading: map[string]bool{}, missed: map[string]bool{}}
	if s.ignoreCase {
		s.exclude.ignoreCase()
		s.excludeUsers.ignoreCase()
	}
	for user := range s.roles {
		s.tickets[user] = newTicket()
		s.accounts[s.store.key(user)] = append(s.accounts[s.store.key(user)], user)
	}
	s.listener = httptest.NewServer(s)
	s.URL = s.listener.URL + s.prefix
	return s
}

// Close stops the server and ends any stalled reply.
func (s *Server) Close() {
	s.closeOnce.Do(func() { close(s.closing) })
	s.listener.Close()
}

// Client returns a client logged in as [SuperUser].
func (s *Server) Client(opts ...swarm.ClientOption) *swarm.Client {
	return s.ClientAs(SuperUser, opts...)
}

// ClientAs returns a client logged in with user's current ticket. It retries as
// often as a default client, but waits only milliseconds. Its lock touches no file.
// It panics if the user is unknown or an option is invalid.
func (s *Server) ClientAs(user string, opts ...swarm.ClientOption) *swarm.Client {
	defaults := []swarm.ClientOption{
		swarm.WithBasicAuth(user, s.Ticket(user)),
		swarm.WithRetry(swarm.RetryPolicy{MaxRetries: 4, MinWait: time.Millisecond}),
		withoutLockFiles,
	}
	c, err := swarm.NewClient(s.URL, append(defaults, opts...)...)
	if err != nil {
		panic("swarmtest: " + err.Error())
	}
	return c
}

var withoutLockFiles swarm.ClientOption = hostlock.WithoutFiles

// Ticket returns user's current ticket. It panics if the user is unknown.
func (s *Server) Ticket(user string) string {
	s.mustKnow(user)
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.tickets[user]
}

// ExpireTicket makes user's ticket fail from now on. [Server.Ticket] then
// returns a new one. It panics if the user is unknown.
func (s *Server) ExpireTicket(user string) {
	s.mustKnow(user)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tickets[user] = newTicket()
}

// Group returns a copy of a group as Swarm has cached it, even one that the API
// hides. [Server.P4Group] returns what Perforce holds.
func (s *Server) Group(id string) (swarm.Group, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.store.cache[s.store.key(id)].copyIfAny()
}

// Groups returns copies of all cached groups, sorted by ID.
func (s *Server) Groups() []swarm.Group {
	s.mu.Lock()
	defer s.mu.Unlock()
	var groups []swarm.Group
	for r := range maps.Values(s.store.cache) {
		groups = append(groups, r.group())
	}
	slices.SortFunc(groups, func(a, b swarm.Group) int { return strings.Compare(a.ID, b.ID) })
	return groups
}

// Requests returns the requests so far, oldest first, failed ones included.
func (s *Server) Requests() []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

// ServeHTTP answers a request, so that the fake can also run behind a test's
// own listener or middleware, for TLS say.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	req, err := s.read(r)
	if err != nil {
		panic(http.ErrAbortHandler) // the client is gone
	}
	s.mu.Lock()
	s.requests = append(s.requests, req.Request)
	fault, failing := s.takeFault(req.Request)
	var answer reply
	if !failing || fault.AfterEffect {
		answer = s.route(req)
	}
	s.endChange()

	if failing {
		s.fail(w, r, fault, answer)
		return
	}
	answer.write(w)
}

func (s *Server) mustKnow(user string) {
	if _, ok := s.roles[user]; !ok {
		panic(fmt.Sprintf("swarmtest: unknown user %q; add it with WithUser", user))
	}
}

func newTicket() string {
	b := make([]byte, 16)
	rand.Read(b)
	return strings.ToUpper(hex.EncodeToString(b))
}
