package test

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/jarcoal/httpmock"

	"github.com/swarmsdk/swarm"
)

func Example_httpmock() {
	const groups = "https://swarm.example.com/api/v9/groups"
	mock := httpmock.NewMockTransport()
	// A listing ends with an empty page.
	mock.RegisterResponder("GET", groups, func(r *http.Request) (*http.Response, error) {
		if r.URL.Query().Has("after") {
			return httpmock.NewStringResponse(200, `{"groups":[],"lastSeen":null}`), nil
		}
		return httpmock.NewStringResponse(200, `{"groups":[{"Group":"art","Users":["alice"]}],"lastSeen":"art"}`), nil
	})
	mock.RegisterResponder("GET", groups+"/art", httpmock.NewStringResponder(200,
		`{"group":{"Group":"art","Users":["alice"],"Owners":[],"Subgroups":[]}}`))
	// The reply to an update must have the lists that were sent.
	mock.RegisterResponder("PATCH", groups+"/art", httpmock.NewStringResponder(200,
		`{"group":{"Group":"art","Users":["alice","bob"],"Owners":[],"Subgroups":[]}}`))
	mock.RegisterResponder("DELETE", groups+"/art", httpmock.NewStringResponder(200, `{"id":"art"}`))
	mock.RegisterResponder("GET", groups+"/gone", httpmock.NewStringResponder(404, `{"error":"Not Found"}`))

	client, err := swarm.NewClient("https://swarm.example.com",
		swarm.WithHTTPClient(&http.Client{Transport: mock}),
		swarm.WithRetry(swarm.RetryPolicy{}), // no retries
	)
	if err != nil {
		panic(err)
	}
	ctx := context.Background()
	show := func(g *swarm.Group, err error) {
		if err != nil {
			panic(err)
		}
		fmt.Println(g)
	}
	for g, err := range client.Groups.All(ctx) {
		show(g, err)
	}
	show(client.Groups.Get(ctx, "art"))
	show(client.Groups.Update(ctx, "art", swarm.GroupUpdate{Users: &[]string{"alice", "bob"}}))
	fmt.Println(client.Groups.Delete(ctx, "art"))
	_, err = client.Groups.Get(ctx, "gone")
	fmt.Println(errors.Is(err, swarm.ErrNotFound))
	// Output:
	// art users=[alice]
	// art users=[alice]
	// art users=[alice bob]
	// <nil>
	// true
}
