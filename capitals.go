package swarm

import (
	"context"
	"maps"
	"net/url"
	"slices"

	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/wire"
)

// Where case is ignored, Swarm shows users in lower case, and writes them back so. If
// p4d folds only ASCII, Émile has then been replaced by another user. So a write sends
// such a name as its account spells it.

// withCapitals returns users with those spellings, or nil if none differs.
func (s *GroupsService) withCapitals(ctx context.Context, op operation, users []string, groupExists bool) ([]string, error) {
	if s.casing.Matters() || !slices.ContainsFunc(users, rules.MayLackCapitals) {
		return nil, nil
	}
	spellings := map[string]string{}
	if groupExists { // its own people are far fewer than all, and usually enough
		spellings, _ = s.client.spellings(ctx, op, url.Values{"group": {op.group}})
	}
	var unread error
	if slices.ContainsFunc(users, func(name string) bool { return rules.MayLackCapitals(name) && spellings[name] == "" }) {
		all, err := s.client.spellings(ctx, op, url.Values{})
		if maps.Copy(spellings, all); !notOffered(err) {
			unread = err
		}
	}
	spelt := slices.Clone(users)
	for i, name := range users {
		if account := spellings[name]; rules.HasWideCapitals(account) {
			spelt[i] = account
		}
	}
	if unread == nil && slices.Equal(spelt, users) {
		return nil, nil
	}
	if ignored, err := s.ignoresCase(ctx, op); err != nil || !ignored {
		return nil, err
	}
	if unread != nil {
		return nil, unread
	}
	if err := rules.Rewrite(rules.Lists{spelt}, rules.Lists{}); err != nil {
		return nil, op.invalid(err)
	}
	return spelt, nil
}

// spellings maps the lower-case form of each account in doubt to its own. An account that has that very form wins.
func (c *Client) spellings(ctx context.Context, op operation, query url.Values) (map[string]string, error) {
	query.Set("fields", "User")
	r := usersRequest(op, query)
	r.isLook = true
	users, err := fetch(ctx, c, r, wire.DecodeUsers)
	found := map[string]string{}
	for _, u := range users {
		if lower := rules.Fold(string(u.User)); rules.MayLackCapitals(lower) && found[lower] != lower {
			found[lower] = string(u.User)
		}
	}
	return found, err
}
