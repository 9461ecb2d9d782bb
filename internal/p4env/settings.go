// Package p4env finds the login that p4 would use: its settings, and the file in
// which `p4 login` keeps tickets. No error from it holds a ticket, a password,
// or a line that could not be understood.
package p4env

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/textfile"
)

// Settings holds what one place sets: a file, the environment or the registry.
type Settings map[string]string

// places holds all of p4's settings. The first place that has one wins.
type places []Settings

// Registry reads what `p4 set` has saved on Windows. Tests replace it.
var Registry = func() (Settings, error) { return readRegistry(`Software\Perforce\Environment`) }

func load() (places, error) {
	registry, registryErr := Registry()
	p := places{environment(), registry}
	enviro, enviroErr := readFile(p.get("P4ENVIRO"), "$configdir") // p4 expands it only in a P4CONFIG file
	p = append(places{enviro}, p...)
	configs, configErr := readConfigs(p.get("P4CONFIG"))
	p = append(configs, p...)
	if err := cmp.Or(enviroErr, configErr); err != nil {
		return nil, err
	}
	// An unreadable registry matters only here: the account's name must not stand in for its user.
	if registryErr != nil && p.get("P4USER") == "" {
		return nil, registryErr
	}
	return p, nil
}

func environment() Settings {
	s := Settings{}
	for _, name := range []string{"P4USER", "P4PASSWD", "P4PORT", "P4TICKETS", "P4CONFIG", "P4ENVIRO", "SWARM_USER"} {
		if value := os.Getenv(name); value != "" {
			s[name] = value
		}
	}
	return s
}

// get returns a setting or its default, with $home expanded.
func (p places) get(name string) string {
	var value string
	for _, s := range slices.Backward(p) {
		if set, ok := s[name]; ok {
			value = set
		}
	}
	defaults := Settings{"P4TICKETS": "$home/.p4tickets", "P4ENVIRO": "$home/.p4enviro"}
	if runtime.GOOS == "windows" {
		defaults = Settings{"P4TICKETS": `$home\p4tickets.txt`}
	}
	home, _ := os.UserHomeDir() // without one, $home stays
	return strings.ReplaceAll(cmp.Or(value, defaults[name]), "$home", cmp.Or(home, "$home"))
}

func readConfigs(name string) (p places, _ error) {
	if name == "" || filepath.IsAbs(name) {
		s, err := readFile(name, filepath.Dir(name))
		return places{s}, err
	}
	dir, err := os.Getwd()
	for ; err == nil; dir = filepath.Dir(dir) {
		var s Settings
		path := filepath.Join(dir, name)
		s, err = readFile(path, filepath.Dir(path))
		if p = append(p, s); dir == filepath.Dir(dir) {
			break
		}
	}
	return p, err
}

// readFile passes over a file that is not there. One that cannot be read is an
// error, since a setting from further out would then win unnoticed.
func readFile(path, dir string) (Settings, error) {
	s := Settings{}
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || err == nil && info.IsDir() {
		return s, nil
	}
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		err = s.add(file, dir)
	}
	if err != nil {
		return nil, fmt.Errorf("p4's settings in %s: %w", safetext.Name(path), err)
	}
	return s, nil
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
			s[name] = strings.ReplaceAll(strings.TrimSpace(value), "$configdir", dir)
		}
	}
	return err
}
