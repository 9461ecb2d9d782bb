package swarmtest_test

import (
	"context"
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
	fmt.Println(err, g.Users, len(srv.Requests()))
	// Output: <nil> [alice bob] 3
}
