package swarm

import (
	"cmp"
	"errors"
	"net/url"
	"os"
	"regexp"
	"strings"

	"github.com/swarmsdk/swarm/internal/transport"
)

// Client talks to one Swarm server. It is safe for concurrent use, and a
// program should share one: it holds the connections, the cached login, and
// the locks that make writes to a group take turns.
type Client struct {
	// Groups manages the server's groups.
	Groups *GroupsService

	apiURL    string // ends in "/api/"
	transport *transport.Transport
}

var (
	opNewClient = operation{name: "new client"}
	apiSuffix   = regexp.MustCompile(`/api/v[0-9.]+$`)
)

// NewClient returns a client for the Swarm at baseURL, such as
// "https://swarm.example.com". The URL may have a path prefix, and may end in
// "/api/v9" or "/api/v11". NewClient does no I/O; [Client.CurrentUser] checks
// the URL and the credentials.
func NewClient(baseURL string, opts ...ClientOption) (*Client, error) {
	cfg, err := newClientConfig(opts)
	if err != nil {
		return nil, opNewClient.invalid(err)
	}
	return newClient(baseURL, cfg)
}

// NewClientFromEnv is [NewClient] with the URL from SWARM_URL, the user from
// SWARM_USER or P4USER, and the ticket from SWARM_TICKET or P4PASSWD.
// Credentials in opts take the place of the environment's.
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
	return newClient(baseURL, cfg)
}

func loginFromEnv(cfg *clientConfig) error {
	user := cmp.Or(os.Getenv("SWARM_USER"), os.Getenv("P4USER"))
	ticket := cmp.Or(os.Getenv("SWARM_TICKET"), os.Getenv("P4PASSWD"))
	switch {
	case user == "" && ticket == "":
		return nil
	case user == "":
		return errors.New("a ticket is set, but neither SWARM_USER nor P4USER is")
	case ticket == "":
		return errors.New("a user is set, but neither SWARM_TICKET nor P4PASSWD is; `p4 login -a -p` prints a ticket")
	}
	return WithBasicAuth(user, ticket)(cfg)
}

func newClient(baseURL string, cfg *clientConfig) (*Client, error) {
	apiURL, err := parseBaseURL(baseURL)
	if err != nil {
		return nil, opNewClient.invalid(err)
	}
	c := &Client{apiURL: apiURL, transport: transport.New(cfg.Config)}
	c.Groups = &GroupsService{client: c}
	return c, nil
}

// parseBaseURL returns the URL of the API's root. Its errors never repeat the
// input, nor pass on url.Parse's, which do: it may hold a password.
func parseBaseURL(raw string) (string, error) {
	raw = strings.TrimSpace(raw)
	u, err := url.Parse(raw)
	switch lower := strings.ToLower(raw); {
	case strings.Contains(raw, "@"):
		return "", errors.New("the base URL must not hold a user or password; pass them to WithBasicAuth")
	case !strings.HasPrefix(lower, "https://") && !strings.HasPrefix(lower, "http://"):
		return "", errors.New(`the base URL must start with "https://" or "http://"`)
	case err != nil || u.Hostname() == "":
		return "", errors.New(`the base URL must have the form "https://host[:port][/path]"`)
	case strings.ContainsAny(raw, "?#"):
		return "", errors.New(`the base URL must not have a query or fragment; cut it at the "?" or "#"`)
	}
	prefix := apiSuffix.ReplaceAllString(strings.TrimRight(u.EscapedPath(), "/"), "")
	origin := url.URL{Scheme: u.Scheme, Host: u.Host}
	return origin.String() + strings.TrimRight(prefix, "/") + "/api/", nil
}
