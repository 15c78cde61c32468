package finite

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/mdp"
	reference "github.com/bellmark/bellmark/reference/finite"
	"github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

// tolerance is the absolute error that every solver is asked for.
const tolerance = 1e-6

var solverMetrics = []replicate.Metric{
	{Name: "error", Doc: "largest error of the values, over the largest value", Floor: 1e-11},
	{Name: "bound", Doc: "the solver's own bound on that error", Floor: 1e-11},
	{Name: "bound_holds", Doc: "1 if the error is within the bound", Kind: replicate.Invariant},
	{
		Name: "sweeps", Doc: "maximisations over all states; pivots, for the linear programme", Kind: replicate.Count, Floor: 2,
	},
}

// MDPSolvers compares the ways that Judd (2005) gives to solve a table of transitions.
func MDPSolvers(methods solver.Registry) replicate.Scenario {
	s := replicate.Scenario{
		Name:  "mdp-solvers",
		Title: "Solvers for finite problems",
		Parameters: []replicate.Parameter{
			replicate.Choice("model", "the problem", "two-state", "growth", "random"),
			replicate.Integer("states", "states", 2, 1_000_000),
			replicate.Real("beta", "discount factor"),
			horizon,
		},
		Metrics: solverMetrics,
		Check:   checkTable,
		Cost:    func(_ string, c replicate.Case) float64 { return 1e-6 * c.Float("states") / (1 - c.Float("beta")) },
		Report:  reportSolvers,
	}
	forEver := slices.Concat(
		tableCases("two-state", 2, 0, 0.9),
		tableCases("growth", 201, 0, 0.95, 0.99, 0.999),
		tableCases("random", 100, 0, 0.95, 0.99, 0.999),
		tableCases("random", 1000, 0, 0.95),
	)
	for _, method := range methods.Tables {
		s.Methods = append(s.Methods, replicate.Method{
			Name:      method.Name,
			Cases:     forEver,
			Benchmark: tableCases("random", 100, 0, 0.99)[0],
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
				return solveForEver(ctx, method.Solver, c)
			},
		})
	}
	s.Methods = append(s.Methods, replicate.Method{
		Name:  solver.BackwardInduction,
		Cases: slices.Concat(tableCases("random", 1000, 100, 0.95), tableCases("two-state", 2, 10, 0.9)),
		Solve: solveBackward,
	})
	return s
}

func tableCases(model string, states, periods int, betas ...float64) []replicate.Case {
	return replicate.Grid(
		replicate.Vary("model", model),
		replicate.Vary("states", states),
		replicate.Vary("beta", betas...),
		replicate.Vary("horizon", periods),
	)
}

func checkTable(c replicate.Case) error {
	states := c.Int("states")
	beta := c.Float("beta")
	switch {
	case !(0 < beta && beta < 1):
		return errors.New("beta must lie between 0 and 1")
	case c.Text("model") == "two-state" && states != 2:
		return errors.New("the two-state model has 2 states; set model too")
	case c.Text("model") == "growth" && (states%2 == 0 || states > 10001 || hasHorizon(c)):
		return errors.New("the growth model needs an infinite horizon and an odd number of states, " +
			"so that the steady state is one, up to 10001")
	case states*c.Int("horizon") > 1e8:
		return errors.New("states times periods may be at most 1e8")
	}
	return nil
}

// A knownTable is a table whose true values can be had, for scoring.
type knownTable struct {
	*mdp.Table
	values func(context.Context) ([]float64, error)
}

// tableOf returns a case's model with this many periods left.
func tableOf(c replicate.Case, left int) (knownTable, error) {
	beta := c.Float("beta")
	switch c.Text("model") {
	case "growth":
		return growthTable(pose.LectureModel(beta, -2), c.Int("states"))
	case "two-state":
		return planted(reference.TwoStates(beta), left)
	}
	m, err := reference.Random(c.Int("states"), beta)
	if err != nil {
		return knownTable{}, err
	}
	return planted(m, left)
}

func planted(m *reference.Model, left int) (knownTable, error) {
	table, err := plantedTable(m, left)
	values := func(context.Context) ([]float64, error) {
		values := make([]float64, len(m.Actions))
		for s := range values {
			values[s] = m.Value(s, left)
		}
		return values, nil
	}
	return knownTable{table, values}, err
}

func growthTable(m growth.Model, states int) (knownTable, error) {
	table, err := pose.GrowthTable(m, states)
	values := func(ctx context.Context) ([]float64, error) {
		exact, err := m.Solve(ctx, pose.LectureDomain.Min, pose.LectureDomain.Max)
		if err != nil {
			return nil, err
		}
		grid, err := exact.OnGrid(ctx, pose.LectureRegion.Min, pose.LectureRegion.Max, states-1)
		if err != nil {
			return nil, err
		}
		var values []float64
		for _, k := range approx.Uniform(pose.LectureRegion, states) {
			values = append(values, grid.Value(k))
		}
		return values, nil
	}
	return knownTable{table, values}, err
}

func solveForEver(ctx context.Context, method mdp.Solver, c replicate.Case) (replicate.Scorer, error) {
	if hasHorizon(c) {
		return otherHorizon(), nil
	}
	table, err := tableOf(c, reference.Forever)
	if err != nil {
		return nil, err
	}
	r, err := solveFromBelow(ctx, method, mdp.Problem{Model: table.Table, Discount: c.Float("beta")})
	if err != nil {
		return solver.SkipOrFail(err)
	}
	return table.scorer(r), nil
}

// solveFromBelow starts at a constant that no value is below: the worst state's best reward,
// for ever. From above, the states not yet updated look best, and no order of sweeping helps.
func solveFromBelow(ctx context.Context, method mdp.Solver, p mdp.Problem) (mdp.Result, error) {
	myopic, err := mdp.ValueIteration{}.Solve(ctx, p, mdp.Settings{MaxSweeps: 1})
	if err != nil {
		return mdp.Result{}, err
	}
	floor := slices.Min(myopic.Value) / (1 - p.Discount)
	start := slices.Repeat([]float64{floor}, len(myopic.Value))
	return method.Solve(ctx, p, mdp.Settings{Start: start, Tolerance: tolerance})
}

func solveBackward(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
	if !hasHorizon(c) {
		return otherHorizon(), nil
	}
	periods := c.Int("horizon")
	early, err := tableOf(c, periods)
	if err != nil {
		return nil, err
	}
	last, err := tableOf(c, 1)
	if err != nil {
		return nil, err
	}
	model := func(t int) mdp.Model {
		if t == periods-1 {
			return last.Table
		}
		return early.Table
	}
	plan, err := mdp.Backward(ctx, mdp.Horizon{Periods: periods, Discount: c.Float("beta"), Model: model})
	if err != nil {
		return nil, err
	}
	return early.scorer(mdp.Result{Value: plan.Value[0], Bound: plan.Bound, Sweeps: periods, Converged: true}), nil
}

func (t knownTable) scorer(r mdp.Result) replicate.Scorer {
	if !r.Converged {
		return notConverged(r.Sweeps, "sweeps")
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		exact, err := t.values(ctx)
		if err != nil {
			return replicate.Outcome{}, err
		}
		distance := floats.Distance(r.Value, exact, math.Inf(1))
		size := floats.Norm(exact, math.Inf(1))
		holds := 0.0
		if distance <= r.Bound {
			holds = 1
		}
		return score.Outcome(solverMetrics, distance/size, r.Bound/size, holds, float64(r.Sweeps)), nil
	}
}
