// Package linalg holds the linear algebra that gonum lacks: sparse matrices,
// GMRES, banded solvers, fast normal equations, and a basis that grows one column at a time.
package linalg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

// An Operator writes A x to dst.
type Operator func(dst, x []float64)

// GMRES is the method of Saad and Schultz (1986), without restarts. It keeps its
// basis vectors for the next solve.
type GMRES struct {
	Tolerance float64 // it has converged when |b - A x| <= Tolerance |b|
	MaxSteps  int
	// Precondition, if not nil, approximates A⁻¹. It is applied on the right, so
	// the residual is that of the system itself.
	Precondition Operator
	// Stop, if not nil, may end a solve before it has converged. It is given the first residual and
	// the present one as shares of |b|, and the steps taken.
	Stop func(first, now float64, steps int) bool

	vectors [][]float64
}

func (g *GMRES) vector(i, length int) []float64 {
	if i == len(g.vectors) {
		g.vectors = append(g.vectors, nil)
	}
	g.vectors[i] = slices.Grow(g.vectors[i][:0], length)[:length]
	return g.vectors[i]
}

// Solve improves x toward the solution of A x = b.
func (g *GMRES) Solve(ctx context.Context, a Operator, b, x []float64) (steps int, converged bool, err error) {
	n := len(b)
	size := floats.Norm(b, 2)
	scratch := g.vector(0, n)
	v := g.vector(1, n) // the newest basis vector, before it is scaled
	basis := func(i int) []float64 { return g.vectors[1+i] }
	precondition := func(v []float64) []float64 {
		if g.Precondition == nil {
			return v
		}
		g.Precondition(scratch, v)
		return scratch
	}
	clear(v)
	if slices.ContainsFunc(x, func(entry float64) bool { return entry != 0 }) {
		a(v, x)
	}
	floats.SubTo(v, b, v)
	length := floats.Norm(v, 2)
	small := projection{rotated: []float64{length}}
	first := length
	done := func() bool {
		now := small.residual()
		return now <= g.Tolerance*size || g.Stop != nil && g.Stop(first/size, now/size, steps)
	}
	for ; !done() && steps < g.MaxSteps; steps++ {
		if err := ctx.Err(); err != nil {
			return steps, false, err
		}
		floats.Scale(1/length, v)
		v = g.vector(steps+2, n)
		a(v, precondition(basis(steps)))
		column := make([]float64, steps+1)
		for i := range column {
			column[i] = kernel.Dot(v, basis(i))
			kernel.AddScaled(v, -column[i], basis(i))
		}
		length = math.Sqrt(kernel.Dot(v, v))
		if !small.add(column, length) {
			break
		}
	}
	converged = small.residual() <= g.Tolerance*size
	if steps == 0 {
		return 0, converged, nil
	}
	move := basis(steps) // which is not needed any more
	clear(move)
	for i, share := range slices.Backward(small.solve()) {
		kernel.AddScaled(move, share, basis(i))
	}
	floats.Add(x, precondition(move))
	return steps, converged, nil
}

// A projection is the least-squares problem in the basis so far. Its Hessenberg matrix
// is kept triangular by one of Givens's rotations for each column.
type projection struct {
	triangle [][]float64 // by columns
	cos, sin []float64
	rotated  []float64 // the right-hand side, which has one more row
}

// residual returns |b - A x| at the best x in the basis.
func (p *projection) residual() float64 { return math.Abs(p.rotated[len(p.triangle)]) }

// add takes a column down to the diagonal, and the entry below that. It reports false,
// and adds nothing, if A is singular or not finite.
func (p *projection) add(column []float64, below float64) bool {
	last := len(p.triangle)
	for i := range last {
		upper, lower := column[i], column[i+1]
		column[i] = p.cos[i]*upper + p.sin[i]*lower
		column[i+1] = p.cos[i]*lower - p.sin[i]*upper
	}
	pivot := math.Hypot(column[last], below)
	if !(pivot > 0) {
		return false
	}
	cos, sin := column[last]/pivot, below/pivot
	column[last] = pivot
	p.triangle = append(p.triangle, column)
	p.cos = append(p.cos, cos)
	p.sin = append(p.sin, sin)
	p.rotated = append(p.rotated, -sin*p.rotated[last])
	p.rotated[last] *= cos
	return true
}

// solve returns the weight of each basis vector, in place of the right-hand side.
func (p *projection) solve() []float64 {
	shares := p.rotated[:len(p.triangle)]
	for i, column := range slices.Backward(p.triangle) {
		shares[i] /= column[i]
		floats.AddScaled(shares[:i], -shares[i], column[:i])
	}
	return shares
}
