package testkit

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

// Call is one of the client's methods. Those about a group use "art", which
// must exist, except for the two that create it.
type Call struct {
	Name       string
	Method     string
	Repeatable bool
	Run        func(ctx context.Context, c *swarm.Client) error
}

// Writes reports whether the call may change the server.
func (c Call) Writes() bool { return c.Method != "GET" }

// Seed returns the groups that the call needs.
func (c Call) Seed() swarmtest.Option {
	if c.Method == "POST" {
		return WithIDs()
	}
	return WithIDs("art")
}

// Applied reports whether a write took effect.
func (c Call) Applied(srv *swarmtest.Server) bool {
	g, exists := srv.Group("art")
	if c.Method == "POST" {
		return exists
	}
	return !slices.Equal(g.Users, []string{"alice"})
}

// Calls holds one Call for each way of making a request.
var Calls = []Call{
	{"Version", "GET", true, func(ctx context.Context, c *swarm.Client) error { return ErrorOf(c.Version(ctx)) }},
	{"CurrentUser", "GET", true, func(ctx context.Context, c *swarm.Client) error { return ErrorOf(c.CurrentUser(ctx)) }},
	{"List", "GET", true, func(ctx context.Context, c *swarm.Client) error { return ErrorOf(c.Groups.List(ctx)) }},
	{"All", "GET", true, func(ctx context.Context, c *swarm.Client) error {
		for _, err := range c.Groups.All(ctx) {
			return err
		}
		return nil
	}},
	{"Get", "GET", true, func(ctx context.Context, c *swarm.Client) error { return ErrorOf(c.Groups.Get(ctx, "art")) }},
	{"Create", "POST", false, func(ctx context.Context, c *swarm.Client) error { return ErrorOf(c.Groups.Create(ctx, CreateArt())) }},
	{"Update", "PATCH", true, func(ctx context.Context, c *swarm.Client) error {
		return ErrorOf(c.Groups.Update(ctx, "art", swarm.GroupUpdate{Users: List("bob")}))
	}},
	{"Delete", "DELETE", true, func(ctx context.Context, c *swarm.Client) error { return c.Groups.Delete(ctx, "art") }},
	{"DoGET", "GET", true, func(ctx context.Context, c *swarm.Client) error {
		return c.Do(ctx, "GET", "v9/groups/art", nil, nil, nil)
	}},
	{"DoPOST", "POST", false, func(ctx context.Context, c *swarm.Client) error {
		return c.Do(ctx, "POST", "v9/groups", nil, json.RawMessage(`{"Group":"art","Users":["alice"]}`), nil)
	}},
	{"DoDELETE", "DELETE", false, func(ctx context.Context, c *swarm.Client) error {
		return c.Do(ctx, "DELETE", "v9/groups/art", nil, nil, nil)
	}},
}

// Ping makes one GET that any JSON object satisfies.
func Ping(ctx context.Context, c *swarm.Client) error { return c.Do(ctx, "GET", "v9/x", nil, nil, nil) }
