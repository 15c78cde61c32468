package fixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/reach"
)

// A Fit is one period's value. It is a [period.Future].
type Fit struct {
	plan
	scales []reach.Scale
	// Values and Slopes are the data, by discrete state and then by node. The slopes are in the state itself.
	Values, Slopes []float64
	functions      []function

	// grid, if not nil, is the box of a discretised model, and tolls are the first functions that were fitted on it.
	grid  reach.Box
	tolls []function
}

// NewFit returns the nodes in one period of a domain, and no data yet.
func (r Recipe) NewFit(d Domain, t int) (*Fit, error) {
	var span reach.Box
	for i, scale := range d.Scales {
		span = append(span, scale.Of(d.Boxes[t][i]))
	}
	p, err := r.plan(span)
	count := len(d.Visited[t]) * len(p.nodes)
	f := &Fit{plan: p, scales: d.Scales, Values: make([]float64, count), Slopes: make([]float64, count)}
	if r.Grid > 0 {
		f.grid = span
	}
	return f, err
}

// Node returns the state of one of the data.
func (f *Fit) Node(i int) (state int, at []float64) {
	for d, coordinate := range f.nodes[i%len(f.nodes)] {
		at = append(at, f.scales[d].From(coordinate))
	}
	return i / len(f.nodes), at
}

// With returns the fit of other data, which it keeps.
func (f *Fit) With(values, slopes []float64) (*Fit, error) {
	fitted := &Fit{plan: f.plan, scales: f.scales, Values: values, Slopes: slopes, grid: f.grid, tolls: f.tolls}
	n := len(f.nodes)
	for first := 0; first < len(values); first += n {
		own := values[first : first+n]
		function, err := f.fit(own, f.scaled(own, slopes[first:first+n]))
		if err != nil {
			return nil, err
		}
		fitted.functions = append(fitted.functions, function)
	}
	if f.grid != nil && f.tolls == nil {
		fitted.tolls = fitted.functions
	}
	return fitted, nil
}

// scaled returns slopes along the first state in the fit's coordinate. It first puts a secant in place of any that is
// not finite, such as that of a square root at 0.
func (f *Fit) scaled(values, slopes []float64) []float64 {
	scale := f.scales[0]
	x := func(i int) float64 { return scale.From(f.nodes[i][0]) }
	scaled := make([]float64, len(slopes))
	for i := range slopes {
		if !(math.Abs(slopes[i]) < math.Inf(1)) {
			left, right := max(i-1, 0), min(i+1, len(slopes)-1)
			slopes[i] = (values[right] - values[left]) / (x(right) - x(left))
		}
		_, stretch := scale.To(x(i))
		scaled[i] = slopes[i] / stretch
	}
	return scaled
}

// Breaks implements [period.Future]. A fit that is chosen in advance knows of none.
func (f *Fit) Breaks(int) []period.Break { return nil }

// Concave implements [period.Future]. The scan alone looks for other peaks.
func (f *Fit) Concave() bool { return true }

// NewReader implements [period.Future].
func (f *Fit) NewReader() period.Reader {
	r := &reader{scales: f.scales}
	for state, function := range f.functions {
		field := function()
		if f.grid != nil {
			field = confined(field, f.tolls[state](), f.grid)
		}
		r.fields = append(r.fields, field)
	}
	for _, scratch := range []*[]float64{&r.at, &r.stretch, &r.gradient} {
		*scratch = make([]float64, len(f.scales))
	}
	return r
}

// confined puts a state beyond a grid back on its edge, at the loss that a fixed toll has between the two. The field's
// own tangent would give a node a negative weight, and the discretised model would no longer be a contraction.
func confined(field, toll approx.Field, grid reach.Box) approx.Field {
	edge := make([]float64, len(grid))
	return func(x, gradient []float64) float64 {
		for i, side := range grid {
			edge[i] = side.Clamp(x[i])
		}
		loss := 0.0
		if !slices.Equal(edge, x) {
			loss = max(0, toll(edge, gradient)-toll(x, gradient))
		}
		return field(edge, gradient) - loss
	}
}

type reader struct {
	scales                []reach.Scale
	fields                []approx.Field
	at, stretch, gradient []float64
}

func (r *reader) Read(l *period.Landings) {
	for lane, weight := range l.Weight {
		if weight == 0 {
			continue
		}
		for d, scale := range r.scales {
			r.at[d], r.stretch[d] = scale.To(l.At[d][lane])
		}
		l.Value[lane] = math.NaN()
		if !floats.HasNaN(r.at) {
			l.Value[lane] = r.fields[l.State[lane]](r.at, r.gradient)
		}
		for d, slope := range r.gradient {
			l.Slope[d][lane] = slope * r.stretch[d]
		}
	}
}
