// Package linalg holds the linear algebra that gonum lacks: GMRES, a banded LU
// solver, and a basis that grows one column at a time.
package linalg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An Operator writes A x to dst.
type Operator func(dst, x []float64)

// GMRES improves x toward the solution of A x = b, without restarts (Saad and
// Schultz 1986). It has converged when |b - A x| <= tolerance |b|.
func GMRES(ctx context.Context, a Operator, b, x []float64, tolerance float64, maxSteps int) (steps int, converged bool, err error) {
	target := tolerance * floats.Norm(b, 2)
	v := make([]float64, len(b))
	a(v, x)
	residual := floats.Norm(floats.SubTo(v, b, v), 2)
	var (
		basis, triangle [][]float64 // triangle holds the rotated Hessenberg matrix by columns
		cos, sin        []float64
	)
	rotated, length := []float64{residual}, residual
	for ; residual > target && steps < maxSteps; steps++ {
		if err := ctx.Err(); err != nil {
			return steps, false, err
		}
		floats.Scale(1/length, v)
		basis, v = append(basis, v), make([]float64, len(b))
		a(v, basis[steps])
		column := make([]float64, steps+1)
		for i, q := range basis {
			column[i] = floats.Dot(q, v)
			floats.AddScaled(v, -column[i], q)
		}
		length = math.Sqrt(floats.Dot(v, v))
		for i := range steps {
			column[i], column[i+1] = cos[i]*column[i]+sin[i]*column[i+1], cos[i]*column[i+1]-sin[i]*column[i]
		}
		pivot := math.Hypot(column[steps], length)
		if pivot == 0 { // A is singular
			break
		}
		cos, sin = append(cos, column[steps]/pivot), append(sin, length/pivot)
		column[steps], triangle = pivot, append(triangle, column)
		rotated = append(rotated[:steps], cos[steps]*rotated[steps], -sin[steps]*rotated[steps])
		residual = math.Abs(rotated[steps+1])
	}
	for i, column := range slices.Backward(triangle) {
		share := rotated[i] / column[i]
		floats.AddScaled(rotated[:i], -share, column[:i])
		floats.AddScaled(x, share, basis[i])
	}
	return steps, residual <= target, nil
}
