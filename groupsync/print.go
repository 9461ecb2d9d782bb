package groupsync

import (
	"fmt"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/notify"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

var signs = map[Action]string{Create: "+", Update: "~", Delete: "-"}

// String returns the action and the ID: "update art".
func (c Change) String() string { return string(c.Action) + " " + safetext.Name(c.ID) }

// String returns the plan as a diff for people, member by member. A few lines
// then tell the effects that the diff does not show, and the warnings. It is safe for a terminal.
func (p *Plan) String() string {
	if p.key == nil {
		return "The plan did not come from NewPlan.\n"
	}
	var b strings.Builder
	key, changes := p.key, map[Action]int{}
	var joining, leaving int
	var listed []Effect
	var owners []crowd // who leave the users of a group that they own
	for _, c := range p.Changes {
		changes[c.Action]++
		fmt.Fprintf(&b, "%s %s\n", signs[c.Action], c)
		added, removed := c.moves(key)
		for i, s := range lists {
			printNames(&b, "+", s.name, added[i])
			printNames(&b, "-", s.name, removed[i])
			joining, leaving = joining+len(added[i]), leaving+len(removed[i])
		}
		c.printSettings(&b)
		listed = append(listed, Effect{c.ID, added[rules.Users], removed[rules.Users]})
		if c.Action != Update {
			continue
		}
		if users := key.Common(removed[rules.Users], optional.Or(c.Settings.Owners, c.base().Owners)); users != nil {
			owners = append(owners, crowd{c.ID, users})
		}
	}
	printEffects(&b, key, p.Effects(), listed)
	printCrowds(&b, "person leaves %s but is an owner, and so can rejoin", "people leave %s but are owners, and so can rejoin", owners)
	for _, warning := range p.Warnings {
		fmt.Fprintf(&b, "warning: %s\n", warning)
	}
	if len(p.Changes) == 0 {
		return b.String() + "No changes.\n"
	}
	fmt.Fprintf(&b, "%d to create, %d to update, %d to delete. Names: %d to add, %d to remove.\n",
		changes[Create], changes[Update], changes[Delete], joining, leaving)
	return b.String()
}

type crowd struct {
	group string
	users []string
}

// printEffects prints where the real effects differ from those that the diff has listed.
func printEffects(b *strings.Builder, key rules.Key, effects, listed []Effect) {
	// beyond returns the people on one side of some effects who are not on that side of others.
	beyond := func(some, others []Effect, side func(Effect) []string) (crowds []crowd) {
		known := make(map[string][]string, len(others))
		for _, e := range others {
			known[key(e.Group)] = side(e)
		}
		for _, e := range some {
			users := side(e)
			if other := known[key(e.Group)]; other != nil && users != nil {
				users = key.Minus(users, other)
			}
			if users != nil {
				crowds = append(crowds, crowd{e.Group, users})
			}
		}
		return crowds
	}
	lose, gain := func(e Effect) []string { return e.Lose }, func(e Effect) []string { return e.Gain }
	const how = " %s through subgroups"
	printCrowds(b, "person loses"+how, "people lose"+how, beyond(effects, listed, lose))
	printCrowds(b, "person gains"+how, "people gain"+how, beyond(effects, listed, gain))
	printCrowds(b, "person keeps"+how, "people keep"+how, beyond(listed, effects, lose))
}

// printCrowds takes two formats, each with a %s for the group.
func printCrowds(b *strings.Builder, one, many string, crowds []crowd) {
	line := func(people int, groups, names string) {
		fmt.Fprintf(b, "access: %s: %s\n", fmt.Sprintf(count(people, one, many), groups), names)
	}
	slices.SortStableFunc(crowds, func(a, b crowd) int { return len(b.users) - len(a.users) })
	people, rest := map[string]bool{}, []string(nil)
	for i, c := range crowds {
		if i < shown || len(crowds) == shown+1 {
			line(len(c.users), safetext.Name(c.group), safetext.List(c.users))
			continue
		}
		for _, user := range c.users {
			people[user] = true
		}
		rest = append(rest, c.group)
	}
	if rest != nil {
		line(len(people), fmt.Sprintf("some of %d more groups", len(rest)), "see "+safetext.List(rest))
	}
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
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
