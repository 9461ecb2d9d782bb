package groupsync

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/jsonscan"
	"github.com/swarmsdk/swarm/internal/notify"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// escapes matches each escape in a JSON string, and captures half a surrogate pair.
var escapes = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f]..)|\\.`)

// cutLiteral matches an unfinished word or number.
var cutLiteral = regexp.MustCompile(`^(t|tru?|fa?|fals?|nu?|nul|[-\d][-+.\deE]*)$`)

const space = " \t\n"

// parser reads standard JSON token by token, because json.Unmarshal lets repeated
// keys, nulls and half characters pass.
type parser struct {
	text   []byte
	tokens *json.Decoder
	offset int    // past the last token, or at a fault
	due    string // the separator before the next token
	where  string // names the group being read
}

func newParser(text []byte) *parser {
	p := &parser{text: text, tokens: json.NewDecoder(bytes.NewReader(text))}
	p.tokens.UseNumber()
	return p
}

var errEarlyEnd = errors.New("the file ends too early")

func (p *parser) file() (Desired, error) {
	if len(bytes.TrimSpace(p.text)) == 0 {
		return nil, errors.New("the file is empty; one with no groups holds {}")
	}
	d := Desired{}
	err := p.object("the file", func(id string) (err error) {
		p.where = ", group " + safetext.Quote(id)
		if _, repeated := d[id]; repeated {
			return errors.New("the group is given twice")
		}
		var u swarm.GroupUpdate
		if err := p.object("a group", func(name string) error { return p.setting(&u, name) }); err != nil {
			return err
		}
		d[id], p.where = u, ", after group "+safetext.Quote(id)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if r, size := utf8.DecodeRune(p.skipSpace()); size > 0 {
		return nil, fmt.Errorf("there is more text after the closing brace, starting with %#U", r)
	}
	return d, nil
}

// object reads an object, and calls value to read what follows each key.
func (p *parser) object(what string, value func(key string) error) error {
	return p.sequence('{', what+" must be an object, {...}", func() error {
		key, err := scalar[string](p, "a key must be a string")
		if err != nil {
			return err
		}
		p.due = ":"
		return value(key)
	})
}

func (p *parser) sequence(opening json.Delim, rule string, item func() error) error {
	token, err := p.next()
	if err == nil && token != opening {
		err = wrongType(rule, token)
	}
	for err == nil && p.tokens.More() {
		err = item()
		p.due = ","
	}
	if err == nil {
		_, err = p.next()
	}
	return err
}

func (p *parser) setting(u *swarm.GroupUpdate, name string) error {
	if s, ok := named(lists, name); ok {
		return readSetting(s, u, func() ([]string, error) { return p.list(s.name) })
	}
	if s, ok := named(texts, name); ok {
		return readSetting(s, u, func() (string, error) { return scalar[string](p, s.name+" must be a string") })
	}
	if s, ok := named(flags, name); ok {
		return readSetting(s, u, func() (bool, error) { return scalar[bool](p, s.name+" must be true or false") })
	}
	if strings.EqualFold(name, notifications.name) {
		return readSetting(notifications, u, p.notifications)
	}
	return fmt.Errorf("unknown setting %s; the settings are %s, %s",
		safetext.Quote(name), strings.Join(names(settingsOf(new(swarm.Group))), ", "), notifications.name)
}

func named[T any](settings []setting[T], name string) (s setting[T], ok bool) {
	i := slices.IndexFunc(settings, func(s setting[T]) bool { return strings.EqualFold(s.name, name) })
	if i < 0 {
		return s, false
	}
	return settings[i], true
}

func readSetting[T any](s setting[T], u *swarm.GroupUpdate, read func() (T, error)) error {
	if s.in(*u) != nil {
		return fmt.Errorf("%s is given twice", s.name)
	}
	value, err := read()
	*s.field(u) = &value
	return err
}

func (p *parser) list(name string) ([]string, error) {
	list, itemRule := []string{}, "each of the "+name+" must be a string"
	err := p.sequence('[', name+" must be a list, [...]", func() error {
		item, err := scalar[string](p, itemRule)
		list = append(list, item)
		return err
	})
	return list, err
}

func (p *parser) notifications() (swarm.NotificationSettings, error) {
	settings := swarm.NotificationSettings{}
	err := p.object(notifications.name, func(event string) error {
		event, roles := strings.ToLower(event), map[string]bool{}
		if settings[event] != nil {
			return fmt.Errorf("%s is given twice", event)
		}
		settings[event] = roles
		if err := (notify.Settings{event: nil}).Check(); err != nil {
			return err
		}
		return p.object(event, func(role string) (err error) {
			role = strings.ToLower(role)
			if _, repeated := roles[role]; repeated {
				return fmt.Errorf("%s of %s is given twice", role, event)
			}
			if err := (notify.Settings{event: {role: true}}).Check(); err != nil {
				return err
			}
			roles[role], err = scalar[bool](p, role+" must be true or false")
			return err
		})
	})
	return settings, err
}

func scalar[T string | bool](p *parser, rule string) (T, error) {
	token, err := p.next()
	value, ok := token.(T)
	if err == nil && !ok {
		err = wrongType(rule, token)
	}
	return value, err
}

func wrongType(rule string, token json.Token) error {
	switch token := token.(type) {
	case nil:
		return fmt.Errorf("%s, not null: give an empty value to clear it, or leave it out to leave it alone", rule)
	case string:
		return fmt.Errorf("%s, not the string %s", rule, safetext.Quote(token))
	default:
		return fmt.Errorf("%s, not %s", rule, safetext.Line(fmt.Sprint(token)))
	}
}

// next returns the next token, unless encoding/json had to repair its text.
func (p *parser) next() (json.Token, error) {
	token, err := p.tokens.Token()
	if err != nil {
		return nil, p.stop(err)
	}
	raw := p.text[p.offset:p.tokens.InputOffset()]
	p.offset, p.due = p.offset+len(raw), ""
	if s, ok := token.(string); ok && strings.ContainsRune(s, utf8.RuneError) {
		for _, escape := range escapes.FindAllSubmatch(raw, -1) {
			if escape[1] != nil {
				return nil, fmt.Errorf("%s is half a surrogate pair, not a character", escape[1])
			}
		}
	}
	return token, nil
}

// stop places the fault itself: the decoder's errors and offsets vary with Go's release.
func (p *parser) stop(cause error) error {
	separated := bytes.HasPrefix(p.skipSpace(), []byte(p.due))
	if separated {
		p.offset += len(p.due)
	}
	rest := p.skipSpace()
	if len(rest) == 0 || separated && isCutToken(rest) {
		return errEarlyEnd
	}
	return notJSON(rest, cause)
}

func isCutToken(rest []byte) bool {
	return cutLiteral.Match(rest) || jsonscan.Unclosed(rest) == 0 && !bytes.ContainsRune(rest, '\n')
}

func (p *parser) skipSpace() (rest []byte) {
	if rest = bytes.TrimLeft(p.text[p.offset:], space); len(rest) > 0 {
		p.offset = len(p.text) - len(rest)
	}
	return rest
}
