package textbook

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/bellmark/bellmark/methods/bellman"
	reference "github.com/bellmark/bellmark/reference/textbook"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/internal/trial"
)

// A shape is what a model's value function is like. The findings compare the two kinds.
type shape string

const (
	smooth shape = "smooth"
	kinked shape = "kinked" // or with a kink in the policy
	finite shape = "finite" // no state is continuous
)

// An entry is a starter file that has a true solution.
type entry struct {
	name  string
	shape shape
	// slow marks a model on which even a small solve takes tenths of a second. It gets two sizes of each
	// method, and a judge at the default tolerance.
	slow bool
}

var entries = []entry{
	{name: "cake", shape: smooth},
	{name: "brock-mirman", shape: smooth},
	{name: "neoclassical", shape: smooth},
	{name: "four-capitals", shape: smooth, slow: true},
	{name: "judd-cai", shape: kinked},
	{name: "household", shape: kinked},
	{name: "life-cycle", shape: kinked},
	{name: "irreversible", shape: kinked},
	{name: "job-search", shape: kinked},
	{name: "bermudan-put", shape: kinked},
	{name: "inventory", shape: kinked, slow: true},
	{name: "retirement", shape: kinked},
	{name: "poverty-trap", shape: kinked},
	{name: "bus-engine", shape: finite},
}

// A contest is a model that is ready to be solved and scored.
type contest struct {
	entry
	subject *trial.Subject
	truth   func() (reference.Table, error)
}

func newContest(e entry) contest {
	subject := &trial.Subject{Model: starter(e.name).Model, JudgeTolerance: bellman.DefaultTolerance / 10}
	if e.slow {
		subject.JudgeTolerance = bellman.DefaultTolerance
	}
	truth := sync.OnceValues(func() (reference.Table, error) { return reference.Truth(e.name) })
	return contest{entry: e, subject: subject, truth: truth}
}

// Benchmark runs every method on every model, at rising sizes.
func Benchmark(methods solver.Registry) replicate.Scenario {
	var names []string
	var contests []contest
	for _, e := range entries {
		names = append(names, e.name)
		contests = append(contests, newContest(e))
	}
	s := replicate.Scenario{
		Name:       "textbook",
		Title:      "The textbook models",
		Timed:      true,
		Unrepeated: true,
		Parameters: []replicate.Parameter{replicate.Choice("model", "a file of bellmark example", names...), trial.Nodes},
		Metrics:    trial.Metrics("the true solution"),
		Check:      trial.CheckNodes,
		Cost:       trial.Cost,
		Report:     reportBenchmark,
	}
	for _, method := range methods.Formulas {
		if method.Variant {
			continue
		}
		var cases []replicate.Case
		for _, c := range contests {
			sizes := replicate.Vary(trial.Nodes.Name, c.sizes(method)...)
			cases = append(cases, replicate.Grid(replicate.Vary("model", c.name), sizes)...)
		}
		solve := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			chosen := contests[slices.Index(names, c.Text("model"))]
			return chosen.subject.Solve(ctx, method, c.Int(trial.Nodes.Name), chosen.grade)
		}
		s.Methods = append(s.Methods,
			replicate.Method{Name: method.Name, Cases: cases, Benchmark: benchmarkCase(cases), Solve: solve})
	}
	return s
}

// benchmarkCase returns a method's largest on a model that is quick, and on which all methods converge.
func benchmarkCase(cases []replicate.Case) (chosen replicate.Case) {
	for _, c := range cases {
		if c.Text("model") == "irreversible" && c.Int(trial.Nodes.Name) != trial.Refined {
			chosen = c
		}
	}
	return chosen
}

// sizes returns a method's nodes on the model. They are fewer than in a race, to keep the whole run short.
func (c contest) sizes(method solver.Formula) []int {
	continuous := trial.Continuous(c.subject.Model)
	sizes := slices.Clone(method.SizesFor(continuous))
	if continuous == 1 {
		sizes = oneStateSizes(method.Class)
	}
	if continuous > 1 && method.Class == solver.Discrete {
		sizes = sizes[:1]
	}
	if c.slow {
		sizes = sizes[:min(len(sizes), 2)]
	}
	if method.Name == solver.Auto && continuous > 0 {
		sizes = append(sizes, trial.Refined)
	}
	return sizes
}

// oneStateSizes all include commonSize, at which the findings compare them.
func oneStateSizes(class solver.Class) []int {
	switch class {
	case solver.Discrete:
		return []int{10, 30}
	case solver.EvenPolynomial:
		return []int{10}
	case solver.Polynomial:
		return []int{10, 30}
	}
	return []int{10, 30, 120}
}

// grade measures an answer as the model files' contract does: by its worst column.
func (c contest) grade(_ context.Context, answer *bellman.Solution, estimate float64) (replicate.Outcome, error) {
	truth, err := c.truth()
	if err != nil {
		return replicate.Outcome{}, err
	}
	columns := trial.Columns(c.subject.Model, answer)
	if len(columns) != len(truth.Columns) || len(answer.Rows) != len(truth.Rows) {
		return replicate.Outcome{}, fmt.Errorf("the answer has %d columns and %d rows, and the truth %d and %d",
			len(columns), len(answer.Rows), len(truth.Columns), len(truth.Rows))
	}
	worst := 0.0
	for k, column := range columns {
		if column.Name != truth.Columns[k] {
			return replicate.Outcome{}, fmt.Errorf("the answer has %s where the truth has %s", column.Name, truth.Columns[k])
		}
		want := make([]float64, len(truth.Rows))
		for i, row := range truth.Rows {
			want[i] = row[k]
		}
		worst = max(worst, trial.Miss(column.Values, want))
	}
	return trial.Outcome(worst, estimate, ""), nil
}
