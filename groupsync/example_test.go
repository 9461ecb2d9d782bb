package groupsync_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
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
		plan, err := groupsync.NewPlan(ctx, client, desired, groupsync.WithPrune(ours, 5))
		if err != nil {
			return err
		}
		fmt.Print(plan)
		result, err := plan.Apply(ctx)
		if err != nil {
			return err
		}
		fmt.Println("done:", result.Done)
		return nil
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
		fmt.Println("try again later:", err)
	case errors.Is(err, groupsync.ErrOverLimit):
		fmt.Println("ask for approval:", err)
	case errors.Is(err, swarm.ErrInvalid):
		fmt.Println("send the file back:", err)
	default:
		fmt.Println("could not read the server:", err)
	}
	// Output:
	// ask for approval: groupsync: plan: invalid input: the plan exceeds a limit: 1 person would lose access, and the limit is 0: see "art"; to allow that, pass 1 to WithMaxLosses
}

// A plan that exceeds a limit is made again, to show it to someone who can approve it.
func ExampleNewPlan_approval() {
	srv := swarmtest.NewServer(swarmtest.WithGroups(swarm.Group{ID: "art", Users: []string{"alice", "bob"}}))
	defer srv.Close()
	ctx, client := context.Background(), srv.Client()
	desired := groupsync.Desired{"art": {Users: &[]string{"alice"}}}
	ours := func(id string) bool { return strings.HasPrefix(id, "team-") }
	approve := func(plan string) bool {
		fmt.Print("Approve this?\n", plan)
		return true
	}

	err := func() error {
		planWithin := func(deletes, losses int) (*groupsync.Plan, error) {
			return groupsync.NewPlan(ctx, client, desired, groupsync.WithPrune(ours, deletes), groupsync.WithMaxLosses(losses))
		}
		plan, err := planWithin(5, 0)
		if errors.Is(err, groupsync.ErrOverLimit) {
			plan, err = planWithin(math.MaxInt, math.MaxInt)
			if err == nil && !approve(plan.String()) {
				return errors.New("not approved")
			}
		}
		if err != nil {
			return err
		}
		_, err = plan.Apply(ctx)
		return err
	}()
	fmt.Println(err, srv.Groups())
	// Output:
	// Approve this?
	// ~ update art
	//     - user bob
	// 0 to create, 1 to update, 0 to delete. Names: 0 to add, 1 to remove.
	// <nil> [art users=[alice]]
}

// A bot sorts the failures of an apply.
func ExamplePlan_Apply() {
	alice := []string{"alice"}
	srv := swarmtest.NewServer(swarmtest.WithGroups(
		swarm.Group{ID: "art", Users: alice}, swarm.Group{ID: "old", Users: []string{"bob"}}, swarm.Group{ID: "studio", Users: alice},
	))
	defer srv.Close()
	ctx := context.Background()
	desired := groupsync.Desired{"art": {Name: swarm.Ptr("Art")}, "qa": {Users: &alice}, "studio": {Subgroups: &[]string{"qa"}}}
	plan, err := groupsync.NewPlan(ctx, srv.Client(), desired, groupsync.WithPrune(func(id string) bool { return id == "old" }, 1))
	if err != nil {
		fmt.Println(err)
		return
	}
	srv.P4Set(swarm.Group{ID: "qa", Users: alice})
	srv.FailNext(swarmtest.Fault{Method: http.MethodPatch}, swarmtest.Fault{Method: http.MethodDelete, Status: http.StatusForbidden})

	result, err := plan.Apply(ctx) // result is never nil
	for _, f := range result.Failed {
		switch {
		case errors.Is(f.Err, swarm.ErrOutcomeUnknown) && errors.Is(f.Err, swarm.ErrStaleCache):
			fmt.Println(f.Change, "is made, but Swarm still shows the group; refresh the groups")
		case errors.Is(f.Err, swarm.ErrOutcomeUnknown):
			fmt.Println(f.Change, "may have been made; plan again")
		case errors.Is(f.Err, groupsync.ErrStale):
			fmt.Println(f.Change, "met another writer; plan again")
		case errors.Is(f.Err, groupsync.ErrHeldBack):
			fmt.Println(f.Change, "waits for another change; mend that one")
		case errors.Is(f.Err, swarm.ErrInvalid), errors.Is(f.Err, swarm.ErrForbidden), errors.Is(f.Err, swarm.ErrUnauthorized):
			fmt.Println(f.Change, "was refused; tell a person")
		default:
			fmt.Println(f.Change, "failed; plan again later")
		}
	}
	fmt.Println("not tried:", result.NotTried, "finished:", err == nil)
	// Output:
	// create qa met another writer; plan again
	// update art may have been made; plan again
	// update studio waits for another change; mend that one
	// delete old was refused; tell a person
	// not tried: [] finished: false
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
