// Package baseurl reads a base URL as people paste it, and says what may be wrong with it.
package baseurl

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"

	"github.com/swarmsdk/swarm/internal/safetext"
)

var (
	apiSuffix = regexp.MustCompile(`/api/v[0-9.]+$`)
	// swarmPages match the path of a page of the API or of the site, and capture
	// what comes before it.
	swarmPages = []*regexp.Regexp{
		regexp.MustCompile(`(?i)^(.*)/api(/|$)`),
		regexp.MustCompile(`^(.*?)/(groups|projects|users|reviews/[0-9]+)(/|$)`),
	}
)

// URL is where a client finds Swarm.
type URL struct {
	Root    string // ends in "/"
	Host    string // the same for either scheme
	Exposed bool   // requests leave this machine unencrypted
	// likely is the URL that was probably meant, if the one given looks like a
	// page of Swarm. It is only advice, since Swarm may really be under /api.
	likely  string
	reached atomic.Bool
}

// Parse checks raw. Its errors never repeat a part of the input that may hold a
// password, nor pass on url.Parse's, which do.
func Parse(raw string) (*URL, error) {
	raw = strings.TrimSpace(raw)
	u, err := url.Parse(raw)
	switch lower := strings.ToLower(raw); {
	case strings.Contains(raw, "@"):
		return nil, errors.New("the base URL must not hold a user or password; pass them to WithBasicAuth")
	case !strings.HasPrefix(lower, "https://") && !strings.HasPrefix(lower, "http://"):
		return nil, errors.New(`the base URL must start with "https://" or "http://"`)
	case err != nil || u.Hostname() == "":
		return nil, errors.New(`the base URL must have the form "https://host[:port][/path]"`)
	}
	origin := (&url.URL{Scheme: u.Scheme, Host: u.Host}).String()
	prefix := strings.TrimRight(apiSuffix.ReplaceAllString(strings.TrimRight(u.EscapedPath(), "/"), ""), "/")
	loopback := strings.EqualFold(u.Hostname(), "localhost") || net.ParseIP(u.Hostname()).IsLoopback()
	host := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(u.Host), ":443"), ":80")
	b := &URL{Root: origin + prefix + "/", Host: host, Exposed: u.Scheme == "http" && !loopback}
	for _, page := range swarmPages {
		if match := page.FindStringSubmatch(prefix); match != nil {
			b.likely = origin + match[1]
			break
		}
	}
	if strings.ContainsAny(raw, "?#") {
		return nil, fmt.Errorf("the base URL must not have a query or fragment; use %s", safetext.Quote(cmp.Or(b.likely, origin+prefix)))
	}
	return b, nil
}

// InDoubt reports whether the URL looks wrong, and no reply has shown it right.
func (b *URL) InDoubt() bool { return b.likely != "" && !b.reached.Load() }

// Confirm records that Swarm answered at the URL.
func (b *URL) Confirm() { b.reached.Store(true) }

// Advice says what to do about a reply that suggests a wrong URL.
func (b *URL) Advice() string {
	if b.InDoubt() {
		return "the base URL looks like a page of Swarm; use " + safetext.Quote(b.likely)
	}
	return "check that the base URL leads to Swarm, with its path prefix and, if it has several Perforce servers, the server's label"
}
