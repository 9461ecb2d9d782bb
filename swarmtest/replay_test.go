package swarmtest_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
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
			srv := recordedServer(t, file)
			for _, e := range file.Exchanges {
				if e.EvidenceOnly {
					continue
				}
				resp, body := replay(t, srv, e)
				want := e.Response
				if resp.StatusCode != want.Status || resp.Header.Get("Content-Type") != want.ContentType || !recording.SameJSON(body, want.JSON) {
					t.Errorf("%s:\n got %d %s\nwant %d %s", e.Note, resp.StatusCode, body, want.Status, want.JSON)
				}
			}
		})
	}
}

func recordedServer(t *testing.T, file recording.File) *swarmtest.Server {
	t.Helper()
	opts := []swarmtest.Option{
		swarmtest.WithExcludeList("^hidden-.*"),
		swarmtest.WithUser("ada", swarmtest.RoleAdmin),
		swarmtest.WithUser("alice", swarmtest.RoleUser),
		swarmtest.WithUser("bob", swarmtest.RoleUser),
	}
	if file.CaseInsensitive {
		opts = append(opts, swarmtest.WithCaseInsensitive())
	}
	for _, raw := range file.Groups {
		var w wire.Group
		if err := json.Unmarshal(raw, &w); err != nil {
			t.Fatal(err)
		}
		opts = append(opts, swarmtest.WithGroups(swarm.Group{
			ID: string(w.ID), Users: w.Users, Owners: w.Owners, Subgroups: w.Subgroups,
			MaxResults: swarm.Limit(w.MaxResults), MaxScanRows: swarm.Limit(w.MaxScanRows), MaxOpenFiles: swarm.Limit(w.MaxOpenFiles),
			Timeout: swarm.Limit(w.Timeout), PasswordTimeout: swarm.Limit(w.PasswordTimeout),
			LDAPConfig: string(w.LdapConfig), LDAPSearchQuery: string(w.LdapSearchQuery), LDAPUserAttribute: string(w.LdapUserAttribute),
			Config: swarm.GroupConfig{
				Name: string(w.Config.Name), Description: string(w.Config.Description), EmailAddress: string(w.Config.EmailAddress),
				EmailFlags: swarm.EmailFlags{Reviews: bool(w.Config.EmailFlags.Reviews), Commits: bool(w.Config.EmailFlags.Commits)},
			},
		}))
	}
	return start(t, opts...)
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
