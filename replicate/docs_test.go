package replicate_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/replicate/scenarios"
)

func document(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile("../" + path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r", "")
}

func TestReadmeShowsTheReportsScoreboard(t *testing.T) {
	scoreboard := func(path string) string {
		_, rest, _ := strings.Cut(document(t, path), "| Experiment |")
		table, _, _ := strings.Cut(rest, "\n\n")
		return table
	}
	if want := scoreboard("REPORT.md"); want == "" || scoreboard("README.md") != want {
		t.Errorf("README.md should show REPORT.md's scoreboard:\n| Experiment |%s", want)
	}
}

func TestDocsNameTheScenarios(t *testing.T) {
	known := map[string]bool{}
	experiments := document(t, "docs/experiments.md")
	for _, s := range scenarios.All() {
		known[s.Name] = true
		if !strings.Contains(experiments, "`"+s.Name+"`") {
			t.Errorf("docs/experiments.md does not define %s", s.Name)
		}
	}
	var listed string // the last column of the tables of methods
	tables := regexp.MustCompile(`\| Scenario \|\n(\|.*\n)+`).FindAllString(document(t, "docs/algorithms.md"), -1)
	for _, cell := range regexp.MustCompile(`[^|]*\|\n`).FindAllString(strings.Join(tables, ""), -1) {
		listed += cell
	}
	names := regexp.MustCompile("`([a-z0-9-]+)`").FindAllStringSubmatch(listed, -1)
	if len(names) == 0 {
		t.Error("docs/algorithms.md names no scenario")
	}
	for _, name := range names {
		if !known[name[1]] {
			t.Errorf("docs/algorithms.md names the unknown scenario %s", name[1])
		}
	}
}
