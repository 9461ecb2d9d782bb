package p4env

import (
	"errors"
	"fmt"
	"strings"

	"golang.org/x/sys/windows/registry"
)

// readRegistry returns the text values of a key: the user's, and then the machine's,
// which p4 reads only with the right to write it.
func readRegistry(path string) (Settings, error) {
	s := Settings{}
	// p4 keeps the machine's settings in the 32-bit view, whatever it was built for.
	return s, errors.Join(s.addKey(registry.CURRENT_USER, path, 0), s.addKey(registry.LOCAL_MACHINE, path, registry.WOW64_32KEY))
}

func (s Settings) addKey(root registry.Key, path string, view uint32) error {
	key, err := registry.OpenKey(root, path, registry.QUERY_VALUE|view)
	if errors.Is(err, registry.ErrNotExist) {
		return nil
	}
	var names []string
	if err == nil {
		defer func() { _ = key.Close() }() // it was only read
		names, err = key.ReadValueNames(0)
	}
	if err != nil {
		return fmt.Errorf("p4's settings in the registry, at %s: %w", path, err)
	}
	for _, name := range names {
		name = strings.ToUpper(name)
		if value, _, err := key.GetStringValue(name); err == nil && s[name] == "" {
			s[name] = value
		}
	}
	return nil
}
