package swarm

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/swarmsdk/swarm/internal/notify"
	"github.com/swarmsdk/swarm/internal/rules"
	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/wire"
)

// patch sends an update that keeps the capitals of the group's users. stored is nil if they have not been read.
func (s *GroupsService) patch(ctx context.Context, op operation, body wire.Write, stored []string) (*Group, error) {
	users := body.Users
	if users == nil {
		users = stored
	}
	if spelt, err := s.withCapitals(ctx, op, users, true); err != nil {
		return nil, err
	} else if spelt != nil {
		body.Users = spelt
	}
	g, err := s.sendPatch(ctx, op, body)
	if err != nil || users != nil {
		return g, err
	}
	spelt, err := s.withCapitals(ctx, op, g.Users, true)
	if spelt != nil {
		g, err = s.sendPatch(ctx, op, wire.Write{Users: spelt})
	}
	if err != nil {
		return nil, op.inDoubt(nil, fmt.Errorf("the update was made, but may have stored a user in lower case; repeat it: %w", err))
	}
	return g, nil
}

func (s *GroupsService) sendPatch(ctx context.Context, op operation, body wire.Write) (*Group, error) {
	g, err := s.write(ctx, request{op: op, method: http.MethodPatch, path: groupPath(op.group), repeatable: true}, body)
	if refused, details := badRequest(err); refused != nil && len(details) == 0 {
		s.settle(ctx, refused, ErrInvalid, ErrNotFound)
	}
	if err == nil {
		s.lines.of(op.group).written = g.clone()
	}
	return g, err
}

// write sends a create or an update, and checks the stored lists and
// notifications against those sent.
func (s *GroupsService) write(ctx context.Context, r request, sent wire.Write) (_ *Group, err error) {
	if r.body, err = json.Marshal(sent); err != nil {
		return nil, r.op.invalid(err)
	}
	r.ifForbidden = adviceRights
	g, err := fetch(ctx, s.client, r, func(body []byte) (*Group, error) {
		g, err := decodeGroup(body, r.op.group)
		if err != nil {
			return nil, err
		}
		differ := slices.Concat(mismatch(sent.Users, g.Users), mismatch(sent.Owners, g.Owners), mismatch(sent.Subgroups, g.Subgroups))
		for p := range notify.Settings(sent.Notifications).Known().Unmet(notify.Settings(g.Config.NotificationSettings)).Pairs() {
			differ = append(differ, p.Event+"/"+p.Role)
		}
		if len(differ) > 0 {
			return nil, fmt.Errorf("the stored group differs from the one sent in %s", safetext.List(differ))
		}
		return g, nil
	})
	if refused, details := badRequest(err); details["emailAddress"] != "" {
		refused.advice = adviceMail
	} else if details["name"] != "" && r.method == http.MethodPatch {
		refused.advice = adviceName
	}
	return g, err
}

func mismatch(sent, stored []string) []string {
	if sent == nil || stored == nil {
		return nil
	}
	return rules.Key(rules.Fold).Differ(sent, stored)
}

// badRequest returns err and its details if it is Swarm's own 400.
func badRequest(err error) (refused *opError, details map[string]string) {
	var reply *APIError
	if errors.Is(err, ErrInvalid) && errors.As(err, &reply) && errors.As(err, &refused) {
		return refused, reply.Details
	}
	return nil, nil
}

// settle gives a 400 its kind. Swarm answers so for a missing group, a taken ID
// and bad input alike, and translates its messages, so only a read can tell.
func (s *GroupsService) settle(ctx context.Context, refused *opError, ifExists, ifMissing error) {
	switch stored, err := s.storedID(ctx, refused.op, refused.op.group); {
	case err != nil:
		refused.kind = nil
		refused.cause = fmt.Errorf("%w; reading the group to learn why failed too: %w", refused.cause, err)
	case stored == "":
		refused.kind = ifMissing
		_ = doubtMissing(refused.op.group, refused)
	default:
		refused.kind = ifExists
	}
}

// delete returns the stored ID of the group that it deleted, if Swarm said it.
func (s *GroupsService) delete(ctx context.Context, op operation) (deleted string, err error) {
	r := request{op: op, method: http.MethodDelete, path: groupPath(op.group), repeatable: true, ifForbidden: adviceRights}
	if !s.casing.Matters() {
		r.ifBroken = adviceGhost
	}
	deleted, err = fetch(ctx, s.client, r, func(body []byte) (string, error) {
		deleted, err := wire.DecodeDeleted(body)
		if err != nil {
			return "", err
		}
		return deleted, sameGroup(op.group, deleted)
	})
	if refused, _ := badRequest(err); refused != nil {
		s.settle(ctx, refused, ErrInvalid, ErrNotFound)
		if refused.inDoubt && errors.Is(refused, ErrNotFound) {
			return "", nil
		}
	}
	return deleted, err
}

const ghostPatience = 10 * time.Second

// awaitGone waits until Swarm stops showing a group that it has deleted. Where
// case is ignored, one with a capital in its stored ID stays in the cache until
// a worker drops it.
func (s *GroupsService) awaitGone(ctx context.Context, op operation, deleted string) error {
	lower := rules.Fold(deleted)
	if lower == deleted || s.casing.Matters() {
		return nil
	}
	var lingers time.Time // since when
	for range polls(ctx, time.Second) {
		g, err := s.requestGroup(ctx, op, lower, onlyID, true)
		switch gone := errors.Is(err, ErrNotFound) && !isForeign404(err); {
		case gone, err == nil && g.ID != deleted, lingers.IsZero() && notOffered(err):
			return nil
		case lingers.IsZero() && err != nil:
			return op.inDoubt(nil, fmt.Errorf("the group is deleted in Perforce, but Swarm may still show it: %w", err))
		}
		if lingers = cmp.Or(lingers, time.Now()); time.Since(lingers) >= ghostPatience {
			break
		}
	}
	cause := errors.New("the group is deleted in Perforce but Swarm still shows it, and an edit now would bring it back")
	return op.inDoubt(ErrStaleCache, errors.Join(cause, ctx.Err())).advise("Refresh drops it; " + adviceWorkers)
}
