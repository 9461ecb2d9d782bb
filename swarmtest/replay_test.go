package swarmtest_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/recording"
	"github.com/swarmsdk/swarm/internal/wire"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestReplayRecordings(t *testing.T) {
	t.Parallel()
	for name, file := range recording.Load(t, "..") {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			srv := recordedServer(t, name, file)
			for _, e := range file.Exchanges {
				if stage := name + "/" + e.Note; recordedProjects[stage] != nil {
					srv = recordedServer(t, stage, file)
				}
				for _, event := range e.Before {
					if event.Worker {
						srv.RunWorkers()
						srv.StopWorkers()
					} else {
						srv.P4Set(recordedGroup(t, event.P4Set))
					}
				}
				// The fake does not judge mail domains.
				if !e.EvidenceOnly && !bytes.Contains(e.Response.JSON, []byte("not a valid hostname")) {
					wantReply(t, srv, e)
				}
				for id, raw := range e.P4dAfter {
					got, exists := srv.P4Group(id)
					got.Config = swarm.GroupConfig{}
					if want := recordedGroup(t, raw); exists != (want.ID != "") || !reflect.DeepEqual(got, want) {
						t.Errorf("%s: Perforce holds\n%#v\nwant\n%#v", e.Note, got, want)
					}
				}
			}
		})
	}
}

func wantReply(t *testing.T, srv *swarmtest.Server, e recording.Exchange) {
	t.Helper()
	resp, body := replay(t, srv, e)
	want := e.Response
	if resp.StatusCode != want.Status || resp.Header.Get("Content-Type") != want.ContentType || !recording.SameJSON(steady(body), steady(want.JSON)) {
		t.Errorf("%s:\n got %d %s\nwant %d %s", e.Note, resp.StatusCode, body, want.Status, want.JSON)
	}
}

// steady leaves out what varies from run to run.
func steady(body []byte) []byte {
	var queue struct {
		Tasks struct{ CurrentTasks map[string]map[string]any }
	}
	if json.Unmarshal(body, &queue) != nil || queue.Tasks.CurrentTasks == nil {
		return byUser(regexp.MustCompile(`"futureTasks": ?\d+`).ReplaceAll(body, []byte(`"futureTasks":0`)))
	}
	var tasks []map[string]any
	for _, name := range slices.Sorted(maps.Keys(queue.Tasks.CurrentTasks)) {
		task := queue.Tasks.CurrentTasks[name]
		task["file"], task["time"] = fmt.Sprintf("%T", task["file"]), fmt.Sprintf("%T", task["time"])
		tasks = append(tasks, task)
	}
	return fmt.Appendf(nil, "%q", fmt.Sprint(tasks))
}

// byUser sorts a list of users, which has no fixed order.
func byUser(body []byte) []byte {
	var users []map[string]string
	if json.Unmarshal(body, &users) != nil {
		return body
	}
	slices.SortFunc(users, func(a, b map[string]string) int { return strings.Compare(a["User"], b["User"]) })
	return fmt.Appendf(nil, "%q", fmt.Sprint(users))
}

var moderated = swarmtest.Project{
	ID: "secret", Members: []string{"bob"}, Private: true, Reviewers: []swarmtest.Reviewer{{User: "dave"}},
	Branches: []swarmtest.Branch{{ID: "main", Moderators: []string{"alice"}, ModeratorGroups: []string{"leads"}}},
}

// recordedProjects holds what each recording's set-up exchanges made. The fake
// cannot add a project, so a key with an exchange's note starts a new server there.
var recordedProjects = map[string][]swarmtest.Project{
	"visibility": {moderated},
	"visibility/set-up: delete it": {
		{
			ID: "old", Members: []string{"bob"}, Owners: []string{"alice"}, Deleted: true, Reviewers: []swarmtest.Reviewer{{User: "alice"}},
			Branches: []swarmtest.Branch{{ID: "main", Moderators: []string{"alice"}}},
		},
		moderated,
	},
	"users-and-projects": {
		{ID: "game", Members: []string{"bob"}, Owners: []string{"carol"}, Subgroups: []string{"tools"}},
		{ID: "old", Members: []string{"alice"}, Deleted: true},
		{ID: "secret", Members: []string{"carol"}, Private: true},
	},
	"hidden-projects": {
		{ID: "old", Members: []string{"bob"}, Deleted: true},
		{ID: "secret", Members: []string{"carol"}, Subgroups: []string{"tools"}, Private: true},
	},
	"deleted-projects": {
		{ID: "live", Members: []string{"alice"}},
		{ID: "old", Members: []string{"bob"}, Deleted: true},
		{ID: "secret", Members: []string{"alice"}, Private: true},
	},
	"project-roles": {
		{
			ID: "game", Members: []string{"bob"},
			Reviewers: []swarmtest.Reviewer{{User: "carol", Required: true}, {Group: "qa", Quorum: 1}},
			Branches: []swarmtest.Branch{{
				ID: "main", Moderators: []string{"alice"}, ModeratorGroups: []string{"leads"},
				Reviewers: []swarmtest.Reviewer{{User: "dave"}, {Group: "tools", Required: true}},
			}},
		},
		{ID: "plain", Members: []string{"bob"}},
	},
}

func recordedServer(t *testing.T, name string, file recording.File) *swarmtest.Server {
	t.Helper()
	opts := []swarmtest.Option{
		swarmtest.WithExcludeList("^hidden-.*"),
		swarmtest.WithUser("ada", swarmtest.RoleAdmin),
	}
	if !file.Triggers {
		opts = append(opts, swarmtest.WithoutTriggers())
	}
	if name == "accents" {
		opts = append(opts, swarmtest.WithUser("Émile", swarmtest.RoleUser))
	}
	for _, user := range []string{"alice", "bob", "carol", "dave", "swarm"} {
		opts = append(opts, swarmtest.WithUser(user, swarmtest.RoleUser))
	}
	if file.CaseInsensitive {
		opts = append(opts, swarmtest.WithCaseInsensitive())
	}
	for _, raw := range file.Groups {
		opts = append(opts, swarmtest.WithGroups(recordedGroup(t, raw)))
	}
	if projects, ok := recordedProjects[name]; ok {
		opts = append(opts, swarmtest.WithUserExcludeList("^dave$"), swarmtest.WithProjects(projects...))
	}
	srv := start(t, opts...)
	srv.StopWorkers()
	return srv
}

func recordedGroup(t *testing.T, raw json.RawMessage) swarm.Group {
	t.Helper()
	var w wire.Group
	if err := json.Unmarshal(raw, &w); err != nil {
		t.Fatal(err)
	}
	return swarm.Group{
		ID: string(w.ID), Users: w.Users, Owners: w.Owners, Subgroups: w.Subgroups,
		MaxResults: swarm.Limit(w.MaxResults), MaxScanRows: swarm.Limit(w.MaxScanRows), MaxOpenFiles: swarm.Limit(w.MaxOpenFiles),
		Timeout: swarm.Limit(w.Timeout), PasswordTimeout: swarm.Limit(w.PasswordTimeout),
		MaxMemory: swarm.Limit(w.MaxMemory), IdleTimeout: swarm.Limit(w.IdleTimeout), P4Description: string(w.Description),
		LDAPConfig: string(w.LdapConfig), LDAPSearchQuery: string(w.LdapSearchQuery), LDAPUserAttribute: string(w.LdapUserAttribute),
		Config: swarm.GroupConfig{
			Name: string(w.Config.Name), Description: string(w.Config.Description), EmailAddress: string(w.Config.EmailAddress),
			EmailFlags: swarm.EmailFlags{Reviews: bool(w.Config.EmailFlags.Reviews), Commits: bool(w.Config.EmailFlags.Commits)},
		},
	}
}

func replay(t *testing.T, srv *swarmtest.Server, e recording.Exchange) (http.Response, []byte) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), e.Request.Method, srv.URL+e.Request.URL, bytes.NewReader(e.Request.JSON))
	if err != nil {
		t.Fatal(err)
	}
	req.Header.Set("Content-Type", "application/json")
	switch user := e.Request.User; {
	case e.Request.WrongSecret:
		req.SetBasicAuth(user, "wrong")
	case user != "":
		req.SetBasicAuth(user, srv.Ticket(user))
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		t.Fatal(err)
	}
	return *resp, body
}
