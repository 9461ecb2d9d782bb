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
