package main

import (
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestMain(m *testing.M) { clitest.Main(m, main) }

func TestOnTheEmbeddedServer(t *testing.T) {
	var program clitest.Program
	program.Prints(t, 0, "alice is in: art, engine, studio, tools\n", "alice")
	program.Prints(t, 0, "carol is in no group.\n", "carol")
	program.Prints(t, 0, `studio/
├── erin
├── art/
│   ├── alice
│   └── bob
└── engine/
    ├── dave
    └── tools/
        ├── alice
        └── frank
Members in all: 5
`, "-group", "studio")
	program.Says(t, 1, "not found", "-group", "nope")
	program.Says(t, 1, "pass -group", "studio")
	program.Says(t, 0, "usage: whois", "-h")
}

func TestCyclesAndCase(t *testing.T) {
	loop := swarmtest.WithGroups(swarm.Group{ID: "loop", Users: []string{"alice"}, Subgroups: []string{"LOOP"}})
	program, _ := clitest.Against(t, "root", loop, swarmtest.WithCaseInsensitive())
	program.Prints(t, 0, "loop/\n├── alice\n└── loop/ (see above)\nMembers in all: 1\n", "-group", "loop")
	program, _ = clitest.Against(t, "root", loop)
	program.Prints(t, 0, "loop/\n├── alice\n└── LOOP/ (missing, or a project's)\nMembers in all: 1\n", "-group", "loop")
}
