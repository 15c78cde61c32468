package linalg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/memory"
)

// SSOR solves a sparse system by GMRES on D (D + L)⁻¹ A (D + U)⁻¹, where L and U are the triangles
// of A, and D is its diagonal made stronger. A product with that needs only the two substitutions
// (Eisenstat 1981), so it costs about as much as one with A. Their weights are in single precision, so
// each result is checked against A itself.
//
// It is meant for discounted flows, whose small row sums make the constant the slowest mode.
type SSOR struct {
	matrix       *Sparse
	own          []int // the diagonal's position in each row
	lower, upper kernel.Triangle
	gmres        GMRES

	diagonal, pivots, inverses []float64 // of A, of D and of D⁻¹
	constant                   []float64 // (D + U) 1, which stands for a constant x

	residual, correction, scratch []float64
}

// NewSSOR prepares for a matrix whose columns ascend in each row. Its values may change between solves.
func NewSSOR(a *Sparse) *SSOR {
	n := a.Size
	s := &SSOR{matrix: a, own: make([]int, n)}
	for _, v := range []*[]float64{
		&s.diagonal, &s.pivots, &s.inverses, &s.constant, &s.residual, &s.correction, &s.scratch,
	} {
		*v = make([]float64, n)
	}
	for i := range n {
		columns, _ := a.Row(i)
		s.own[i] = slices.Index(columns, int32(i))
	}
	s.lower = newTriangle(n, func(i int) []int32 {
		columns, _ := a.Row(i)
		return columns[:s.own[i]]
	})
	s.upper = newTriangle(n, func(row int) []int32 {
		i := n - 1 - row
		columns, _ := a.Row(i)
		return columns[s.own[i]+1:]
	})
	return s
}

func newTriangle(rows int, columns func(row int) []int32) kernel.Triangle {
	t := kernel.Triangle{Starts: make([]int32, rows+1)}
	for row := range rows {
		t.Starts[row+1] = t.Starts[row] + int32(kernel.Pad(len(columns(row)), kernel.RowUnit))
	}
	t.Index = memory.Large[int32](int(t.Starts[rows]))
	t.Weights = memory.Large[float32](len(t.Index))
	for row := range rows {
		copy(t.Index[t.Starts[row]:], columns(row))
	}
	return t
}

// Solve improves x until |b - A x| is at most a share of |b|, which goal chooses from the share
// at the start. If it stalls, x is no worse than it was.
func (s *SSOR) Solve(
	ctx context.Context, b, x []float64, goal func(start float64) float64,
) (steps int, converged bool, err error) {
	const (
		mostSteps = 300 // in one solve; GMRES has stalled well before
		margin    = 0.8 // since the preconditioned residual does not fall just as the true one does
	)
	size := floats.Norm(b, 2)
	now := s.measure(b, x)
	if now == 0 {
		return 0, true, nil
	}
	target := size * goal(now/size)
	if now <= target {
		return 0, true, nil
	}
	s.update()
	for steps < mostSteps {
		s.gmres.MaxSteps = mostSteps - steps
		s.gmres.Tolerance = margin * target / now
		taken, err := s.propose(ctx, x)
		steps += taken
		if err != nil {
			return steps, false, err
		}
		before := now
		now = s.measure(b, s.correction)
		if !(now < before) {
			break
		}
		copy(x, s.correction)
		if now <= target {
			return steps, true, nil
		}
	}
	return steps, false, nil
}

// measure sets the residual to b - A x, and returns its length.
func (s *SSOR) measure(b, x []float64) float64 {
	s.matrix.Apply(s.residual, x)
	floats.SubTo(s.residual, b, s.residual)
	return floats.Norm(s.residual, 2)
}

// propose leaves a better x in correction, and spoils the residual.
func (s *SSOR) propose(ctx context.Context, x []float64) (steps int, err error) {
	s.forward(s.residual)
	clear(s.correction)
	steps, _, err = s.gmres.Solve(ctx, s.apply, s.residual, s.correction)
	kernel.Substitute(s.correction, s.inverses, s.upper, true)
	floats.Add(s.correction, x)
	return steps, err
}

// update takes the matrix's present values.
func (s *SSOR) update() {
	// The pivots exceed the diagonal by this many times the mean length of the rest of a row. Below 1
	// the substitutions can grow without bound; from 1.5 to 2.5 the steps hardly differ.
	const strength = 1.5
	n := s.matrix.Size
	rowSums := s.scratch
	lengths := 0.0
	for i, own := range s.own {
		_, values := s.matrix.Row(i)
		left := narrow(s.lower.Weights[s.lower.Starts[i]:], values[:own])
		right := narrow(s.upper.Weights[s.upper.Starts[n-1-i]:], values[own+1:])
		s.diagonal[i] = values[own]
		s.constant[i] = right
		rowSums[i] = left + values[own] + right
		lengths += math.Sqrt(max(0, kernel.Dot(values, values)-values[own]*values[own]))
	}
	for i, entry := range s.diagonal {
		s.pivots[i] = max(entry, 0) + strength*lengths/float64(n)
		s.inverses[i] = 1 / s.pivots[i]
		s.constant[i] += s.pivots[i]
	}
	// Adding this much of the constant moves its eigenvalue to about 1, among the others.
	s.forward(rowSums)
	gain := 1 / floats.Sum(rowSums)
	s.gmres.Precondition = func(dst, x []float64) { floats.AddScaledTo(dst, x, gain*floats.Sum(x), s.constant) }
}

// narrow rounds some values to single precision, and returns their sum.
func narrow(dst []float32, values []float64) (sum float64) {
	dst = dst[:len(values)]
	for k, value := range values {
		dst[k] = float32(value)
		sum += value
	}
	return sum
}

// forward overwrites x with D (D + L)⁻¹ x.
func (s *SSOR) forward(x []float64) {
	kernel.Substitute(x, s.inverses, s.lower, false)
	kernel.Multiply(x, x, s.pivots)
}

// apply is the preconditioned matrix. With t = (D + U)⁻¹ x, A t is (D + L) t + x + (diagonal - 2 D) t.
func (s *SSOR) apply(dst, x []float64) {
	copy(s.scratch, x)
	kernel.Substitute(s.scratch, s.inverses, s.upper, true)
	for i, t := range s.scratch {
		dst[i] = x[i] + (s.diagonal[i]-2*s.pivots[i])*t
	}
	kernel.Substitute(dst, s.inverses, s.lower, false)
	for i, t := range s.scratch {
		dst[i] = s.pivots[i] * (dst[i] + t)
	}
}
