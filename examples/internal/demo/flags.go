package demo

import (
	"flag"
	"os"
)

// warnOfRepeats warns of each flag that takes one value, and was given another
// before it. Package flag keeps the last, and says nothing.
func warnOfRepeats() {
	again, last := flag.NewFlagSet("", flag.ContinueOnError), map[string]string{}
	flag.Visit(func(f *flag.Flag) {
		_, takesOne := f.Value.(flag.Getter) // a flag.Func sees every value
		define := again.Func
		if b, ok := f.Value.(interface{ IsBoolFlag() bool }); ok && b.IsBoolFlag() {
			define = again.BoolFunc
		}
		define(f.Name, "", func(value string) error {
			if earlier, ok := last[f.Name]; ok && takesOne && earlier != value {
				Warn("-%s takes one value, so %q replaces %q", f.Name, value, earlier)
			}
			last[f.Name] = value
			return nil
		})
	})
	_ = again.Parse(os.Args[1:]) // they have parsed once
}
