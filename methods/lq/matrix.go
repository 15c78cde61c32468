package lq

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// These return new matrices, so that formulas read as they are written.

func product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

func sum(a, b mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Add(a, b)
	return &m
}

func scaled(factor float64, a mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Scale(factor, a)
	return &m
}

func symmetric(a mat.Matrix) *mat.Dense { return scaled(0.5, sum(a, a.T())) }

func identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

func size(a mat.Matrix) float64 { return mat.Norm(a, math.Inf(1)) }

func distance(a, b mat.Matrix) float64 { return size(sum(a, scaled(-1, b))) }

// eigenvalues returns one NaN if they cannot be found.
func eigenvalues(a mat.Matrix) []complex128 {
	var eigen mat.Eigen
	if !eigen.Factorize(a, mat.EigenNone) {
		return []complex128{cmplx.NaN()}
	}
	return eigen.Values(nil)
}

func spectralRadius(a mat.Matrix) (radius float64) {
	for _, v := range eigenvalues(a) {
		radius = max(radius, cmplx.Abs(v))
	}
	return radius
}
