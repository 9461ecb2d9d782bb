// Package wire holds the JSON that Swarm sends and accepts, with its oddities.
package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/swarmsdk/swarm/internal/bounds"
)

// Replies with a good status that do not hold what was asked for.
var (
	ErrRefused   = errors.New("the reply reports a failure")
	ErrExcluded  = errors.New("the group is on Swarm's exclude list")
	ErrAnonymous = errors.New("no user is logged in")
)

// Group is a group in a reply. A list is nil if the reply left it out.
type Group struct {
	ID                       Text `json:"Group"`
	Users, Owners, Subgroups Names

	MaxResults, MaxScanRows, MaxLockTime, MaxOpenFiles, MaxMemory Limit
	Timeout, IdleTimeout, PasswordTimeout                         Limit

	LdapConfig, LdapSearchQuery, LdapUserAttribute, LdapUserDNAttribute Text

	Description Text // p4d's, not Swarm's

	Config struct {
		Name           Text          `json:"name"`
		Description    Text          `json:"description"`
		EmailAddress   Text          `json:"emailAddress"`
		UseMailingList Flag          `json:"useMailingList"`
		EmailFlags     EmailFlags    `json:"emailFlags"`
		Notifications  Notifications `json:"group_notification_settings"`
	} `json:"config"`
}

// Version is the reply of /version.
type Version struct {
	status
	Version     Text      `json:"version"`
	Year        Text      `json:"year"`
	APIVersions []float64 `json:"apiVersions"`
}

// status is the part of any reply that can report a failure, even under a 200.
type status struct {
	Error   json.RawMessage `json:"error"`
	IsValid json.RawMessage `json:"isValid"`
}

func (s *status) failed() bool { return s.hasError() || string(s.IsValid) == "false" }

func (s *status) hasError() bool {
	switch string(s.Error) {
	case "", "null", "false", "0", `""`, "[]":
		return false
	}
	return true
}

func decode(body []byte, reply interface{ failed() bool }) error {
	if err := checkSize(body); err != nil {
		return err
	}
	err := json.Unmarshal(body, reply)
	switch {
	case reply.failed():
		return ErrRefused
	case err == nil:
		return nil
	case len(bytes.TrimSpace(body)) == 0:
		return errors.New("the reply is empty")
	}
	return fmt.Errorf("the reply is not the JSON expected: %w", err)
}

func checkSize(body []byte) error {
	if _, err := bounds.CheckJSON(body, bounds.AnyDepth); err != nil {
		return fmt.Errorf("the reply is %w", err)
	}
	return nil
}

func lacks(what string) error { return fmt.Errorf("the reply lacks %s", what) }

// DecodeGroup reads the reply to a get, create or update.
func DecodeGroup(body []byte) (*Group, error) {
	reply := struct {
		status
		Group *Group `json:"group"`
	}{Group: new(Group)} // so that null differs from absent
	switch err := decode(body, &reply); {
	case err != nil:
		return nil, err
	case reply.Group == nil:
		return nil, ErrExcluded
	case reply.Group.ID == "":
		return nil, lacks("the group")
	}
	return reply.Group, nil
}

// DecodePage reads the reply to a list.
func DecodePage(body []byte) (groups []*Group, lastSeen string, err error) {
	return decodeList(body, func(g *Group) bool { return g != nil && g.ID != "" })
}

// DecodeIDs reads the reply to a list of IDs alone.
func DecodeIDs(body []byte) ([]string, error) {
	type entry struct{ Group Text }
	entries, _, err := decodeList(body, func(e entry) bool { return e.Group != "" })
	if err != nil {
		return nil, err
	}
	ids := make([]string, len(entries))
	for i, e := range entries {
		ids[i] = string(e.Group)
	}
	return ids, nil
}

func decodeList[T any](body []byte, hasID func(T) bool) (groups []T, lastSeen string, err error) {
	var reply struct {
		status
		Groups   []T  `json:"groups"`
		LastSeen Text `json:"lastSeen"`
	}
	if err := decode(body, &reply); err != nil {
		return nil, "", err
	}
	if reply.Groups == nil {
		return nil, "", lacks("the list of groups")
	}
	for _, g := range reply.Groups {
		if !hasID(g) {
			return nil, "", lacks("a group's ID")
		}
	}
	return reply.Groups, string(reply.LastSeen), nil
}

// DecodeDeleted returns the ID in the reply to a delete.
func DecodeDeleted(body []byte) (string, error) {
	var reply struct {
		status
		ID Text `json:"id"`
	}
	if err := decode(body, &reply); err != nil {
		return "", err
	}
	if reply.ID == "" {
		return "", lacks("the deleted group's ID")
	}
	return string(reply.ID), nil
}

// DecodeVersion reads the reply of /version.
func DecodeVersion(body []byte) (*Version, error) {
	var reply Version
	if err := decode(body, &reply); err != nil {
		return nil, err
	}
	if reply.Version == "" {
		return nil, lacks("the version")
	}
	return &reply, nil
}

// checkAny checks a reply whose payload need not be an object.
func checkAny(body []byte) error {
	if !bytes.HasPrefix(bytes.TrimSpace(body), []byte("{")) && json.Valid(body) {
		return checkSize(body)
	}
	return decode(body, new(status))
}

// DecodeAny checks a reply of any route, and decodes it into out unless out is nil.
func DecodeAny(body []byte, out any) error {
	body = bytes.TrimSpace(body)
	if string(body) == "null" {
		return lacks("a payload")
	}
	if err := checkAny(body); err != nil {
		return err
	}
	if out == nil {
		return nil
	}
	if err := json.Unmarshal(body, out); err != nil {
		return fmt.Errorf("the reply does not fit %T: %w", out, err)
	}
	return nil
}
