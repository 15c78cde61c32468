package hjb

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/sequence"
)

// probes returns the problem at Halton points, where no solver has fitted it.
func (p Problem) probes() ([]site, error) {
	unit, err := sequence.Halton(p.dim(), 200)
	sites := make([]site, len(unit))
	for i := 0; i < len(unit) && err == nil; i++ {
		sites[i], err = p.newSite(unit[i])
	}
	return sites, err
}

// EstimateError estimates the largest error of the value without a true solution: it is
// the largest residual of the Hamilton-Jacobi-Bellman equation at 200 fresh states, over ρ.
// That assumes that the state lingers where the residual is worst, so it tends to be high.
func (s *CollocationSolution) EstimateError(ctx context.Context) (float64, error) {
	sites, err := s.problem.probes()
	l, row, worst := s.linearizer(s.basis), make([]float64, s.Terms), 0.0
	for i := 0; i < len(sites) && err == nil; i++ {
		var cost float64
		if _, cost, err = l.equation(row, sites[i], nil); err == nil {
			worst, err = max(worst, math.Abs(cost-kernel.Dot(s.coefficients, row))), ctx.Err()
		}
	}
	return worst / s.problem.Discount, err
}

// EstimateError is as for [CollocationSolution], with derivatives from the local regressions.
func (s *RegressionSolution) EstimateError(ctx context.Context) (float64, error) {
	p := s.grid.Problem
	sites, err := p.probes()
	if err != nil {
		return 0, err
	}
	states := make([][]float64, len(sites))
	for i, at := range sites {
		states[i] = at.y
	}
	estimates, err := s.Estimate(ctx, s.Values, states)
	control, drift, worst := make([]float64, p.Controls), make([]float64, p.dim()), 0.0
	for i := 0; i < len(sites) && err == nil; i++ {
		at, e := sites[i], estimates[i]
		at.Control(control, e.Gradient)
		var cost float64
		cost, err = flow(at.Point, at.y, control, drift)
		worst = max(worst, math.Abs(cost+floats.Dot(drift, e.Gradient)+floats.Dot(at.covariance, byRows(e.Hessian))/2-p.Discount*e.Value))
	}
	return worst / p.Discount, err
}

// A ChainSolution holds the values and controls on a [Chain]'s grid.
type ChainSolution struct {
	Solution

	problem Problem
}

// EstimateError is as for [CollocationSolution], with derivatives from local quadratic
// regressions on the grid. It needs three points on each axis.
func (s ChainSolution) EstimateError(ctx context.Context) (float64, error) {
	p := s.problem
	// Enough neighbours to hold three points on each axis, even in a corner.
	r, err := Regression{Points: len(s.Points), Neighbours: int(math.Pow(5, float64(p.dim())))}.checked(p)
	if err != nil {
		return 0, fmt.Errorf("hjb: no estimate of the chain's error: %w", err)
	}
	g := &scatter{Problem: p, settings: r, points: s.Points, basis: regressors{min: p.Min, max: p.Max, shift: r.Shift, powers: r.Powers}}
	for _, y := range s.Points {
		g.unit = append(g.unit, p.toUnit(y))
	}
	g.tree, g.w = newTree(g.unit), slices.Concat(g.basis.coordinates(g.points)...)
	return (&RegressionSolution{Solution: s.Solution, grid: g}).EstimateError(ctx)
}
