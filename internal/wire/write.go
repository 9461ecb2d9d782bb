package wire

import "encoding/json"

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
	// Notifications must be complete: Swarm turns off every pair that is left out.
	Notifications FlatSettings `json:"group_notification_settings,omitempty"`
}

// WriteConfig is the part of a Write that Swarm keeps itself.
type WriteConfig struct {
	Name           *string     `json:"name,omitzero"`
	Description    *string     `json:"description,omitzero"`
	EmailAddress   string      `json:"emailAddress,omitzero"` // Swarm refuses an empty one
	UseMailingList *bool       `json:"useMailingList,omitzero"`
	EmailFlags     *EmailFlags `json:"emailFlags,omitzero"`
}

// FlatSettings are notification settings, which a write takes as <event>_<role>: "on".
type FlatSettings map[string]map[string]bool

// MarshalJSON implements [json.Marshaler].
func (s FlatSettings) MarshalJSON() ([]byte, error) {
	flat := map[string]string{}
	for event, roles := range s {
		for role, enabled := range roles {
			if enabled {
				flat[event+"_"+role] = "on"
			}
		}
	}
	if len(flat) == 0 {
		flat["review_vote_is_reviewer"] = "off" // it takes one pair to turn all off
	}
	return json.Marshal(flat)
}

// IsEmpty reports whether w would change nothing in a group.
func (w Write) IsEmpty() bool {
	return w.Users == nil && w.Owners == nil && w.Subgroups == nil && w.Config == WriteConfig{} && w.Notifications == nil
}
