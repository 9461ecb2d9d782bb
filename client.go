package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"

	"github.com/swarmsdk/swarm/internal/baseurl"
	"github.com/swarmsdk/swarm/internal/p4env"
	"github.com/swarmsdk/swarm/internal/transport"
	"github.com/swarmsdk/swarm/internal/wire"
)

// Client talks to one Swarm server. It is safe for concurrent use, and a
// program should share one: it holds the connections and the cached login.
type Client struct {
	// Groups manages the server's groups.
	Groups *GroupsService

	base      *baseurl.URL
	transport *transport.Transport
	anonymous bool
}

var opNewClient = operation{name: "new client"}

// NewClient returns a client for the Swarm at baseURL, such as
// "https://swarm.example.com". The URL may have a path prefix, and may end in
// "/api/v9" or "/api/v11". NewClient does no I/O; see [Client.CurrentUser].
func NewClient(baseURL string, opts ...ClientOption) (*Client, error) {
	cfg, err := newClientConfig(opts)
	if err != nil {
		return nil, opNewClient.invalid(err)
	}
	return newClient(baseURL, cfg)
}

// NewClientFromEnv is [NewClient] with the URL from SWARM_URL, and the user from
// SWARM_USER or P4USER. With no user, the client is anonymous. The secret is
// SWARM_TICKET or, without it, what [P4Login] would find for that user.
// Credentials in opts take the place of the environment's.
// SWARM_INSECURE_HTTP=1 stands for [WithInsecureHTTP].
func NewClientFromEnv(opts ...ClientOption) (*Client, error) {
	baseURL := os.Getenv("SWARM_URL")
	if strings.TrimSpace(baseURL) == "" {
		return nil, opNewClient.invalid(errors.New("SWARM_URL is not set"))
	}
	cfg, err := newClientConfig(opts)
	if err == nil && cfg.Login == nil {
		err = loginFromEnv(cfg)
	}
	if err != nil {
		return nil, opNewClient.invalid(err)
	}
	cfg.insecureHTTP = cfg.insecureHTTP || strings.TrimSpace(os.Getenv("SWARM_INSECURE_HTTP")) == "1"
	return newClient(baseURL, cfg)
}

func loginFromEnv(cfg *clientConfig) error {
	user, ticket := cmp.Or(os.Getenv("SWARM_USER"), os.Getenv("P4USER")), os.Getenv("SWARM_TICKET")
	switch {
	case user == "" && ticket == "":
		return nil
	case user == "":
		return errors.New("SWARM_TICKET is set, but neither SWARM_USER nor P4USER is")
	case ticket != "":
		return Credentials{User: user, Ticket: ticket}.useFor(cfg, "SWARM_TICKET")
	}
	if _, err := (Credentials{User: user, Ticket: "unknown"}).login(""); err != nil {
		return err
	}
	login := offering(func() ([]p4env.Login, error) { return p4env.Logins(user) })
	if _, err := login(context.Background()); err != nil {
		return fmt.Errorf("a user is set, but SWARM_TICKET is not, and p4 has no login for that user: %w", err)
	}
	return WithCredentials(login)(cfg)
}

func newClient(baseURL string, cfg *clientConfig) (*Client, error) {
	base, err := baseurl.Parse(baseURL)
	if err == nil && base.Exposed && cfg.Login != nil && !cfg.insecureHTTP {
		err = errors.New("an http:// URL would send the login unencrypted; use https, " +
			"or allow it with WithInsecureHTTP or, for NewClientFromEnv, SWARM_INSECURE_HTTP=1")
	}
	if err != nil {
		return nil, opNewClient.invalid(err)
	}
	c := &Client{base: base, transport: transport.New(cfg.Config), anonymous: cfg.Login == nil}
	c.Groups = &GroupsService{client: c, checksCache: !cfg.noCacheChecks, lines: lines{byKey: map[string]*line{}}}
	c.Groups.shareLock(cfg)
	return c, nil
}

// Version describes a Swarm server.
type Version struct {
	// Version is the full name of the release, such as "SWARM/2022.1/2268697 (2022/04/04)".
	Version string `json:"version"`
	// Year is the year of the release.
	Year string `json:"year"`
	// APIVersions lists the APIs that the server offers. This package needs 9.
	APIVersions []float64 `json:"apiVersions"`
}

// Version returns the server's release.
//
// Route: GET /api/v9/version.
func (c *Client) Version(ctx context.Context) (*Version, error) {
	return c.version(ctx, operation{name: "get version"})
}

func (c *Client) version(ctx context.Context, op operation) (*Version, error) {
	r := request{op: op, method: http.MethodGet, path: "v9/version"}
	v, err := fetch(ctx, c, r, wire.DecodeVersion)
	if err != nil {
		return nil, err
	}
	return &Version{Version: string(v.Version), Year: string(v.Year), APIVersions: v.APIVersions}, nil
}
