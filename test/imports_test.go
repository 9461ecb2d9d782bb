package test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	. "github.com/swarmsdk/swarm/internal/testkit"
)

func TestWhatImportersGet(t *testing.T) {
	t.Parallel()
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}", "..").Output()
	Check(t, err)
	WantNames(t, "modules that the root package links", slices.Compact(slices.Sorted(strings.FieldsSeq(string(out)))),
		"github.com/google/go-querystring", "github.com/hashicorp/go-cleanhttp", "github.com/hashicorp/go-retryablehttp")
	WantEqual(t, "go.mod names Redis's client", strings.Contains(readFile(t, "../go.mod"), "rueidis"), false)
}
