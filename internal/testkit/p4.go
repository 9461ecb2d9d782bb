package testkit

import (
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/swarmsdk/swarm/internal/p4env"
)

// NoP4 hides the machine's own p4 settings and login, and returns the empty
// folder that is now both home and working folder.
func NoP4(t *testing.T) string {
	t.Helper()
	for _, name := range Names("SWARM_URL SWARM_USER SWARM_TICKET SWARM_INSECURE_HTTP P4USER P4PASSWD P4PORT P4TICKETS P4CONFIG P4ENVIRO USER USERNAME") {
		t.Setenv(name, "")
	}
	machines := p4env.Registry
	t.Cleanup(func() { p4env.Registry = machines })
	SetRegistry(nil)
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	t.Chdir(home)
	return home
}

// SetRegistry makes the Windows registry seem to hold these settings, on any system.
// NoP4 undoes it when its test ends.
func SetRegistry(values map[string]string) {
	p4env.Registry = func() (p4env.Settings, error) {
		s := p4env.Settings{}
		maps.Copy(s, values)
		return s, nil
	}
}

// WriteFile saves a file, and makes its folder.
func WriteFile(tb testing.TB, path, text string) {
	tb.Helper()
	Check(tb, os.MkdirAll(filepath.Dir(path), 0o700))
	Check(tb, os.WriteFile(path, []byte(text), 0o600))
}
