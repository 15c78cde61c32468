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

	span   reach.Box
	beyond beyond
	// first holds the functions of the first data, unless the fit follows its own tangent.
	first []function
}

// A beyond says what a state outside the domain is worth.
type beyond int

const (
	// ownTangent is the papers' rule. It gives a node a negative weight, so the iteration may be no contraction.
	ownTangent beyond = iota
	// firstTangent is the value on the edge, plus what the first fit gained from there on.
	firstTangent
	// toll is the same, but never a gain. A grid of controls makes the first fit too ragged to promise one.
	toll
)

// NewFit returns the nodes in one period of a domain, and no data yet.
func (r Recipe) NewFit(d Domain, t int) (*Fit, error) {
	var span reach.Box
	for i, scale := range d.Scales {
		span = append(span, scale.Of(d.Boxes[t][i]))
	}
	p, err := r.plan(span)
	count := len(d.Visited[t]) * len(p.nodes)
	f := &Fit{plan: p, scales: d.Scales, span: span, Values: make([]float64, count), Slopes: make([]float64, count)}
	if r.Grid > 0 {
		f.beyond = toll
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
	fitted := *f
	fitted.Values = values
	fitted.Slopes = slopes
	fitted.functions = nil
	n := len(f.nodes)
	for first := 0; first < len(values); first += n {
		own := values[first : first+n]
		function, err := f.fit(own, f.scaled(own, slopes[first:first+n]))
		if err != nil {
			return nil, err
		}
		fitted.functions = append(fitted.functions, function)
	}
	if f.beyond != ownTangent && f.first == nil {
		fitted.first = fitted.functions
	}
	return &fitted, nil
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
		if f.beyond != ownTangent {
			field = f.continued(field, f.first[state]())
		}
		r.fields = append(r.fields, field)
	}
	for _, scratch := range []*[]float64{&r.at, &r.stretch, &r.gradient} {
		*scratch = make([]float64, len(f.scales))
	}
	return r
}

// continued returns a field that goes on beyond the domain as the first one does.
func (f *Fit) continued(field, first approx.Field) approx.Field {
	edge := make([]float64, len(f.span))
	atEdge := make([]float64, len(f.span))
	outside := make([]float64, len(f.span))
	return func(x, gradient []float64) float64 {
		for i, side := range f.span {
			edge[i] = side.Clamp(x[i])
		}
		value := field(edge, gradient)
		if slices.Equal(edge, x) {
			return value
		}
		gain := first(x, outside) - first(edge, atEdge)
		for i := range gradient {
			gradient[i] += outside[i] - atEdge[i]
			if edge[i] != x[i] {
				gradient[i] = outside[i]
			}
		}
		if f.beyond == toll {
			gain = min(gain, 0)
		}
		return value + gain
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
