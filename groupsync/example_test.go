package groupsync_test

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/swarmtest"
)

func Example() {
	srv := swarmtest.NewServer(swarmtest.WithGroups(
		swarm.Group{ID: "team-art", Users: []string{"alice", "bob"}},
		swarm.Group{ID: "team-old", Users: []string{"carol"}},
	), swarmtest.WithUser("dave", swarmtest.RoleUser))
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()
	file := strings.NewReader(`{"team-art": {"users": ["alice", "dave"]}}`)

	err := func() error {
		desired, err := groupsync.Decode(file)
		if err != nil {
			return err
		}
		ours := func(id string) bool { return strings.HasPrefix(id, "team-") }
		plan, err := groupsync.NewPlan(ctx, client, desired, groupsync.WithPrune(ours, 5), groupsync.WithMaxLosses(20))
		if err != nil {
			return err
		}
		fmt.Print(plan)
		result, err := plan.Apply(ctx)
		fmt.Println("done:", result.Done)
		return err
	}()
	fmt.Println(err)
	// Output:
	// ~ update team-art
	//     + user dave
	//     - user bob
	// - delete team-old
	//     - user carol
	// 0 to create, 1 to update, 1 to delete. Names: 1 to add, 2 to remove.
	// done: [update team-art delete team-old]
	// <nil>
}

func ExampleEncode() {
	desired := groupsync.Desired{"art": {Users: &[]string{"bob", "alice"}, Name: swarm.Ptr("Art Team")}}
	if err := groupsync.Encode(os.Stdout, desired); err != nil {
		fmt.Println(err)
	}
	// Output:
	// {
	//   "art": {
	//     "users": [
	//       "alice",
	//       "bob"
	//     ],
	//     "name": "Art Team"
	//   }
	// }
}
