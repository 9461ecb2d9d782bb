package casing

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// server finds a cached group in any spelling if it ignores case, and any
// other group by its own.
type server struct {
	ignoreCase       bool
	cached, uncached []string
	listErr          error
	onGet            func(*server)
	requests         int
}

func (s *server) IDs(context.Context) ([]string, error) {
	s.requests++
	return slices.Clone(s.cached), s.listErr
}

func (s *server) StoredID(_ context.Context, id string) (string, error) {
	if s.requests++; s.onGet != nil {
		s.onGet(s)
	}
	if strings.ContainsAny(id, "(\uFFFD") {
		return "", nil
	}
	for _, stored := range slices.Concat(s.cached, s.uncached) {
		if stored == id || s.ignoreCase && slices.Contains(s.cached, stored) && strings.EqualFold(stored, id) {
			return stored, nil
		}
	}
	return "", nil
}

func TestOnlyProofIsRemembered(t *testing.T) {
	t.Parallel()
	errList := errors.New("500")
	ids := strings.Fields
	uncacheFirst := func(s *server) { s.cached, s.uncached, s.onGet = s.cached[1:], s.cached[:1], nil }
	for name, tt := range map[string]struct {
		srv server
		err error
	}{
		"case matters":          {srv: server{cached: ids("art")}},
		"case is ignored":       {srv: server{ignoreCase: true, cached: ids("art")}},
		"twins":                 {srv: server{cached: ids("art ART")}},
		"own group uncached":    {srv: server{ignoreCase: true, cached: ids("2024 qa"), uncached: ids("art")}},
		"unreachable IDs first": {srv: server{ignoreCase: true, cached: ids("a(b) caf\uFFFD qa")}},
		"remade with p4":        {srv: server{ignoreCase: true, cached: ids("art qa"), onGet: uncacheFirst}},
		"no listing, a yes":     {srv: server{ignoreCase: true, cached: ids("art"), listErr: errList}},
		"no listing, a no":      {server{ignoreCase: true, uncached: ids("art"), listErr: errList}, errList},
		"nothing cached":        {server{ignoreCase: true, uncached: ids("art")}, ErrNoLetters},
		"all vanish":            {server{cached: ids("a b c d e f g"), onGet: func(s *server) { s.cached = s.cached[1:] }}, ErrUnsettled},
	} {
		var p Probe
		ignored, err := p.FromGroup(t.Context(), &tt.srv, "art")
		if !errors.Is(err, tt.err) || err == nil && ignored != tt.srv.ignoreCase {
			t.Errorf("%s: got %v, %v", name, ignored, err)
		}
		later := &server{ignoreCase: tt.srv.ignoreCase, cached: ids("x")}
		ignored, err = p.FromListing(t.Context(), later, later.cached)
		if err != nil || ignored != later.ignoreCase || p.Matters() == ignored || (later.requests > 0) != (tt.err != nil) {
			t.Errorf("%s: later got %v, %v, in %d requests", name, ignored, err, later.requests)
		}
	}
}

func TestRequestsAfterAListing(t *testing.T) {
	t.Parallel()
	for ignoreCase, want := range map[bool]string{true: "true <nil> 1", false: "false <nil> 3"} {
		s := &server{ignoreCase: ignoreCase, cached: []string{"art"}}
		ignored, err := new(Probe).FromListing(t.Context(), s, s.cached)
		if got := fmt.Sprint(ignored, err, s.requests); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
