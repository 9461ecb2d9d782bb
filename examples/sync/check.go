package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/groupsync"
)

// uncached is the default of Swarm's redis.invalid_key_chars.
const uncached = ":(){}"

func check(ctx context.Context, file string, strict bool) error {
	others := false
	flag.Visit(func(f *flag.Flag) { others = others || !slices.Contains([]string{"check", "strict", "accept"}, f.Name) })
	if file == "" || others {
		return fmt.Errorf("%w: -check takes a file, and no other flag but -strict and -accept", demo.ErrUsage)
	}
	desired, err := load(ctx, file)
	if err != nil {
		return err
	}
	if names := uncachedNames(desired); names != nil {
		demo.Warn("these users or owners have one of %s in their names; unless the site allows those characters, "+
			"Swarm's list of groups or the group's page will give every user a 500: %s", uncached, firstFew(names, 10))
	}
	if err := desired.Check(); err != nil {
		return err
	}
	if strict && demo.Warned() {
		return errors.New("-strict: the check has a warning")
	}
	demo.Println("No faults found.")
	return nil
}

func uncachedNames(d groupsync.Desired) (found []string) {
	for _, id := range slices.Sorted(maps.Keys(d)) {
		var names []string
		for _, list := range []*[]string{d[id].Users, d[id].Owners} {
			if list != nil {
				names = append(names, *list...)
			}
		}
		names = slices.DeleteFunc(names, func(name string) bool { return !strings.ContainsAny(name, uncached) })
		slices.Sort(names)
		for _, name := range slices.Compact(names) {
			found = append(found, fmt.Sprintf("%.300q in %.300q", name, id))
		}
	}
	return found
}

func firstFew(items []string, shown int) string {
	if len(items) <= shown {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], ", "), len(items)-shown)
}
