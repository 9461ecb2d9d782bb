package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
)

const noLimit = -1

type limits struct{ deletes, losses, removals int }

// withFlags returns a guard's refusal with our flags in place of the library's options.
func withFlags(refusal error) string {
	text := strings.Replace(refusal.Error(), "WithMaxLosses(-1)", "-max-losses -1", 1)
	for option, flag := range map[string]string{"WithPrune": "-max-deletes", "WithMaxLosses": "-max-losses", "WithMaxRemovals": "-max-removals"} {
		text = regexp.MustCompile(`pass (\d+) to `+option).ReplaceAllString(text, "pass "+flag+" $1")
	}
	return text
}

func showRefused(ctx context.Context, client *swarm.Client, desired groupsync.Desired, o *options, refusal error) error {
	text := withFlags(refusal)
	plan, err := groupsync.NewPlan(ctx, client, desired, append(o.planOptions(limits{math.MaxInt, noLimit, noLimit}), groupsync.WithoutRefresh())...)
	if err != nil {
		return fmt.Errorf("%s\ncould not show the refused plan: %w", text, err)
	}
	show(plan, desired, o)
	return errors.New(text + "\nThe plan was refused, so nothing was applied")
}
