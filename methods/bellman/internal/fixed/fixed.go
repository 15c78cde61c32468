// Package fixed holds the textbook ways to approximate a value: a chosen fit, on a chosen number of
// nodes. They are here to be compared with the default solver, and with each other.
package fixed

import (
	"fmt"
	"math"
	"slices"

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
	// logs says that a positive state is fitted in its logarithm, however narrow its range.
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
			f, err := fitter.Fit(approx.Data{Domain: span[0], X: x, Value: values, Slope: slopes})
			return func() approx.Field { return tangentBeyond(f, span[0]) }, err
		}
		return plan{nodes: slices.Collect(slices.Chunk(x, 1)), fit: fit}, nil
	}}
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
