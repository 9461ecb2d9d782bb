package groupsync

import (
	"fmt"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

var signs = map[Action]string{Create: "+", Update: "~", Delete: "-"}

// String returns the action and the ID: "update art".
func (c Change) String() string { return string(c.Action) + " " + safetext.Name(c.ID) }

// String returns the plan as a diff for people, member by member, with its
// warnings. It is safe for a terminal. Programs should read Changes instead.
func (p *Plan) String() string {
	var b strings.Builder
	key, count := p.key, map[Action]int{}
	if key == nil {
		key = rules.KeyFor(false) // a Plan made by hand
	}
	for _, c := range p.Changes {
		count[c.Action]++
		fmt.Fprintf(&b, "%s %s\n", signs[c.Action], c)
		c.printSettings(&b, key)
	}
	for _, warning := range p.Warnings {
		fmt.Fprintf(&b, "warning: %s\n", warning)
	}
	if len(p.Changes) == 0 {
		return b.String() + "No changes.\n"
	}
	fmt.Fprintf(&b, "%d to create, %d to update, %d to delete.\n", count[Create], count[Update], count[Delete])
	return b.String()
}

func (c Change) printSettings(b *strings.Builder, key rules.Key) {
	before, after := settingsOf(c.base()), c.Settings
	for _, s := range lists {
		if s.in(after) == nil && c.Action != Delete {
			continue
		}
		was, now, kind := sorted(*s.in(before)), optional.Or(s.in(after), nil), strings.TrimSuffix(s.name, "s")
		for _, name := range key.Minus(now, was) {
			fmt.Fprintf(b, "    + %s %s\n", kind, safetext.Name(name))
		}
		for _, name := range key.Minus(was, now) {
			fmt.Fprintf(b, "    - %s %s\n", kind, safetext.Name(name))
		}
	}
	printValues(b, c.Action, texts, before, after)
	printValues(b, c.Action, flags, before, after)
}

func printValues[T string | bool](b *strings.Builder, action Action, settings []setting[T], before, after swarm.GroupUpdate) {
	for _, s := range settings {
		switch now := s.in(after); {
		case now == nil:
		case action == Create:
			fmt.Fprintf(b, "    %s: %#v\n", s.name, *now)
		default:
			fmt.Fprintf(b, "    %s: %#v -> %#v\n", s.name, *s.in(before), *now)
		}
	}
}
