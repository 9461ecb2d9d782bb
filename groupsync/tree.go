package groupsync

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/tailscale/hujson"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/notify"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// treeWalk reads a parsed file. json.Unmarshal would let repeated keys and nulls pass.
type treeWalk struct {
	offset int    // of the key or value being read
	where  string // names its group
}

func (w *treeWalk) file(v hujson.Value) (Desired, error) {
	d := Desired{}
	return d, w.object(v, "the file", func(id string, v hujson.Value) error {
		w.where = ", group " + safetext.Quote(id)
		if _, repeated := d[id]; repeated {
			return errors.New("the group is given twice")
		}
		var u swarm.GroupUpdate
		err := w.object(v, "a group", func(name string, v hujson.Value) error { return w.setting(&u, name, v) })
		d[id] = u
		return err
	})
}

func (w *treeWalk) setting(u *swarm.GroupUpdate, name string, v hujson.Value) error {
	for _, s := range lists {
		if strings.EqualFold(name, s.name) {
			return readSetting(s, u, v, w.list)
		}
	}
	for _, s := range texts {
		if strings.EqualFold(name, s.name) {
			return readSetting(s, u, v, w.text)
		}
	}
	for _, s := range flags {
		if strings.EqualFold(name, s.name) {
			return readSetting(s, u, v, w.flag)
		}
	}
	if strings.EqualFold(name, notifications.name) {
		return readSetting(notifications, u, v, w.notifications)
	}
	return fmt.Errorf("unknown setting %s; the settings are %s, %s",
		safetext.Quote(name), strings.Join(names(settingsOf(new(swarm.Group))), ", "), notifications.name)
}

func readSetting[T any](s setting[T], u *swarm.GroupUpdate, v hujson.Value, read func(hujson.Value, string) (T, error)) error {
	if *s.field(u) != nil {
		return fmt.Errorf("%s is given twice", s.name)
	}
	value, err := read(v, s.name)
	*s.field(u) = &value
	return err
}

func (w *treeWalk) notifications(v hujson.Value, what string) (swarm.NotificationSettings, error) {
	settings := swarm.NotificationSettings{}
	return settings, w.object(v, what, func(event string, v hujson.Value) error {
		event, roles := strings.ToLower(event), map[string]bool{}
		if settings[event] != nil {
			return fmt.Errorf("%s is given twice", event)
		}
		settings[event] = roles
		if err := (notify.Settings{event: nil}).Check(); err != nil {
			return err
		}
		return w.object(v, event, func(role string, v hujson.Value) (err error) {
			role = strings.ToLower(role)
			if _, repeated := roles[role]; repeated {
				return fmt.Errorf("%s of %s is given twice", role, event)
			}
			if err = (notify.Settings{event: {role: true}}).Check(); err == nil {
				roles[role], err = w.flag(v, role)
			}
			return err
		})
	})
}

func (w *treeWalk) object(v hujson.Value, what string, member func(key string, v hujson.Value) error) error {
	object, ok := v.Value.(*hujson.Object)
	if !ok {
		return w.wrongType(v, what+" must be an object, {...}")
	}
	for _, m := range object.Members {
		w.offset = m.Name.StartOffset
		if err := member(unquote(m.Name), m.Value); err != nil {
			return err
		}
	}
	return nil
}

func (w *treeWalk) list(v hujson.Value, what string) ([]string, error) {
	array, ok := v.Value.(*hujson.Array)
	if !ok {
		return nil, w.wrongType(v, what+" must be a list, [...]")
	}
	list := make([]string, len(array.Elements))
	for i, item := range array.Elements {
		if item.Value.Kind() != '"' {
			return nil, w.wrongType(item, "each of the "+what+" must be a string")
		}
		list[i] = unquote(item)
	}
	return list, nil
}

func (w *treeWalk) text(v hujson.Value, what string) (string, error) {
	if v.Value.Kind() != '"' {
		return "", w.wrongType(v, what+" must be a string")
	}
	return unquote(v), nil
}

func (w *treeWalk) flag(v hujson.Value, what string) (bool, error) {
	if kind := v.Value.Kind(); kind != 't' && kind != 'f' {
		return false, w.wrongType(v, what+" must be true or false")
	}
	return v.Value.Kind() == 't', nil
}

func (w *treeWalk) wrongType(v hujson.Value, rule string) error {
	w.offset = v.StartOffset
	switch kind := v.Value.Kind(); kind {
	case 'n':
		return fmt.Errorf("%s, not null: give an empty value to clear it, or leave it out to leave it alone", rule)
	case '"':
		return fmt.Errorf("%s, not the string %s", rule, safetext.Quote(unquote(v)))
	case '[', '{':
		return fmt.Errorf("%s, not %c", rule, kind)
	}
	return fmt.Errorf("%s, not %s", rule, safetext.Line(v.Value.(hujson.Literal).String()))
}

func unquote(v hujson.Value) string {
	literal := v.Value.(hujson.Literal)
	if !bytes.ContainsRune(literal, '\\') {
		return string(literal[1 : len(literal)-1]) // String allocates a decoder for each
	}
	return literal.String()
}
