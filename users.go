package swarm

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/internal/wire"
)

// User is a Perforce user.
type User struct {
	ID       string `json:"id"`
	FullName string `json:"fullName"`
	Email    string `json:"email"`
}

// Rights is a user's level of access in Perforce. An admin may create groups; a
// super user may do anything, and is an admin too.
type Rights struct{ Admin, Super bool }

// CurrentUser returns the user that the client is logged in as, or
// [ErrUnauthorized]. Call it at start-up to check the URL and the credentials,
// unless a proxy hides its route.
//
// Route: GET /api/v9/session.
func (c *Client) CurrentUser(ctx context.Context) (*User, error) {
	r := request{op: operation{name: "get current user"}, method: http.MethodGet, path: "v9/session"}
	u, err := fetch(ctx, c, r, wire.DecodeUser)
	if err != nil {
		return nil, err
	}
	return newUser(u), nil
}

// Rights returns the rights of the user that the client is logged in as.
//
// Route: GET /api/v11/session.
func (c *Client) Rights(ctx context.Context) (Rights, error) {
	r := request{op: operation{name: "get rights"}, method: http.MethodGet, path: "v11/session"}
	rights, err := fetch(ctx, c, r, wire.DecodeRights)
	return Rights(rights), err
}

// ListUsers returns every user, those on Swarm's exclude list too, sorted by ID.
//
// Route: GET /api/v9/users. v11 makes up the users that it cannot find.
func (c *Client) ListUsers(ctx context.Context) ([]*User, error) {
	return c.users(ctx, operation{name: "list users"}, url.Values{"fields": {"User,FullName,Email"}})
}

func usersRequest(op operation, query url.Values) request {
	query.Set("ignoreExcludeList", "true")
	return request{op: op, method: http.MethodGet, path: "v9/users", query: query}
}

func (c *Client) users(ctx context.Context, op operation, query url.Values) ([]*User, error) {
	listed, err := fetch(ctx, c, usersRequest(op, query), wire.DecodeUsers)
	if err != nil {
		return nil, err
	}
	users := make([]*User, len(listed))
	for i := range listed {
		users[i] = newUser(&listed[i])
	}
	slices.SortFunc(users, func(a, b *User) int { return strings.Compare(a.ID, b.ID) })
	return users, nil
}

func newUser(u *wire.User) *User {
	return &User{ID: string(u.User), FullName: string(u.FullName), Email: string(u.Email)}
}
