package replicate_test

import (
	"os"
	"strings"
	"testing"
)

func TestReadmeShowsTheReportsScoreboard(t *testing.T) {
	scoreboard := func(path string) string {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		_, rest, _ := strings.Cut(strings.ReplaceAll(string(data), "\r", ""), "| Experiment |")
		table, _, _ := strings.Cut(rest, "\n\n")
		return table
	}
	if want := scoreboard("../REPORT.md"); want == "" || scoreboard("../README.md") != want {
		t.Errorf("README.md should show REPORT.md's scoreboard:\n| Experiment |%s", want)
	}
}
