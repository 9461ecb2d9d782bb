package wire

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Text is a string that PHP may have turned into a number, or left null.
type Text string

// UnmarshalJSON implements [json.Unmarshaler].
func (t *Text) UnmarshalJSON(data []byte) error {
	switch c := data[0]; {
	case c == 'n':
		*t = ""
	case c == '-' || '0' <= c && c <= '9':
		*t = Text(data)
	case c == '"' && bytes.IndexByte(data, '\\') < 0 && utf8.Valid(data):
		*t = Text(data[1 : len(data)-1])
	default:
		return json.Unmarshal(data, (*string)(t))
	}
	return nil
}

// Limit is null, a number, a number in a string, "unset" (0) or "unlimited" (-1).
type Limit int64

// UnmarshalJSON implements [json.Unmarshaler].
func (l *Limit) UnmarshalJSON(data []byte) error {
	switch string(data) {
	case `null`, `""`, `"unset"`:
		*l = 0
	case `"unlimited"`:
		*l = -1
	default:
		n, err := strconv.ParseInt(string(bytes.Trim(data, `"`)), 10, 64)
		if err != nil {
			return fmt.Errorf("%s is not a limit", data)
		}
		*l = Limit(n)
	}
	return nil
}

// Flag is a boolean, or a string or number that PHP reads as one.
type Flag bool

// UnmarshalJSON implements [json.Unmarshaler].
func (f *Flag) UnmarshalJSON(data []byte) error {
	if data[0] == '{' || data[0] == '[' {
		return fmt.Errorf("%s is not a flag", data)
	}
	switch string(data) {
	case `null`, `false`, `0`, `"0"`, `""`:
		*f = false
	default:
		*f = true
	}
	return nil
}

// EmailFlags is an object of flags, or [] when none was ever set.
type EmailFlags struct {
	Reviews Flag `json:"reviews"`
	Commits Flag `json:"commits"`
}

// UnmarshalJSON implements [json.Unmarshaler].
func (f *EmailFlags) UnmarshalJSON(data []byte) error {
	type plain EmailFlags
	return unmarshalObject(data, (*plain)(f))
}

// Notifications maps an event and a role to whether mail is sent.
type Notifications map[string]map[string]bool

// UnmarshalJSON implements [json.Unmarshaler].
func (n *Notifications) UnmarshalJSON(data []byte) error {
	var events map[string]roles
	if err := unmarshalObject(data, &events); err != nil || len(events) == 0 {
		return err
	}
	*n = make(Notifications, len(events))
	for event, states := range events {
		enabled := make(map[string]bool, len(states))
		for role, state := range states {
			enabled[role] = strings.HasSuffix(state, "Enabled")
		}
		(*n)[event] = enabled
	}
	return nil
}

type roles map[string]string

func (r *roles) UnmarshalJSON(data []byte) error {
	return unmarshalObject(data, (*map[string]string)(r))
}

// unmarshalObject allows null, and [], which is how PHP writes an empty object.
func unmarshalObject[T any](data []byte, into *T) error {
	if data[0] == 'n' || data[0] == '[' && len(bytes.TrimSpace(data[1:])) == 1 {
		return nil
	}
	return json.Unmarshal(data, into)
}
