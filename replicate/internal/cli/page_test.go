package cli

import (
	"os"
	"strings"
	"testing"
)

func TestReportWritesAPageButReplacesNoOtherFile(t *testing.T) {
	t.Chdir(t.TempDir())
	call(t, toys(), 0, "run")
	for line, want := range map[string]string{
		"report --html REPORT.md":      "not a page",
		"report --html results":        "is a folder",
		"report --html nowhere/a.html": "no folder nowhere",
		"report --html a.html --check": "check",
	} {
		if _, stderr := call(t, toys(), 2, line); !strings.Contains(stderr, want) {
			t.Errorf("%s says %q, want %q", line, stderr, want)
		}
	}
	call(t, toys(), 0, "report --check")

	var pages [2]string
	for i := range pages {
		call(t, toys(), 0, "report --html page")
		data, err := os.ReadFile("page")
		if err != nil {
			t.Fatal(err)
		}
		pages[i] = string(data)
	}
	if !strings.Contains(pages[0], `id="second:data"`) || pages[0] != pages[1] {
		t.Errorf("the page lacks a scenario's records, or is not the same twice:\n%s", pages[0])
	}
}

func TestARacesPageHasItsDiagramAndTheSolutionOfEachCase(t *testing.T) {
	t.Chdir(t.TempDir())
	// One period, so that c = k and the value is 0.
	const model = "model = 'bellman'\nmaximize = '-(c - k)^2'\ndiscount = 1\nperiods = 1\n[parameters]\nk = 1\n" +
		"[state.x]\nvalues = [0]\nnext = 'x'\n[control.c]\nvalues = [1, 2, 3]\n"
	if err := os.WriteFile("m.toml", []byte(model), 0o666); err != nil {
		t.Fatal(err)
	}
	call(t, nil, 0, "race m.toml --set k=2,3 --method auto --html race.html")
	page, err := os.ReadFile("race.html")
	if err != nil {
		t.Fatal(err)
	}
	row := func(k string) string { return "<td>" + k + "</td><td>0</td><td>0</td><td>" + k + "</td><td>0</td>" }
	for _, want := range []string{row("2"), row("3"), `data-work="seconds" `} {
		if !strings.Contains(string(page), want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}
