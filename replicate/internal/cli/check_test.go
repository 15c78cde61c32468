package cli

import (
	"context"
	"maps"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/replicate"
)

// changedAt returns the toys with another outcome for first's method other at n = 2.
func changedAt(o replicate.Outcome) []replicate.Scenario {
	other := toyMethod("other", func(ctx context.Context, c replicate.Case) (replicate.Outcome, error) {
		if c.Int("n") == 2 {
			return o, nil
		}
		return inverse(ctx, c)
	})
	return []replicate.Scenario{toy("first", other), toy("second")}
}

func TestCheckFailsForEachReason(t *testing.T) {
	t.Chdir(t.TempDir())
	call(t, toys(), 0, "run")
	before := snapshot(t, ".")
	stdout, _ := call(t, toys(), 0, "check")
	contains(t, stdout, "Compared 9 values", "passed")
	call(t, changedAt(measured(0.52)), 0, "check")

	cycles := replicate.Outcome{Status: replicate.Diverged, Note: "cycles"}
	reference := changedAt(measured(0.4999999))
	reference[0].Metrics[0].Kind = replicate.Invariant
	misprinted := toys()
	misprinted[1].Published[0].Text = "2.6e-1"
	for want, registry := range map[string][]replicate.Scenario{
		"first other n=2 scale=1 error 0.5 0.53 error grew 6%":      changedAt(measured(0.53)),
		"n=2 scale=1 error 0.5 diverged status ok to diverged":      changedAt(cycles),
		"n=2 scale=1 error 0.5 0.4999999 reference moved by 1e-07":  reference,
		"second inverse n=4 scale=1 error 0.25 0.25 verdict reprod": misprinted,
		"first other n=1 scale=1 error 1 missing disappeared":       {toy("first"), toy("second")},
		"second inverse n=1 scale=1 error 1 missing disappeared":    toys()[:1],
	} {
		stdout, _ := call(t, registry, 1, "check")
		contains(t, strings.Join(strings.Fields(stdout), " "), want, "check failed")
	}
	call(t, changedAt(measured(0.53)), 0, "check second")
	call(t, changedAt(measured(0.53)), 0, "check --method inverse")
	call(t, changedAt(measured(0.53)), 1, "check --set n=2,3")
	if !maps.Equal(before, snapshot(t, ".")) {
		t.Error("check wrote something")
	}
}

func TestImprovementsAndNewCellsPass(t *testing.T) {
	t.Chdir(t.TempDir())
	call(t, toys(), 0, "run")
	registry := append(changedAt(measured(0.05)), toy("third"))
	stdout, _ := call(t, registry, 0, "check --format markdown")
	contains(t, stdout, "## Accuracy check passed", "| first | other n=2 scale=1 error | 0.5 | 0.05 | error fell 10x |",
		"| third | inverse n=1 scale=1 error | missing | 1 | new |", "bellmark run first third\n")
	call(t, registry, 0, "run first third")
	stdout, _ = call(t, registry, 0, "check")
	contains(t, stdout, "0 improved, 0 new")

	// A new cell that fails has nothing to regress from, and still fails the check.
	broken := toy("fourth", toyMethod("silent", giving(replicate.Outcome{}, nil)))
	stdout, _ = call(t, append(registry, broken), 1, "check")
	contains(t, stdout, "check failed: 3 cells failed")
}

func TestABadBaselineExitsWith2(t *testing.T) {
	t.Chdir(t.TempDir())
	_, stderr := call(t, toys(), 2, "check")
	contains(t, stderr, "first.csv")
	call(t, toys(), 0, "run")
	const file = "results/first.csv"
	whole := read(t, file)
	lines := strings.SplitAfter(whole, "\n")
	for want, text := range map[string]string{
		"first.csv:1: the file is empty":   "",
		"first.csv:1: the file is cut off": lines[0],
		"first.csv:4: the file is cut off": strings.Join(lines[:4], ""),
		"first.csv:7: 5 fields":            strings.TrimSuffix(whole, "5,ok,,,\n"),
		`first.csv:3: value is "half"`:     strings.Replace(whole, "0.5", "half", 1),
	} {
		write(t, file, text)
		_, stderr := call(t, toys(), 2, "check")
		contains(t, stderr, want)
	}
	write(t, file, strings.ReplaceAll(whole, "\n", "\r\n"))
	call(t, toys(), 0, "check")
	_, stderr = call(t, toys(), 2, "check --set n=99")
	contains(t, stderr, "nothing to compare")
	call(t, append(toys(), toy("third")), 2, "check first third")
	if err := os.Remove(file); err != nil {
		t.Fatal(err)
	}
	_, stderr = call(t, toys(), 2, "check")
	contains(t, stderr, "first.csv")
}

func commit(t *testing.T, message string) {
	t.Helper()
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	for _, args := range [][]string{
		{"init", "-q"},
		{"add", "-A"},
		{"-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", message},
	} {
		if out, err := exec.Command("git", args...).CombinedOutput(); err != nil {
			t.Fatalf("git %v: %v\n%s", args, err, out)
		}
	}
}

func TestRegeneratingCannotHideARegression(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "README", "")
	commit(t, "Start")
	call(t, toys(), 0, "run")
	commit(t, "Add results")
	worse := changedAt(measured(2))
	call(t, worse, 0, "run")
	call(t, worse, 0, "check")
	stdout, _ := call(t, worse, 1, "check --base HEAD")
	contains(t, stdout, "error grew 4x", "with HEAD:results")
	for revision, want := range map[string]string{
		"HEAD~1":     "HEAD~1:results",
		"nowhere":    "not a revision",
		"--output=x": "not a revision",
	} {
		_, stderr := call(t, worse, 2, "check --base="+revision)
		contains(t, stderr, want)
	}
	t.Chdir("results")
	call(t, worse, 1, "check --base HEAD --baseline .")
}

func TestHistoryNamesTheCommitThatMovedACell(t *testing.T) {
	t.Chdir(t.TempDir())
	call(t, toys(), 0, "run")
	commit(t, "Add results")
	call(t, changedAt(measured(0.51)), 0, "run")
	commit(t, "Nudge")
	write(t, "results/first.csv", "damaged")
	commit(t, "Damage")
	call(t, changedAt(measured(0.051)), 0, "run")
	commit(t, "Improve")
	stdout, _ := call(t, toys(), 0, "history first")
	rest := strings.Join(strings.Fields(stdout), " ")
	for _, want := range []string{
		"Improve other n=2 scale=1 error 0.51 -> 0.051 error fell 10x", "Damage unreadable",
		"Nudge other n=2 scale=1 error 0.5 -> 0.51 grew 2%", "Add results added 6 values",
	} {
		_, after, found := strings.Cut(rest, want)
		if !found {
			t.Fatalf("%q is missing or out of order:\n%s", want, stdout)
		}
		rest = after
	}
	stdout, _ = call(t, toys(), 0, "history first --method inverse")
	contains(t, stdout, "nothing moved")
	call(t, append(toys(), toy("third")), 2, "history third")

	if out, err := exec.Command("git", "clone", "--no-local", "--depth=3", ".", "clone").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Chdir("clone")
	stdout, _ = call(t, toys(), 0, "history first")
	contains(t, stdout, "error fell 10x", "Nudge\n  the clone is shallow")
	if strings.Contains(stdout, "added") {
		t.Errorf("the oldest commit is blamed:\n%s", stdout)
	}
}

func TestReportCheckFindsStaleFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	call(t, toys(), 0, "run")
	write(t, "REPORT.md", strings.ReplaceAll(read(t, "REPORT.md"), "\n", "\r\n"))
	call(t, toys(), 0, "report --check")
	write(t, "results/second.csv", strings.Replace(read(t, "results/second.csv"), "0.5", "0.6", 1))
	if err := os.Mkdir("figures", 0o755); err != nil {
		t.Fatal(err)
	}
	write(t, "figures/orphan.svg", "")
	_, stderr := call(t, toys(), 1, "report --check")
	contains(t, stderr, "REPORT.md", "orphan.svg")
}
