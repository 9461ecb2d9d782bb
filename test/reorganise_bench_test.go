package test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

// reorganisation is a site, and a file that takes many people another way to their groups.
// The update of "top" makes an addition that they depend on.
type reorganisation struct {
	groups []swarm.Group
	file   groupsync.Desired
}

// has adds a group that stays as it is.
func (r *reorganisation) has(id string, users []string, subgroups ...string) {
	r.moves(id, users, subgroups, users, subgroups)
}

func (r *reorganisation) moves(id string, users, subgroups, newUsers, newSubgroups []string) {
	r.groups = append(r.groups, swarm.Group{ID: id, Users: users, Subgroups: subgroups, Owners: Names("root")})
	r.file[id] = swarm.GroupUpdate{Users: &newUsers, Subgroups: &newSubgroups}
}

// swaps gives "top" and 1,000 other groups new subgroups. It adds a group to delete too.
func (r *reorganisation) swaps(inTop, inOthers, to []string) {
	r.moves("top", nil, inTop, nil, to)
	for _, id := range Numbered("depot", 1000) {
		r.moves(id, nil, inOthers, nil, to)
	}
	r.groups = append(r.groups, swarm.Group{ID: "old", Users: Names("leaver")})
}

var crowd = Numbered("u", 10_000)

var reorganisations = map[string]func(r *reorganisation){
	// 1,000 groups drop a subgroup that another covers.
	"tidy": func(r *reorganisation) {
		r.has("staff", crowd)
		r.has("everyone", nil, "staff")
		r.swaps(Names("staff"), Names("staff everyone"), Names("everyone"))
	},
	// 1,000 groups trade a subgroup for another.
	"swap": func(r *reorganisation) {
		r.has("staff", crowd)
		r.has("everyone", nil, "staff")
		r.swaps(Names("staff"), Names("staff"), Names("everyone"))
	},
	// 1,000 groups trade two subgroups, of which either would do, for a third.
	"merge": func(r *reorganisation) {
		for _, id := range Names("staff employees everyone") {
			r.has(id, crowd)
		}
		r.swaps(Names("staff"), Names("staff employees"), Names("everyone"))
	},
	// 100 people leave the users of 1,000 groups, which get them back through a subgroup.
	"gather": func(r *reorganisation) {
		r.has("admins", crowd[:100])
		for _, id := range append(Numbered("depot", 1000), "top") {
			r.moves(id, crowd[:100], nil, nil, Names("admins"))
		}
	},
	// The people also leave a group for good, and with it the 1,000 above it.
	"leave": func(r *reorganisation) {
		r.has("staff", crowd)
		r.has("everyone", nil, "staff")
		r.moves("top", nil, Names("staff"), nil, Names("everyone"))
		r.moves("hub", nil, Names("staff"), nil, nil)
		for _, id := range Numbered("depot", 1000) {
			r.has(id, nil, "hub")
		}
	},
	// 1,000 teams of ten move down a level.
	"layer": func(r *reorganisation) {
		teams := Numbered("team", 1000)
		for i, id := range teams {
			r.has(id, crowd[10*i:10*i+10])
		}
		r.moves("top", Names("boss"), nil, Names("boss"), teams)
		r.moves("studio", nil, slices.Concat(teams, Names("top")), nil, Names("top"))
	},
}

// BenchmarkReorganise compares Apply's own work with making and printing its plan.
// The target is 3 times. If failing, the update of "top" is refused.
func BenchmarkReorganise(b *testing.B) {
	for name, build := range reorganisations {
		for _, failing := range []bool{false, true} {
			b.Run(fmt.Sprint(name, "/failing=", failing), func(b *testing.B) {
				r := &reorganisation{file: groupsync.Desired{}}
				build(r)
				plan, apply := canned(b, r.groups, r.file, map[string]bool{"top": failing}, func(result *groupsync.Result) {
					WantEqual(b, "a failure", len(result.Failed) > 0, failing)
				})
				jobRatio(b, "x-plan", apply, plan)
			})
		}
	}
}
