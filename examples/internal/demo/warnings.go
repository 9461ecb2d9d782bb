package demo

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
)

var (
	accepted []string
	warned   bool
)

// Accept is a flag.Func. It accepts the warnings that contain text.
func Accept(text string) error {
	switch bare := strings.TrimSpace(text); {
	case bare == "":
		return errors.New("an empty text would accept every warning")
	case strings.HasPrefix(bare, "-") && !strings.Contains(bare, " "):
		return errors.New("that looks like a flag, so the text may be missing; if not, give more of the warning's words")
	}
	accepted = append(accepted, text)
	return nil
}

// Weigh returns the warning, marked if it is accepted. Otherwise it counts for [Warned].
func Weigh(warning string) string {
	if slices.ContainsFunc(accepted, func(text string) bool { return strings.Contains(warning, text) }) {
		return "(accepted) " + warning
	}
	warned = true
	return warning
}

// Warned reports whether a warning was not accepted.
func Warned() bool { return warned }

// Warn weighs a warning, and prints it on standard error. Call it once the flags are read.
func Warn(format string, args ...any) {
	fmt.Fprintln(os.Stderr, "warning:", Weigh(fmt.Sprintf(format, args...)))
}
