package groupsync

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
)

// Check looks for faults in d with no server, by the rules of [NewPlan]. The error is
// [swarm.ErrInvalid], and lists them by group. Swarm may still refuse what passes, such
// as the address ops@example,com.
//
// It takes each group to exist, so what is a fault only in a new one passes. It
// also takes each value to be new, so it refuses a bad one that a plan would leave
// alone because the server has it. So it can refuse a fresh [Export];
// docs/groupsync.md says what to do then.
func (d Desired) Check() error {
	var problems []error
	for _, id := range slices.Sorted(maps.Keys(d)) {
		if err := checkEntry(id, d[id]); err != nil {
			problems = append(problems, inGroup(id, err))
		}
	}
	if problems != nil {
		return invalid("check", errors.Join(problems...))
	}
	return nil
}

// checkEntry checks u as a change to the stored group that would suit it best.
func checkEntry(id string, u swarm.GroupUpdate) error {
	best := &swarm.Group{ID: id, Config: swarm.GroupConfig{EmailAddress: "some@address"}}
	for _, s := range lists {
		*s.in(settingsOf(best)) = slices.DeleteFunc(slices.Clone(optional.Or(s.in(u), []string{"someone"})), isUncached)
	}
	if u.EmailAddress != nil {
		u.EmailAddress = swarm.Ptr(rules.TrimName(*u.EmailAddress))
	}
	c := Change{Action: Update, ID: id, Before: best, Settings: u}
	if strings.HasPrefix(id, rules.ProjectPrefix) || isUncached(id) {
		c.Action = Create // no server lists it
	}
	return errors.Join(notificationsOf(u).Check(), c.check())
}

func isUncached(name string) bool { return strings.ContainsAny(name, rules.UncachedChars) }

func inGroup(id string, problem error) error {
	return fmt.Errorf("group %s: %s", safetext.Quote(id), strings.ReplaceAll(problem.Error(), "\n", "; "))
}

// check looks only at what c writes, so that an oddity that is already stored,
// and so exported, does not stop a plan.
func (c Change) check() error {
	checkID := rules.ID
	if c.Action == Create {
		checkID = rules.NewID
	}
	u, g := c.Settings, c.base()
	errs := []error{
		checkID(c.ID),
		c.checkNames(),
		rules.Texts(optional.Or(u.Name, ""), optional.Or(u.Description, ""), optional.Or(u.EmailAddress, "")),
	}
	if len(optional.Or(u.Users, g.Users))+len(optional.Or(u.Owners, g.Owners))+len(optional.Or(u.Subgroups, g.Subgroups)) == 0 {
		errs = append(errs, c.noMembers())
	}
	touchesMail := u.UseMailingList != nil || u.EmailAddress != nil
	if touchesMail && optional.Or(u.UseMailingList, g.Config.UseMailingList) && optional.Or(u.EmailAddress, g.Config.EmailAddress) == "" {
		errs = append(errs, rules.ErrNoAddress)
	}
	return errors.Join(errs...)
}

func (c Change) noMembers() error {
	if c.Action != Create || rules.Unreachable(c.ID) != "" {
		return rules.ErrNoMembers
	}
	return fmt.Errorf("%w to be created, and this one does not exist in Swarm: "+
		"it may have been deleted, or its ID misspelt; if it was made with p4, have an admin refresh the groups", rules.ErrNoMembers)
}

func (c Change) checkNames() error {
	if c.Settings.Users == nil && c.Settings.Owners == nil && c.Settings.Subgroups == nil {
		return nil
	}
	sent, stored := listsOf(c.Settings), listsOf(settingsOf(c.base()))
	return cmp.Or(rules.Members(sent), rules.NewNames(sent, stored), rules.Rewrite(sent, stored))
}
