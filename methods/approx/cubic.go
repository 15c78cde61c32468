package approx

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// An EndCondition supplies the two equations that interpolation leaves open
// in a cubic spline.
type EndCondition int

const (
	// NotAKnot makes the third derivative continuous at the first and last
	// inner nodes. Three nodes give the parabola and two the line.
	NotAKnot EndCondition = iota
	// Natural sets the second derivative to zero at both ends.
	Natural
	// Clamped takes the end slopes from the data.
	Clamped
	// Secant takes each end slope from the chord next to it.
	Secant
)

// Cubic interpolates levels with a twice differentiable cubic spline
// (Judd 2005). It need not keep the shape of the data.
type Cubic struct{ Ends EndCondition }

// Fit implements [Fitter].
func (c Cubic) Fit(d Data) (Function, error) {
	check := d.checkLevels
	if c.Ends == Clamped {
		check = d.checkHermite
	}
	if err := check(); err != nil {
		return nil, err
	}
	slope, err := c.nodeSlopes(d)
	if err != nil {
		return nil, err
	}
	return hermiteSpline(d, slope), nil
}

// hermiteSpline returns the piecewise cubic with d's levels and these slopes.
func hermiteSpline(d Data, slope []float64) *spline {
	pieces := make([]cubicPiece, len(d.X)-1)
	for i := range pieces {
		h, chord := d.X[i+1]-d.X[i], d.secant(i)
		e0, e1 := slope[i]-chord, slope[i+1]-chord
		pieces[i] = cubicPiece{d.Value[i], slope[i], -(2*e0 + e1) / h, (e0 + e1) / (h * h)}
	}
	return newSpline(d, d.X, pieces)
}

// nodeSlopes solves the tridiagonal system that makes the second derivative
// continuous.
func (c Cubic) nodeSlopes(d Data) ([]float64, error) {
	if c.Ends < NotAKnot || c.Ends > Secant {
		return nil, fmt.Errorf("approx: unknown end condition %d", c.Ends)
	}
	n := len(d.X)
	a := lapack64.Tridiagonal{N: n, DL: make([]float64, n-1), D: make([]float64, n), DU: make([]float64, n-1)}
	slope := make([]float64, n)
	for i := 1; i < n-1; i++ {
		before, after := d.X[i]-d.X[i-1], d.X[i+1]-d.X[i]
		a.DL[i-1] = after
		a.D[i] = 2 * (before + after)
		a.DU[i] = before
		slope[i] = 3 * (after*d.secant(i-1) + before*d.secant(i))
	}
	a.D[0], a.DU[0], slope[0] = c.endEquation(d, 0, 0, 1)
	a.D[n-1], a.DL[n-2], slope[n-1] = c.endEquation(d, n-1, n-2, n-3)
	if !lapack64.Gtsv(blas.NoTrans, a, blas64.General{Rows: n, Cols: 1, Stride: 1, Data: slope}) {
		return nil, errors.New("approx: the cubic spline's equations are singular")
	}
	return slope, nil
}

// endEquation returns own s[end] + neighbour s[next to end] = rhs. The
// interval outer touches the end, and inner lies next to it.
func (c Cubic) endEquation(d Data, end, outer, inner int) (own, neighbour, rhs float64) {
	chord := d.secant(outer)
	switch {
	case c.Ends == Clamped:
		return 1, 0, d.Slope[end]
	case c.Ends == Natural:
		return 2, 1, 3 * chord
	case c.Ends == Secant || len(d.X) == 2:
		return 1, 0, chord
	case len(d.X) == 3:
		return 1, 1, 2 * chord // no cubic term
	}
	h0 := d.X[outer+1] - d.X[outer]
	h1 := d.X[inner+1] - d.X[inner]
	return h1, h0 + h1, ((3*h0+2*h1)*h1*chord + h0*h0*d.secant(inner)) / (h0 + h1)
}
