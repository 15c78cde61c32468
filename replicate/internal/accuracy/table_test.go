package accuracy

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/reference/textbook"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/model"
)

// parameters replace those of a file.
type parameters map[string]float64

func read(t testing.TB, text string, set parameters) bellman.Model {
	t.Helper()
	file, err := input.ReadBellman("model.toml", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	for name, value := range set {
		file, err = file.Set(name, strconv.FormatFloat(value, 'g', -1, 64))
		if err != nil {
			t.Fatal(err)
		}
	}
	return file.Model
}

func starter(t testing.TB, name string) string {
	t.Helper()
	text, err := model.Example(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// edit replaces each text by the one after it.
func edit(t testing.TB, text string, pairs ...string) string {
	t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(text, pair[0]) {
			t.Fatalf("the model has no %q", pair[0])
		}
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return text
}

// An answer is a solution, as the table that the command would print.
type answer struct {
	textbook.Table
	estimate float64
}

// solve has no time limit, so that a slow machine gets the same answer.
func solve(t testing.TB, m bellman.Model, tolerance float64) answer {
	t.Helper()
	layout, err := m.Layout()
	if err != nil {
		t.Fatal(err)
	}
	solution, err := bellman.Solve(t.Context(), m, bellman.Settings{Tolerance: tolerance})
	if err != nil {
		t.Fatal(err)
	}
	if !solution.Converged {
		t.Fatalf("the estimate is %.2g, above %g: %s", solution.Estimate, tolerance, solution.Shortfall)
	}
	a := answer{estimate: solution.Estimate}
	if layout.Periods > 0 {
		a.Columns = append(a.Columns, model.TimeColumn)
	}
	for _, v := range slices.Concat(layout.States, layout.Controls) {
		a.Columns = append(a.Columns, v.Name)
	}
	if layout.Taste {
		a.Columns = append(a.Columns, model.ProbabilityColumn)
	}
	a.Columns = append(a.Columns, model.ValueColumn)
	for _, row := range solution.Rows {
		var numbers []float64
		if layout.Periods > 0 {
			numbers = append(numbers, float64(row.Time))
		}
		numbers = slices.Concat(numbers, row.States, row.Controls)
		if layout.Taste {
			numbers = append(numbers, row.Probability)
		}
		a.Rows = append(a.Rows, append(numbers, row.Value))
	}
	return a
}

// errorOf returns the worst column's largest error, as a share of its largest magnitude. It shares no code with
// the solver's own measure, and allows no tie. A true cell of NaN is a control without effect.
func errorOf(t testing.TB, got, truth textbook.Table) float64 {
	t.Helper()
	if !slices.Equal(got.Columns, truth.Columns) || len(got.Rows) != len(truth.Rows) {
		t.Fatalf("%d rows of %v, want %d of %v", len(got.Rows), got.Columns, len(truth.Rows), truth.Columns)
	}
	worst := 0.0
	for j := range truth.Columns {
		var miss, size float64
		for i, row := range truth.Rows {
			if math.IsNaN(row[j]) {
				continue
			}
			miss = max(miss, math.Abs(got.Rows[i][j]-row[j]))
			size = max(size, math.Abs(row[j]))
		}
		worst = max(worst, miss/cmp.Or(size, 1))
	}
	return worst
}

// keepsItsPromise checks an answer against a truth that is itself good to some error, and returns the answer's.
func keepsItsPromise(t testing.TB, a answer, truth textbook.Table, truthError float64) float64 {
	t.Helper()
	trueError := errorOf(t, a.Table, truth)
	t.Logf("error %.2g, estimate %.2g", trueError, a.estimate)
	if !(trueError <= 2*a.estimate+truthError) {
		t.Errorf("the error is %.2g, but the estimate is %.2g", trueError, a.estimate)
	}
	return trueError
}
