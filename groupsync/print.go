package groupsync

import (
	"fmt"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/notify"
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
	var joining, leaving int
	if key == nil {
		key = rules.KeyFor(false) // a Plan made by hand
	}
	for _, c := range p.Changes {
		count[c.Action]++
		fmt.Fprintf(&b, "%s %s\n", signs[c.Action], c)
		added, removed := c.moves(key)
		for i, s := range lists {
			printNames(&b, "+", s.name, added[i])
			printNames(&b, "-", s.name, removed[i])
			joining, leaving = joining+len(added[i]), leaving+len(removed[i])
		}
		c.printSettings(&b)
	}
	for _, warning := range p.Warnings {
		fmt.Fprintf(&b, "warning: %s\n", warning)
	}
	if len(p.Changes) == 0 {
		return b.String() + "No changes.\n"
	}
	fmt.Fprintf(&b, "%d to create, %d to update, %d to delete. Names: %d to add, %d to remove.\n",
		count[Create], count[Update], count[Delete], joining, leaving)
	return b.String()
}

func printNames(b *strings.Builder, sign, list string, names []string) {
	for _, name := range names {
		fmt.Fprintf(b, "    %s %s %s\n", sign, strings.TrimSuffix(list, "s"), safetext.Name(name))
	}
}

func (c Change) printSettings(b *strings.Builder) {
	before := settingsOf(c.base())
	printValues(b, c.Action, texts, before, c.Settings)
	printValues(b, c.Action, flags, before, c.Settings)
	for pair, on := range notificationsOf(c.Settings).Pairs() {
		fmt.Fprintf(b, "    %s.%s.%s: ", notifications.name, safetext.Name(pair.Event), safetext.Name(pair.Role))
		if c.Action != Create {
			fmt.Fprintf(b, "%v -> ", notify.Settings(c.base().Config.NotificationSettings).IsOn(pair))
		}
		fmt.Fprintf(b, "%v\n", on)
	}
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
