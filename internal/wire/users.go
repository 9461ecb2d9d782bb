package wire

import (
	"encoding/json"
	"slices"
)

// User is a user in the reply of /session or /users.
type User struct{ User, FullName, Email Text }

// DecodeUser reads the reply of /session, whose user is false without a login.
func DecodeUser(body []byte) (*User, error) {
	var reply struct {
		status
		User json.RawMessage `json:"user"`
	}
	err := decode(body, &reply)
	if string(reply.User) == "false" {
		return nil, ErrAnonymous
	}
	if err != nil {
		return nil, err
	}
	var user User
	if json.Unmarshal(reply.User, &user) != nil || user.User == "" {
		return nil, lacks("the user")
	}
	return &user, nil
}

// DecodeUsers reads the reply of /users, which is a bare list.
func DecodeUsers(body []byte) (users []User, err error) {
	if err := DecodeAny(body, &users); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(users, func(u User) bool { return u.User == "" }) {
		return nil, lacks("a user's ID")
	}
	return users, nil
}

// Rights is the role in the reply of v11's /session.
type Rights struct{ Admin, Super bool }

// DecodeRights reads the reply of v11's /session. Its user is a list of one in
// 2022.1, and an object in the current manual.
func DecodeRights(body []byte) (Rights, error) {
	var reply struct {
		status
		Data struct{ User json.RawMessage }
	}
	if err := decode(body, &reply); err != nil {
		return Rights{}, err
	}
	user := reply.Data.User
	if string(user) == "false" {
		return Rights{}, ErrAnonymous
	}
	if list := []json.RawMessage(nil); json.Unmarshal(user, &list) == nil && len(list) == 1 {
		user = list[0]
	}
	var role struct{ IsAdmin, IsSuper *Flag }
	if json.Unmarshal(user, &role) != nil || role.IsAdmin == nil || role.IsSuper == nil {
		return Rights{}, lacks("the user's rights")
	}
	return Rights{Admin: bool(*role.IsAdmin || *role.IsSuper), Super: bool(*role.IsSuper)}, nil
}
