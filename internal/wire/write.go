package wire

// Write is the body of a create or an update; what is nil is left out.
// It must go as JSON: from a form, PHP drops all but about 1,000 values and
// reads "false" as true.
type Write struct {
	ID        string      `json:"Group,omitzero"`
	Users     []string    `json:"Users,omitzero"`
	Owners    []string    `json:"Owners,omitzero"`
	Subgroups []string    `json:"Subgroups,omitzero"`
	Config    WriteConfig `json:"config,omitzero"`

	// HiddenEmailAddress, when empty, clears the address.
	HiddenEmailAddress *string `json:"hiddenEmailAddress,omitzero"`
	// Notifications is made by [Notifications.Flat].
	Notifications map[string]string `json:"group_notification_settings,omitempty"`
}

// WriteConfig is the part of a Write that Swarm keeps itself.
type WriteConfig struct {
	Name           *string     `json:"name,omitzero"`
	Description    *string     `json:"description,omitzero"`
	EmailAddress   string      `json:"emailAddress,omitzero"` // Swarm refuses an empty one
	UseMailingList *bool       `json:"useMailingList,omitzero"`
	EmailFlags     *EmailFlags `json:"emailFlags,omitzero"`
}

// Flat returns the settings in the form that a write takes.
func (n Notifications) Flat() map[string]string {
	flat := map[string]string{}
	for event, roles := range n {
		for role, enabled := range roles {
			if enabled {
				flat[event+"_"+role] = "on"
			}
		}
	}
	return flat
}

// IsEmpty reports whether w would change nothing in a group.
func (w Write) IsEmpty() bool {
	return w.Users == nil && w.Owners == nil && w.Subgroups == nil && w.Config == WriteConfig{}
}
