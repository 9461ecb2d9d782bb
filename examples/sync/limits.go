package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
)

const noLimit = -1

type limits struct{ deletes, losses, removals int }

func showRefused(ctx context.Context, client *swarm.Client, desired groupsync.Desired, o *options, refusal error) error {
	text := refusal.Error()
	for option, flag := range map[string]string{"WithPrune": "-max-deletes", "WithMaxLosses": "-max-losses", "WithMaxRemovals": "-max-removals"} {
		text = regexp.MustCompile(`pass (\d+) to `+option).ReplaceAllString(text, "pass "+flag+" $1")
	}
	plan, err := groupsync.NewPlan(ctx, client, desired, append(o.planOptions(limits{math.MaxInt, noLimit, noLimit}), groupsync.WithoutRefresh())...)
	if err != nil {
		return fmt.Errorf("%s\ncould not show the refused plan: %w", text, err)
	}
	show(plan, desired, o)
	return errors.New(text + "\nThe plan was refused, so nothing was applied")
}
