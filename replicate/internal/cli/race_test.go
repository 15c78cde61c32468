package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
)

// errorAgainst returns the worst column's largest error, as a share of its largest true magnitude.
func errorAgainst(t *testing.T, got, truth []record, columns ...string) (worst float64) {
	t.Helper()
	for _, column := range columns {
		var distance, scale float64
		for i := range truth {
			distance = max(distance, math.Abs(got[i].number(t, column)-truth[i].number(t, column)))
			scale = max(scale, math.Abs(truth[i].number(t, column)))
		}
		worst = max(worst, distance/scale)
	}
	return worst
}

// growerTable returns the true solution at some levels of capital.
func growerTable(levels ...float64) string {
	text := "k,c,value\n"
	for _, k := range levels {
		c, value := growerTruth(k)
		text += fmt.Sprintf("%v,%v,%v\n", k, c, value)
	}
	return text
}

// storedTruth returns a starter's true solution. It is for before the test leaves the package's folder.
func storedTruth(t *testing.T, name string) string {
	t.Helper()
	return read(t, "../model/testdata/truth/"+name+".csv")
}

func TestARaceShowsTheTrueErrorsWithoutSeeingTheTruth(t *testing.T) {
	for name, c := range map[string]struct {
		model, flags, methods, truth string
		columns                      []string
		truthIsTo                    float64
	}{
		"smooth": {grower, "--at k=0.05,0.2,0.4", "auto,linear,chebyshev",
			growerTable(0.05, 0.2, 0.4), []string{"c", "value"}, 1e-14},
		"a limit that binds": {starter(t, "irreversible"), "", "auto,cubic",
			storedTruth(t, "irreversible"), []string{"i", "value"}, 1e-8},
		"stopping": {starter(t, "job-search"), "", "auto,linear",
			storedTruth(t, "job-search"), []string{"accept", "value"}, 1e-8},
	} {
		t.Run(name, func(t *testing.T) {
			inFolder(t, c.model)
			stdout, _ := call(t, nil, 0, "race m.toml --format csv --method "+c.methods+" "+c.flags)
			contains(t, stdout, "method,nodes,error,seconds,status,note\nauto,10,")
			figures := 0
			for _, row := range records(t, stdout) {
				if row["status"] != "ok" {
					continue
				}
				line := "solve m.toml --format csv --method " + row["method"] + " " + c.flags
				if row["nodes"] != "" {
					line += " --nodes " + row["nodes"]
				}
				solved, _ := call(t, nil, 0, line)
				truly := errorAgainst(t, records(t, solved), records(t, c.truth), c.columns...)
				text, below := strings.CutPrefix(row["error"], "below ")
				shown, err := strconv.ParseFloat(text, 64)
				switch {
				case err != nil, below && truly > shown+c.truthIsTo:
					t.Errorf("%v: the true error is %g", row, truly)
				case below:
				case shown > 3*(truly+c.truthIsTo) || shown < (truly-c.truthIsTo)/3:
					t.Errorf("%v: the true error is %g", row, truly)
				default:
					figures++
				}
			}
			if figures < 5 {
				t.Errorf("only %d errors are figures:\n%s", figures, stdout)
			}
		})
	}
}

func TestARaceNeverGivesAFigureNearTheJudgesOwnError(t *testing.T) {
	inFolder(t, starter(t, "bus-engine"))
	stdout, _ := call(t, nil, 0, "race m.toml --format csv --method auto,cubic")
	rows := records(t, stdout)
	if len(rows) != 2 || !strings.HasPrefix(rows[0]["error"], "below ") || rows[0].number(t, "seconds") <= 0 {
		t.Errorf("got %v", rows)
	}
	contains(t, stdout, "cubic,,,,skipped,", "no continuous state")
}

func TestExactFormulasJudgeARace(t *testing.T) {
	const exact = "[exact]\nc = '(1 - alpha*beta)*k^alpha'\n"
	race := func() (got struct {
		Reference string
		Notes     []string
		Rows      []struct{ Beta, Nodes, Error float64 }
	}) {
		stdout, _ := call(t, nil, 0, "race m.toml --format json --method smolyak --set beta=0.9,0.8 --plot m.svg")
		if err := json.Unmarshal([]byte(stdout), &got); err != nil {
			t.Fatalf("%v in\n%s", err, stdout)
		}
		return got
	}
	inFolder(t, grower+exact)
	got := race()
	contains(t, got.Reference, "[exact] for c")
	contains(t, read(t, "m.svg"), "smolyak", "beta = 0.8")
	if last := got.Rows[len(got.Rows)-1]; last.Beta != 0.8 || last.Error > 1e-6 || len(got.Notes) != 2 {
		t.Errorf("got %+v", got)
	}
	write(t, "m.toml", grower+edited(t, exact, "'(", "'1.01*("))
	got = race()
	contains(t, strings.Join(got.Notes, "\n"), "errors are those of c alone", "check its formulas")
	if last := got.Rows[len(got.Rows)-1]; math.Abs(last.Error-0.01/1.01) > 1e-6 {
		t.Errorf("got %+v", last)
	}
	write(t, "m.toml", grower+"[exact]\nvalue = 'log(k - 0.1)'")
	_, stderr := call(t, nil, 2, "race m.toml --method smolyak")
	contains(t, stderr, "m.toml:17: exact.value: it is NaN at k=0.05")
}

func TestARaceOnAnOlderFileShowsItsNotes(t *testing.T) {
	dead := read(t, "testdata/dead-state.csv")
	t.Chdir(t.TempDir())
	write(t, "dead.csv", dead)
	stdout, _ := call(t, nil, 0, "race dead.csv --discount 0.9 --method auto,policy-iteration")
	if strings.Count(stdout, "the bound is set by the largest values") != 1 {
		t.Error(stdout)
	}
}
