package scenarios

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/mdp"
	"github.com/bellmark/bellmark/reference/finite"
	"github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
)

// mdpTolerance is the absolute error that every solver is asked for.
const mdpTolerance = 1e-6

var horizon = replicate.Integer("horizon", "periods; 0 means an infinite horizon", 0, 10000)

// otherHorizon skips a case whose horizon, finite or not, is not the method's kind.
func otherHorizon(c replicate.Case, finite bool) replicate.Scorer {
	if finite == (c.Int("horizon") > 0) {
		return nil
	}
	return replicate.Unscored(replicate.Skipped, "the method is not for this kind of horizon")
}

// plantedTable poses a model with this many periods left.
func plantedTable(m *finite.Model, left int) (*mdp.Table, error) {
	b := mdp.NewBuilder(len(m.Actions))
	var next []mdp.Transition
	for s, actions := range m.Actions {
		for a, action := range actions {
			next = next[:0]
			for k, to := range action.To {
				next = append(next, mdp.Transition{To: to, Probability: action.Probabilities[k]})
			}
			b.Add(s, m.Reward(s, a, left), next...)
		}
	}
	return b.Table()
}

// GrowthTable returns the growth model of Judd (2005), with γ = -2, as a general table:
// capital lies on equally spaced points of [0.7, 1.3], and may move to any of them that
// leaves something to consume. Action a leads to point a.
func GrowthTable(beta float64, points int) (*mdp.Table, error) {
	m, capital := growth.Model{Beta: beta, Gamma: -2, Alpha: capitalShare}, approx.Uniform(scoredCapital, points)
	b := mdp.NewBuilder(points)
	for i, k := range capital {
		net, _ := m.Output(k)
		for j := 0; j < points && net+(k-capital[j]) > 0; j++ {
			u, _ := m.Utility(net + (k - capital[j]))
			b.Add(i, u, mdp.Transition{To: j, Probability: 1})
		}
	}
	return b.Table()
}

func plantedModel(c replicate.Case) (*finite.Model, error) {
	if c.Text("model") == "two-state" {
		return finite.TwoStates(c.Float("beta")), nil
	}
	return finite.Random(c.Int("states"), c.Float("beta"))
}

// mdpCase returns a case's model with this many periods left, and a function for its
// true values.
func mdpCase(c replicate.Case, left int) (*mdp.Table, func(context.Context) ([]float64, error), error) {
	beta, truth := c.Float("beta"), make([]float64, c.Int("states"))
	if c.Text("model") != "growth" {
		m, err := plantedModel(c)
		if err != nil {
			return nil, nil, err
		}
		table, err := plantedTable(m, left)
		return table, func(context.Context) ([]float64, error) {
			for s := range truth {
				truth[s] = m.Value(s, left)
			}
			return truth, nil
		}, err
	}
	table, err := GrowthTable(beta, len(truth))
	return table, func(ctx context.Context) ([]float64, error) {
		exact, err := growth.Model{Beta: beta, Gamma: -2, Alpha: capitalShare}.Solve(ctx, capitalDomain.Min, capitalDomain.Max)
		if err != nil {
			return nil, err
		}
		grid, err := exact.OnGrid(ctx, scoredCapital.Min, scoredCapital.Max, len(truth)-1)
		if err != nil {
			return nil, err
		}
		for s, k := range approx.Uniform(scoredCapital, len(truth)) {
			truth[s] = grid.Value(k)
		}
		return truth, nil
	}, err
}

func checkMDP(c replicate.Case) error {
	switch states, beta := c.Int("states"), c.Float("beta"); {
	case !(0 < beta && beta < 1):
		return errors.New("beta must lie between 0 and 1")
	case c.Text("model") == "two-state" && states != 2:
		return errors.New("the two-state model has 2 states; set model too")
	case c.Text("model") == "growth" && (states%2 == 0 || states > 10001 || c.Int("horizon") > 0):
		return errors.New("the growth model needs an infinite horizon and an odd number of states, so that the steady state is one, up to 10001")
	case states*c.Int("horizon") > 1e8:
		return errors.New("states times periods may be at most 1e8")
	}
	return nil
}

var mdpMetrics = []replicate.Metric{
	{Name: "error", Doc: "largest error of the values, over the largest value", Floor: 1e-11},
	{Name: "bound", Doc: "the solver's own bound on that error", Floor: 1e-11},
	{Name: "bound_holds", Doc: "1 if the error is within the bound", Kind: replicate.Invariant},
	{Name: "sweeps", Doc: "maximisations over all states; pivots, for the linear programme", Kind: replicate.Count, Floor: 2},
}

func scoreMDP(r mdp.Result, truth func(context.Context) ([]float64, error)) replicate.Scorer {
	if !r.Converged {
		return replicate.Unscored(replicate.Diverged, fmt.Sprintf("not converged after %d sweeps", r.Sweeps))
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		exact, err := truth(ctx)
		if err != nil {
			return replicate.Outcome{}, err
		}
		distance, size, holds := floats.Distance(r.Value, exact, math.Inf(1)), floats.Norm(exact, math.Inf(1)), 0.0
		if distance <= r.Bound {
			holds = 1
		}
		return replicate.Outcome{Measures: measures(mdpMetrics, distance/size, r.Bound/size, holds, float64(r.Sweeps))}, nil
	}
}

func mdpSolvers() replicate.Scenario {
	cases := func(model string, states, horizon int, betas ...float64) []replicate.Case {
		return replicate.Grid(replicate.Vary("model", model), replicate.Vary("states", states), replicate.Vary("beta", betas...), replicate.Vary("horizon", horizon))
	}
	s := replicate.Scenario{
		Name: "mdp-solvers", Title: "Solvers for finite problems",
		Parameters: []replicate.Parameter{
			replicate.Choice("model", "the problem", "two-state", "growth", "random"),
			replicate.Integer("states", "states", 2, 1_000_000), replicate.Real("beta", "discount factor"), horizon,
		},
		Metrics: mdpMetrics, Check: checkMDP, Report: reportMDPSolvers,
	}
	for _, m := range pose.MDPSolvers() {
		s.Methods = append(s.Methods, replicate.Method{
			Name: m.Name,
			Cases: slices.Concat(cases("two-state", 2, 0, 0.9), cases("growth", 201, 0, 0.95, 0.99, 0.999),
				cases("random", 100, 0, 0.95, 0.99, 0.999), cases("random", 1000, 0, 0.95)),
			Benchmark: cases("random", 100, 0, 0.99)[0],
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
				if skip := otherHorizon(c, false); skip != nil {
					return skip, nil
				}
				table, truth, err := mdpCase(c, finite.Forever)
				if err != nil {
					return nil, err
				}
				r, err := solveFromBelow(ctx, m.Solver, mdp.Problem{Model: table, Discount: c.Float("beta")})
				if err != nil {
					return refused(err)
				}
				return scoreMDP(r, truth), nil
			},
		})
	}
	s.Methods = append(s.Methods, replicate.Method{
		Name: "backward-induction", Solve: solveBackward,
		Cases: slices.Concat(cases("random", 1000, 100, 0.95), cases("two-state", 2, 10, 0.9)),
	})
	return s
}

// solveFromBelow starts at a constant that no value is below: the worst state's best reward,
// for ever. From above, the states not yet updated look best, and no order of sweeping helps.
func solveFromBelow(ctx context.Context, solver mdp.Solver, p mdp.Problem) (mdp.Result, error) {
	myopic, err := mdp.ValueIteration{}.Solve(ctx, p, mdp.Settings{MaxSweeps: 1})
	if err != nil {
		return mdp.Result{}, err
	}
	start := slices.Repeat([]float64{slices.Min(myopic.Value) / (1 - p.Discount)}, len(myopic.Value))
	return solver.Solve(ctx, p, mdp.Settings{Start: start, Tolerance: mdpTolerance})
}

func solveBackward(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
	if skip := otherHorizon(c, true); skip != nil {
		return skip, nil
	}
	periods := c.Int("horizon")
	early, truth, earlyErr := mdpCase(c, periods)
	last, _, lastErr := mdpCase(c, 1)
	if err := errors.Join(earlyErr, lastErr); err != nil {
		return nil, err
	}
	plan, err := mdp.Backward(ctx, mdp.Horizon{Periods: periods, Discount: c.Float("beta"), Model: func(t int) mdp.Model {
		if t == periods-1 {
			return last
		}
		return early
	}})
	if err != nil {
		return nil, err
	}
	return scoreMDP(mdp.Result{Value: plan.Value[0], Bound: plan.Bound, Sweeps: periods, Converged: true}, truth), nil
}

func mdpIterates() replicate.Scenario {
	metrics := []replicate.Metric{
		{Name: "v1", Doc: "value of the first state", Kind: replicate.Invariant, Floor: 1e-13},
		{Name: "v2", Doc: "value of the second state", Kind: replicate.Invariant, Floor: 1e-13},
	}
	// Policy iteration needs one more maximisation to return its last evaluation.
	method := func(name string, solver mdp.Solver, extra int, steps ...int) replicate.Method {
		return replicate.Method{Name: name, Cases: replicate.Grid(replicate.Vary("step", steps...)), Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			const beta = 0.9
			table, err := plantedTable(finite.TwoStates(beta), finite.Forever)
			if err != nil {
				return nil, err
			}
			r, err := solver.Solve(ctx, mdp.Problem{Model: table, Discount: beta}, mdp.Settings{MaxSweeps: c.Int("step") + extra})
			return func(context.Context) (replicate.Outcome, error) {
				o := replicate.Outcome{Measures: measures(metrics, r.Value...)}
				if !r.Converged {
					o.Status, o.Note = replicate.Capped, "stopped at step "+c.Text("step")
				}
				return o, nil
			}, err
		}}
	}
	return replicate.Scenario{
		Name: "mdp-iterates", Title: "The two-state example, step by step",
		Parameters: []replicate.Parameter{replicate.Integer("step", "iterations from zero", 1, 1_000_000)},
		Metrics:    metrics,
		Methods:    []replicate.Method{method("value-iteration", mdp.ValueIteration{}, 0, 1, 2, 3), method("policy-iteration", mdp.PolicyIteration{}, 1, 1, 2)},
		Published:  published("mdp-iterates"),
		Report:     reportMDPIterates,
	}
}
