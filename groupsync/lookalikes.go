package groupsync

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/safetext"
)

func (p *Plan) warnOfLookAlikes(stored []*swarm.Group, wanted map[string]string) {
	isCreate := func(c Change) bool { return c.Action == Create }
	if !slices.ContainsFunc(p.Changes, isCreate) {
		return
	}
	byID, byName := map[string]*swarm.Group{}, map[string]*swarm.Group{}
	for _, g := range slices.Backward(stored) {
		if _, inFile := wanted[p.key(g.ID)]; !inFile {
			byID[look(g.ID)], byName[look(g.Config.Name)] = g, g
		}
	}
	var alike few
	for _, c := range p.Changes {
		if !isCreate(c) {
			continue
		}
		key := look(c.ID)
		if twin := cmp.Or(byID[key], byName[key]); twin != nil && alike.more() {
			what, text := "ID", twin.ID
			if byID[key] == nil {
				what, text = "display name", twin.Config.Name
			}
			p.warn("new group %s looks like %s, which the file lacks: that group's %s %s",
				safetext.Quote(c.ID), safetext.Quote(twin.ID), what, likeness(text, c.ID))
		}
	}
	p.warnOfRest(alike, "new group looks", "new groups look", "like one that the file lacks")
}

// look sets letter case and Unicode spelling aside.
func look(text string) string { return caseless(norm.NFD.String(text)) }

// caseless goes through upper case, since Σ has two lower cases.
func caseless(text string) string { return strings.ToLower(strings.ToUpper(text)) }

// likeness escapes spellings that would print alike.
func likeness(text, id string) string {
	switch {
	case text == id:
		return "is the new ID"
	case norm.NFD.String(text) == norm.NFD.String(id):
		return fmt.Sprintf("differs only in Unicode spelling (%+q, not %+q)", text, id)
	case caseless(text) == caseless(id):
		return "differs only in letter case"
	}
	return fmt.Sprintf("differs only in letter case and Unicode spelling (%+q, not %+q)", text, id)
}
