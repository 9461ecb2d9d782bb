package walk

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/swarmsdk/swarm/internal/bounds"
)

// server lists IDs with Swarm's cursor faults.
type server struct {
	ids      []string
	limit    func(asked int) int // the page size that it uses, if not the one asked
	tooLarge int                 // a longer page is refused, unless 0
	before   func()              // runs before each request
	sizes    []int               // of the pages asked for
	requests int
}

func numbered(n int) []string {
	ids := make([]string, n)
	for i := range ids {
		ids[i] = fmt.Sprintf("g%06d", i)
	}
	return ids
}

func (s *server) request() {
	if s.requests++; s.before != nil {
		s.before()
	}
}

func (s *server) list(after string, size int) []string {
	s.request()
	ids := s.ids
	if after != "" && after != "0" {
		i := slices.Index(ids, after)
		if i <= 0 || IsNumeric(after) {
			return nil
		}
		ids = ids[i+1:]
	}
	if s.limit != nil {
		size = s.limit(size)
	}
	if size != NoLimit {
		ids = ids[:min(size, len(ids))]
	}
	return slices.Clone(ids)
}

func (s *server) Page(_ context.Context, after string, size int) (page Page[string], err error) {
	s.sizes = append(s.sizes, size)
	switch ids := s.list(after, size); {
	case s.tooLarge > 0 && len(ids) > s.tooLarge:
		err = bounds.ErrTooLarge
	case len(ids) > 0:
		page = Page[string]{ids, ids[len(ids)-1]}
	}
	return page, err
}

func (s *server) IDs(context.Context) ([]string, error) { return s.list("", NoLimit), nil }
func (*server) ID(id string) string                     { return id }

func (*server) Settle(context.Context, bool) (bool, error) { return false, nil }

func (s *server) Get(_ context.Context, id string) (string, bool, error) {
	s.request()
	return id, slices.Contains(s.ids, id), nil
}

func (s *server) remove(id string) {
	s.ids = slices.DeleteFunc(s.ids, func(other string) bool { return other == id })
}

// visitAll fails unless a walk visits the server's groups, each once and in order.
func visitAll(t *testing.T, s *server, opts Options, each func(id string)) {
	t.Helper()
	want, got := slices.Clone(s.ids), []string(nil)
	err := Run(t.Context(), s, opts, func(id string) error {
		if got = append(got, id); each != nil {
			each(id)
		}
		return nil
	})
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("visited %d of %d groups, with pages of %.20v: %v", len(got), len(want), fmt.Sprint(s.sizes), err)
	}
}

func TestThreeRequestsAtAnySize(t *testing.T) {
	t.Parallel()
	for _, n := range []int{0, 1, 2, 1000, 50_000, 200_000} {
		s := &server{ids: numbered(n)}
		if visitAll(t, s, Options{}, nil); s.requests != 3 {
			t.Errorf("%d groups took %d requests", n, s.requests)
		}
	}
}

func TestServersThatCapOrIgnoreTheSize(t *testing.T) {
	t.Parallel()
	for _, most := range []int{2, 100, 1500} {
		for name, limit := range map[string]func(int) int{
			"caps all but no limit": func(asked int) int { return min(asked, most) },
			"ignores the size":      func(int) int { return most },
			"knows no unlimited":    func(asked int) int { return max(asked, most) },
			"returns everything":    func(int) int { return NoLimit },
		} {
			t.Run(fmt.Sprint(name, " ", most), func(t *testing.T) {
				t.Parallel()
				visitAll(t, &server{ids: numbered(3*most + 1), limit: limit}, Options{}, nil)
				visitAll(t, &server{ids: numbered(3*most + 1), limit: limit}, Options{Size: 2 * most}, nil)
			})
		}
	}
}

func TestDeletingTheCursorDoesNotHideACap(t *testing.T) {
	t.Parallel()
	s := &server{ids: numbered(250), limit: func(asked int) int { return max(asked, 100) }}
	visitAll(t, s, Options{}, s.remove)
}

func TestAPageOfKnownGroupsIsNotFollowed(t *testing.T) {
	t.Parallel()
	s := &server{ids: []string{"a", "b", "c", "d"}}
	s.before = func() {
		if s.requests == 2 { // a rename moves the cursor back
			s.ids = []string{"a", "d", "b", "c"}
		}
	}
	if visitAll(t, s, Options{}, nil); len(s.sizes) != 2 {
		t.Errorf("asked for pages of %v", s.sizes)
	}
}

func TestOnlyADefaultPageShrinks(t *testing.T) {
	t.Parallel()
	s := &server{ids: numbered(250), tooLarge: 150}
	if visitAll(t, s, Options{}, nil); fmt.Sprint(s.sizes) != "[0 10000 1000 100 100 100 100]" {
		t.Errorf("asked for pages of %v", s.sizes)
	}
	err := Run(t.Context(), s, Options{Size: 200}, func(string) error { return nil })
	if !errors.Is(err, bounds.ErrTooLarge) {
		t.Errorf("a chosen size gave %v", err)
	}
}

func TestInvariantUnderRandomChanges(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3000) {
		rng := rand.New(rand.NewPCG(seed, 9))
		s := &server{ids: numbered(rng.IntN(40)), tooLarge: max(0, rng.IntN(60)-30)}
		visits := map[string]int{}
		for i := range s.ids {
			if rng.IntN(4) == 0 {
				s.ids[i] = fmt.Sprint(i)
			}
		}
		s.before = func() {
			if len(s.ids) == 0 || rng.IntN(2) == 0 {
				return
			}
			id := s.ids[rng.IntN(len(s.ids))]
			if s.remove(id); rng.IntN(3) > 0 { // a rename moves it
				s.ids = slices.Insert(s.ids, rng.IntN(len(s.ids)+1), id)
			}
		}
		var opts Options
		if s.tooLarge == 0 {
			opts.Size = rng.IntN(6)
		}
		err := Run(t.Context(), s, opts, func(id string) error {
			if visits[id]++; visits[id] > 1 {
				return errors.New(id + " came twice")
			}
			s.before()
			return nil
		})
		if missed := slices.IndexFunc(s.ids, func(id string) bool { return visits[id] == 0 }); err != nil || missed >= 0 {
			t.Fatalf("seed %d: missed number %d of %v: %v", seed, missed, s.ids, err)
		}
	}
}

func TestPageAfter(t *testing.T) {
	t.Parallel()
	s := &server{ids: []string{"0", "7", "a", "b"}}
	for cursor, want := range map[string]string{"0": "{[7 a] a}", "7": "{[a b] b}", "a": "{[b] b}", "b": "{[] }"} {
		if page, err := PageAfter(t.Context(), s, cursor, 2); err != nil || fmt.Sprint(page) != want {
			t.Errorf("after %s: %v, %v; want %s", cursor, page, err, want)
		}
	}
	if _, err := PageAfter(t.Context(), s, "gone", 2); !errors.Is(err, ErrLostCursor) {
		t.Errorf("a deleted cursor gave %v", err)
	}
}
