package wire

import "slices"

// Project is a project in the reply of v11's /projects.
type Project struct {
	ID, Name                   Text
	Members, Owners, Subgroups Names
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
