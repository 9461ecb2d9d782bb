package main

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm/examples/internal/clitest"
	"github.com/swarmsdk/swarm/internal/testkit"
)

func TestOnlyTheFirstHundredErrorsArePrinted(t *testing.T) {
	program, _ := clitest.Against(t, "root")
	for groups, last := range map[int]string{100: "must not contain whitespace", 101: "the first 100 of 101 errors\n", 5000: "the first 100 of 5000 errors\n"} {
		file := save(t, giving(testkit.Numbered("g", groups), "jo smith", "x@y"))
		for _, flag := range []string{"-check", "-apply"} {
			_, said := program.Run(t, 1, flag, file)
			testkit.WantEqual(t, "errors", strings.Count(said, `"jo smith"`), 100)
			testkit.WantEqual(t, "counts", strings.Contains(said, "the first"), groups > 100)
			testkit.WantText(t, errors.New(said), `"g00099"`, last)
		}
	}
}

func TestCheckRefusesANameThatSwarmCannotCache(t *testing.T) {
	var program clitest.Program
	program.Says(t, 1, `"${LEAD}"`, "-check", save(t, `{"art": {"owners": ["${LEAD}"]}}`))
	program.Prints(t, 0, "No faults found.\n", "-check", "-strict", save(t, `{"art": {"subgroups": ["a:"], "name": "Art (EU)"}}`))
}

// BenchmarkCheck has a bad name in each group.
func BenchmarkCheck(b *testing.B) {
	for _, groups := range []int{5_000, 50_000} {
		b.Run(fmt.Sprint(groups), func(b *testing.B) {
			file := save(b, giving(testkit.Numbered("g", groups), "jo smith"))
			for b.Loop() {
				b.ReportMetric(float64(len(check(b.Context(), file, false).Error())), "B-printed")
			}
		})
	}
}
