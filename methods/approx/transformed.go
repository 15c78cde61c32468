package approx

import (
	"errors"
	"fmt"
	"slices"
)

// HermiteCubic interpolates levels and slopes with a cubic on each interval. It need
// not keep the shape of the data.
type HermiteCubic struct{}

// Fit implements [Fitter].
func (HermiteCubic) Fit(d Data) (Function, error) {
	if err := d.checkHermite(); err != nil {
		return nil, err
	}
	return hermiteSpline(d, d.Slope), nil
}

// Transformed writes a function as Outer(c(x)), and fits c. With a utility function as
// Outer, c is the certainty equivalent of a value function, which is far closer to a
// line than the value is.
type Transformed struct {
	// Outer is increasing and concave, and Inverse undoes it.
	Outer   Function
	Inverse func(value float64) float64
	Inner   Fitter // nil means HermiteCubic
}

// Fit implements [Fitter].
func (t Transformed) Fit(d Data) (Function, error) {
	if err := d.checkLevels(); err != nil {
		return nil, err
	}
	// Whether the slopes must be finite is for the inner fit to say.
	if d.Slope != nil && len(d.Slope) != len(d.X) {
		return nil, fmt.Errorf("approx: %d slopes for %d nodes", len(d.Slope), len(d.X))
	}
	if t.Outer == nil || t.Inverse == nil {
		return nil, errors.New("approx: a transformed fit needs Outer and Inverse")
	}
	if t.Inner == nil {
		t.Inner = HermiteCubic{}
	}
	d.Value = slices.Clone(d.Value)
	d.Slope = slices.Clone(d.Slope)
	for i, v := range d.Value {
		d.Value[i] = t.Inverse(v)
		if d.Slope != nil {
			_, slope := t.Outer.Eval(d.Value[i])
			d.Slope[i] /= slope
		}
	}
	inner, err := t.Inner.Fit(d)
	if err != nil {
		return nil, fmt.Errorf("%w, after the transformation", err)
	}
	if s, ok := inner.(*spline); ok && s.SlopeBounds(s.right.x).Min > 0 {
		return risingComposite{composite{t.Outer, inner}, s}, nil
	}
	return composite{t.Outer, inner}, nil
}

type composite struct{ outer, inner Function }

func (c composite) Concave() bool    { return IsConcave(c.inner) }
func (c composite) Fallbacks() []int { return Fallbacks(c.inner) }

func (c composite) Eval(x float64) (value, slope float64) {
	level, rise := c.inner.Eval(x)
	value, slope = c.outer.Eval(level)
	return value, slope * rise
}

// A risingComposite has an increasing spline inside, so that the outer slope never rises.
type risingComposite struct {
	composite
	spline *spline
}

func (c risingComposite) SlopeBounds(x float64) Interval {
	level, _ := c.spline.Eval(x)
	_, slope := c.outer.Eval(level)
	rise := c.spline.SlopeBounds(x)
	return Interval{slope * rise.Min, slope * rise.Max}
}
