package hjb

import (
	"fmt"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// A localFit is one weighted regression, centred on a state so that its value
// and derivatives there are read off the first coefficients. It holds scratch
// space, so each thread needs its own.
type localFit struct {
	regressors
	w                     [][]float64 // the coordinates of every grid point
	centre, first, second []float64   // w, w' and w'' at the state
	offset                []float64

	near   neighbourhood
	design blas64.General   // Z, each row times the root of its weight
	gram   blas64.Symmetric // Z'Z, then its Cholesky factor
}

func newLocalFit(r regressors, w [][]float64, neighbours int) *localFit {
	m, scratch := r.count(), rows(4, len(r.powers))
	return &localFit{
		regressors: r, w: w, centre: scratch[0], first: scratch[1], second: scratch[2], offset: scratch[3],
		design: newGeneral(neighbours, m),
		gram:   blas64.Symmetric{Uplo: blas.Upper, N: m, Stride: m, Data: make([]float64, m*m)},
	}
}

func newGeneral(rows, columns int) blas64.General {
	return blas64.General{Rows: rows, Cols: columns, Stride: columns, Data: make([]float64, rows*columns)}
}

func row(m blas64.General, i int) []float64 { return m.Data[i*m.Stride : i*m.Stride+m.Cols] }

// factor forms and factors the normal equations at y.
func (f *localFit) factor(y []float64, near neighbourhood) error {
	f.near = near
	for i := range y {
		f.centre[i], f.first[i], f.second[i] = f.coordinate(i, y[i])
	}
	for j, point := range near.index {
		for i, w := range f.w[point] {
			f.offset[i] = w - f.centre[i]
		}
		f.fill(row(f.design, j), f.offset, near.root[j])
	}
	blas64.Syrk(blas.Trans, 1, f.design, 0, f.gram)
	if _, ok := lapack64.Potrf(f.gram); !ok {
		return fmt.Errorf("hjb: state %v: the local regression is singular", y)
	}
	return nil
}

// solveRows multiplies each row of m by (Z'Z)⁻¹.
func (f *localFit) solveRows(m blas64.General) {
	upper := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: f.gram.N, Stride: f.gram.Stride, Data: f.gram.Data}
	blas64.Trsm(blas.Right, blas.NoTrans, 1, upper, m)
	blas64.Trsm(blas.Right, blas.Trans, 1, upper, m)
}

// coefficients regresses values, given for the whole grid.
func (f *localFit) coefficients(values []float64) []float64 {
	beta := newGeneral(1, f.count())
	for j, point := range f.near.index {
		for k, z := range row(f.design, j) {
			beta.Data[k] += z * f.near.root[j] * values[point]
		}
	}
	f.solveRows(beta)
	return beta.Data
}

// stencils turns linear functions of the coefficients, one in each row, into
// weights on the neighbours' values. It overwrites the functions.
func (f *localFit) stencils(weights, functions blas64.General) {
	f.solveRows(functions)
	blas64.Gemm(blas.NoTrans, blas.Trans, 1, functions, f.design, 0, weights)
	for i := range weights.Rows {
		stencil := row(weights, i)
		for j, root := range f.near.root {
			stencil[j] *= root
		}
	}
}

// addSlope adds scale times ∂v/∂y[i] to a linear function of the coefficients.
func (f *localFit) addSlope(function []float64, i int, scale float64) {
	function[1+i] += scale * f.first[i]
}

// addBend adds scale times ∂²v/∂y[i]∂y[j].
func (f *localFit) addBend(function []float64, i, j int, scale float64) {
	product := scale * f.first[i] * f.first[j]
	if i == j {
		product *= 2
		function[1+i] += scale * f.second[i]
	}
	function[productColumn(len(f.first), i, j)] += product
}
