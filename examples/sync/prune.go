package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/swarmsdk/swarm/examples/internal/demo"
	"github.com/swarmsdk/swarm/groupsync"
	"github.com/swarmsdk/swarm/internal/rules"
)

var regexpSyntax = regexp.MustCompile(`^\^|\$$|\.[*+]|\][+{]|\\[dw]|\(`)

type pruner struct {
	patterns []string
	lacking  []string // the server's groups that the file lacks
}

func (p *pruner) add(pattern string) error {
	if pattern == "" {
		return errors.New("the pattern is empty; to delete nothing, leave -prune out")
	}
	p.patterns = append(p.patterns, pattern)
	_, err := path.Match(pattern, "")
	return err
}

// owns is for WithPrune, which asks it of each group that the file lacks.
func (p *pruner) owns(id string) bool {
	p.lacking = append(p.lacking, id)
	return matchesAny(p.patterns, id)
}

func matchesAny(patterns []string, id string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return matches(pattern, id) })
}

func matches(pattern, id string) bool {
	ok, _ := path.Match(pattern, id) // add has checked the pattern
	return ok
}

func (p *pruner) warnings(d groupsync.Desired) (warnings []string) {
	ids := slices.AppendSeq(slices.Clone(p.lacking), maps.Keys(d))
	for _, pattern := range p.patterns {
		if !slices.ContainsFunc(ids, func(id string) bool { return matches(pattern, id) }) {
			asTyped := strings.ReplaceAll(strconv.Quote(pattern), `\\`, `\`)
			warnings = append(warnings, fmt.Sprintf("-prune %s matches no group in the file, and no other on the server; %s", asTyped, likelyCauses(pattern)))
		}
	}
	if missed := p.nearMisses(); missed != "" {
		warnings = append(warnings, "these groups are not in the file, but -prune misses them: "+missed)
	}
	return warnings
}

// nearMisses names a few of the groups that a looser match would prune, and why each stays.
func (p *pruner) nearMisses() string {
	fold := func(s string) (lower, loose string) {
		lower = rules.Fold(s)
		return lower, strings.ReplaceAll(lower, "/", "\x00")
	}
	lowerPatterns, loosePatterns := make([]string, len(p.patterns)), make([]string, len(p.patterns))
	for i, pattern := range p.patterns {
		lowerPatterns[i], loosePatterns[i] = fold(pattern)
	}
	byReason := map[string][]string{}
	for _, id := range slices.Compact(slices.Sorted(slices.Values(p.lacking))) {
		if lower, loose := fold(id); matchesAny(loosePatterns, loose) && !matchesAny(p.patterns, id) {
			reason := "* stops at a / (only p4 can delete such a group)"
			if matchesAny(lowerPatterns, lower) {
				reason = "the case differs"
			}
			byReason[reason] = append(byReason[reason], strconv.Quote(id))
		}
	}
	var parts []string
	for _, reason := range slices.Sorted(maps.Keys(byReason)) {
		ids := byReason[reason]
		list := strings.Join(ids[:min(len(ids), 3)], ", ")
		if len(ids) > 3 {
			list += fmt.Sprintf(" and %d more", len(ids)-3)
		}
		parts = append(parts, list+", since "+reason)
	}
	return strings.Join(parts, "; ")
}

func likelyCauses(pattern string) string {
	var causes []string
	if demo.HasQuotes(pattern) {
		causes = append(causes, "its quotes are taken as part of it: "+demo.QuotesAdvice)
	}
	unescaped := strings.ReplaceAll(pattern, `\\`, "_")
	if strings.Contains(unescaped, `\`) {
		causes = append(causes, `a backslash is an escape, so write \\ for one that is in the ID`)
	}
	if regexpSyntax.MatchString(strings.Trim(unescaped, demo.Quotes)) {
		causes = append(causes, "if it is meant as a regular expression, use only *, ? and [...], as in team-*")
	}
	if strings.ContainsAny(pattern, ",;| \t\n") {
		causes = append(causes, "if it is meant as a list, a comma or a space does not separate patterns, so give each a -prune of its own")
	}
	return cmp.Or(strings.Join(causes, "; "), "if it should, check its case, and that it covers the whole ID")
}
