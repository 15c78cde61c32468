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
	n, target := len(b), g.Tolerance*floats.Norm(b, 2)
	scratch, v := g.vector(0, n), g.vector(1, n)
	basis := func(i int) []float64 { return g.vectors[1+i] }
	precondition := func(v []float64) []float64 {
		if g.Precondition == nil {
			return v
		}
		g.Precondition(scratch, v)
		return scratch
	}
	a(v, x)
	residual := floats.Norm(floats.SubTo(v, b, v), 2)
	var triangle [][]float64 // the rotated Hessenberg matrix, by columns
	var cos, sin []float64
	rotated, length := []float64{residual}, residual
	for ; residual > target && steps < g.MaxSteps; steps++ {
		if err := ctx.Err(); err != nil {
			return steps, false, err
		}
		floats.Scale(1/length, v)
		v = g.vector(steps+2, n)
		a(v, precondition(basis(steps)))
		column := make([]float64, steps+1)
		for i := range column {
			column[i] = kernel.Dot(basis(i), v)
			kernel.AddScaled(v, -column[i], basis(i))
		}
		length = math.Sqrt(kernel.Dot(v, v))
		for i := range steps {
			column[i], column[i+1] = cos[i]*column[i]+sin[i]*column[i+1], cos[i]*column[i+1]-sin[i]*column[i]
		}
		pivot := math.Hypot(column[steps], length)
		if !(pivot > 0) { // A is singular, or not finite
			break
		}
		cos, sin = append(cos, column[steps]/pivot), append(sin, length/pivot)
		column[steps], triangle = pivot, append(triangle, column)
		rotated = append(rotated[:steps], cos[steps]*rotated[steps], -sin[steps]*rotated[steps])
		residual = math.Abs(rotated[steps+1])
	}
	if steps > 0 {
		move := g.vectors[steps+1]
		clear(move)
		for i, column := range slices.Backward(triangle) {
			share := rotated[i] / column[i]
			floats.AddScaled(rotated[:i], -share, column[:i])
			kernel.AddScaled(move, share, basis(i))
		}
		floats.Add(x, precondition(move))
	}
	return steps, residual <= target, nil
}
