package hjb

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A scatter is a problem on low-discrepancy points.
type scatter struct {
	Problem
	settings     Regression
	unit, points [][]float64
	at           []Point
	noise        []noise
	near         []neighbourhood

	basis regressors
	w     [][]float64
	// stencils holds, for each point, weights on its neighbours' values: d rows
	// for the gradient, then d for second derivatives along the noise's axes.
	stencils []blas64.General
}

func newScatter(ctx context.Context, p Problem, r Regression) (*scatter, error) {
	unit, err := r.Sequence(p.dim(), r.Points)
	if err != nil {
		return nil, err
	}
	n, k := r.Points, r.neighbours(p.dim())
	g := &scatter{
		Problem: p, settings: r, unit: unit, points: make([][]float64, n), at: make([]Point, n),
		noise: make([]noise, n), near: make([]neighbourhood, n), stencils: make([]blas64.General, n),
	}
	return g, parallel.For(ctx, n, func() func(int) error {
		finder := newFinder(unit)
		return func(i int) (err error) {
			g.points[i] = r.FromUnit(slices.Clone(unit[i]))
			g.at[i] = p.At(slices.Clone(g.points[i]))
			g.near[i], g.stencils[i] = finder.nearest(unit[i], k), newGeneral(2*p.dim(), k)
			g.noise[i], err = newNoise(g.at[i], g.points[i])
			return err
		}
	})
}

func (g *scatter) newLocalFit() *localFit {
	return newLocalFit(g.basis, g.w, g.settings.neighbours(g.dim()))
}

// setRegressors runs the local regression at every point.
func (g *scatter) setRegressors(ctx context.Context, basis regressors) error {
	g.basis, g.w = basis, basis.coordinates(g.points)
	d := g.dim()
	return parallel.For(ctx, len(g.points), func() func(int) error {
		fit, functions := g.newLocalFit(), newGeneral(2*d, basis.count())
		return func(n int) error {
			if err := fit.factor(g.points[n], g.near[n]); err != nil {
				return err
			}
			clear(functions.Data)
			for k := range d {
				fit.addSlope(row(functions, k), k, 1)
				for i := range d {
					if share := g.noise[n].component(k, i); share != 0 {
						for j := range d {
							fit.addBend(row(functions, d+k), i, j, share*g.noise[n].component(k, j))
						}
					}
				}
			}
			fit.stencils(g.stencils[n], functions)
			return nil
		}
	})
}

// iterate runs policy iteration from the solution's values and controls.
func (g *scatter) iterate(ctx context.Context, s *RegressionSolution) error {
	system := &evaluation{
		near: g.near, rows: rows(len(g.points), g.settings.neighbours(g.dim())), rhs: make([]float64, len(g.points)),
		diagonal: math.Expm1(g.Discount*g.settings.TimeStep) / g.settings.TimeStep,
	}
	var first float64
	s.Status = IterationLimit
	for iteration := range g.settings.MaxIterations {
		if err := g.assemble(ctx, system, s.Controls); err != nil {
			return err
		}
		previous := slices.Clone(s.Values)
		if err := system.solve(ctx, s); err != nil {
			return err
		}
		s.Iterations++
		size := floats.Norm(s.Values, math.Inf(1))
		if iteration == 0 {
			first = size
		}
		// Values fall under policy iteration, so such growth is never on the way
		// to an answer.
		if !(size <= 1e6*first) {
			s.Status = BlewUp
			return nil
		}
		if err := g.improveControls(ctx, s.Solution); err != nil {
			return err
		}
		if settled(s.Values, previous, g.settings.Tolerance) {
			s.Status = Converged
			return nil
		}
	}
	return nil
}

// assemble writes equation (8) of Reiter (1998), divided by Δt:
//
//	(exp(ρΔt) - 1)/Δt v - sum of [b Dv + (σ² + |b| h)/2 D²v] = exp(ρΔt) cost,
//
// over the noise's axes, with the step h of his equation (13).
func (g *scatter) assemble(ctx context.Context, system *evaluation, controls [][]float64) error {
	d := g.dim()
	period := float64(d) * g.settings.TimeStep
	growth := math.Exp(g.Discount * g.settings.TimeStep)
	return parallel.For(ctx, len(g.points), func() func(int) error {
		drift := make([]float64, d)
		return func(n int) error {
			cost, err := flow(g.at[n], g.points[n], controls[n], drift)
			system.rhs[n] = growth * cost
			clear(system.rows[n])
			for k, variance := range g.noise[n].variances {
				speed := math.Abs(g.noise[n].along(k, drift))
				h := (speed*period + math.Sqrt(speed*period*speed*period+4*variance*period)) / 2
				floats.AddScaled(system.rows[n], -drift[k], row(g.stencils[n], k))
				floats.AddScaled(system.rows[n], -(variance+speed*h)/2, row(g.stencils[n], d+k))
			}
			return err
		}
	})
}

func (g *scatter) improveControls(ctx context.Context, s Solution) error {
	return parallel.For(ctx, len(g.points), func() func(int) error {
		gradient := make([]float64, g.dim())
		return func(n int) error {
			for i := range gradient {
				gradient[i] = g.near[n].apply(row(g.stencils[n], i), s.Values)
			}
			g.at[n].Control(s.Controls[n], gradient)
			return nil
		}
	})
}

// An evaluation is the linear system for a policy's value: a multiple of the
// identity, plus one row of weights on each point's neighbours.
type evaluation struct {
	diagonal float64
	near     []neighbourhood
	rows     [][]float64
	rhs      []float64
}

// maxDirect bounds the size of a dense solve, to 2 GB.
const maxDirect = 11000

func (e *evaluation) apply(dst, v []float64) {
	for n, near := range e.near {
		dst[n] = e.diagonal*v[n] + near.apply(e.rows[n], v)
	}
}

// solve updates the solution's values by GMRES, or directly if that stalls.
func (e *evaluation) solve(ctx context.Context, s *RegressionSolution) error {
	steps, converged, err := linalg.GMRES(ctx, e.apply, e.rhs, s.Values, 1e-10, 600)
	if s.LinearSteps += steps; converged || err != nil {
		return err
	}
	size := len(e.rhs)
	if size > maxDirect {
		return fmt.Errorf("hjb: GMRES stalled, and %d points are too many for a direct solve", size)
	}
	s.DirectSolves++
	dense := mat.NewDense(size, size, nil)
	for n, near := range e.near {
		for j, point := range near.index {
			dense.Set(n, int(point), e.rows[n][j])
		}
		dense.Set(n, n, dense.At(n, n)+e.diagonal)
	}
	if err := mat.NewVecDense(size, s.Values).SolveVec(dense, mat.NewVecDense(size, e.rhs)); err != nil {
		return fmt.Errorf("hjb: GMRES stalled, and a direct solve failed: %w", err)
	}
	return nil
}
