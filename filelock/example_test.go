package filelock_test

import (
	"fmt"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/filelock"
)

func ExampleNew() {
	client, err := swarm.NewClient("https://swarm.example.com",
		swarm.WithLock(filelock.New("/var/lib/groupbot/locks")),
	)
	fmt.Println(client != nil, err)
	// Output: true <nil>
}
