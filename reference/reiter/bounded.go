package reiter

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// A line is the value function of one axis of x, on a uniform grid.
type line []float64

// The grid of a line reaches far beyond the box, so that its ends do not matter.
const (
	lineReach  = 8.0
	linePoints = 32001
	lineStep   = 2 * lineReach / (linePoints - 1)
)

const (
	// maxPolicies is a safeguard: policy iteration needs far fewer.
	maxPolicies = 100
	// lineTolerance is the change, as a share of the largest value, that ends it. Convergence
	// is quadratic, so what is left is below the grid's own error.
	lineTolerance = 1e-9
)

// Bounded returns the model with every control within ±limit. It has no closed form, so
// [Point.Exact] needs [Model.Solved].
func (m *Model) Bounded(limit float64) *Model {
	bounded := *m
	bounded.limit = limit
	bounded.lines = nil
	return &bounded
}

// Solved returns the model with its truth known: from a fine Markov chain, if the controls
// are bounded. In x the problem separates by axis, so the chain is one-dimensional, with a
// step of 0.0005. Its moves are central wherever that keeps the rates positive, so with noise
// its error is of second order.
func (m *Model) Solved(ctx context.Context) (*Model, error) {
	if math.IsInf(m.limit, 1) {
		return m, nil
	}
	if !(m.limit > 0) {
		return nil, fmt.Errorf("reiter: the limit on the controls is %g; it must be positive", m.limit)
	}
	refined := *m
	refined.lines = nil
	for _, decay := range m.decay {
		l, err := m.solveLine(ctx, decay)
		if err != nil {
			return nil, err
		}
		refined.lines = append(refined.lines, l)
	}
	return &refined, nil
}

func (m *Model) clamp(control float64) float64 { return max(-m.limit, min(m.limit, control)) }

// solveLine runs policy iteration on one axis.
func (m *Model) solveLine(ctx context.Context, decay float64) (line, error) {
	v := make(line, linePoints)
	for range maxPolicies {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		next, ok := m.improveLine(v, decay)
		if !ok {
			break
		}
		if floats.Distance(next, v, math.Inf(1)) < lineTolerance*floats.Max(next) {
			return next, nil
		}
		v = next
	}
	return nil, errors.New("reiter: the fine Markov chain did not converge")
}

// improveLine returns the value of the control that is best against v, by solving
// (ρ - generator) next = cost. The chain cannot leave the grid at its ends.
func (m *Model) improveLine(v line, decay float64) (next line, ok bool) {
	const n, h = linePoints, lineStep
	a := lapack64.Tridiagonal{N: n, DL: make([]float64, n-1), D: make([]float64, n), DU: make([]float64, n-1)}
	next = make(line, n) // first the cost, which the solve overwrites
	for j := range v {
		x := float64(j)*h - lineReach
		_, slope, _ := v.at(x)
		u := m.clamp(-slope / 2)
		drift := decay*x + u
		spread := max(m.sigma*m.sigma/(2*h*h), math.Abs(drift)/(2*h))
		next[j] = x*x + u*u
		a.D[j] = Discount
		if j > 0 {
			a.DL[j-1] = drift/(2*h) - spread
			a.D[j] -= a.DL[j-1]
		}
		if j < n-1 {
			a.DU[j] = -drift/(2*h) - spread
			a.D[j] -= a.DU[j]
		}
	}
	ok = lapack64.Gtsv(blas.NoTrans, a, blas64.General{Rows: n, Cols: 1, Stride: 1, Data: next})
	return next, ok
}

// at reads the parabola through the three nearest points.
func (l line) at(x float64) (value, slope, bend float64) {
	j := max(1, min(len(l)-2, int(math.Round((x+lineReach)/lineStep))))
	offset := x + lineReach - float64(j)*lineStep
	slope = (l[j+1] - l[j-1]) / (2 * lineStep)
	bend = (l[j+1] - 2*l[j] + l[j-1]) / (lineStep * lineStep)
	return l[j] + offset*(slope+offset*bend/2), slope + offset*bend, bend
}

// axisValue returns one axis's part of the true value, with two derivatives.
func (m *Model) axisValue(axis int, x float64) (value, slope, bend float64) {
	switch v := m.riccati[axis]; {
	case m.lines != nil:
		return m.lines[axis].at(x)
	case math.IsInf(m.limit, 1):
		return v * (x*x + m.sigma*m.sigma/Discount), 2 * v * x, 2 * v
	}
	return math.NaN(), math.NaN(), math.NaN()
}
