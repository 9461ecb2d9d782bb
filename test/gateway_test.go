package test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/filelock"
	"github.com/swarmsdk/swarm/groupsync"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// depotOfAProject has a group whose two people come through a project.
func depotOfAProject(t *testing.T, hidden bool) *swarmtest.Server {
	t.Helper()
	srv := NewFake(t, Accounts(Names("alice bob"),
		swarmtest.WithGroups(swarm.Group{ID: "depot", Owners: Names("root"), Subgroups: Names("swarm-project-game")}),
		swarmtest.WithProjects(swarmtest.Project{ID: "game", Members: Names("alice bob"), Deleted: hidden}))...)
	Check(t, srv.Client().RefreshCache(t.Context()))
	return srv
}

var emptyDepot = groupsync.Desired{"depot": {Subgroups: &[]string{}}}

func TestAnOutageRelaxesNoGuard(t *testing.T) {
	t.Parallel()
	for _, hidden := range []bool{false, true} {
		srv := depotOfAProject(t, hidden)
		EachOutage(t, func(t *testing.T, o *Outage) {
			o.Begin()
			if p, err := groupsync.NewPlan(t.Context(), Direct(t, srv, o.Intercept), emptyDepot, groupsync.WithMaxLosses(1)); err == nil {
				t.Errorf("it let through:\n%v", p)
			}
		})
		EachOutage(t, func(t *testing.T, o *Outage) {
			o.Begin()
			if a, err := Direct(t, srv, o.Intercept).Groups.Access(t.Context()); err == nil {
				gaps := errors.Join(a.Gaps()...)
				WantEqual(t, fmt.Sprint("a lasting gap in: ", gaps), errors.Is(gaps, errors.ErrUnsupported), false)
				WantEqual(t, "whole, or with a gap", a.IsMember("bob", "depot") || gaps != nil, true)
			}
		})
		EachOutage(t, func(t *testing.T, o *Outage) {
			o.Begin()
			if d, err := Direct(t, srv, o.Intercept).Groups.Directory(t.Context()); err == nil {
				WantEqual(t, "members", fmt.Sprint(d.Members("depot")), "[alice bob] <nil>")
			}
		})
	}
}

func TestAGuardedSyncWorksBehindAProxyThatShowsOnlyGroups(t *testing.T) {
	t.Parallel()
	srv := depotOfAProject(t, false)
	c := Direct(t, srv, func(r *http.Request) *http.Response {
		if strings.Contains(r.URL.Path, "/v9/groups") {
			return nil
		}
		return Response(404, LoginPage)
	})
	WantKinds(t, ErrorOf(c.CurrentUser(t.Context())), swarm.ErrUnexpectedResponse)
	WantKinds(t, c.RefreshCache(t.Context()), swarm.ErrUnexpectedResponse)
	a, err := c.Groups.Access(t.Context())
	Check(t, err)
	WantEqual(t, "gaps", len(a.Gaps()), 4) // the rights, the cache, the projects and the unlisted one
	for _, gap := range a.Gaps() {
		WantKinds(t, gap, errors.ErrUnsupported, swarm.ErrUnexpectedResponse)
	}
	p, err := groupsync.NewPlan(t.Context(), c, emptyDepot, groupsync.WithMaxLosses(1))
	Check(t, err)
	Check(t, ErrorOf(p.Apply(t.Context())))
	WantNames(t, "subgroups", Stored(t, srv, "depot").Subgroups)
}

func TestTheRoutesInTheManualAreEnough(t *testing.T) {
	t.Parallel()
	reached := map[string]bool{}
	for _, match := range regexp.MustCompile("`((?:v[0-9]+|/queue)/[^`]+)`").FindAllStringSubmatch(readFile(t, "../docs/connecting.md"), -1) {
		reached[match[1]] = false
	}
	ctx, oneGroup := t.Context(), regexp.MustCompile(`groups/.+`)
	c := Direct(t, depotOfAProject(t, true), func(r *http.Request) *http.Response {
		route := oneGroup.ReplaceAllString(strings.TrimPrefix(strings.TrimPrefix(r.URL.Path, Prefix), "/api/"), "groups/{id}")
		if _, named := reached[route]; !named {
			t.Errorf("the manual lacks %s", route)
		}
		if reached[route] = true; route == "/queue/status" {
			return Response(200, `{"tasks":1,"workers":1}`)
		}
		return nil
	})
	Check(t, errors.Join(c.RefreshCache(ctx), ErrorOf(c.CurrentUser(ctx)), ErrorOf(c.Version(ctx)), ErrorOf(c.ListUsers(ctx)), ErrorOf(c.Groups.Access(ctx))))
	Check(t, ErrorOf(newPlan(t, c, emptyDepot).Apply(ctx)))
	for route, used := range reached {
		WantEqual(t, "a use of "+route, used, true)
	}
}

func pruneAll(tb testing.TB, c *swarm.Client, keep groupsync.Desired) *groupsync.Plan {
	tb.Helper()
	return newPlan(tb, c, keep, groupsync.WithPrune(func(string) bool { return true }, math.MaxInt))
}

func TestAnOutageIsNoDelete(t *testing.T) {
	t.Parallel()
	for _, faults := range [][]swarmtest.Fault{nil, {{Method: "DELETE", Status: 502}}} {
		EachOutage(t, func(t *testing.T, o *Outage) {
			srv := NewFake(t, WithIDs("art", "old"))
			p := pruneAll(t, Direct(t, srv, o.Intercept), groupsync.Desired{"art": {}})
			srv.FailNext(faults...)
			o.Begin()
			result, err := p.Apply(t.Context())
			if _, exists := srv.Group("old"); exists && (err == nil || len(result.Done) > 0 || errors.Is(err, swarm.ErrNotFound)) {
				t.Errorf("after %v, old exists and is done, or missing: %v", faults, err)
			}
		})
	}
}

func TestAnOutageMakesNoGroupMissing(t *testing.T) {
	t.Parallel()
	EachOutage(t, func(t *testing.T, o *Outage) {
		srv := NewFake(t, WithIDs("art"))
		o.Begin()
		if err := EditError(Direct(t, srv, o.Intercept).Groups.AddUsers(t.Context(), "art", "bob")); errors.Is(err, swarm.ErrNotFound) {
			t.Error(err)
		}
	})
}

func TestAnOutageShortensNoListing(t *testing.T) {
	t.Parallel()
	ids := Names("a b c") // the first is no cursor, so the others are fetched one by one
	srv := NewFake(t, WithIDs(ids...))
	EachOutage(t, func(t *testing.T, o *Outage) {
		o.Begin()
		if got, err := Collect(Direct(t, srv, o.Intercept).Groups.All(t.Context(), swarm.WithMax(1))); err == nil {
			WantNames(t, "IDs", got, ids...)
		}
	})
}

func TestAnOutageDoesNotMakeCaseMatter(t *testing.T) {
	t.Parallel()
	EachOutage(t, func(t *testing.T, o *Outage) {
		srv := NewFake(t, swarmtest.WithCaseInsensitive(), swarmtest.WithGroups(swarm.Group{ID: "art", Users: Names("alice bob")}))
		o.Begin()
		if g, _, err := Direct(t, srv, o.Intercept).Groups.RemoveUsers(t.Context(), "art", "BOB"); err == nil {
			WantNames(t, "users", g.Users, "alice")
		}
	})
}

func TestOne404FailsAWriteButNoConfirmedRead(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	ctx, c := t.Context(), srv.Client()
	p := newPlan(t, c, groupsync.Desired{"art": {Owners: List("root")}})
	srv.FailNext(swarmtest.Fault{Status: 404})
	Check(t, ErrorOf(p.Apply(ctx)))

	srv.FailNext(swarmtest.Fault{Status: 404})
	a, err := c.Groups.Access(ctx)
	Check(t, err)
	Check(t, errors.Join(a.Gaps()...))

	srv.FailNext(swarmtest.Fault{Status: 404})
	Check(t, EditError(c.Groups.AddUsers(ctx, "art", "bob")))
	srv.FailNext(swarmtest.Fault{Method: "PATCH", Status: 404})
	WantKinds(t, EditError(c.Groups.AddUsers(ctx, "art", "carol")), swarm.ErrUnexpectedResponse)
}

func TestAProxyMayRewriteSwarms404(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art"))
	groups := Direct(t, srv, func(r *http.Request) *http.Response {
		if strings.HasSuffix(r.URL.Path, "/ART") {
			return Response(404, `{"status":404,"error":"Not Found","path":"/"}`)
		}
		return nil
	}).Groups
	Check(t, ErrorOf(groups.Directory(t.Context())))
	WantKinds(t, EditError(groups.AddUsers(t.Context(), "ART", "bob")), swarm.ErrNotFound)
}

func TestAProxyThatHidesOnlyTheGroupsMakesNoneMissing(t *testing.T) {
	t.Parallel()
	groups := Direct(t, NewFake(t, WithIDs("art")), func(r *http.Request) *http.Response {
		if strings.Contains(r.URL.Path, "/groups") {
			return Response(404, `{"error":"Not Found"}`)
		}
		return nil
	}).Groups
	err := EditError(groups.RemoveUsers(t.Context(), "art", "alice"))
	WantKinds(t, err, swarm.ErrUnexpectedResponse)
	WantText(t, err, "gateway")
}

func listingsSince(srv *swarmtest.Server, before int) int {
	return len(slices.DeleteFunc(srv.Requests()[before:], func(r swarmtest.Request) bool { return r.Path != "/api/v9/groups" }))
}

func TestManyMissingGroupsCostFewListings(t *testing.T) {
	t.Parallel()
	for hidden, want := range map[string]int{"/none": 2, "/version": 2} {
		ids := Numbered("g", 200)
		srv := NewFake(t, WithIDs(ids...))
		p := pruneAll(t, Direct(t, srv, Failing(hidden, 404)), groupsync.Desired{ids[150]: {}})
		for i := 1; i < len(ids); i += 2 {
			srv.P4Delete(ids[i])
		}
		before := len(srv.Requests())
		Check(t, ErrorOf(p.Apply(t.Context(), groupsync.WithConcurrency(1))))
		WantEqual(t, "listings without "+hidden, listingsSince(srv, before), want)
	}
}

func TestADeleteCostsNoListing(t *testing.T) {
	t.Parallel()
	OnBothKinds(t, func(t *testing.T, _ bool, fake FakeMaker) {
		srv := fake(t, WithIDs("Art", "Art%"))
		Check(t, errors.Join(srv.Client().Groups.Delete(t.Context(), "Art"), srv.Client().Groups.Delete(t.Context(), "Art%")))
		WantKinds(t, srv.Client().Groups.Delete(t.Context(), "Art"), swarm.ErrNotFound)
		WantEqual(t, "listings", listingsSince(srv, 0), 0)
	})
}

func TestADeleteThatIsCancelledUnderASharedLockIsStillSettled(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("art", "old"))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c := Direct(t, srv, func(r *http.Request) *http.Response {
		if r.Method != http.MethodDelete {
			return nil
		}
		srv.P4Delete("old")
		cancel()
		return Response(502, "")
	}, swarm.WithLock(filelock.New(t.TempDir())))
	Check(t, ErrorOf(pruneAll(t, c, groupsync.Desired{"art": {}}).Apply(ctx)))
}

func TestAGroupCanBeMissingWhereEveryListingFails(t *testing.T) {
	t.Parallel()
	WantKinds(t, NewFake(t, WithIDs("qa(eu)")).Client().Groups.Delete(t.Context(), "old"), swarm.ErrNotFound)
}
