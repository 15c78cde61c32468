package textbook

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman"
	reference "github.com/bellmark/bellmark/reference/textbook"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/compare"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/outside"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/internal/trial"
	"github.com/bellmark/bellmark/replicate/report"
)

// A shape is what a model's solution is like.
type shape string

const (
	smooth   shape = "smooth"
	kinked   shape = "kinked"   // the value or the policy has a kink or a jump where the state goes
	singular shape = "singular" // the state drifts for ever toward a singularity
	finite   shape = "finite"   // no state is continuous
	motion   shape = "in continuous time"
)

// An entry is a starter file that has a true solution.
type entry struct {
	name   string
	shape  shape
	states int // continuous ones
	// slow marks a model on which even a small solve takes tenths of a second. It gets fewer sizes, and a judge
	// at the default tolerance.
	slow bool
}

var entries = []entry{
	{name: "brock-mirman", shape: smooth, states: 2},
	{name: "neoclassical", shape: smooth, states: 2},
	{name: "four-capitals", shape: smooth, states: 5, slow: true},
	// At each level of productivity its floor binds for all capital or for none.
	{name: "irreversible", shape: smooth, states: 1},
	{name: "cake", shape: singular, states: 1},
	{name: "bus-engine", shape: finite},
	{name: "judd-cai", shape: kinked, states: 1},
	{name: "household", shape: kinked, states: 1},
	{name: "life-cycle", shape: kinked, states: 1},
	{name: "job-search", shape: kinked, states: 1},
	{name: "bermudan-put", shape: kinked, states: 1},
	{name: "inventory", shape: kinked, states: 1, slow: true},
	{name: "retirement", shape: kinked, states: 1},
	{name: "poverty-trap", shape: kinked, states: 1},
	{name: "ramsey", shape: motion, states: 1},
	{name: "merton", shape: motion, states: 1},
	{name: "two-income", shape: motion, states: 1, slow: true},
	{name: "regulator", shape: motion, states: 4},
}

// modelParameter names the parameter that holds an entry's name.
const modelParameter = "model"

// Benchmark runs every method on every model, at rising sizes.
func Benchmark(methods solver.Registry) replicate.Scenario { return benchmark(methods, nil) }

func benchmark(methods solver.Registry, programs []*outside.Program) replicate.Scenario {
	var names []string
	contests := contests{}
	for _, e := range entries {
		names = append(names, e.name)
		contests[e.name] = sync.OnceValues(func() (*contest, error) { return e.prepare(programs != nil) })
	}
	s := replicate.Scenario{
		Name:       "textbook",
		Title:      "Beyond the papers: the textbook models",
		Headline:   true,
		Timed:      true,
		Unrepeated: true,
		Parameters: []replicate.Parameter{
			replicate.Choice(modelParameter, "a file of bellmark example", names...), trial.Nodes,
		},
		Metrics: trial.Metrics("the true solution"),
		Check:   trial.CheckNodes,
		Cost:    trial.Cost,
		Report:  func(r replicate.Results) report.Section { return reportBenchmark(r, entrants(methods)) },
		With:    func(programs []*outside.Program) replicate.Scenario { return benchmark(methods, programs) },
	}
	for _, method := range entrants(methods) {
		sizes := func(e entry) []int { return e.sizes(method) }
		drawn := func(draw int) cellSolver {
			return func(ctx context.Context, c *contest, nodes int) (replicate.Scorer, error) {
				return c.Solve(ctx, method, nodes, draw, c.grade)
			}
		}
		m := contests.method(method.Name, sizes, drawn(0))
		m.Jittered = func(ctx context.Context, c replicate.Case, draw int) (replicate.Scorer, error) {
			return contests.solve(ctx, c, drawn(draw))
		}
		s.Methods = append(s.Methods, m)
	}
	return contests.withPrograms(s, programs)
}

// entrants returns the methods for either kind of time. The default solver serves both.
func entrants(methods solver.Registry) []solver.Formula {
	isAuto := func(method solver.Formula) bool { return method.Name == solver.Auto }
	return slices.Concat(methods.Formulas, slices.DeleteFunc(slices.Clone(methods.Motions), isAuto))
}

// A contest is a model that is ready to be solved and scored.
type contest struct {
	*trial.Subject
	name  string
	truth func() (reference.Table, error)
	// byColumn keeps the error of each column.
	byColumn bool
}

func (e entry) prepare(byColumn bool) (*contest, error) {
	f, err := starter(e.name, model.Options{})
	subject := &trial.Subject{Formulas: f, JudgeTolerance: bellman.DefaultTolerance / 10}
	if e.slow {
		subject.JudgeTolerance = bellman.DefaultTolerance
	}
	truth := sync.OnceValues(func() (reference.Table, error) { return reference.Truth(e.name) })
	return &contest{Subject: subject, name: e.name, truth: truth, byColumn: byColumn}, err
}

// contests holds each entry's, by name. One is read only when a cell needs it.
type contests map[string]func() (*contest, error)

// A cellSolver solves a model at a size.
type cellSolver func(ctx context.Context, c *contest, nodes int) (replicate.Scorer, error)

func (all contests) solve(ctx context.Context, c replicate.Case, solve cellSolver) (replicate.Scorer, error) {
	chosen, err := all[c.Text(modelParameter)]()
	if err != nil {
		return nil, err
	}
	return solve(ctx, chosen, c.Int(trial.Nodes.Name))
}

// method returns one that runs on every model.
func (all contests) method(name string, sizes func(entry) []int, solve cellSolver) replicate.Method {
	// Every method for its kind of time suits one of these models, so they stand for all in benchmarks.
	usual := []string{"irreversible", "ramsey"}
	m := replicate.Method{Name: name}
	for _, e := range entries {
		cases := replicate.Grid(replicate.Vary(modelParameter, e.name), replicate.Vary(trial.Nodes.Name, sizes(e)...))
		m.Cases = append(m.Cases, cases...)
		if slices.Contains(usual, e.name) && m.Benchmark == nil && len(cases) > 0 {
			m.Benchmark = cases[len(cases)/2]
		}
	}
	m.Solve = func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) { return all.solve(ctx, c, solve) }
	return m
}

// sizes returns a method's nodes on the model. They are fewer than in a race, to keep the whole run short.
func (e entry) sizes(method solver.Formula) []int {
	switch {
	case e.shape == motion && method.Name == solver.Auto:
		return []int{trial.Refined}
	case (e.shape == motion) != (method.Class == solver.Scattered):
		return nil
	case e.shape == motion:
		sizes := method.SizesFor(e.states)
		return sizes[:min(len(sizes), motionSizes)]
	}
	sizes := slices.Clone(method.SizesFor(e.states))
	switch {
	case e.states == 1:
		sizes = oneStateSizes(method)
		if e.slow && method.Name != solver.Auto {
			sizes = sizes[:min(len(sizes), 2)]
		}
	case e.slow && method.Class == solver.Discrete:
		sizes = []int{2} // one more on each axis would take seconds
	case e.slow && (method.Name == solver.Auto || method.Name == sparse):
		sizes = sizes[:2]
	case e.slow || method.Class == solver.Discrete:
		sizes = sizes[:1]
	}
	if method.Name == solver.Auto && e.states > 0 {
		sizes = append(sizes, trial.Refined)
	}
	return sizes
}

// motionSizes is the most sizes of a method in continuous time.
const motionSizes = 3

// sparse names the method on a sparse grid.
const sparse = "smolyak"

// sameAsTensor names the methods that differ from tensor only in several states.
var sameAsTensor = []string{"complete", sparse}

// oneStateSizes are the same for all methods as far as they go, so that the findings can compare them.
func oneStateSizes(method solver.Formula) []int {
	switch {
	case method.Class == solver.EvenPolynomial, slices.Contains(sameAsTensor, method.Name):
		return []int{10}
	case method.Variant:
		return []int{30}
	case method.Class == solver.Discrete, method.Class == solver.Polynomial:
		return []int{10, 30}
	}
	return []int{10, 30, 120}
}

// grade measures a table at the model's own points by its worst column. It need not have all of them.
func (c *contest) grade(_ context.Context, t compare.Table) (replicate.Outcome, error) {
	truth, err := c.truth()
	if err != nil {
		return replicate.Outcome{}, err
	}
	return c.gradeAgainst(truth, t)
}

func (c *contest) gradeAgainst(truth reference.Table, t compare.Table) (replicate.Outcome, error) {
	var misses []float64
	for _, column := range t.Columns {
		k := slices.Index(truth.Columns, column.Name)
		if k < 0 || len(column.Values) != len(truth.Rows) {
			return replicate.Outcome{}, fmt.Errorf("the table has %d numbers for %s, and the true one has %d rows of %v",
				len(column.Values), column.Name, len(truth.Rows), truth.Columns)
		}
		want := make([]float64, len(truth.Rows))
		for i, row := range truth.Rows {
			want[i] = row[k]
		}
		scale := cmp.Or(floats.Norm(want, math.Inf(1)), 1)
		misses = append(misses, floats.Distance(column.Values, want, math.Inf(1))/scale)
	}
	o := trial.Graded(slices.Max(misses), "")
	if c.byColumn && o.Status.HasValue() {
		o.Curves = columnErrors(t.Names(), misses)
	}
	return o, nil
}
