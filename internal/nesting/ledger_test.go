package nesting

import (
	"maps"
	"testing"

	"github.com/swarmsdk/swarm/internal/rules"
)

func TestTheExampleInTheLedgersComment(t *testing.T) {
	t.Parallel()
	const top, dev, team, tools = 0, 1, 2, 3
	x := New([]Group{
		top:   {ID: "top", Subgroups: []string{"team", "dev", "tools"}},
		dev:   {ID: "dev", Subgroups: []string{"team"}},
		team:  {ID: "team", Users: []string{"bob"}},
		tools: {ID: "tools"},
	}, rules.KeyFor(false))
	addition, removal := Edit{ID: "tools", Users: []string{"bob"}}, Removal{Group: "team", Name: "bob", List: rules.Users}
	b := x.Bound([]Edit{addition, {ID: "team", Users: []string{}}})

	l := b.newLedger(t.Context(), nil, []Removal{removal})
	if need, _ := l.try(removal); need != (Need{"bob", "top", "tools"}) {
		t.Errorf("need = %v", need)
	}
	stakes := map[int]stake{}
	for group, all := range l.stakes {
		for _, s := range all {
			stakes[group] = s
		}
	}
	if want := (map[int]stake{team: {ways: 1, gate: notOwed}, dev: {ways: 1, gate: notOwed}, top: {ways: 2, gate: tools}}); !maps.Equal(stakes, want) {
		t.Errorf("stakes = %v, want %v", stakes, want)
	}

	l = b.newLedger(t.Context(), []Edit{addition}, []Removal{removal})
	if need, needed := l.try(removal); needed || l.users != nil {
		t.Errorf("after the addition, %v are at risk, and the need is %v", l.users, need)
	}
}
