package demo

import (
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/swarmtest"
)

// Groups returns the groups of the embedded server.
func Groups() []swarm.Group {
	return []swarm.Group{
		{ID: "studio", Users: []string{"erin"}, Subgroups: []string{"art", "engine"}},
		{ID: "art", Users: []string{"alice", "bob"}, Owners: []string{"carol"}},
		{ID: "engine", Users: []string{"dave"}, Owners: []string{"bob"}, Subgroups: []string{"tools"}},
		{ID: "tools", Users: []string{"alice", "frank"}},
		{ID: "old-prototype", Users: []string{"frank"}},
	}
}

// Studio returns all that the embedded server holds.
func Studio() []swarmtest.Option {
	opts := []swarmtest.Option{
		swarmtest.WithGroups(Groups()...),
		swarmtest.WithProjects(swarmtest.Project{
			ID: "game", Members: []string{"erin"}, Subgroups: []string{"tools"}, Reviewers: []swarmtest.Reviewer{{Group: "tools"}},
		}),
	}
	for _, user := range strings.Fields("alice bob carol dave erin frank grace") {
		opts = append(opts, swarmtest.WithUser(user, swarmtest.RoleUser))
	}
	return opts
}
