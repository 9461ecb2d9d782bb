package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
	"unicode/utf8"
)

// Names is a list of users or groups. Each is a [Text], and none is empty.
type Names []string

// UnmarshalJSON implements [json.Unmarshaler].
func (n *Names) UnmarshalJSON(data []byte) error {
	if names, ok := splitPlain(data); ok {
		*n = names
		return nil
	}
	var texts []Text
	if err := json.Unmarshal(data, &texts); err != nil || texts == nil {
		return err
	}
	*n = make(Names, len(texts))
	for i, text := range texts {
		if text == "" {
			return errors.New("a list has an empty name")
		}
		(*n)[i] = string(text)
	}
	return nil
}

// splitPlain reads the usual form, ["a","b"] with no escapes or spacing, from
// valid JSON. Names are most of a listing, and this takes two allocations a
// list where encoding/json takes one a name.
func splitPlain(data []byte) (names Names, ok bool) {
	if string(data) == "[]" {
		return Names{}, true
	}
	inner, opens := bytes.CutPrefix(data, []byte(`["`))
	inner, closes := bytes.CutSuffix(inner, []byte(`"]`))
	if !opens || !closes || bytes.IndexByte(inner, '\\') >= 0 || !utf8.Valid(inner) {
		return nil, false
	}
	names = strings.Split(string(inner), `","`)
	for _, name := range names {
		if name == "" || strings.IndexByte(name, '"') >= 0 {
			return nil, false
		}
	}
	return names, true
}
