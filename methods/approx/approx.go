// Package approx fits functions of one variable to levels, or to levels and
// slopes, and functions of several variables, in a [Space], to levels.
//
// A [Fitter] turns [Data] into a [Function], which gives a value and a slope
// anywhere on the real line. Outside its domain every function continues along
// the tangent at the nearer end, so it stays continuous, keeps its shape and
// grows no faster than a line.
//
// The fits do not wrap gonum's interp package, which panics on repeated nodes,
// accepts NaN, cannot clamp a cubic spline to given slopes, and extrapolates a
// value that disagrees with its own derivative.
package approx

import (
	"errors"
	"fmt"
	"math"
)

// A Function is a real function of one variable with a slope.
type Function interface {
	// Eval returns the value and the slope at x. At a kink the slope is one of
	// the two one-sided slopes. Eval is safe for concurrent use.
	Eval(x float64) (value, slope float64)
}

// Func adapts an ordinary function to a [Function].
type Func func(x float64) (value, slope float64)

// Eval returns f(x).
func (f Func) Eval(x float64) (value, slope float64) { return f(x) }

// A Fitter builds a [Function] from data. It keeps no reference to the data.
type Fitter interface {
	Fit(Data) (Function, error)
}

// An Interval is the closed range from Min to Max.
type Interval struct{ Min, Max float64 }

// Width returns Max - Min.
func (r Interval) Width() float64 { return r.Max - r.Min }

// Clamp returns the point of the interval nearest to x.
func (r Interval) Clamp(x float64) float64 { return max(r.Min, min(r.Max, x)) }

// Data holds what is known about a function at two or more nodes.
type Data struct {
	X     []float64 // nodes, strictly increasing
	Value []float64 // levels at the nodes
	Slope []float64 // slopes at the nodes; nil for Lagrange data

	// Domain is where a global polynomial holds before it continues along its
	// tangents. The zero value means the span of the nodes, which splines
	// always use.
	Domain Interval
}

// Sample returns the Hermite data of f at the nodes x.
func Sample(f Function, x []float64) Data {
	d := Data{X: x, Value: make([]float64, len(x)), Slope: make([]float64, len(x))}
	for i := range x {
		d.Value[i], d.Slope[i] = f.Eval(x[i])
	}
	return d
}

// IsConcave reports whether f is known to be concave, to rounding. A function
// says so through a method Concave() bool, as the splines of this package do.
func IsConcave(f Function) bool {
	c, ok := f.(interface{ Concave() bool })
	return ok && c.Concave()
}

// Fallbacks returns the intervals, numbered from 0, on which a fit could not
// take its usual form. A function reports them through a method
// Fallbacks() []int, as the [Rational] spline does.
func Fallbacks(f Function) []int {
	if r, ok := f.(interface{ Fallbacks() []int }); ok {
		return r.Fallbacks()
	}
	return nil
}

// checkLevels returns an error that names the first unusable node or level.
func (d Data) checkLevels() error {
	if len(d.X) < 2 {
		return fmt.Errorf("approx: a fit needs at least 2 nodes, got %d", len(d.X))
	}
	if err := checkColumn("node", d.X, len(d.X)); err != nil {
		return err
	}
	for i := 1; i < len(d.X); i++ {
		if d.X[i] <= d.X[i-1] {
			return fmt.Errorf("approx: nodes must increase, but node %d is %g and node %d is %g",
				i-1, d.X[i-1], i, d.X[i])
		}
	}
	return checkColumn("value", d.Value, len(d.X))
}

// checkHermite is checkLevels for a fit that also reads slopes.
func (d Data) checkHermite() error {
	if err := d.checkLevels(); err != nil {
		return err
	}
	if d.Slope == nil {
		return errors.New("approx: this fit needs slopes, and the data has none")
	}
	return checkColumn("slope", d.Slope, len(d.X))
}

func checkColumn(name string, column []float64, nodes int) error {
	if len(column) != nodes {
		return fmt.Errorf("approx: %d %ss for %d nodes", len(column), name, nodes)
	}
	for i, v := range column {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("approx: %s %d is %g", name, i, v)
		}
	}
	return nil
}

// secant returns the slope of the chord over interval i.
func (d Data) secant(i int) float64 {
	return (d.Value[i+1] - d.Value[i]) / (d.X[i+1] - d.X[i])
}
