// Package p4env finds the login that p4 would use: its settings, and the file in
// which `p4 login` keeps tickets. No error from it holds a ticket, a password,
// or a line that could not be understood.
package p4env

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"

	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/textfile"
)

const configDir = "$configdir"

// Settings holds what p4's files and the registry set. The environment has the rest.
type Settings map[string]string

// Registry reads what `p4 set` has saved on Windows. Tests replace it.
var Registry = func() (Settings, error) { return readRegistry(`Software\Perforce\Environment`) }

// Load takes each setting from the first of: the files named by P4CONFIG, in the
// working folder and then each parent; the file P4ENVIRO; the environment; the registry.
func Load() (Settings, error) {
	s, registryErr := Registry()
	maps.DeleteFunc(s, func(name, _ string) bool { return os.Getenv(name) != "" })

	enviro, path := Settings{}, s.enviroPath()
	if err := enviro.addFile(path, configDir); err != nil {
		return nil, err
	}
	// p4 leaves $configdir alone in this file, but programs may rely on it for the tickets.
	if tickets, ok := enviro["P4TICKETS"]; ok {
		enviro["P4TICKETS"] = strings.ReplaceAll(tickets, configDir, filepath.Dir(path))
	}
	maps.Copy(s, enviro)

	configs := Settings{}
	if name := s.Get("P4CONFIG"); name != "" {
		if err := configs.addConfigs(name); err != nil {
			return nil, err
		}
	}
	maps.Copy(s, configs)

	// An unreadable registry matters only here: the account's name must not stand in for its user.
	if registryErr != nil && s.Get("P4USER") == "" {
		return nil, registryErr
	}
	return s, nil
}

// Get returns a setting with $home expanded, or "".
func (s Settings) Get(name string) string {
	value, ok := s[name]
	if !ok {
		value = os.Getenv(name)
	}
	if home, err := os.UserHomeDir(); err == nil {
		value = strings.ReplaceAll(value, "$home", home)
	}
	return value
}

func (s Settings) enviroPath() string {
	if path := s.Get("P4ENVIRO"); path != "" || runtime.GOOS == "windows" {
		return path
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(home, ".p4enviro")
}

func (s Settings) addConfigs(name string) error {
	if filepath.IsAbs(name) {
		return s.addFile(name, filepath.Dir(name))
	}
	dir, err := os.Getwd()
	for ; err == nil; dir = filepath.Dir(dir) {
		path := filepath.Join(dir, name)
		if err = s.addFile(path, filepath.Dir(path)); dir == filepath.Dir(dir) {
			break
		}
	}
	return err
}

// addFile passes over a file that is not there. One that cannot be read is an
// error, since a setting from further out would then win unnoticed.
func (s Settings) addFile(path, dir string) error {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || err == nil && info.IsDir() {
		return nil
	}
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		err = s.add(file, dir)
	}
	if err != nil {
		return fmt.Errorf("p4's settings in %s: %w", safetext.Name(path), err)
	}
	return nil
}

// add reads the lines NAME=value, with dir for $configdir. The first of a repeated name
// wins. It passes over any other line, and trims a value's spaces but not its quotes.
func (s Settings) add(r io.Reader, dir string) error {
	text, err := textfile.Read(r, maxMiB)
	for line := range strings.Lines(string(text)) {
		name, value, ok := strings.Cut(line, "=")
		if name = strings.TrimSpace(name); runtime.GOOS == "windows" {
			name = strings.ToUpper(name)
		}
		if _, set := s[name]; ok && !set && strings.HasPrefix(name, "P4") {
			s[name] = strings.ReplaceAll(strings.TrimSpace(value), configDir, dir)
		}
	}
	return err
}
