package swarm_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

// lacking answers a listing as srv would if its cache lacked a group. It returns nil for any other request.
func lacking(t *testing.T, srv *swarmtest.Server, r *http.Request, id string) *http.Response {
	t.Helper()
	if !strings.HasSuffix(r.URL.Path, "/groups") {
		return nil
	}
	if r.URL.Query().Get("after") == id {
		return Response(200, `{"groups":[],"lastSeen":null}`)
	}
	w := httptest.NewRecorder()
	r = r.Clone(r.Context())
	r.Body = http.NoBody
	srv.ServeHTTP(w, r)
	var page struct {
		Groups   []map[string]any `json:"groups"`
		LastSeen any              `json:"lastSeen"`
	}
	Check(t, json.Unmarshal(w.Body.Bytes(), &page))
	page.Groups, page.LastSeen = slices.DeleteFunc(page.Groups, func(g map[string]any) bool { return g["Group"] == id }), nil
	if n := len(page.Groups); n > 0 {
		page.LastSeen = page.Groups[n-1]["Group"]
	}
	body, err := json.Marshal(page)
	Check(t, err)
	return Response(200, string(body))
}

// wholeListings are the calls that must miss no group. Each returns the IDs that it found.
var wholeListings = map[string]func(context.Context, *swarm.GroupsService) ([]string, error){
	"All": func(ctx context.Context, s *swarm.GroupsService) ([]string, error) { return Collect(s.All(ctx)) },
	"by ones": func(ctx context.Context, s *swarm.GroupsService) ([]string, error) {
		return Collect(s.All(ctx, swarm.WithMax(1)))
	},
	"by pairs": func(ctx context.Context, s *swarm.GroupsService) ([]string, error) {
		return Collect(s.All(ctx, swarm.WithMax(2)))
	},
	"resumed": func(ctx context.Context, s *swarm.GroupsService) ([]string, error) {
		ids, err := Collect(s.All(ctx, swarm.WithAfter("b")))
		return append(ids, "a", "b"), err
	},
	"Directory": func(ctx context.Context, s *swarm.GroupsService) ([]string, error) {
		d, err := s.Directory(ctx)
		if err != nil {
			return nil, err
		}
		return d.GroupsOf("alice"), nil
	},
	"Access": func(ctx context.Context, s *swarm.GroupsService) ([]string, error) {
		a, err := s.Access(ctx)
		if err != nil {
			return nil, err
		}
		return a.GroupsOf("alice"), errors.Join(a.Gaps()...)
	},
}

func TestNoListingMissesAGroupThatIsBeingReloaded(t *testing.T) {
	t.Parallel()
	all := Names("a b c d e")
	srv := NewFake(t, WithIDs(all...))
	for name, list := range wholeListings {
		for _, id := range all {
			for nth := range 10 {
				requests := 0
				ids, err := list(t.Context(), Direct(t, srv, func(r *http.Request) *http.Response {
					if requests++; requests-1 == nth {
						return lacking(t, srv, r, id)
					}
					return nil
				}).Groups)
				Check(t, err)
				WantNames(t, fmt.Sprintf("%s, with %s missing from request %d", name, id, nth), slices.Sorted(slices.Values(ids)), all...)
			}
		}
	}
}

func TestAListingWaitsForAVerifyThatHasDroppedGroups(t *testing.T) {
	t.Parallel()
	const done, drop, load = "Verification complete", "Step 4 of 5: Removing", "Step 5 of 5: Indexing"
	all := Names("a b c d e")
	srv := NewFake(t, WithIDs(all...))
	for name, list := range wholeListings {
		for _, steps := range [][]string{{drop, load, done}, {load, "Queued", "Step 2 of 5", done}, {load, load, load}} {
			t.Run(fmt.Sprint(name, steps), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					start := time.Now()
					ids, err := list(t.Context(), Direct(t, srv, func(r *http.Request) *http.Response {
						step := steps[min(int(time.Since(start)/(90*time.Second)), len(steps)-1)]
						if resp := VerifyStatus(r, step, done, done); resp != nil || step == done {
							return resp
						}
						return lacking(t, srv, r, "c")
					}).Groups)
					if !slices.Contains(steps, done) {
						WantKinds(t, err, swarm.ErrStaleCache)
						wantTook(t, start, 2*time.Minute)
						return
					}
					Check(t, err)
					WantNames(t, "groups", slices.Sorted(slices.Values(ids)), all...)
				})
			})
		}
	}
}

func TestAListingThatMovesWaitsForAVerifyWhoseStatusWasReset(t *testing.T) {
	t.Parallel()
	all := Numbered("g", 100)
	srv := NewFake(t)
	synctest.Test(t, func(t *testing.T) {
		start, loaded := time.Now(), 0
		ids, err := Collect(Direct(t, srv, func(r *http.Request) *http.Response {
			for time.Sleep(10 * time.Millisecond); loaded < min(len(all), int(time.Since(start)/(10*time.Millisecond))); loaded++ {
				srv.P4Set(swarm.Group{ID: all[len(all)-1-loaded], Users: Names("alice")})
			}
			if loaded < len(all) {
				return VerifyStatus(r, "Queued", "", "")
			}
			return nil
		}).Groups.All(t.Context()))
		Check(t, err)
		WantNames(t, "groups", slices.Sorted(slices.Values(ids)), all...)
	})
}

func TestAVerifyThatHasDroppedNothingHoldsUpNoListing(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, WithIDs("a", "b"))
	for _, step := range []string{"Queued", "Step 3 of 5"} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			ids, err := Collect(Direct(t, srv, func(r *http.Request) *http.Response { return VerifyStatus(r, step, "Step 5 of 5", "") }).Groups.All(t.Context()))
			WantEqual(t, step, fmt.Sprint(ids, err, time.Since(start)), "[a b] <nil> 0s")
		})
	}
}

func TestGetBelievesOnlySwarms404(t *testing.T) {
	t.Parallel()
	for body, found := range map[string]bool{
		`{"error":"Not Found"}`: false, `{"error":"Introuvable"}`: false,
		`{"timestamp":"x","status":404,"error":"Not Found"}`: true, `{"message":"no Route matched"}`: true, `{"isValid":false}`: true,
	} {
		srv := NewFake(t, WithIDs("art"))
		srv.FailNext(swarmtest.Fault{Status: 404, Body: body})
		if _, err := srv.Client().Groups.Get(t.Context(), "art"); found {
			Check(t, err)
		} else {
			WantKinds(t, err, swarm.ErrNotFound)
		}
	}
	WantKinds(t, ErrorOf(Canned(t, 404, `{"timestamp":"x","status":404,"error":"Not Found"}`).Groups.Get(t.Context(), "art")), swarm.ErrUnexpectedResponse)

	srv := NewFake(t, WithIDs("art"))
	for _, wrong := range []string{strings.TrimSuffix(srv.URL, Prefix), srv.URL + "/serverB"} {
		WantKinds(t, ErrorOf(NewClient(t, wrong, AsRoot(srv)).Groups.Get(t.Context(), "art")), swarm.ErrUnexpectedResponse)
	}
}
