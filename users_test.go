package swarm_test

import (
	"fmt"
	"testing"

	"github.com/swarmsdk/swarm"
	. "github.com/swarmsdk/swarm/internal/testkit"
	"github.com/swarmsdk/swarm/swarmtest"
)

func TestUsersAndRights(t *testing.T) {
	t.Parallel()
	srv := NewFake(t, swarmtest.WithUser("ada", swarmtest.RoleAdmin), swarmtest.WithUser("bob", swarmtest.RoleUser), swarmtest.WithUserExcludeList("ada"))
	for user, want := range map[string]swarm.Rights{"root": {Admin: true, Super: true}, "ada": {Admin: true}, "bob": {}} {
		rights, err := srv.ClientAs(user).Rights(t.Context())
		Check(t, err)
		WantEqual(t, user, rights, want)
	}
	users, err := srv.ClientAs("bob").ListUsers(t.Context())
	Check(t, err)
	WantEqual(t, "users", fmt.Sprint(len(users), users[0], users[2]), "3 &{ada Ada ada@example.com} &{root Root root@example.com}")

	rights, err := Canned(t, 200, `{"error":null,"data":{"user":{"isAdmin":false,"isSuper":true}}}`).Rights(t.Context())
	Check(t, err)
	WantEqual(t, "as the current manual has it", rights, swarm.Rights{Admin: true, Super: true})
}

func TestAnIncompleteReplyIsNoAnswer(t *testing.T) {
	t.Parallel()
	for _, body := range []string{
		``, `null`, `{}`, `[{}]`, LoginPage, `{"error":"Oops"}`, `{"data":{"user":[],"projects":[{"id":"game"}]}}`, `{"data":{"user":[{"User":"bob"}],"projects":null}}`,
	} {
		ctx, c := t.Context(), Canned(t, 200, body)
		WantKinds(t, ErrorOf(c.ListUsers(ctx)), swarm.ErrUnexpectedResponse)
		WantKinds(t, ErrorOf(c.Rights(ctx)), swarm.ErrUnexpectedResponse)
		WantKinds(t, ErrorOf(c.Groups.ProjectGroups(ctx)), swarm.ErrUnexpectedResponse)
	}
}
