package swarmtest_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

func Example() {
	ctx := context.Background()
	srv := swarmtest.NewServer(
		swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice"}, Owners: []string{"bot"}}),
		swarmtest.WithUser("bot", swarmtest.RoleUser),
	)
	defer srv.Close()
	srv.FailNext(swarmtest.Fault{Method: http.MethodPatch, Status: http.StatusBadGateway})

	_, _, err := srv.ClientAs("bot").Groups.AddUsers(ctx, "art", "bob")

	g, _ := srv.Group("art")
	fmt.Println(err, g.Users)
	// Output: <nil> [alice bob]
}

func ExampleServer_P4Set() {
	ctx := context.Background()
	srv := swarmtest.NewServer(swarmtest.WithoutTriggers(), swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice", "bob"}}))
	defer srv.Close()

	srv.P4Set(swarm.Group{ID: "art", Users: []string{"alice"}}) // p4 removes bob

	_, err := srv.Client().Groups.Update(ctx, "art", swarm.GroupUpdate{Description: swarm.Ptr("Artists")})

	g, _ := srv.P4Group("art")
	fmt.Println(err, g.Users) // bob is back
	// Output: <nil> [alice bob]
}

// This fails one route, whichever requests come before it.
func ExampleFault() {
	srv := swarmtest.NewServer()
	defer srv.Close()
	srv.FailNext(swarmtest.Fault{Path: "/api/v9/groups", Status: http.StatusForbidden})

	_, err := srv.Client().Groups.Access(context.Background())

	fmt.Println(errors.Is(err, swarm.ErrForbidden))
	// Output: true
}
