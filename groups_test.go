package swarm_test

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// TestLive checks the SDK against the Swarm at SWARM_LIVE_URL, as the admin or
// super user in SWARM_USER and SWARM_TICKET. It touches only its own groups.
func TestLive(t *testing.T) {
	url := os.Getenv("SWARM_LIVE_URL")
	if url == "" {
		t.Skip("SWARM_LIVE_URL is not set")
	}
	t.Setenv("SWARM_URL", url)
	looks := lookRecorder{}
	c, err := swarm.NewClientFromEnv(swarm.WithHTTPClient(&http.Client{Transport: looks}))
	Check(t, err)
	ctx, groups := t.Context(), c.Groups
	version, err := c.Version(ctx)
	Check(t, err)
	me, err := c.CurrentUser(ctx)
	Check(t, err)
	t.Logf("%s, as %s", version.Version, me.ID)

	t.Log(queueReport(t, c, looks))

	// The groups have an owner and no users, so they give nobody access or limits.
	stem := "sdk-test-" + strings.ToLower(rand.Text()[:12])
	ids := []string{stem + "-a", stem + "-b+c", stem + "-d"}
	for _, id := range ids {
		t.Cleanup(func() { removeLive(t, c, id) })
		Check(t, ErrorOf(groups.Create(ctx, swarm.GroupCreate{
			ID: id, Owners: []string{me.ID}, Description: "Made by a test; safe to delete.",
			EmailAddress: stem + "@example.com", EmailFlags: swarm.EmailFlags{Reviews: true},
		})))
	}
	WantKinds(t, ErrorOf(groups.Create(ctx, swarm.GroupCreate{ID: ids[0], Owners: []string{me.ID}})), swarm.ErrAlreadyExists)
	for _, size := range pageSizes {
		listed, err := Collect(groups.All(ctx, sized(size, swarm.WithKeywords(stem), swarm.WithIgnoreExcludeList())...))
		Check(t, err)
		slices.Sort(listed)
		WantNames(t, "listing", listed, ids...)
	}

	want, err := groups.Get(ctx, ids[0], swarm.WithIgnoreExcludeList())
	Check(t, err)
	for _, u := range []swarm.GroupUpdate{
		{Name: swarm.Ptr("Équipe " + stem), Subgroups: List(ids[1:]...)},
		{EmailOnCommits: swarm.Ptr(true)},
		{EmailAddress: swarm.Ptr("")},
		{Subgroups: List()},
	} {
		Check(t, ErrorOf(groups.Update(ctx, ids[0], u)))
		*want = after(*want, u)
		got, err := groups.Get(ctx, ids[0], swarm.WithIgnoreExcludeList())
		WantGroup(t, got, err, *want)
	}

	Check(t, groups.Delete(ctx, ids[0]))
	WantKinds(t, ErrorOf(groups.Get(ctx, ids[0], swarm.WithIgnoreExcludeList())), swarm.ErrNotFound)
	WantKinds(t, groups.Delete(ctx, ids[0]), swarm.ErrNotFound)
}

// lookRecorder notes whether each of the queue's routes gave Swarm's answer.
type lookRecorder map[string]bool

func (l lookRecorder) RoundTrip(r *http.Request) (*http.Response, error) {
	if !strings.HasSuffix(r.URL.Path, "/queue/status") || len(l) > 0 {
		return http.DefaultTransport.RoundTrip(r)
	}
	for _, route := range []string{"status", "tasks"} {
		look := r.Clone(r.Context())
		look.URL = r.URL.ResolveReference(&url.URL{Path: route, RawQuery: "type=currentTasks"})
		resp, err := http.DefaultTransport.RoundTrip(look)
		if err != nil {
			return nil, err
		}
		var reply struct{ Tasks json.RawMessage }
		l[route] = resp.StatusCode == http.StatusOK && json.NewDecoder(resp.Body).Decode(&reply) == nil && reply.Tasks != nil
		resp.Body.Close()
	}
	return http.DefaultTransport.RoundTrip(r)
}

func queueReport(t *testing.T, c *swarm.Client, looks lookRecorder) string {
	t.Helper()
	Check(t, c.Groups.Exclusive(t.Context(), "sdk-test", func(context.Context) error { return nil }))
	switch {
	case !looks["status"]:
		return "the queue cannot be read, so a write can undo a change that was just made with p4; let /queue/status and /queue/tasks through"
	case !looks["tasks"]:
		return "only the queue's status can be read, so a write waits for every task; let /queue/tasks through"
	}
	return "the queue can be read"
}

func TestTheLiveTestSaysWhetherTheQueueCanBeRead(t *testing.T) {
	t.Parallel()
	srv := NewFake(t)
	for hidden, want := range map[string]string{"/none": "the queue can be read", "/queue/tasks": "only the queue's status", "/queue/": "the queue cannot"} {
		looks := lookRecorder{}
		c := NewClient(t, Serve(t, func(w http.ResponseWriter, r *http.Request) {
			if strings.Contains(r.URL.Path, hidden) {
				http.NotFound(w, r)
				return
			}
			srv.ServeHTTP(w, r)
		}), AsRoot(srv), swarm.WithHTTPClient(&http.Client{Transport: looks}))
		WantText(t, errors.New(queueReport(t, c, looks)), want)
	}
}

func removeLive(t *testing.T, c *swarm.Client, id string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), time.Minute)
	defer cancel()
	if err := c.Groups.Delete(ctx, id); err != nil && !errors.Is(err, swarm.ErrNotFound) {
		t.Errorf("delete %s by hand: %v", id, err)
	}
}

func TestLiveOnTheFake(t *testing.T) {
	srv := NewFake(t, WithIDs("bystander"), swarmtest.WithUser("ada", swarmtest.RoleAdmin))
	t.Setenv("SWARM_LIVE_URL", srv.URL)
	t.Setenv("SWARM_USER", "ada")
	t.Setenv("SWARM_TICKET", srv.Ticket("ada"))
	t.Run("live", TestLive)
	if left := srv.Groups(); len(left) != 1 || !strings.Contains(Methods(srv), "PATCH") {
		t.Errorf("left %v after %s", left, Methods(srv))
	}
}

func TestListOptionsDoNotFitGet(t *testing.T) {
	t.Parallel()
	for _, opt := range []swarm.ListOption{swarm.WithKeywords("a"), swarm.WithMax(1), swarm.WithAfter("a")} {
		if _, fits := opt.(swarm.GetOption); fits {
			t.Errorf("%T is a GetOption", opt)
		}
	}
}
