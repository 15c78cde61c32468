package hjb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/number"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// Chain is the locally consistent Markov chain of Kushner and Dupuis (1992),
// solved by policy iteration. From a grid point it jumps to a neighbour along
// axis i at the rate σ²/(2h²) + drift±/h. Its error is of order h.
//
// The grid includes the box's edges. On an edge the variance across it is
// dropped and outward drift is forbidden, since a reflecting edge would distort
// the control. The noise must be uncorrelated across axes.
type Chain struct {
	PointsPerAxis int
	// Even has [Chain.SolveModel] space its points evenly over the ranges, as a box's always are.
	Even bool

	// Tolerance ends policy iteration when the largest change is below this
	// share of the largest value. Zero means 1e-10.
	Tolerance float64
	// MaxIterations bounds policy iteration. Zero means 100.
	MaxIterations int
}

// A ChainSolution holds the values and controls on a [Chain]'s grid.
type ChainSolution struct {
	Solution

	problem Problem
	perAxis int
}

const (
	maxBand         = 1 << 28 // entries of the chain's band matrix: 2 GB
	chainTolerance  = 1e-10   // a policy's value is solved for directly, so only rounding is left
	chainIterations = 100     // a smooth control takes about ten, and one that jumps takes dozens
)

// Solve returns the chain's optimal values and controls on its grid.
func (c Chain) Solve(ctx context.Context, p Problem) (ChainSolution, error) {
	g, err := c.newLattice(ctx, p)
	if err != nil {
		return ChainSolution{}, err
	}
	n := len(g.points)
	s := Solution{
		Points:   g.points,
		Values:   make([]float64, n),
		Controls: rows(n, p.Controls),
		Status:   IterationLimit,
	}
	band := g.newBand()
	for s.Status == IterationLimit && s.Iterations < cmp.Or(c.MaxIterations, chainIterations) {
		err := parallel.For(ctx, n, func() func(int) error {
			u := newUpwind(g)
			return func(i int) error { return u.choose(i, s.Values, s.Controls[i]) }
		})
		if err != nil {
			return ChainSolution{}, err
		}
		previous := s.Values
		s.Values, err = g.evaluate(ctx, band, s.Controls)
		if err != nil {
			return ChainSolution{}, err
		}
		s.Iterations++
		if !number.Finite(floats.Sum(s.Values)) {
			s.Status = BlewUp
		} else if settled(s.Values, previous, cmp.Or(c.Tolerance, chainTolerance)) {
			s.Status = Converged
		}
	}
	if err := g.witness.verdict(p); err != nil {
		return ChainSolution{}, err
	}
	return ChainSolution{s, p, c.PointsPerAxis}, nil
}

// A lattice is a problem on a uniform grid, with axis 0 varying fastest.
type lattice struct {
	Problem
	perAxis   int
	stride    []int
	step      []float64
	points    [][]float64
	at        []Point
	variances [][]float64
	witness   *witness
}

func (c Chain) newLattice(ctx context.Context, p Problem) (*lattice, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if c.PointsPerAxis < 2 {
		return nil, fmt.Errorf("hjb: the chain needs at least 2 points on each axis, got %d", c.PointsPerAxis)
	}
	if !(c.Tolerance >= 0) || c.MaxIterations < 0 {
		return nil, errors.New("hjb: Tolerance and MaxIterations must not be negative")
	}
	// Each point has a row, which reaches one stride of the last axis to either side.
	entries := 2 * math.Pow(float64(c.PointsPerAxis), float64(2*p.dim()-1))
	if entries > maxBand {
		return nil, fmt.Errorf("%w: %d points on each of %d axes need a matrix of %.2g entries, "+
			"and the chain's limit is %d", ErrUnsuitable, c.PointsPerAxis, p.dim(), entries, maxBand)
	}
	g := &lattice{Problem: p, perAxis: c.PointsPerAxis}
	n := 1
	for i := range p.dim() {
		g.stride = append(g.stride, n)
		g.step = append(g.step, p.width(i)/float64(g.perAxis-1))
		n *= g.perAxis
	}
	g.points = rows(n, p.dim())
	g.at = make([]Point, n)
	g.variances = make([][]float64, n)
	g.witness = newWitness(n)
	return g, parallel.For(ctx, n, func() func(int) error { return g.place })
}

// place fills in the state and the problem at one point.
func (g *lattice) place(point int) error {
	y := g.points[point]
	for i := range y {
		y[i] = g.Min[i] + g.step[i]*float64(point/g.stride[i]%g.perAxis)
	}
	g.at[point] = g.At(slices.Clone(y))
	noise, err := g.newNoise(g.at[point], y)
	if err != nil {
		return err
	}
	if noise.axes != nil {
		return fmt.Errorf("%w: the chain needs uncorrelated noise, and at %v it is correlated", ErrUnsuitable, y)
	}
	g.variances[point] = noise.variances
	return nil
}

// neighbour returns the next point along an axis in direction -1 or 1, if any.
func (g *lattice) neighbour(point, axis, direction int) (int, bool) {
	position := point/g.stride[axis]%g.perAxis + direction
	return point + direction*g.stride[axis], 0 <= position && position < g.perAxis
}

// newBand returns room for the matrix of a policy's equations.
func (g *lattice) newBand() *linalg.Band { return linalg.NewBand(len(g.points), g.stride[g.dim()-1]) }

// evaluate solves ρ v = cost + sum of rate (v at the neighbour - v).
func (g *lattice) evaluate(ctx context.Context, band *linalg.Band, controls [][]float64) ([]float64, error) {
	values, err := g.assemble(band, controls)
	if err != nil {
		return nil, err
	}
	return values, band.Solve(ctx, values)
}

// assemble writes the left side of a policy's equations, and returns the costs.
func (g *lattice) assemble(band *linalg.Band, controls [][]float64) ([]float64, error) {
	costs := make([]float64, len(g.points))
	drift := make([]float64, g.dim())
	for point, y := range g.points {
		var err error
		costs[point], err = flow(g.at[point], y, controls[point], drift)
		if err != nil {
			return nil, err
		}
		band.Add(point, point, g.Discount)
		for i, h := range g.step {
			for _, direction := range [...]int{-1, 1} {
				to, inside := g.neighbour(point, i, direction)
				if !inside {
					continue
				}
				rate := max(float64(direction)*drift[i], 0) / h
				// On an edge the variance across it is dropped.
				if _, inner := g.neighbour(point, i, -direction); inner {
					rate += g.variances[point][i] / (2 * h * h)
				}
				band.Add(point, point, rate)
				band.Add(point, to, -rate)
			}
		}
	}
	return costs, nil
}
