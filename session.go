package swarm

import (
	"context"
	"net/http"

	"github.com/swarmsdk/swarm/internal/wire"
)

// Version describes a Swarm server.
type Version struct {
	// Version is the full name of the release, such as "SWARM/2022.1/2268697 (2022/04/04)".
	Version string `json:"version"`
	// Year is the year of the release.
	Year string `json:"year"`
	// APIVersions lists the APIs that the server offers. This package needs 9.
	APIVersions []float64 `json:"apiVersions"`
}

// User is a Perforce user.
type User struct {
	ID       string `json:"id"`
	FullName string `json:"fullName"`
	Email    string `json:"email"`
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

// CurrentUser returns the user that the client is logged in as, or
// [ErrUnauthorized]. Call it at start-up to check the URL and the credentials.
//
// Route: GET /api/v9/session.
func (c *Client) CurrentUser(ctx context.Context) (*User, error) {
	r := request{op: operation{name: "get current user"}, method: http.MethodGet, path: "v9/session"}
	u, err := fetch(ctx, c, r, wire.DecodeUser)
	if err != nil {
		return nil, err
	}
	return &User{ID: string(u.User), FullName: string(u.FullName), Email: string(u.Email)}, nil
}
