package main

import (
	"fmt"
	"io"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// rows parses a table that has a semicolon for each line's end.
func rows(t *testing.T, text string) table {
	t.Helper()
	parsed, err := parseTable(strings.ReplaceAll(text, ";", "\n"))
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

func TestAnAnswerMayOnlyGetBetter(t *testing.T) {
	const exact, rough = "state,value;a,100;b,-Inf", "state,value;a,101;b,-Inf"
	for _, c := range []struct{ released, current, want string }{
		{exact, exact, ""},
		{exact, "state,value;a,100.00000001;b,-Inf", ""},
		{exact, "state,value;a,100.000001;b,-Inf", "in row 1, value was 100, and is 100.000001"},
		{exact, "state,value;a,NaN;b,-Inf", "in row 1, value was 100, and is NaN"},
		{exact, "state,value;a,100;b,0", "in row 2, value was -Inf, and is 0"},
		{exact, "state,value;c,100;b,-Inf", "in row 1, state was a, and is c"},
		{exact, "state,value;a,100", "there were 2 rows, and are 1"},
		{exact, "value,state;100,a;-Inf,b", "the columns were state,value, and are value,state"},
		{exact, "state,value,x;a,100,1;b,-Inf,1", "the columns were state,value, and are state,value,x"},
		{rough, exact, ""},
		{rough, "state,value;a,98.96;b,-Inf", ""},
		{rough, "state,value;a,101.06;b,-Inf", "in row 1, value was 101, and is 101.06"},
	} {
		got := ""
		if err := sameAnswer(rows(t, exact), rows(t, c.released), rows(t, c.current)); err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%s to %s: got %q, want %q", c.released, c.current, got, c.want)
		}
	}
}

func TestANameThatLeavesOrChangesKindIsGone(t *testing.T) {
	released := describedNames("s", "s: Title\n\nMethods\n  a  2 cases\n  b  1 case\n\n"+
		"Parameters\n  n  nodes: 1, 2\n\nMetrics\n  e  error, floor 1e-06  distance\n")
	current := describedNames("s", "s: Other\n\nMethods\n  new  1 case\n  a  9 cases\n\n"+
		"Metrics\n  n  count\n  e  error\n\nNotes\n  b was here\n")
	if got, want := fmt.Sprint(without(released, current)), "[the method b of s the parameter n of s]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTheFirstCellIsPickedByAllItsParameters(t *testing.T) {
	want := []string{"--method", "m", "--set", "n=5", "--set", "rep=0+"}
	for _, file := range []string{"method,n,rep,metric,value;m,5,0+,e,1", "method,n,rep,curve,x,y;m,5,0+,c,1,2"} {
		if diff := cmp.Diff(want, firstCell(rows(t, file))); diff != "" {
			t.Error(diff)
		}
	}
}

func TestOnlyWholeProgramsAreTakenFromTheManual(t *testing.T) {
	page := "# A\n\n```go\nx := 1\n```\n\n```text\npackage main\n```\n\n~~~go\npackage main\n\nfunc main() {}\n~~~\n"
	if diff := cmp.Diff([][]byte{[]byte("package main\n\nfunc main() {}\n")}, programsIn([]byte(page))); diff != "" {
		t.Error(diff)
	}
}

func TestAShallowCloneIsToldWhatToDo(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("no git")
	}
	dir := t.TempDir()
	git := func(line string) string {
		t.Helper()
		const identity = "-c user.name=a -c user.email=a@example.com -c commit.gpgsign=false "
		output, err := execute(t.Context(), dir, "git", strings.Fields(identity+line)...)
		if err != nil {
			t.Fatal(err)
		}
		return strings.TrimSpace(output)
	}
	git("init")
	git("commit --allow-empty -m release")
	release := git("rev-parse HEAD")
	git("commit --allow-empty -m later")
	git("clone --no-local --depth 1 . shallow")
	t.Chdir(dir + "/shallow")
	_, err := compare(t.Context(), release, io.Discard)
	if err == nil || !strings.Contains(err.Error(), "git fetch --unshallow") {
		t.Errorf("got %v", err)
	}
}
