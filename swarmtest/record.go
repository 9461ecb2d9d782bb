package swarmtest

import (
	"cmp"
	"maps"
	"slices"

	"github.com/swarmsdk/swarm"
)

type record struct {
	swarm.Group
	// Swarm shows a setting that was never written as null, or as [].
	wroteDescription, wroteAddress, wroteMailingList, wroteFlags bool
}

func seeded(g swarm.Group) *record {
	g.Config.NotificationSettings = cloneSettings(g.Config.NotificationSettings)
	return &record{
		Group:            g,
		wroteDescription: g.Config.Description != "",
		wroteAddress:     g.Config.EmailAddress != "",
		wroteMailingList: g.Config.UseMailingList,
		wroteFlags:       g.Config.EmailFlags != swarm.EmailFlags{},
	}
}

func (r *record) name() string { return cmp.Or(r.Config.Name, r.ID) }

// group returns a copy, as a client would read it.
func (r *record) group() swarm.Group {
	g := r.Group
	g.Users, g.Owners, g.Subgroups = slices.Clone(g.Users), slices.Clone(g.Owners), slices.Clone(g.Subgroups)
	g.Config.Name = r.name()
	g.Config.NotificationSettings = cloneSettings(g.Config.NotificationSettings)
	return g
}

func (r *record) copyIfAny() (swarm.Group, bool) {
	if r == nil {
		return swarm.Group{}, false
	}
	return r.group(), true
}

func cloneSettings(settings swarm.NotificationSettings) swarm.NotificationSettings {
	settings = maps.Clone(settings)
	for event, roles := range settings {
		settings[event] = maps.Clone(roles)
	}
	return settings
}

func (r *record) render(fields []string) any {
	if len(fields) == 0 {
		fields = slices.Collect(maps.Keys(renderers))
	}
	out := object{}
	for _, field := range fields {
		// Only a newer p4d has these, so they show only if the test set them.
		newer := field == "MaxMemory" && r.MaxMemory == swarm.Unset || field == "IdleTimeout" && r.IdleTimeout == swarm.Unset ||
			field == "Description" && r.P4Description == ""
		if render, ok := renderers[field]; ok && !newer {
			out[field] = render(r)
		}
	}
	return asPHP(out)
}

var renderers = map[string]func(*record) any{
	"Group":               func(r *record) any { return r.ID },
	"Users":               func(r *record) any { return r.Users },
	"Owners":              func(r *record) any { return r.Owners },
	"Subgroups":           func(r *record) any { return r.Subgroups },
	"MaxResults":          func(r *record) any { return limit(r.MaxResults) },
	"MaxScanRows":         func(r *record) any { return limit(r.MaxScanRows) },
	"MaxLockTime":         func(r *record) any { return limit(r.MaxLockTime) },
	"MaxOpenFiles":        func(r *record) any { return r.MaxOpenFiles.String() }, // Swarm passes p4's text on
	"MaxMemory":           func(r *record) any { return r.MaxMemory.String() },
	"Timeout":             func(r *record) any { return limit(r.Timeout) },
	"IdleTimeout":         func(r *record) any { return r.IdleTimeout.String() },
	"PasswordTimeout":     func(r *record) any { return limit(r.PasswordTimeout) },
	"LdapConfig":          func(r *record) any { return nonEmpty(r.LDAPConfig) },
	"LdapSearchQuery":     func(r *record) any { return nonEmpty(r.LDAPSearchQuery) },
	"LdapUserAttribute":   func(r *record) any { return nonEmpty(r.LDAPUserAttribute) },
	"LdapUserDNAttribute": func(r *record) any { return nonEmpty(r.LDAPUserDNAttribute) },
	"Description":         func(r *record) any { return r.P4Description },
	"config":              func(r *record) any { return r.renderConfig() },
}

func (r *record) renderConfig() object {
	c := r.Config
	out := object{
		"name":                        r.name(),
		"description":                 nullUnless(r.wroteDescription, c.Description),
		"emailAddress":                nullUnless(r.wroteAddress, c.EmailAddress),
		"useMailingList":              nullUnless(r.wroteMailingList, c.UseMailingList),
		"emailFlags":                  []string{},
		"group_notification_settings": renderSettings(c.NotificationSettings),
	}
	if r.wroteFlags {
		out["emailFlags"] = map[string]bool{"reviews": c.EmailFlags.Reviews, "commits": c.EmailFlags.Commits}
	}
	return out
}

func renderSettings(settings swarm.NotificationSettings) map[string]map[string]string {
	if len(settings) == 0 {
		return nil
	}
	out := map[string]map[string]string{}
	for event, roles := range settings {
		out[event] = map[string]string{}
		for role, enabled := range roles {
			out[event][role] = "Disabled"
			if enabled {
				out[event][role] = "Enabled"
			}
		}
	}
	return out
}

func limit(l swarm.Limit) any {
	if l == swarm.Unlimited {
		return "unlimited"
	}
	return nullUnless(l != swarm.Unset, int64(l))
}

func nonEmpty(s string) *string { return nullUnless(s != "", s) }

func nullUnless[T any](present bool, value T) *T {
	if !present {
		return nil
	}
	return &value
}
