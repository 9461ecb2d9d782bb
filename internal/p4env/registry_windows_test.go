package p4env

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"testing"

	"golang.org/x/sys/windows/registry"
)

// scratchKey saves values under a key of the test's own.
func scratchKey(t *testing.T, root registry.Key, path string, view uint32, values map[string]string) {
	t.Helper()
	key, _, err := registry.CreateKey(root, path, registry.SET_VALUE|view)
	if errors.Is(err, fs.ErrPermission) {
		t.Skip("the machine's key takes an administrator")
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := errors.Join(registry.DeleteKey(key, ""), key.Close()); err != nil {
			t.Error(err)
		}
	})
	err = key.SetDWordValue("P4NUMBER", 1)
	for name, value := range values {
		err = errors.Join(err, key.SetStringValue(name, value))
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestReadRegistry(t *testing.T) {
	path := `Software\swarmsdk-test-` + rand.Text()
	want := func(text string) {
		t.Helper()
		if s, err := readRegistry(path); err != nil || fmt.Sprint(s) != text {
			t.Errorf("got %v, %v; want %s", s, err, text)
		}
	}
	want("map[]")
	scratchKey(t, registry.CURRENT_USER, path, 0, map[string]string{"p4user": "zoë", "P4PORT": ""})
	want("map[P4PORT: P4USER:zoë]")
	t.Run("and the machine's", func(t *testing.T) {
		scratchKey(t, registry.LOCAL_MACHINE, path, registry.WOW64_64KEY, map[string]string{"P4PORT": "wide:1666"})
		scratchKey(t, registry.LOCAL_MACHINE, path, registry.WOW64_32KEY, map[string]string{"P4USER": "all", "P4PORT": "edge:1666"})
		want("map[P4PORT:edge:1666 P4USER:zoë]")
	})
}
