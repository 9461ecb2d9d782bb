package test

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/swarmsdk/swarm/groupsync"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

var (
	codeBlock = regexp.MustCompile("(?s)```(go|json)\n(.*?)```")
	link      = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	goDoc     = regexp.MustCompile("`go (doc [^`]*)`")
)

func docPages(t *testing.T) []string {
	t.Helper()
	pages, err := filepath.Glob("../docs/*.md")
	Check(t, err)
	return append(pages, "../README.md")
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	Check(t, err)
	return string(data)
}

// Each Go block in the docs is part of an Example, and each JSON block is a groupsync file.
func TestCodeInTheDocs(t *testing.T) {
	t.Parallel()
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	var examples string
	for _, dir := range []string{".", "groupsync", "swarmtest", "filelock", "test"} {
		examples += squeeze(readFile(t, filepath.Join("..", dir, "example_test.go")))
	}
	blocks := 0
	for _, page := range docPages(t) {
		for _, block := range codeBlock.FindAllStringSubmatch(readFile(t, page), -1) {
			blocks++
			if block[1] == "json" {
				Check(t, ErrorOf(groupsync.Decode(strings.NewReader(block[2]))))
			} else if !strings.Contains(examples, squeeze(block[2])) {
				t.Errorf("%s has code that is in no Example:\n%s", page, block[2])
			}
		}
	}
	if blocks == 0 {
		t.Error("found no code blocks")
	}
}

func TestTheREADMEsExampleOnlyReads(t *testing.T) {
	t.Parallel()
	example := codeBlock.FindStringSubmatch(readFile(t, "../README.md"))[2]
	WantNames(t, "calls", regexp.MustCompile(`client\.[\w.]+`).FindAllString(example, -1), "client.Groups.All")
}

func TestLinksInTheDocs(t *testing.T) {
	t.Parallel()
	links := 0
	for _, page := range docPages(t) {
		for _, match := range link.FindAllStringSubmatch(readFile(t, page), -1) {
			links++
			target := filepath.Join(filepath.Dir(page), cmp.Or(match[1], filepath.Base(page)))
			anchors := strings.NewReplacer(" ", "-", "'", "").Replace(strings.ToLower(readFile(t, target)))
			if match[2] != "" && !strings.Contains(anchors, "#-"+match[2]+"\n") {
				t.Errorf("%s links to #%s, which %s lacks", page, match[2], target)
			}
		}
	}
	if links == 0 {
		t.Error("found no links")
	}
}

const module = "github.com/swarmsdk/swarm"

func newImporter(t *testing.T) string {
	t.Helper()
	checkout, err := filepath.Abs("..")
	Check(t, err)
	dir := t.TempDir()
	for name, text := range map[string]string{
		"go.mod": strings.Replace(readFile(t, "../go.mod"), module, "example.com/bot", 1) +
			fmt.Sprintf("require %s v0.0.0\nreplace %[1]s => %q\n", module, checkout),
		"go.sum":  readFile(t, "../go.sum"),
		"main.go": fmt.Sprintf("package main\nimport _ %q\n", module),
	} {
		Check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

func goCommand(t *testing.T, dir string, args ...string) *exec.Cmd {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("there is no go command")
	}
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), "GOWORK=off")
	return cmd
}

func TestGoDocCommandsInTheDocs(t *testing.T) {
	t.Parallel()
	commands, importer := 0, newImporter(t)
	for _, page := range docPages(t) {
		for _, match := range goDoc.FindAllStringSubmatch(readFile(t, page), -1) {
			commands++
			for _, dir := range []string{"..", importer} {
				cmd := goCommand(t, dir, strings.Fields(match[1])...)
				if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), `// import "`+module) {
					t.Errorf("%s has %s, which in %s gives %v: %.200s", page, match[0], dir, err, out)
				}
			}
		}
	}
	if commands == 0 {
		t.Error("found no commands")
	}
}

func recipeForCI(t *testing.T) string {
	t.Helper()
	_, rest, _ := strings.Cut(readFile(t, "../docs/commands.md"), "# A recipe for CI\n")
	recipe, _, _ := strings.Cut(rest, "\n##")
	return recipe
}

// A job that gets its turn late must not undo a newer one.
func TestTheCIRecipeAppliesTheNewestFile(t *testing.T) {
	t.Parallel()
	for _, command := range Names("sh git") {
		if _, err := exec.LookPath(command); err != nil {
			t.Skip("there is no command", command)
		}
	}
	step := regexp.MustCompile(`(?m)^# After the merge.*one job at a time.*\n([^#]*)`).FindStringSubmatch(recipeForCI(t))
	if step == nil {
		t.Fatal("the recipe has no step that applies in one job at a time")
	}
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", `
		merge() { echo $1 >origin/groups.json; git -C origin add .; git -C origin -c user.name=ci -c user.email=ci@example.com commit -qm $1; }
		git init -q origin; git -C origin symbolic-ref HEAD refs/heads/main
		merge older; git clone -q origin job; merge newer; cd job
		`+strings.Replace(step[1], "./groupsync-cli", "cat groups.json #", 1))
	cmd.Dir = t.TempDir()
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + cmd.Dir, "GIT_CONFIG_NOSYSTEM=1", "SWARM_URL=set"}
	applied, err := cmd.Output()
	Check(t, err)
	WantEqual(t, "file applied", string(applied), "newer\n")
}
