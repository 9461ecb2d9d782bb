package test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/swarmsdk/swarm/internal/testkit"
)

func TestWhatImportersGet(t *testing.T) {
	t.Parallel()
	const want = "github.com/gofrs/flock github.com/google/go-querystring github.com/hashicorp/go-cleanhttp github.com/hashicorp/go-retryablehttp golang.org/x/sys golang.org/x/text"
	for _, system := range Names("linux windows") {
		cmd := goCommand(t, ".", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}", "..")
		cmd.Env = append(cmd.Environ(), "GOOS="+system)
		out, err := cmd.Output()
		Check(t, err)
		WantNames(t, "modules that the root package links on "+system, slices.Compact(slices.Sorted(strings.FieldsSeq(string(out)))), Names(want)...)
	}
	WantEqual(t, "go.mod names Redis's client", strings.Contains(readFile(t, "../go.mod"), "rueidis"), false)
}
