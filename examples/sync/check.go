package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/swarmsdk/swarm/examples/internal/demo"
)

func check(ctx context.Context, file string, strict bool) error {
	desired, err := load(ctx, file)
	if err != nil {
		return err
	}
	if err := desired.Check(); err != nil {
		return firstErrors(err)
	}
	if strict && demo.Warned() {
		return errors.New("-strict: the check has a warning")
	}
	demo.Println("No faults found.")
	return nil
}

// firstErrors cuts a long list of errors short. groupsync gives each group's on one line.
func firstErrors(err error) error {
	const shown = 100
	lines := strings.Split(fmt.Sprint(err), "\n")
	if len(lines) <= shown {
		return err
	}
	return fmt.Errorf("%s\nThese are the first %d of %d errors", strings.Join(lines[:shown], "\n"), shown, len(lines))
}
