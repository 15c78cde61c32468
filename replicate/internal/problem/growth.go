package problem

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
	"github.com/bellmark/bellmark/replicate/report"
)

var growthKeys = []string{"model", "beta", "gamma", "alpha", "capital"}

// An economy is a model with the capital to solve it at.
type economy struct {
	growth.Model
	capital []float64
}

func readGrowth(f input.Fields, o Options) (*Problem, error) {
	e := economy{growth.Model{Beta: f.Number("beta"), Gamma: f.Number("gamma"), Alpha: f.Number("alpha")}, f.Numbers("capital", maxPoints)}
	f.Require(0 < e.Beta && e.Beta < 1, "beta", "between 0 and 1")
	f.Require(e.Gamma < 0, "gamma", fmt.Sprintf("negative, as in u(c) = c^(1+gamma)/(1+gamma); for a risk aversion of 2, write -2 (it is %g)", e.Gamma))
	f.Require(0 < e.Alpha && e.Alpha < 1, "alpha", "between 0 and 1")
	if f.Require(slices.Min(e.capital) > 0, "capital", "positive"); f.Err() != nil {
		return nil, f.Err()
	}
	p := &Problem{
		Model: "growth", Columns: []string{"capital", "consumption", "value"}, Methods: e.methods(o), Measure: "largest relative error of consumption",
		Summary: fmt.Sprintf("beta %g, gamma %g, alpha %g", e.Beta, e.Gamma, e.Alpha),
	}
	p.Draw = func(ctx context.Context, m Method, _ Solution) (report.Figure, error) {
		return drawCurves(ctx, economy{e.Model, spread(e.capital, 0)}.methods(o), m, p.Columns, "consumption")
	}
	return p, nil
}

func (e economy) methods(o Options) []Method {
	all := []Method{
		{Name: "euler", Solve: e.solveEuler},
		e.iteration("chebyshev-newton", vfi.Newton, 5, 10, 15, 20, 40),
		e.iteration("discrete", vfi.Discretize, 100, 1000, 10000),
	}
	for _, fit := range o.Fits {
		all = append(all, e.iteration(fit.Name, func(ctx context.Context, p vfi.Problem, nodes int, s vfi.Settings) (vfi.Result, error) {
			return vfi.Iterate(ctx, p, vfi.Scheme{Nodes: nodes, Place: fit.Place, Fit: fit.Fitter}, s)
		}, fitSizes(fit)...))
	}
	return all
}

func (e economy) solution(s Solution, at func(k float64) (consumption, value float64, err error)) (Solution, error) {
	var rows [][]float64
	for _, k := range e.capital {
		c, value, err := at(k)
		if err != nil {
			return s, err
		}
		rows, s.compared = append(rows, []float64{k, c, value}), append(s.compared, math.Log(c))
	}
	s.numberRows(rows)
	return s, nil
}

func (e economy) solveEuler(ctx context.Context, _ int) (Solution, error) {
	exact, err := e.Solve(ctx, slices.Min(e.capital), slices.Max(e.capital))
	if err != nil {
		return Solution{}, err
	}
	return e.solution(Solution{
		How: "collocation of the Euler equation", Converged: exact.Residual <= 1e-8,
		Accuracy: known("residual", "the Euler and Bellman equations, as a share of consumption", exact.Residual),
	}, func(k float64) (float64, float64, error) { return exact.Consumption(k), exact.Value(k), nil })
}

func (e economy) iteration(name string, solve func(context.Context, vfi.Problem, int, vfi.Settings) (vfi.Result, error), sizes ...int) Method {
	// Capital moves toward 1, so it never leaves this domain.
	domain := approx.Interval{Min: 0.9 * min(1, slices.Min(e.capital)), Max: 1.1 * max(1, slices.Max(e.capital))}
	return Method{Name: name, Size: sizes[len(sizes)-1], Sizes: sizes, Solve: func(ctx context.Context, nodes int) (Solution, error) {
		r, err := solve(ctx, pose.Growth(e.Model, domain), nodes, pose.GrowthSettings(e.Model, int(min(1e6, 1000+60/(1-e.Beta))), domain))
		if err != nil {
			return Solution{}, fitError(err)
		}
		s := Solution{How: fmt.Sprintf("%d steps on %d nodes: %v", r.Iterations, nodes, r.Status)}
		if r.Status != vfi.Converged {
			s.Accuracy = known("residual", "the last change of the value", r.Change)
			return s, nil
		}
		converged, size := true, 0.0
		if e.Gamma == -1 { // a logarithm's level depends on the units, and its error is a share already
			size = 1
		}
		s, err = e.solution(s, func(k float64) (float64, float64, error) {
			d, err := r.Decide(ctx, k)
			converged = converged && d.Converged
			size = max(size, math.Abs(d.Value))
			net, _ := e.Output(k)
			return net + (k - d.Control), d.Value, err
		})
		s.Converged = converged
		s.Accuracy = func(ctx context.Context) (Accuracy, error) {
			estimate, err := r.EstimateError(ctx)
			return estimated(estimate, estimate/size, "euler"), err
		}
		return s, err
	}}
}
