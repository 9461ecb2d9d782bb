package demo

import (
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

// Studio returns all that the embedded server holds.
func Studio() []swarmtest.Option {
	opts := []swarmtest.Option{
		swarmtest.WithGroups(
			swarm.Group{ID: "studio", Users: []string{"erin"}, Subgroups: []string{"art", "engine"}},
			swarm.Group{ID: "art", Users: []string{"alice", "bob"}, Owners: []string{"carol"}},
			swarm.Group{ID: "engine", Users: []string{"dave"}, Owners: []string{"bob"}, Subgroups: []string{"tools"}},
			swarm.Group{ID: "tools", Users: []string{"alice", "frank"}},
			swarm.Group{ID: "old-prototype", Users: []string{"frank"}},
		),
		swarmtest.WithProjects(swarmtest.Project{
			ID: "game", Members: []string{"erin"}, Subgroups: []string{"tools"}, Reviewers: []swarmtest.Reviewer{{Group: "tools"}},
		}),
	}
	for _, user := range strings.Fields("alice bob carol dave erin frank grace") {
		opts = append(opts, swarmtest.WithUser(user, swarmtest.RoleUser))
	}
	return opts
}
