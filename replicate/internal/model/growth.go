package model

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
)

var growthKeys = []string{"model", "beta", "gamma", "alpha", "capital"}

// An economy is a model with the capital to solve it at.
type economy struct {
	growth.Model
	capital []float64
}

func readGrowth(f input.Fields, o Options) (*Problem, error) {
	var e economy
	e.Beta = f.Number("beta")
	e.Gamma = f.Number("gamma")
	e.Alpha = f.Number("alpha")
	e.capital = f.Numbers("capital", maxPoints)
	f.Require(0 < e.Beta && e.Beta < 1, "beta", "between 0 and 1")
	f.Require(e.Gamma < 0, "gamma",
		fmt.Sprintf("negative, as in u(c) = c^(1+gamma)/(1+gamma); for a risk aversion of 2, write -2 (it is %g)", e.Gamma))
	f.Require(0 < e.Alpha && e.Alpha < 1, "alpha", "between 0 and 1")
	f.Require(slices.Min(e.capital) > 0, "capital", "positive")
	if f.Err() != nil {
		return nil, f.Err()
	}
	p := &Problem{
		Model:   "growth",
		Summary: fmt.Sprintf("beta %g, gamma %g, alpha %g", e.Beta, e.Gamma, e.Alpha),
		Columns: []string{"capital", "consumption", "value"},
		Methods: e.methods(o),
		Measure: "largest relative error of consumption",
	}
	p.Draw = func(ctx context.Context, m Method, _ Solution) (report.Figure, error) {
		curve := economy{Model: e.Model, capital: spread(e.capital, 0)}
		return drawCurves(ctx, curve.methods(o), m, p.Columns, "consumption")
	}
	return p, nil
}

func (e economy) methods(o Options) []Method {
	all := []Method{{Name: "euler", Solve: e.solveEuler}}
	for _, method := range o.registry().Stationary {
		solve := func(ctx context.Context, nodes int) (Solution, error) { return e.iterate(ctx, method, nodes) }
		all = append(all, registered(method.About, solve))
	}
	return all
}

// A consumption is the decision at one level of capital, with its value.
type consumption struct{ amount, value float64 }

// solution makes a table from the decision at each capital.
func (e economy) solution(s Solution, decisions []consumption) Solution {
	var rows [][]float64
	for i, d := range decisions {
		rows = append(rows, []float64{e.capital[i], d.amount, d.value})
		s.compared = append(s.compared, math.Log(d.amount))
	}
	s.numberRows(rows)
	return s
}

// eulerResidual is the largest that still makes an answer. Over a wide range of capital,
// collocation stops short of rounding.
const eulerResidual = 1e-8

func (e economy) solveEuler(ctx context.Context, _ int) (Solution, error) {
	exact, err := e.Solve(ctx, slices.Min(e.capital), slices.Max(e.capital))
	if err != nil {
		return Solution{}, err
	}
	var decisions []consumption
	for _, k := range e.capital {
		decisions = append(decisions, consumption{exact.Consumption(k), exact.Value(k)})
	}
	s := Solution{
		How:       "collocation of the Euler equation",
		Converged: exact.Residual <= eulerResidual,
		Accuracy:  known("residual", "the Euler and Bellman equations, as a share of consumption", exact.Residual),
	}
	return e.solution(s, decisions), nil
}

// stepLimit lets value iteration shrink its error by exp(-60), if that takes a million steps at most.
func (e economy) stepLimit() int { return int(min(1e6, 1000+60/(1-e.Beta))) }

func (e economy) iterate(ctx context.Context, method solver.Stationary, nodes int) (Solution, error) {
	// Capital moves toward 1, so it never leaves this domain.
	domain := approx.Interval{Min: 0.9 * min(1, slices.Min(e.capital)), Max: 1.1 * max(1, slices.Max(e.capital))}
	r, err := method.Solve(ctx, pose.Growth(e.Model, domain), nodes, pose.GrowthSettings(e.Model, e.stepLimit(), domain))
	if err != nil {
		return Solution{}, fitError(err)
	}
	s := Solution{How: fmt.Sprintf("%d steps on %d nodes: %v", r.Iterations, nodes, r.Status)}
	if r.Status != vfi.Converged {
		s.Accuracy = known("residual", "the last change of the value", r.Change)
		return s, nil
	}
	size := 0.0
	if e.Gamma == -1 { // a logarithm's level depends on the units, and its error is a share already
		size = 1
	}
	s.Converged = true
	var decisions []consumption
	for _, k := range e.capital {
		d, err := r.Decide(ctx, k)
		if err != nil {
			return Solution{}, err
		}
		s.Converged = s.Converged && d.Converged
		size = max(size, math.Abs(d.Value))
		net, _ := e.Output(k)
		decisions = append(decisions, consumption{net + (k - d.Control), d.Value})
	}
	s.Accuracy = func(ctx context.Context) (Accuracy, error) {
		estimate, err := r.EstimateError(ctx)
		return estimated(estimate, estimate/size, "euler"), err
	}
	return e.solution(s, decisions), nil
}
