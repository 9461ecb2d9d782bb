package groupsync_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
)

func viaJSON[T any](t *testing.T, sent T) (got T) {
	t.Helper()
	text, err := json.Marshal(sent)
	check(t, err)
	check(t, json.Unmarshal(text, &got))
	return got
}

func apply(t *testing.T, c *swarm.Client, d groupsync.Desired, opts ...groupsync.PlanOption) {
	t.Helper()
	p, err := groupsync.NewPlan(t.Context(), c, d, opts...)
	check(t, err)
	_, err = p.Apply(t.Context())
	check(t, err)
}

func TestJSONDoesNotChangeTheOutcome(t *testing.T) {
	t.Parallel()
	for name, trip := range map[string]func(t *testing.T, w *world, c *swarm.Client){
		"changes": func(t *testing.T, w *world, c *swarm.Client) {
			p := w.plan(t, c)
			p.Changes = viaJSON(t, p.Changes)
			_, err := p.Apply(t.Context())
			check(t, err)
		},
		"settings": func(t *testing.T, w *world, c *swarm.Client) {
			p := w.plan(t, c)
			for _, change := range viaJSON(t, p.Changes) {
				if change.Action == groupsync.Update {
					_, err := c.Groups.Update(t.Context(), change.ID, change.Settings)
					check(t, err)
					wantPrinted(t, w.reached(change.ID), "true")
				}
			}
			apply(t, c, w.desired, w.opts...)
		},
		"file": func(t *testing.T, w *world, c *swarm.Client) {
			apply(t, c, viaJSON(t, decode(t, encode(t, w.desired))), w.opts...)
		},
		"export": func(t *testing.T, w *world, c *swarm.Client) {
			twin := w.start(t, w.srv.Groups()...).Client()
			apply(t, twin, w.desired, w.opts...)
			dir, err := twin.Groups.Directory(t.Context())
			check(t, err)
			apply(t, c, viaJSON(t, groupsync.Export(dir)), groupsync.WithPrune(everything, 100))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			forSeeds(t, 25, func(t *testing.T, w *world) {
				trip(t, w, w.srv.Client())
				w.wantReached(t)
			})
		})
	}
}

func TestAnExportOfAReplyWithoutListsSurvivesJSON(t *testing.T) {
	t.Parallel()
	dir, err := through(t, kind{}.start(t), func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, `{"groups": [{"Group": "42", "Users": null, "Owners": ["ann"], "config": {}}], "lastSeen": null}`)
	}).Groups.Directory(t.Context())
	check(t, err)
	got := viaJSON(t, groupsync.Export(dir))["42"]
	if want := (&[]string{}); !reflect.DeepEqual(got.Users, want) || !reflect.DeepEqual(got.Subgroups, want) {
		t.Errorf("got %+v", got)
	}
}
