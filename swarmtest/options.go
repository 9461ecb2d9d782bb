package swarmtest

import (
	"strings"

	"github.com/swarmsdk/swarm"
)

// Role is a user's level of access in Perforce.
type Role int

// The roles. Whatever the role, an owner of a group may change and delete it.
const (
	RoleUser  Role = iota // may read
	RoleAdmin             // may also create groups
	RoleSuper             // may do anything
)

// Option configures a [Server].
type Option func(*config)

type config struct {
	seed         []swarm.Group
	roles        map[string]Role
	projects     []Project
	exclude      excludeList
	excludeUsers excludeList
	noTriggers   bool
	ignoreCase   bool
	prefix       string
}

// WithGroups stores these groups at the start. They are not checked, so they
// may be what only p4 can make: a numeric ID, limits, LDAP settings, or a
// "swarm-project-" group that has no project.
func WithGroups(groups ...swarm.Group) Option {
	return func(c *config) { c.seed = append(c.seed, groups...) }
}

// WithUser adds an account that can log in. A group's members need none, but
// only accounts are listed as users. Its address is id@example.com.
func WithUser(id string, role Role) Option {
	return func(c *config) { c.roles[id] = role }
}

// WithExcludeList hides the groups whose ID matches one of these regular
// expressions, as Swarm's group_exclude_list does. It panics on a bad pattern.
func WithExcludeList(patterns ...string) Option {
	return func(c *config) { c.exclude.add(patterns) }
}

// WithUserExcludeList is [WithExcludeList] for users: Swarm's user_exclude_list.
func WithUserExcludeList(patterns ...string) Option {
	return func(c *config) { c.excludeUsers.add(patterns) }
}

// WithProjects stores these projects, and their groups, at the start.
func WithProjects(projects ...Project) Option {
	return func(c *config) {
		for _, p := range projects {
			c.projects, c.seed = append(c.projects, p.clone()), append(c.seed, p.group())
		}
	}
}

// WithoutTriggers makes Perforce tell Swarm nothing, as when the hooks that do so
// are missing or Swarm was down. Only a refresh then brings the cache up to date.
func WithoutTriggers() Option {
	return func(c *config) { c.noTriggers = true }
}

// WithCaseInsensitive makes the server ignore case in names, as Perforce does on Windows.
func WithCaseInsensitive() Option {
	return func(c *config) { c.ignoreCase = true }
}

// WithPathPrefix serves Swarm under a path, such as "/swarm". [Server].URL includes it.
func WithPathPrefix(prefix string) Option {
	return func(c *config) { c.prefix = strings.TrimSuffix("/"+strings.Trim(prefix, "/"), "/") }
}
