package groupsync

import (
	"cmp"
	"errors"

	"github.com/swarmsdk/swarm/internal/optional"
	"github.com/swarmsdk/swarm/internal/rules"
)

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
		errs = append(errs, rules.ErrNoMembers)
	}
	touchesMail := u.UseMailingList != nil || u.EmailAddress != nil
	if touchesMail && optional.Or(u.UseMailingList, g.Config.UseMailingList) && optional.Or(u.EmailAddress, g.Config.EmailAddress) == "" {
		errs = append(errs, rules.ErrNoAddress)
	}
	return errors.Join(errs...)
}

func (c Change) checkNames() error {
	if c.Settings.Users == nil && c.Settings.Owners == nil && c.Settings.Subgroups == nil {
		return nil
	}
	sent, stored := listsOf(c.Settings), listsOf(settingsOf(c.base()))
	return cmp.Or(rules.Members(sent), rules.Padded(sent, stored), rules.Rewrite(sent, stored))
}
