package cli

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

// A cellFunc is a toy method: it gives a cell's outcome.
type cellFunc func(ctx context.Context, c replicate.Case) (replicate.Outcome, error)

func measured(value float64) replicate.Outcome {
	return replicate.Outcome{Measures: []replicate.Measure{{Metric: "error", Value: value}}}
}

func giving(o replicate.Outcome, err error) cellFunc {
	return func(context.Context, replicate.Case) (replicate.Outcome, error) { return o, err }
}

func inverse(_ context.Context, c replicate.Case) (replicate.Outcome, error) {
	return measured(c.Float("scale") / c.Float("n")), nil
}

func toyMethod(name string, f cellFunc) replicate.Method {
	return replicate.Method{
		Name: name, Cases: replicate.Grid(replicate.Vary("n", 1, 2, 4), replicate.Vary("scale", 1)),
		Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			o, err := f(ctx, c)
			return func(context.Context) (replicate.Outcome, error) { return o, nil }, err
		},
	}
}

func toy(name string, methods ...replicate.Method) replicate.Scenario {
	return replicate.Scenario{
		Name: name, Title: "Toy " + name,
		Parameters: []replicate.Parameter{replicate.Integer("n", "size", 1, 1e6), replicate.Real("scale", "factor")},
		Metrics:    []replicate.Metric{{Name: "error", Doc: "distance", Floor: 1e-12}},
		Methods:    append([]replicate.Method{toyMethod("inverse", inverse)}, methods...),
		Published: []replicate.Published{
			{Method: "inverse", Case: replicate.Case{replicate.Is("n", 4)}, Metric: "error", Text: "2.5e-1"},
		},
	}
}

func toys() []replicate.Scenario {
	return []replicate.Scenario{toy("first", toyMethod("other", inverse)), toy("second")}
}

// call runs a command line in the current folder, checks its exit status, and
// returns its standard output and standard error.
func call(t *testing.T, registry []replicate.Scenario, want int, line string) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	if got := (Program{Scenarios: registry}).Main(t.Context(), strings.Fields(line), &out, &errs); got != want {
		t.Fatalf("%s: exit status %d, want %d\n%s%s", line, got, want, &out, &errs)
	}
	return out.String(), errs.String()
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

// snapshot returns every file under dir by its relative path.
func snapshot(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == store.WorkDir {
			return fs.SkipDir
		} else if err == nil && !entry.IsDir() {
			files[path] = read(t, filepath.Join(dir, path))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestRunWritesTidyResultsAndKeepsOthers(t *testing.T) {
	t.Chdir(t.TempDir())
	call(t, toys(), 0, "run first")
	stdout, stderr := call(t, toys(), 0, "run second")
	want := "method,n,scale,metric,value,status,published,verdict,note\n" +
		"inverse,1,1,error,1,ok,,,\ninverse,2,1,error,0.5,ok,,,\ninverse,4,1,error,0.25,ok,2.5e-1,reproduced,\n"
	files := snapshot(t, ".")
	if diff := cmp.Diff(want, files["results/second.csv"]); diff != "" || stdout != "" {
		t.Errorf("standard output %q; result file:\n%s", stdout, diff)
	}
	contains(t, stderr, "3/3 cells")
	contains(t, files["REPORT.md"], "## Toy first", "## Toy second", "| 6 | 0 | 0 | 1 | 1 | 0 | 0 | 0 |")
	contains(t, files["results/manifest.json"], `"format": 1`, `"name": "first"`, `"name": "second"`)
	call(t, toys(), 0, "run second")
	if timings := read(t, "results/timings.bench"); strings.Count(timings, "BenchmarkSolve/scenario=") != 9 {
		t.Errorf("want one timing for each of 9 cells:\n%s", timings)
	}
	write(t, "REPORT.md", "stale")
	call(t, toys(), 0, "report")
	if read(t, "REPORT.md") != files["REPORT.md"] {
		t.Error("report does not redraw what run wrote")
	}
}

func TestChangedRunsGoApart(t *testing.T) {
	t.Chdir(t.TempDir())
	call(t, toys(), 0, "run")
	before := snapshot(t, "results")
	stdout, _ := call(t, toys(), 0, "run --set scale=2,2.0 --set n=8 --method other --set scale=-4")
	want := "method  n  scale  metric  value  status  published  verdict  note\n" +
		"other   8  2      error   0.25   ok\nother   8  -4     error   -0.5   ok\n"
	if diff := cmp.Diff(want, stdout); diff != "" {
		t.Error(diff)
	}
	contains(t, read(t, "runs/results/first.csv"), "other,8,-4,error,-0.5,ok")
	call(t, toys(), 0, "run first --set n=3") // one changed run may replace another
	_, stderr := call(t, toys(), 2, "run --out . first --set n=3")
	contains(t, stderr, "holds a full run of first")
	if !maps.Equal(before, snapshot(t, "results")) {
		t.Error("a changed run touched the full results")
	}
}

func TestWrongCallsExitWith2(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"run frist":                       `unknown scenario "frist"; did you mean first?`,
		"list zzzzzz":                     "choose from first, second",
		"run --method invrse":             "did you mean inverse?",
		"run second --method other":       `unknown method "other"`,
		"run first --set sacle=1":         "did you mean scale?",
		"run first --set n=1.5":           "first: n=1.5: want a whole number",
		"run first --set scale=NaN":       "scale=NaN: want a finite number",
		"run first --set n":               "write it as name=value",
		"run --jobs 0":                    "--jobs is 0",
		"run --timeout soon":              "--timeout",
		"rnu":                             "Did you mean this?",
		"report":                          "holds no results",
		"run first second --method other": "second: unknown method",
	} {
		_, stderr := call(t, toys(), 2, line)
		contains(t, stderr, want)
	}
	if files := snapshot(t, "."); len(files) != 0 {
		t.Errorf("wrong calls wrote %v", files)
	}
}

func TestFailedCellsAreRecordedAndTheRestGoOn(t *testing.T) {
	t.Chdir(t.TempDir())
	release := make(chan struct{})
	defer close(release)
	hangs := func(context.Context, replicate.Case) (replicate.Outcome, error) {
		<-release
		return measured(1), nil
	}
	registry := []replicate.Scenario{toy("faults",
		toyMethod("panics", func(context.Context, replicate.Case) (replicate.Outcome, error) { panic("boom") }),
		toyMethod("hangs", hangs),
		toyMethod("errs", giving(replicate.Outcome{}, errors.New("two\nlines, one comma"))),
		toyMethod("nan", giving(measured(math.NaN()), nil)),
		toyMethod("silent", giving(replicate.Outcome{}, nil)),
		toyMethod("diverges", giving(replicate.Outcome{Status: replicate.Diverged, Note: "cycles"}, nil)),
	)}
	_, stderr := call(t, registry, 1, "run --timeout 500ms --jobs 4")
	contains(t, stderr, "15 cells failed", "failed: faults panics n=1 scale=1: panic: boom")
	contains(t, read(t, "results/faults.csv"), "inverse,2,1,error,0.5,ok", "panics,4,1,error,,failed,,,panic: boom",
		"hangs,1,1,error,,failed,,,timed out after 500ms", `"two lines, one comma"`, "failed,,,error is NaN",
		"silent,1,1,error,,failed", "diverges,1,1,error,,diverged,,,cycles")
	call(t, registry, 0, "run --method diverges") // a finding, not a failure
}

func TestAnInterruptLeavesEarlierResults(t *testing.T) {
	t.Chdir(t.TempDir())
	call(t, toys(), 0, "run")
	before := snapshot(t, ".")
	ctx, interrupt := context.WithCancel(t.Context())
	release := make(chan struct{})
	defer close(release)
	deaf := toyMethod("deaf", func(context.Context, replicate.Case) (replicate.Outcome, error) {
		interrupt()
		<-release
		return measured(1), nil
	})
	registry := []replicate.Scenario{toy("first", deaf)}
	var out strings.Builder
	status := Program{Scenarios: registry}.Main(ctx, []string{"run"}, &out, &out)
	if status != exitInterrupted || !maps.Equal(before, snapshot(t, ".")) {
		t.Errorf("exit status %d, or files changed:\n%s", status, &out)
	}
}

func TestResultsDoNotDependOnJobs(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, jobs := range []string{"1", "3"} {
		for _, line := range []string{
			"portfolio-hermite --set gamma=2 --set nodes=10 --set t=3",
			"growth-table --set beta=0.9 --set gamma=-3 --set n=6",
			"reiter-table1 --set n=100",
			"reiter-table2 --set case=7 --set n=200 --set sigma=0.1 --set rep=1",
		} {
			call(t, scenarios.All(), 0, "run --jobs "+jobs+" --out "+jobs+" "+line)
		}
	}
	one, three := snapshot(t, "1"), snapshot(t, "3")
	for _, varies := range []string{"results/timings.bench", "results/manifest.json"} {
		one[varies] = three[varies]
	}
	if diff := cmp.Diff(one, three); diff != "" || one["figures/portfolio-hermite.svg"] == "" {
		t.Errorf("the figure is missing, or the files differ:\n%s", diff)
	}
}

func TestList(t *testing.T) {
	if stdout, _ := call(t, toys(), 0, "list"); stdout != "first   Toy first\nsecond  Toy second\n" {
		t.Errorf("got %q", stdout)
	}
	stdout, _ := call(t, toys(), 0, "list first")
	contains(t, stdout, "other    3 cases", "size: 1, 2, 4", "error, floor 1e-12")
}

func TestProgressEstimatesTheTimeLeft(t *testing.T) {
	if got := progressText(25, 100, 10*time.Second); got != "25/100 cells, about 30s left" {
		t.Error(got)
	}
}
