package swarm

import (
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/google/go-querystring/query"

	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// Field names a part of a [Group], for [WithFields].
type Field string

// The fields of a group.
const (
	FieldID                  Field = "Group"
	FieldUsers               Field = "Users"
	FieldOwners              Field = "Owners"
	FieldSubgroups           Field = "Subgroups"
	FieldConfig              Field = "config"
	FieldMaxResults          Field = "MaxResults"
	FieldMaxScanRows         Field = "MaxScanRows"
	FieldMaxLockTime         Field = "MaxLockTime"
	FieldMaxOpenFiles        Field = "MaxOpenFiles"
	FieldMaxMemory           Field = "MaxMemory"
	FieldTimeout             Field = "Timeout"
	FieldIdleTimeout         Field = "IdleTimeout"
	FieldPasswordTimeout     Field = "PasswordTimeout"
	FieldLDAPConfig          Field = "LdapConfig"
	FieldLDAPSearchQuery     Field = "LdapSearchQuery"
	FieldLDAPUserAttribute   Field = "LdapUserAttribute"
	FieldLDAPUserDNAttribute Field = "LdapUserDNAttribute"
	FieldP4Description       Field = "Description"
)

var allFields = []Field{
	FieldID, FieldUsers, FieldOwners, FieldSubgroups, FieldConfig,
	FieldMaxResults, FieldMaxScanRows, FieldMaxLockTime, FieldMaxOpenFiles, FieldMaxMemory,
	FieldTimeout, FieldIdleTimeout, FieldPasswordTimeout,
	FieldLDAPConfig, FieldLDAPSearchQuery, FieldLDAPUserAttribute, FieldLDAPUserDNAttribute,
	FieldP4Description,
}

// ListOption configures [GroupsService.List] and [GroupsService.All].
type ListOption interface{ apply(*groupQuery) error }

// GetOption configures [GroupsService.Get]. It is a [ListOption] too.
type GetOption interface {
	ListOption
	forGet()
}

type listOption func(*groupQuery) error

func (o listOption) apply(q *groupQuery) error { return o(q) }

type getOption struct{ listOption }

func (getOption) forGet() {}

// WithFields fills only these fields of each group, and the ID.
func WithFields(fields ...Field) GetOption {
	return getOption{func(q *groupQuery) error {
		for _, f := range fields {
			// Swarm would skip it, and a misspelt list would look empty.
			if !slices.Contains(allFields, f) {
				return fmt.Errorf("field %s must be one of the Field constants", safetext.Quote(string(f)))
			}
			if q.Fields == nil {
				q.Fields = []Field{FieldID}
			}
			if !slices.Contains(q.Fields, f) {
				q.Fields = append(q.Fields, f)
			}
		}
		return nil
	}}
}

// WithIgnoreExcludeList shows the groups that the site hides with Swarm's setting
// group_exclude_list. They give access like any other.
func WithIgnoreExcludeList() GetOption {
	return getOption{func(q *groupQuery) error {
		q.IgnoreExcludeList = true
		return nil
	}}
}

// WithKeywords keeps the groups that have every word in their ID, name or
// description. Only ASCII case is ignored: "équipe" misses "Équipe". Swarm splits
// words at ASCII white space and commas. A blank word would match every group,
// and is [ErrInvalid]; leave the option out instead.
func WithKeywords(words ...string) ListOption {
	return listOption(func(q *groupQuery) error {
		for _, word := range words {
			if strings.TrimSpace(strings.ReplaceAll(word, ",", "")) == "" {
				return fmt.Errorf("keyword %s must not be blank", safetext.Quote(word))
			}
			if err := rules.UTF8("keyword", word); err != nil {
				return err
			}
		}
		q.Keywords = append(q.Keywords, words...)
		return nil
	})
}

// WithMax sets the page size. Without it, List returns 100 groups, and All asks
// for everything at once. It does not limit how many groups All yields. Swarm
// loads every group for each page, so small pages are slow.
func WithMax(n int) ListOption {
	return listOption(func(q *groupQuery) error {
		if n < 1 {
			return fmt.Errorf("WithMax(%d): the page size must be at least 1", n)
		}
		q.Max = &n
		return nil
	})
}

// WithAfter starts after the group with this ID, usually a page's LastSeen.
// An empty id starts at the top. If the group is no longer listed, the result
// is [ErrInvalid].
func WithAfter(id string) ListOption {
	return listOption(func(q *groupQuery) error {
		q.After = id
		return nil
	})
}

type groupQuery struct {
	Fields            []Field  `url:"fields,comma,omitempty"`
	Keywords          []string `url:"keywords,space,omitempty"`
	Max               *int     `url:"max,omitempty"`   // 0 is no limit
	After             string   `url:"after,omitempty"` // Swarm ignores the vendor's "lastSeen"
	IgnoreExcludeList bool     `url:"ignoreExcludeList,omitempty"`
}

func newQuery[O ListOption](opts []O) (q groupQuery, err error) {
	for _, opt := range opts {
		if ListOption(opt) == nil {
			return q, optional.ErrNilOption
		}
		err = errors.Join(err, opt.apply(&q))
	}
	return q, err
}

func newListQuery(opts []ListOption) (groupQuery, error) {
	q, err := newQuery(opts)
	if q.Fields == nil {
		// Without fields, Swarm computes member counts and avatars only to drop them.
		q.Fields = allFields
	}
	return q, err
}

func (q groupQuery) request(op operation, path string) (r request, err error) {
	r = request{op: op, method: http.MethodGet, path: path}
	if path == groupsPath {
		r.ifBroken = adviceListing
	}
	if reflect.ValueOf(&q).Elem().IsZero() {
		return r, nil // a plain Get has nothing to encode
	}
	if r.query, err = query.Values(q); err != nil {
		return r, op.invalid(err)
	}
	return r, nil
}
