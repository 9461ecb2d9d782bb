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

// Settings holds what p4's files set. The environment has the rest.
type Settings map[string]string

// Load reads the files named by P4CONFIG, in the working folder and then each
// parent, and the file P4ENVIRO. The first to set a name wins.
func Load() (Settings, error) {
	enviro := Settings{}
	if err := enviro.addFile(enviroPath()); err != nil {
		return nil, err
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

// Get returns a setting, or "".
func (s Settings) Get(name string) string {
	if value, ok := s[name]; ok {
		return value
	}
	return os.Getenv(name)
}

// Login returns the user, and P4PASSWD or else the user's ticket.
func (s Settings) Login() (Entry, error) {
	account := "USER" // p4's default is the account's name
	if runtime.GOOS == "windows" {
		account = "USERNAME"
	}
	user := strings.TrimSpace(cmp.Or(s.Get("P4USER"), os.Getenv(account)))
	switch secret := s.Get("P4PASSWD"); {
	case user == "":
		return Entry{}, errors.New("P4USER is not set")
	case !utf8.ValidString(user):
		return Entry{}, errors.New("P4USER is not valid UTF-8; save the file that sets it as UTF-8")
	case secret != "":
		return Entry{User: user, Ticket: secret}, nil
	}
	return s.Ticket(user)
}

// Ticket returns user's ticket for P4PORT or, since a ticket's key need not be
// P4PORT, the only one that the user has.
func (s Settings) Ticket(user string) (Entry, error) {
	path, port := s.Get("P4TICKETS"), s.Get("P4PORT")
	e, err := FindTicket(path, port, user)
	if port != "" && errors.Is(err, errNoTicket) {
		e, err = FindTicket(path, "", user)
	}
	if errors.Is(err, errSeveral) {
		err = fmt.Errorf("%w, by P4PORT and P4USER or with TicketFile", err)
	}
	return e, err
}

func enviroPath() string {
	if path := os.Getenv("P4ENVIRO"); path != "" || runtime.GOOS == "windows" {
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
		return s.addFile(name)
	}
	dir, err := os.Getwd()
	for ; err == nil; dir = filepath.Dir(dir) {
		if err = s.addFile(filepath.Join(dir, name)); dir == filepath.Dir(dir) {
			break
		}
	}
	return err
}

// addFile passes over a file that is not there. One that cannot be read is an
// error, since a setting from further out would then win unnoticed.
func (s Settings) addFile(path string) error {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || err == nil && info.IsDir() {
		return nil
	}
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		err = s.add(file, filepath.Dir(path))
	}
	if err != nil {
		return fmt.Errorf("p4's settings in %s: %w", safetext.Name(path), err)
	}
	return nil
}

// add reads the lines NAME=value of a file in dir. It passes over any
// other line, and takes quotes as part of a value.
func (s Settings) add(r io.Reader, dir string) error {
	text, err := textfile.Read(r, maxMiB)
	for line := range strings.Lines(string(text)) {
		name, value, ok := strings.Cut(line, "=")
		if name = strings.TrimSpace(name); runtime.GOOS == "windows" {
			name = strings.ToUpper(name)
		}
		if _, set := s[name]; ok && !set && strings.HasPrefix(name, "P4") {
			if s[name] = strings.TrimSpace(value); name == "P4TICKETS" {
				s[name] = strings.ReplaceAll(s[name], "$configdir", dir)
			}
		}
	}
	return err
}
