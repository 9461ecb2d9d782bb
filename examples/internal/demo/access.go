package demo

import (
	"errors"
	"strings"

	"github.com/swarmsdk/swarm"
)

// ShowRoles prints a line for each role.
func ShowRoles(roles []swarm.Role) {
	for _, role := range roles {
		Println(Describe(role))
	}
}

// GapsUsage describes what ShowGaps does.
const GapsUsage = `It also says what it could not see. That is a failure, with exit code 1, unless
the account lacks the right to see it or the server has no way to show it.`

// ShowGaps prints each gap once. It fails if running again may mend one.
func ShowGaps(gaps []error) (err error) {
	shown := map[string]bool{}
	for _, gap := range gaps {
		if !shown[gap.Error()] {
			shown[gap.Error()] = true
			Println("Not seen:", gap)
		}
		if !errors.Is(gap, swarm.ErrForbidden) && !errors.Is(gap, errors.ErrUnsupported) {
			err = errors.New("the answer may be incomplete; see what was not seen, and run this again")
		}
	}
	return err
}

// Describe says what a role is, and why: "member of studio, through engine > tools".
func Describe(role swarm.Role) string {
	text, joint := role.Kind.String()+" of "+Label(role.Group), ", through "
	if role.Kind == swarm.RoleReviewer || role.Kind == swarm.RoleModerator {
		text = role.Kind.String() + " in " + Label(role.Group)
	}
	for _, id := range role.Via {
		text, joint = text+joint+Label(id), " > "
	}
	return text
}

// Label names a group or a project for a terminal.
func Label(id string) string {
	if project, ok := strings.CutPrefix(id, "swarm-project-"); ok {
		return "project " + Name(project)
	}
	return Name(id)
}
