package swarm_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

func TestOlderAndNewerValueForms(t *testing.T) {
	t.Parallel()
	for fields, want := range map[string]swarm.Group{
		`"Future":{"a":[1]}`: {},
		`"config":null`:      {},
		`"config":{"emailFlags":{"reviews":"1","commits":"0"},"useMailingList":"1"}`: {
			Config: swarm.GroupConfig{UseMailingList: true, EmailFlags: swarm.EmailFlags{Reviews: true}},
		},
		`"config":{"emailFlags":{"reviews":0,"commits":1},"useMailingList":""}`: {
			Config: swarm.GroupConfig{EmailFlags: swarm.EmailFlags{Commits: true}},
		},
		`"config":{"name":null,"emailFlags":null,"group_notification_settings":[ ]}`: {},
		`"config":{"name":2024,"description":"a\/b \u00e9"}`:                         {Config: swarm.GroupConfig{Name: "2024", Description: "a/b é"}},
		`"MaxMemory":"512","IdleTimeout":"unlimited","Timeout":"unset","MaxResults":5000000000`: {
			MaxMemory: 512, IdleTimeout: swarm.Unlimited, MaxResults: 5000000000,
		},
	} {
		want.ID = "art"
		g, err := Canned(t, 200, `{"group":{"Group":"art",`+fields+`}}`).Groups.Get(t.Context(), "art")
		WantGroup(t, g, err, want)
	}
}

func TestUnreadableValuesAreErrors(t *testing.T) {
	t.Parallel()
	for _, fields := range []string{
		`"Users":"alice"`, `"Users":{"0":"alice"}`, `"Users":["alice",null]`, `"Timeout":"soon"`,
		`"config":{"useMailingList":[]}`, `"config":{"emailFlags":["reviews"]}`,
	} {
		_, err := Canned(t, 200, `{"group":{"Group":"art",`+fields+`}}`).Groups.Get(t.Context(), "art")
		WantKinds(t, err, swarm.ErrUnexpectedResponse)
	}
}

func TestGroupSurvivesJSON(t *testing.T) {
	t.Parallel()
	for _, want := range []swarm.Group{{}, FullGroup("art")} {
		data, err := json.Marshal(want)
		Check(t, err)
		var got swarm.Group
		err = json.Unmarshal(data, &got)
		WantGroup(t, &got, err, want)
	}
}

func TestGroupPrints(t *testing.T) {
	t.Parallel()
	g := &swarm.Group{ID: "art", Users: []string{"alice", "b\x1b[2J"}, Subgroups: []string{"qa"}, Config: swarm.GroupConfig{Name: "Art\nTeam"}}
	WantEqual(t, "group", fmt.Sprint(g), `art "Art\nTeam" users=[alice "b\x1b[2J"] subgroups=[qa]`)
	WantEqual(t, "limits", fmt.Sprint(swarm.Unset, swarm.Unlimited, swarm.Limit(5)), "unset unlimited 5")
}
