// Package layer says what a way of approximating the value must offer, and evaluates a policy for any.
package layer

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A Layer is the value in one period, fitted to the decisions at some nodes.
type Layer interface {
	period.Future

	// Nodes returns how many there are.
	Nodes() int
	// Node writes a node's continuous states to at, and returns the rest of it.
	Node(i int, at []float64) (state int, d *period.Decision)
	// Gauge turns a change of the value at a node into a share of the printed values.
	Gauge(i int) float64

	// Order is the number of data at a node: its value, and perhaps its slope.
	Order() int
	// Data returns them, node by node. Those of a node without a finite value are 0.
	Data() []float64
	// With returns the same fit of other data.
	With(data []float64) Layer
	// Coefficients writes those of the basis for some data, in which they are linear. There are as many.
	Coefficients(dst, data []float64)
	// NewBasis returns the basis, for one thread.
	NewBasis() Basis
}

// A Basis is the functions that a layer combines.
type Basis interface {
	// Spread adds to a row each function's value at a state times onValue, and its gradient times
	// onSlope, which may be nil. It adds nothing, and reports false, where the layer is -Inf.
	Spread(row *Row, state int, at []float64, onValue float64, onSlope []float64) bool
}

// A Scheme makes layers, at one level of refinement after another.
type Scheme interface {
	// Refine moves on to a level, given the solution at the one before, if there is one. It returns the
	// effort that goes with it.
	Refine(ctx context.Context, level int, before *Solved) (Level, error)
	// Sweep applies the Bellman operator of a stage, and fits the result.
	Sweep(ctx context.Context, stage *period.Stage) (Layer, error)
	// Fastest returns the least share of a level's error that the next can be trusted to leave.
	Fastest() float64
	// Name says how the value is approximated.
	Name() string
}

// A Level is what a scheme asks of the rest of the solver.
type Level struct {
	period.Effort
	// Tolerance is the change of the value at which an infinite horizon has converged.
	Tolerance float64
	// Floor is the least error that the level's answer may claim, whatever the other levels say.
	Floor float64
	// Visited holds each period's [period.Stage.Visited].
	Visited [][]bool
	// Interim says that this is only a step toward the level, which the scheme must be asked for again.
	Interim bool
}

// EffortFor returns one whose errors are well within a tolerance, at some level.
func EffortFor(p *period.Problem, level int, tolerance float64) period.Effort {
	e := period.Effort{Scan: 6 + 2*level, Precision: max(tolerance/30, 1e-13), PanelNodes: 4 + level + level/2}
	// The rules multiply, so each gets fewer nodes where there are several.
	switch p.Noises() {
	case 0, 1:
		e.Nodes = 4 + 2*level + level*level/2
	case 2:
		e.Nodes = 3 + level + level*level/4
	default:
		e.Nodes = 2 + level
	}
	return e
}

// A Solved is the solution at one level.
type Solved struct {
	// Stages and Layers are by period. An infinite horizon has one of each, and a finite one has no
	// layer until after the first printed period.
	Stages []*period.Stage
	Layers []Layer
	// Seeds are printed rows, or a sample of them.
	Seeds []Seed
	// Scale is the largest printed value.
	Scale float64
}

// Next returns the period after t.
func (s *Solved) Next(t int) int {
	if s.Stages[t].System.Periods == 0 {
		return t
	}
	return t + 1
}

// A Seed is a printed state, with its best choice and any near rivals.
type Seed struct {
	Time, State int
	At          []float64
	Options     []period.Option
}

// ErrUnfit is wrapped by the error of a scheme that does not suit the value that it has met.
var ErrUnfit = errors.New("the approximation does not suit this value")

// Gap returns the largest difference of a layer from an older value at its nodes, by their gauges.
// It also counts the nodes that are finite in just one.
func Gap(l Layer, older period.Future, dimensions int) (gap float64, flipped int) {
	reader := older.NewReader()
	landings := period.NewLandings(dimensions)
	at := make([]float64, dimensions)
	data := l.Data()
	for i := range l.Nodes() {
		state, d := l.Node(i, at)
		old := landings.ValueAt(reader, state, at)
		switch {
		case l.Gauge(i) == 0:
		case d.Live() != (old > math.Inf(-1)):
			flipped++
		case d.Live():
			gap = max(gap, l.Gauge(i)*math.Abs(data[i*l.Order()]-old))
		}
	}
	return gap, flipped
}

// Typical returns the median magnitude of the finite numbers that are not 0, or 0 if there are none.
func Typical(values []float64) float64 {
	var sizes []float64
	for _, v := range values {
		if v != 0 && math.Abs(v) < math.Inf(1) {
			sizes = append(sizes, math.Abs(v))
		}
	}
	if sizes == nil {
		return 0
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}
