package demo

import (
	"flag"
	"io"
	"os"
	"strings"
)

// Quotes may stay on an argument: cmd.exe leaves single ones, and a launcher with no shell both.
const Quotes = `'"`

// QuotesAdvice says what to do about them.
const QuotesAdvice = "use double quotes in cmd.exe, and none where there is no shell"

// HasQuotes reports whether arg starts or ends with a quote.
func HasQuotes(arg string) bool { return strings.Trim(arg, Quotes) != arg }

func warnOfQuotes(arg string) {
	if HasQuotes(arg) {
		Warn("the quotes in %s are taken as part of the argument; %s", Name(arg), QuotesAdvice)
	}
}

// warnOfSlips warns of quotes that were left on, and of a flag that takes one value and is
// given two: package flag keeps the last, and says nothing.
func warnOfSlips() {
	trial, last := flag.NewFlagSet("", flag.ContinueOnError), map[string]string{}
	trial.SetOutput(io.Discard)
	flag.VisitAll(func(f *flag.Flag) {
		_, takesOne := f.Value.(flag.Getter)
		define := trial.Func
		if b, ok := f.Value.(interface{ IsBoolFlag() bool }); ok && b.IsBoolFlag() {
			define = trial.BoolFunc
		}
		define(f.Name, "", func(value string) error {
			if !takesOne {
				return nil
			}
			warnOfQuotes(value)
			if earlier, ok := last[f.Name]; ok && earlier != value {
				Warn("-%s takes one value, so %q replaces %q", f.Name, value, earlier)
			}
			last[f.Name] = value
			return nil
		})
	})
	_ = trial.Parse(os.Args[1:]) // flag.Parse reports the errors
	for _, arg := range trial.Args() {
		warnOfQuotes(arg)
	}
}
