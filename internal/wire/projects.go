package wire

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/swarmsdk/swarm/internal/rules"
)

// Project is a project in the reply of v11's /projects.
type Project struct {
	ID, Name                   Text
	Members, Owners, Subgroups Names
	Deleted                    Flag

	Defaults *Defaults
	Branches []struct {
		Defaults        Defaults
		Moderators      Names
		ModeratorGroups Names `json:"moderators-groups"`
	}
}

// Defaults holds the default reviewers of a project or a branch.
type Defaults struct{ Users, Groups []string }

// UnmarshalJSON implements [json.Unmarshaler]. The reviewers are a map by name,
// in which a group has a prefix. v9 has a map of "users" and one of "groups".
func (d *Defaults) UnmarshalJSON(data []byte) error {
	var defaults struct{ Reviewers json.RawMessage }
	var reviewers map[string]json.RawMessage
	if err := unmarshalObject(data, &defaults); err != nil || defaults.Reviewers == nil {
		return err
	}
	if err := unmarshalObject(defaults.Reviewers, &reviewers); err != nil {
		return err
	}
	lists := map[string]*[]string{"users": &d.Users, "groups": &d.Groups}
	for name, value := range reviewers {
		if list := lists[name]; list != nil {
			if nested := namesIn(value); nested != nil {
				*list = append(*list, nested...)
				continue
			}
		}
		if id, isGroup := strings.CutPrefix(name, "swarm-group-"); isGroup || rules.IsProjectGroup(name) {
			d.Groups = append(d.Groups, id)
		} else {
			d.Users = append(d.Users, name)
		}
	}
	return nil
}

// namesIn returns the keys of a map of reviewers, and none of a reviewer's own options.
func namesIn(data json.RawMessage) (names []string) {
	var entries map[string]json.RawMessage
	_ = json.Unmarshal(data, &entries) // anything but an object holds no names
	for name, value := range entries {
		if value[0] == '{' || value[0] == '[' {
			names = append(names, name)
		}
	}
	return names
}

// DecodeProjects reads the reply of v11's /projects.
func DecodeProjects(body []byte) ([]Project, error) {
	var reply struct {
		status
		Data struct{ Projects []Project }
	}
	switch err := decode(body, &reply); {
	case err != nil:
		return nil, err
	case reply.Data.Projects == nil:
		return nil, lacks("the list of projects")
	case slices.ContainsFunc(reply.Data.Projects, func(p Project) bool { return p.ID == "" || p.Members == nil || p.Subgroups == nil }):
		return nil, lacks("a project's ID, members or subgroups")
	}
	return reply.Data.Projects, nil
}

// Activity is the projects that a page of the activity stream links to, and its cursor, which is 0 at the end.
type Activity struct {
	Projects []string
	LastSeen int
}

// DecodeActivity reads the reply of /activity.
func DecodeActivity(body []byte) (page Activity, err error) {
	var reply struct {
		status
		Activity []struct{ Link struct{ Project Text } }
		LastSeen Limit
	}
	if err = decode(body, &reply); err == nil && reply.Activity == nil {
		err = lacks("the activity")
	}
	for _, event := range reply.Activity {
		if id := event.Link.Project; id != "" {
			page.Projects = append(page.Projects, string(id))
		}
	}
	page.LastSeen = int(reply.LastSeen)
	return page, err
}
