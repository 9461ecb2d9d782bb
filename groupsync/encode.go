package groupsync

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

type entry struct {
	Users          *[]string `json:"users,omitzero"`
	Owners         *[]string `json:"owners,omitzero"`
	Subgroups      *[]string `json:"subgroups,omitzero"`
	Name           *string   `json:"name,omitzero"`
	Description    *string   `json:"description,omitzero"`
	EmailAddress   *string   `json:"emailAddress,omitzero"`
	UseMailingList *bool     `json:"useMailingList,omitzero"`
	EmailOnReviews *bool     `json:"emailOnReviews,omitzero"`
	EmailOnCommits *bool     `json:"emailOnCommits,omitzero"`

	NotificationSettings *swarm.NotificationSettings `json:"notificationSettings,omitzero"`
}

// Encode writes d as UTF-8 JSON that suits a diff: groups and lists are sorted,
// with one name a line and no comments. Control characters and direction marks are escaped.
// Text that is not valid UTF-8, or an unknown notification, is [swarm.ErrInvalid], and then
// nothing is written.
func Encode(w io.Writer, d Desired) error {
	entries := make(map[string]entry, len(d))
	for id, u := range d {
		if err := errors.Join(checkUTF8(id, u), notificationsOf(u).Check()); err != nil {
			return invalid("encode", fmt.Errorf("group %s: %w", safetext.Quote(id), err))
		}
		for _, s := range lists {
			if list := s.in(u); list != nil {
				*s.field(&u) = swarm.Ptr(sorted(*list))
			}
		}
		if u.NotificationSettings != nil {
			// A nil map would be written as null, which Decode refuses.
			u.NotificationSettings = cmp.Or(managedIfAny(notificationsOf(u).Known()), &swarm.NotificationSettings{})
		}
		entries[id] = entry(u)
	}
	var text strings.Builder
	enc := json.NewEncoder(&text)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	if err := cmp.Or(enc.Encode(entries), writeEscaped(w, text.String())); err != nil {
		return fmt.Errorf("groupsync: encode: %w", err)
	}
	return nil
}

// writeEscaped escapes what encoding/json leaves raw, but a terminal or a diff would obey.
func writeEscaped(w io.Writer, text string) error {
	out := bufio.NewWriter(w)
	for _, r := range text {
		if r > '~' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) {
			fmt.Fprintf(out, `\u%04x`, r)
		} else {
			_, _ = out.WriteRune(r) // Flush returns the error
		}
	}
	return out.Flush()
}

func checkUTF8(id string, u swarm.GroupUpdate) error {
	errs := []error{rules.UTF8("the ID", id)}
	for _, name := range slices.Concat(optional.Or(u.Users, nil), optional.Or(u.Owners, nil), optional.Or(u.Subgroups, nil)) {
		errs = append(errs, rules.UTF8("the name", name))
	}
	for _, s := range texts {
		errs = append(errs, rules.UTF8(s.name, optional.Or(s.in(u), "")))
	}
	return errors.Join(errs...)
}
