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
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"unicode/utf8"

	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/textfile"
)

const (
	defaultPort = "perforce:1666"
	configDir   = "$configdir"
)

// Settings holds what p4's files set. The environment has the rest.
type Settings map[string]string

// Load reads the files named by P4CONFIG, in the working folder and then each
// parent, and the file P4ENVIRO. The first to set a name wins.
func Load() (Settings, error) {
	enviro, path := Settings{}, enviroPath()
	if err := enviro.addFile(path, configDir); err != nil {
		return nil, err
	}
	// p4 leaves $configdir alone in this file, but programs may rely on it for the tickets.
	if tickets, ok := enviro["P4TICKETS"]; ok {
		enviro["P4TICKETS"] = strings.ReplaceAll(tickets, configDir, filepath.Dir(path))
	}
	s := Settings{}
	if name := enviro.Get("P4CONFIG"); name != "" {
		if err := s.addConfigs(name); err != nil {
			return nil, err
		}
	}
	maps.Copy(enviro, s)
	return enviro, nil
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

// Login returns the user's ticket, with P4PASSWD behind it or else in its place.
func (s Settings) Login() (Entry, error) {
	account := "USER" // p4's default is the account's name
	if runtime.GOOS == "windows" {
		account = "USERNAME"
	}
	user := strings.TrimSpace(cmp.Or(s.Get("P4USER"), strings.ReplaceAll(strings.TrimSpace(os.Getenv(account)), " ", "_")))
	switch {
	case user == "":
		return Entry{}, errors.New("P4USER is not set")
	case !utf8.ValidString(user):
		return Entry{}, errors.New("P4USER is not valid UTF-8; save the file that sets it as UTF-8")
	}
	e, err := s.Ticket(user)
	if password := s.Get("P4PASSWD"); password != "" {
		// The user stays as given: where case matters, a ticket under another spelling is someone else's.
		return Entry{User: user, Ticket: cmp.Or(e.Ticket, password), Password: password}, nil
	}
	return e, err
}

// Ticket returns user's ticket for P4PORT or, since a ticket's key need not be
// P4PORT, the only one that the user has.
func (s Settings) Ticket(user string) (Entry, error) {
	path := s.Get("P4TICKETS")
	e, err := FindTicket(path, cmp.Or(s.Get("P4PORT"), defaultPort), user)
	if errors.Is(err, errNoTicket) {
		e, err = FindTicket(path, "", user)
	}
	if errors.Is(err, errSeveral) {
		err = fmt.Errorf("%w, by P4PORT and P4USER or with TicketFile", err)
	}
	return e, err
}

func enviroPath() string {
	if path := (Settings{}).Get("P4ENVIRO"); path != "" || runtime.GOOS == "windows" {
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

// add reads the lines NAME=value, with dir for $configdir. It passes over any
// other line, and takes quotes as part of a value.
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
