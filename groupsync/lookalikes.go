package groupsync

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/safetext"
)

func (p *Plan) warnOfLookAlikes(stored []*swarm.Group, wanted map[string]string) {
	twins := map[string]*swarm.Group{} // by the look of each new ID and display name
	for _, c := range p.Changes {
		if c.Action == Create {
			twins[look(c.ID)], twins[look(c.newName())] = nil, nil
		}
	}
	if len(twins) == 0 {
		return
	}
	for _, g := range stored {
		if _, inFile := wanted[p.key(g.ID)]; inFile {
			continue
		}
		id, name := look(g.ID), look(g.Config.Name)
		if _, isNew := twins[id]; isNew {
			twins[id] = g
		}
		if twin, isNew := twins[name]; isNew && twin == nil {
			twins[name] = g
		}
	}
	var alike few
	for _, c := range p.Changes {
		if c.Action != Create {
			continue
		}
		if twin := cmp.Or(twins[look(c.ID)], twins[look(c.newName())]); twin != nil && alike.more() {
			p.warn("new group %s looks like %s, which the file lacks: that group's %s",
				safetext.Quote(c.ID), safetext.Quote(twin.ID), c.whyAlike(twin))
		}
	}
	p.warnOfRest(alike, "new group looks", "new groups look", "like one that the file lacks")
}

func (c Change) newName() string { return optional.Or(c.Settings.Name, c.ID) }

func (c Change) whyAlike(twin *swarm.Group) string {
	switch {
	case look(twin.ID) == look(c.ID):
		return "ID " + likeness(twin.ID, c.ID)
	case look(twin.Config.Name) == look(c.ID):
		return "display name " + likeness(twin.Config.Name, c.ID)
	case look(twin.ID) == look(c.newName()):
		return "ID matches the new display name, " + safetext.Quote(c.newName())
	}
	return "display name matches the new one, " + safetext.Quote(c.newName())
}

// look ignores case and Unicode spelling. Some letters compose only in lower case.
func look(text string) string { return norm.NFC.String(caseless(norm.NFC.String(text))) }

// caseless allows for the several forms of Σ, ß and İ.
func caseless(text string) string {
	lower := strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, text)
	return strings.ReplaceAll(strings.ReplaceAll(lower, "ß", "ss"), "i\u0307", "i")
}

// likeness escapes spellings that print alike.
func likeness(text, id string) string {
	switch {
	case text == id:
		return "is the new ID"
	case norm.NFC.String(text) == norm.NFC.String(id):
		return fmt.Sprintf("differs only in Unicode spelling (%+q, not %+q)", text, id)
	case strings.EqualFold(text, id):
		return "differs only in letter case"
	}
	return fmt.Sprintf("is the new ID, ignoring letter case and Unicode spelling (%+q, not %+q)", text, id)
}
