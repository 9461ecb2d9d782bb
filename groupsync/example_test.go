package groupsync_test

import (
	"context"
	"errors"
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

func ExampleNewPlan() {
	srv := swarmtest.NewServer(swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice", "bob"}}))
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()
	desired := groupsync.Desired{"art": {Users: &[]string{"alice"}}}

	switch plan, err := groupsync.NewPlan(ctx, client, desired, groupsync.WithMaxLosses(0)); {
	case err == nil:
		fmt.Print(plan)
	case errors.Is(err, groupsync.ErrUncounted):
		fmt.Println("try again later, or refresh the cache:", err)
	case errors.Is(err, groupsync.ErrOverLimit):
		fmt.Println("ask for approval:", err)
	case errors.Is(err, swarm.ErrInvalid):
		fmt.Println("send the file back:", err)
	default:
		fmt.Println("could not read the server:", err)
	}
	// Output:
	// ask for approval: groupsync: plan: invalid input: 1 person would lose access, and the limit is 0: see "art"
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
