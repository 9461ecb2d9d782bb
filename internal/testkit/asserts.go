package testkit

import (
	"errors"
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm"
)

var allKinds = []error{
	swarm.ErrNotFound, swarm.ErrAlreadyExists, swarm.ErrInvalid, swarm.ErrUnauthorized,
	swarm.ErrForbidden, swarm.ErrUnexpectedResponse, swarm.ErrOutcomeUnknown, swarm.ErrStaleCache,
}

// Check ends the test on an error.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// ErrorOf keeps only a call's error.
func ErrorOf[T any](_ T, err error) error { return err }

// EditError keeps only a member edit's error.
func EditError(_ *swarm.Group, _ bool, err error) error { return err }

// WantKinds fails unless err is an error of exactly these kinds.
func WantKinds(tb testing.TB, err error, kinds ...error) {
	tb.Helper()
	if err == nil {
		tb.Fatalf("no error, want one of the kinds %q", kinds)
	}
	for _, kind := range slices.Concat(allKinds, kinds) {
		if want := slices.Contains(kinds, kind); errors.Is(err, kind) != want {
			tb.Errorf("errors.Is(%q) = %v for: %v", kind, !want, err)
		}
	}
}

// WantText fails unless the message of err has every part.
func WantText(tb testing.TB, err error, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			tb.Errorf("want %q in: %v", part, err)
		}
	}
}

// WantEqual fails unless got is want.
func WantEqual[T comparable](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if got != want {
		tb.Errorf("%s = %v, want %v", what, got, want)
	}
}

// WantNames fails unless got holds these names in this order.
func WantNames(tb testing.TB, what string, got []string, want ...string) {
	tb.Helper()
	if !slices.Equal(got, want) {
		tb.Errorf("%s = %.500v, want %.500v", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

// WantGroup fails unless a call returned this group.
func WantGroup(t *testing.T, got *swarm.Group, err error, want swarm.Group) {
	t.Helper()
	Check(t, err)
	if !reflect.DeepEqual(*got, want) {
		t.Errorf("\n got %#v\nwant %#v", *got, want)
	}
}

// Collect returns the IDs that a walk yields, and its error.
func Collect(walk iter.Seq2[*swarm.Group, error]) (ids []string, err error) {
	for g, err := range walk {
		if err != nil {
			return ids, err
		}
		ids = append(ids, g.ID)
	}
	return ids, nil
}
