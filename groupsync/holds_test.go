package groupsync_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/testkit"
)

// refusing returns an intercept that answers the write to one group with this status.
func refusing(t *testing.T, id string, status int) testkit.Intercept {
	return func(r *http.Request) *http.Response {
		hit := r.Method != http.MethodGet && path.Base(r.URL.Path) == id
		if r.Method == http.MethodPost {
			body, err := io.ReadAll(r.Body)
			if r.Body = io.NopCloser(bytes.NewReader(body)); err != nil {
				t.Error(err)
			}
			hit = bytes.Contains(body, fmt.Appendf(nil, `"Group":%q`, id))
		}
		if hit {
			return testkit.Response(status, `{"error":"no"}`)
		}
		return nil
	}
}

func TestAFailedRenameDestroysNothing(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("anim", "erin"), swarm.Group{ID: "studio", Subgroups: []string{"anim"}}, group("old", "b"), group("qa", "a", "b"))
	const file = `{"animation": {"users": ["erin"]}, "studio": {"subgroups": ["animation"]}, "qa": {"users": ["a"]}}`
	result, err := plan(t, testkit.Direct(t, srv, refusing(t, "animation", 403)), file, groupsync.WithPrune(everything, 2)).Apply(t.Context())
	wantError(t, err, groupsync.ErrHeldBack, "2 done, 3 failed")
	wantPrinted(t, summary(result), "done [update qa delete old] failed [create animation update studio delete anim] not tried []")
	wantPrinted(t, result.Failed[1].Err, "update studio: held back: it depends on create animation, which is not done")
	wantPrinted(t, result.Failed[2].Err, "delete anim: held back: it depends on create animation, which is not done")
	wantPrinted(t, srv.Groups(), "[anim users=[erin] qa users=[a] studio subgroups=[anim]]")

	// With other people in the new group, only the held update holds the delete.
	p := plan(t, testkit.Direct(t, srv, refusing(t, "animation", 403)), strings.Replace(file, "erin", "a", 1), groupsync.WithPrune(everything, 1))
	_, err = p.Apply(t.Context())
	wantError(t, err, groupsync.ErrHeldBack, "delete anim: held back: it depends on update studio, which depends on create animation")
}

func TestAFailedMergeKeepsTheGroupThatItWasToReplace(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("art", "a"), group("paint", "b"))
	p := plan(t, testkit.Direct(t, srv, refusing(t, "art", 403)), `{"art": {"users": ["a", "b"]}}`, groupsync.WithPrune(everything, 1))
	_, err := p.Apply(t.Context())
	wantError(t, err, groupsync.ErrHeldBack, "delete paint: held back: it depends on update art")
	wantPrinted(t, srv.Groups(), "[art users=[a] paint users=[b]]")
}

// dependsOn is the table of Apply's comment, written out.
func (k kind) dependsOn(c, other groupsync.Change) bool {
	has := func(names []string, name string) bool {
		return slices.ContainsFunc(names, func(n string) bool { return n == name || k.ignoreCase && strings.EqualFold(n, name) })
	}
	before := func(c groupsync.Change) (g swarm.Group) {
		if c.Before != nil {
			g = *c.Before
		}
		return g
	}
	adds := func(was []string, will *[]string, names ...string) bool {
		return will != nil && slices.ContainsFunc(names, func(name string) bool { return has(*will, name) && !has(was, name) })
	}
	g, was, will := before(c), before(other), other.Settings
	switch c.Action {
	case groupsync.Update:
		return other.Action == groupsync.Create && adds(g.Subgroups, c.Settings.Subgroups, other.ID)
	case groupsync.Delete:
		return adds(was.Users, will.Users, g.Users...) || adds(was.Subgroups, will.Subgroups, g.Subgroups...) ||
			will.Subgroups != nil && has(was.Subgroups, c.ID) && !has(*will.Subgroups, c.ID)
	}
	return false
}

func TestExactlyWhatDependsOnAFailureIsHeld(t *testing.T) {
	t.Parallel()
	onBothKinds(t, func(t *testing.T, k kind) {
		heldInAll := map[groupsync.Action]int{}
		for seed := range uint64(40) {
			n := newNested(t, k, rand.New(rand.NewPCG(seed, 17)))
			whole := n.start()
			p := n.plan(t, testkit.Direct(t, whole, nil))
			check(t, testkit.ErrorOf(p.Apply(t.Context())))
			for _, failing := range p.Changes {
				notMade, want := []groupsync.Change{failing}, []string(nil)
				for _, c := range p.Changes {
					if slices.ContainsFunc(notMade, func(other groupsync.Change) bool { return k.dependsOn(c, other) }) {
						notMade, want = append(notMade, c), append(want, c.String())
						heldInAll[c.Action]++
					}
				}
				for _, status := range []int{403, 502} { // refused, and in doubt
					srv, reported := n.start(), 0
					again := n.plan(t, testkit.Direct(t, srv, refusing(t, failing.ID, status)))
					result, err := again.Apply(t.Context(), groupsync.WithProgress(func(groupsync.Change, error) { reported++ }))
					var held []string
					for _, f := range result.Failed {
						if errors.Is(f.Err, groupsync.ErrHeldBack) {
							held = append(held, f.Change.String())
							testkit.WantKinds(t, f.Err, groupsync.ErrHeldBack)
						}
					}
					testkit.WantNames(t, fmt.Sprint("held for ", failing, " with seed ", seed), held, want...)
					done := len(p.Changes) - len(notMade)
					wantPrinted(t, fmt.Sprint(len(result.Done), writes(srv), reported, errors.Is(err, swarm.ErrOutcomeUnknown)), fmt.Sprint(done, done, len(p.Changes), status == 502))

					check(t, testkit.ErrorOf(n.plan(t, testkit.Direct(t, srv, nil)).Apply(t.Context())))
					wantPrinted(t, srv.Groups(), fmt.Sprint(whole.Groups()))
					srv.Close()
				}
			}
		}
		wantPrinted(t, heldInAll[groupsync.Update] > 2 && heldInAll[groupsync.Delete] > 20, "true")
	})
}

func TestCreatesComeBeforeUpdatesAndThoseBeforeDeletes(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, group("art", "a"), group("old", "a"))
	p := plan(t, srv.Client(), `{"art": {"users": ["b"]}, "new": {"users": ["b"]}}`, groupsync.WithPrune(everything, 1))
	slices.Reverse(p.Changes)
	check(t, testkit.ErrorOf(p.Apply(t.Context(), groupsync.WithConcurrency(1))))
	wantPrinted(t, strings.ReplaceAll(testkit.Methods(srv), "GET ", ""), "POST PATCH DELETE")
}

func TestAFailedDeleteOfAParentHoldsNothing(t *testing.T) {
	t.Parallel()
	srv := kind{}.start(t, swarm.Group{ID: "a-parent", Subgroups: []string{"child"}}, group("child", "a"))
	p := plan(t, testkit.Direct(t, srv, refusing(t, "a-parent", 403)), "{}", groupsync.WithPrune(everything, 2))
	result, _ := p.Apply(t.Context(), groupsync.WithConcurrency(1))
	wantPrinted(t, summary(result), "done [delete child] failed [delete a-parent] not tried []")
}
