package swarm_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestBaseURLAsPeoplePasteIt(t *testing.T) {
	t.Parallel()
	for base, want := range map[string]string{
		"https://localhost":                     "https://localhost",
		" https://localhost/ \r\n":              "https://localhost",
		"HTTP://localhost:8080//":               "http://localhost:8080",
		"https://localhost/api/v9":              "https://localhost",
		"https://localhost/swarm/api/v11/":      "https://localhost/swarm",
		"https://[::1]:8443/code review/main":   "https://[::1]:8443/code%20review/main",
		"https://localhost/a%2Fb/api/v9/deeper": "https://localhost/a%2Fb/api/v9/deeper",
	} {
		var last *http.Request
		Check(t, Ping(t.Context(), NewClient(t, base, spy(&last))))
		WantEqual(t, base, last.URL.String(), want+"/api/v9/x")
	}
}

func TestBadBaseURL(t *testing.T) {
	t.Parallel()
	for base, cure := range map[string]string{
		"": "https://", "localhost:8080": "https://", "ssl:localhost:1666": "https://", "https://": "host", "https://bot:SECRET": "host",
		"https://bot:SECRET@localhost": "WithBasicAuth", "bot:SECRET@localhost": "WithBasicAuth", "https://bot:SECRET/#%zz@localhost": "WithBasicAuth",
		"https://localhost/?ticket=SECRET": "query", "https://localhost/#top": "fragment",
	} {
		_, err := swarm.NewClient(base)
		WantKinds(t, err, swarm.ErrInvalid)
		WantText(t, err, cure)
		if strings.Contains(err.Error(), "SECRET") {
			t.Errorf("the secret is in: %v", err)
		}
	}
}

func TestAPageAsBaseURLGivesTheURLToUse(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	use := `use "` + srv.URL + `"`
	for _, page := range []string{"/api", "/API/", "/api/v9/groups", "/api/v11/groups/art/", "/api/v9/version", "/groups/art", "/reviews/12"} {
		c := NewClient(t, srv.URL+page, AsRoot(srv))
		for _, call := range Calls {
			err := call.Run(t.Context(), c)
			WantKinds(t, err, swarm.ErrUnexpectedResponse)
			WantText(t, err, use)
		}
	}
	WantText(t, ErrorOf(swarm.NewClient(srv.URL+"/api/v9/groups?max=5")), use)
}

func TestAnOrdinary404CostsOneRequest(t *testing.T) {
	t.Parallel()
	// A Swarm that really is under /api is checked once.
	for prefix, want := range map[string]string{"/swarm": "GET GET", "/apiary": "GET GET", "/api": "GET GET GET"} {
		srv := swarmtest.NewServer(swarmtest.WithPathPrefix(prefix))
		t.Cleanup(srv.Close)
		groups := srv.Client().Groups
		WantKinds(t, ErrorOf(groups.Get(t.Context(), "art")), swarm.ErrNotFound)
		WantKinds(t, ErrorOf(groups.Get(t.Context(), "art")), swarm.ErrNotFound)
		WantEqual(t, "requests under "+prefix, Methods(srv), want)
	}
}
