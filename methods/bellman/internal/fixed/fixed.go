// Package fixed holds the textbook ways to approximate a value: a chosen fit, on a chosen number of
// nodes. They are here to be compared with the default solver, and with each other.
package fixed

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/reach"
)

// A Recipe is one such way, at one size.
type Recipe struct {
	Name string
	// Slopes says that the fit takes them, and so that there must be one continuous state.
	Slopes bool
	// Grid, if not 0, is the number of values that a continuous control may take.
	Grid int

	nodes int
	// logs says that a positive state is fitted in its logarithm.
	logs bool
	plan func(span reach.Box) (plan, error)
}

// A plan is the nodes in a box, with how to fit data at them.
type plan struct {
	nodes [][]float64
	fit   func(values, slopes []float64) (function, error)
}

// A function returns a fit for one thread, which writes its gradient.
type function func() approx.Field

// mostWork bounds the nodes times the choices tried at each, so that a sweep takes seconds at most.
const mostWork = 3e7

// Fitted returns the recipe of a fit in one state.
func Fitted(fitter approx.Fitter, place approx.NodeRule, nodes int) Recipe {
	if place == nil {
		place = approx.Uniform
	}
	return Recipe{Name: "a fit of the value", Slopes: true, nodes: nodes, plan: func(span reach.Box) (plan, error) {
		x := place(span[0], nodes)
		fit := func(values, slopes []float64) (function, error) {
			mendSlopes(x, values, slopes)
			f, err := fitter.Fit(approx.Data{Domain: span[0], X: x, Value: values, Slope: slopes})
			return func() approx.Field { return tangentBeyond(f, span[0]) }, err
		}
		return plan{nodes: slices.Collect(slices.Chunk(x, 1)), fit: fit}, nil
	}}
}

// mendSlopes puts a secant in place of a slope that is not finite, such as that of a square root at 0.
func mendSlopes(x, values, slopes []float64) {
	for i, slope := range slopes {
		if !(math.Abs(slope) < math.Inf(1)) {
			left, right := max(i-1, 0), min(i+1, len(x)-1)
			slopes[i] = (values[right] - values[left]) / (x[right] - x[left])
		}
	}
}

func tangentBeyond(f approx.Function, domain approx.Interval) approx.Field {
	return func(x, gradient []float64) float64 {
		if math.IsNaN(x[0]) {
			return x[0]
		}
		inside := domain.Clamp(x[0])
		value, slope := f.Eval(inside)
		gradient[0] = slope
		return value + slope*(x[0]-inside)
	}
}

// Basis returns the recipe of a space of functions, with so many nodes on each axis.
func Basis(name string, newSpace func([]approx.Interval, []int) (*approx.Space, error), nodes int) Recipe {
	return Recipe{Name: name, nodes: nodes, logs: true, plan: func(span reach.Box) (plan, error) {
		space, err := newSpace(span, slices.Repeat([]int{nodes}, len(span)))
		if err != nil {
			return plan{}, err
		}
		fit := func(values, _ []float64) (function, error) {
			surface, err := space.Fit(values)
			if err != nil {
				return nil, err
			}
			return surface.Field, nil
		}
		return plan{nodes: space.Nodes(), fit: fit}, nil
	}}
}

// Discretised returns the recipe of a grid of states and controls. A lottery between the nodes around
// a state is worth what linear interpolation gives.
func Discretised(nodes int) Recipe {
	lines := func(box []approx.Interval, nodes []int) (*approx.Space, error) {
		return approx.TensorSpline(box, nodes, 1)
	}
	r := Basis("a grid of the states and controls", lines, nodes)
	r.logs = false
	r.Grid = nodes
	return r
}

// Level returns that of the rules of integration and the scan, which are refined with the nodes.
func (r Recipe) Level() int {
	// This is 1 at 3 nodes, 2 at 10, 3 at 30, and so on.
	const growth, finest = 3, 7
	return min(int(math.Round(math.Log(float64(r.nodes))/math.Log(growth))), finest)
}

// Refuses returns why a problem does not suit the recipe, or nothing.
func (r Recipe) Refuses(p *period.Problem) string {
	dimensions := len(p.Continuous)
	work := float64(p.States*p.Alternatives) * math.Pow(float64(r.nodes), float64(dimensions))
	// A search takes about this many evaluations for each control.
	const ofSearch = 30
	if r.Grid > 0 {
		work *= math.Pow(float64(r.Grid), float64(len(p.Controls)))
	} else {
		work *= max(1, ofSearch*float64(len(p.Controls)))
	}
	switch {
	case dimensions == 0:
		return "the model has no continuous state"
	case r.Slopes && dimensions > 1:
		return fmt.Sprintf("the fit is for one continuous state, and the model has %d", dimensions)
	case work > mostWork:
		return fmt.Sprintf("a sweep would take %.0e evaluations, and the limit is %.0e", work, mostWork)
	}
	return ""
}

// A Fit is one period's value. It is a [period.Future].
type Fit struct {
	plan
	scales []reach.Scale
	// Values and Slopes are the data, by discrete state and then by node.
	Values, Slopes []float64
	functions      []function
}

// NewFit returns the nodes in one period of a domain, and no data yet.
func (r Recipe) NewFit(d Domain, t int) (*Fit, error) {
	var span reach.Box
	for i, scale := range d.Scales {
		span = append(span, scale.Of(d.Boxes[t][i]))
	}
	p, err := r.plan(span)
	count := len(d.Visited[t]) * len(p.nodes)
	return &Fit{plan: p, scales: d.Scales, Values: make([]float64, count), Slopes: make([]float64, count)}, err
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
	fitted := &Fit{plan: f.plan, scales: f.scales, Values: values, Slopes: slopes}
	n := len(f.nodes)
	for first := 0; first < len(values); first += n {
		function, err := f.fit(values[first:first+n], slopes[first:first+n])
		if err != nil {
			return nil, err
		}
		fitted.functions = append(fitted.functions, function)
	}
	return fitted, nil
}

// Breaks implements [period.Future]. A fit that is chosen in advance knows of none.
func (f *Fit) Breaks(int) []period.Break { return nil }

// Concave implements [period.Future]. The scan alone looks for other peaks.
func (f *Fit) Concave() bool { return true }

// NewReader implements [period.Future].
func (f *Fit) NewReader() period.Reader {
	r := &reader{scales: f.scales}
	for _, function := range f.functions {
		r.fields = append(r.fields, function())
	}
	for _, scratch := range []*[]float64{&r.at, &r.stretch, &r.gradient} {
		*scratch = make([]float64, len(f.scales))
	}
	return r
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
