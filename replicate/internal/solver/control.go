package solver

import (
	"context"
	"math"

	"github.com/bellmark/bellmark/methods/hjb"
)

// A Diffusion is a problem in continuous time.
type Diffusion struct {
	Problem hjb.Problem
	// Regression holds what the problem's author tells that method: the first policy, which
	// collocation takes too, and any powers, shift and map of the points.
	Regression hjb.Regression
}

// A Control is a method for a [Diffusion].
type Control struct {
	About
	// PlaneSizes are the points that suit it in two dimensions, and SpaceSizes those in several more.
	PlaneSizes, SpaceSizes []int
	Solve                  func(ctx context.Context, p Diffusion, points int) (Controlled, error)
}

// A Controlled is the answer of a [Control]. One of its fields is set.
type Controlled struct {
	Chain       *hjb.ChainSolution
	Regression  *hjb.RegressionSolution
	Collocation *hjb.CollocationSolution
}

func controlMethods() []Control {
	plane := []int{63, 125, 250, 500}
	space := []int{125, 250, 500, 1000, 2000}
	return []Control{
		{About{Name: "markov-chain"}, []int{100, 900, 2500, 10000}, nil, solveChain},
		{About{Name: "vfr"}, plane, space, regression(func(*hjb.Regression) {})},
		{About{Name: "vfr-stabilised"}, plane, space, regression(Stabilise)},
		{About{Name: "vfr-limit"}, plane[:2], space[:3], regression(takeTheLimit)},
		{About{Name: "collocation"}, []int{30, 63, 125, 250}, space, solveCollocation},
	}
}

// Side returns the points on each axis of a grid with about this many in all.
func Side(points, dimensions int) int {
	return int(math.Round(math.Pow(float64(points), 1/float64(dimensions))))
}

func solveChain(ctx context.Context, p Diffusion, points int) (Controlled, error) {
	perAxis := Side(points, len(p.Problem.Min))
	if perAxis < 3 {
		return Controlled{}, Refusal("the chain's error needs 3 points on each axis")
	}
	s, err := hjb.Chain{PointsPerAxis: perAxis}.Solve(ctx, p.Problem)
	return Controlled{Chain: &s}, err
}

// repetitions of the search for regressors are as many as in Reiter (1998).
const repetitions = 2

// regression is the method of Reiter (1998), after some change.
func regression(change func(*hjb.Regression)) func(context.Context, Diffusion, int) (Controlled, error) {
	return func(ctx context.Context, p Diffusion, points int) (Controlled, error) {
		r := p.Regression
		r.Points = points
		r.Repetitions = repetitions
		change(&r)
		s, err := r.Solve(ctx, p.Problem)
		return Controlled{Regression: s}, err
	}
}

// Stabilise pulls each value toward its local fit, at a rate that damps what the regressions cannot see.
func Stabilise(r *hjb.Regression) { r.Stabilise = 5 }

// takeTheLimit removes the time step, and repeats the search until the values settle.
func takeTheLimit(r *hjb.Regression) {
	// A little above what rounding leaves in the regressions.
	const settled = 1e-11
	r.Continuous = true
	r.Repetitions = 100
	r.Settle = settled
	r.Tolerance = settled
}

// PointsPerTerm makes the sizes of collocation comparable with the regression's.
const PointsPerTerm = 3

func solveCollocation(ctx context.Context, p Diffusion, points int) (Controlled, error) {
	method := hjb.Collocation{Terms: points / PointsPerTerm, Start: p.Regression.Start}
	s, err := method.Solve(ctx, p.Problem)
	return Controlled{Collocation: s}, err
}
