// Package pieces poses the maximisation step against a concave, piecewise linear
// value function as a constrained programme, for any number of states and controls.
// These are models 2 and 3 of Judd and Cai (2011).
package pieces

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/optim"
)

// Drift is the share of the box by which a programme's next state may differ from the model's own.
// More than this shows a transition that is not affine.
const Drift = 1e-8

// A Function is known at some nodes. With Planes it is their minimum. Without, it
// is the highest convex combination of the nodes' values.
type Function struct {
	Nodes     [][]float64
	Values    []float64
	Planes    []Plane
	Low, High []float64 // the box around the nodes
	// Confine keeps next states in that box. A convex set does so by itself.
	Confine bool
}

// A Plane passes through a node and its value.
type Plane struct {
	Node  int
	Slope []float64
}

// Lowest returns the minimum of the planes, if there are any and x lies in the box.
func (f *Function) Lowest(x []float64) (value float64, known bool) {
	for i, low := range f.Low {
		if !(low <= x[i] && x[i] <= f.High[i]) {
			return 0, false
		}
	}
	value = math.Inf(1)
	for _, plane := range f.Planes {
		height := f.Values[plane.Node]
		for i, slope := range plane.Slope {
			height += slope * (x[i] - f.Nodes[plane.Node][i])
		}
		value = min(value, height)
	}
	return value, len(f.Planes) > 0
}

// A Step is a decision problem whose transitions are affine in the controls.
type Step struct {
	Lower, Upper, Start []float64
	Limits              []optim.Constraint
	Payoff              func(controls, grad []float64) float64
	Outcomes            []Outcome
}

// An Outcome is where one shock leads.
type Outcome struct {
	Weight   float64     // the discount factor times the probability
	State    []float64   // under the starting controls
	Jacobian [][]float64 // by state, then control
}

// A Solution holds the best controls, and the derivatives of the maximum.
type Solution struct {
	Controls    []float64
	Value       float64
	States      [][]float64 // by outcome
	StatePrices [][]float64 // by outcome
	LimitPrices []float64
	BoundPrices []float64
	Converged   bool // the prices are zero if not
}

// A builder lays out the programme: the controls, then for each outcome its state
// and either one value or one weight per node.
//
// States and values are measured from the start, in units that make both of order
// one nearby: a steep function would otherwise drown its flat part in rounding.
type builder struct {
	*Function
	Step
	program     optim.Program
	start       []float64
	span, width []float64 // the units of the controls and states
	scale       float64   // of values
	nearest     []int     // by outcome, the node whose value is the origin
	block       int       // the variables of one outcome
	*storage
}

// A storage holds a programme's constraints. A min-function has thousands of them, and
// a step takes less time than fresh memory for them would.
type storage struct {
	constraints []optim.Constraint
	rows        []float64
	squares     []float64 // of the distances to the nodes
}

var storages = sync.Pool{New: func() any { return new(storage) }}

// Maximize solves one step.
func (f *Function) Maximize(ctx context.Context, s Step) (Solution, error) {
	b := f.newBuilder(s)
	defer storages.Put(b.storage)
	b.addControls()
	for k := range s.Outcomes {
		if f.Planes != nil {
			b.addPlanes(k)
		} else {
			b.addHull(k)
		}
	}
	found, err := optim.ActiveSet{}.Maximize(ctx, b.program, b.start)
	if err != nil {
		return Solution{}, err
	}
	if !found.Converged {
		found.Multipliers = make([]float64, len(b.program.Constraints))
		found.BoundMultipliers = make([]float64, len(b.start))
	}
	return b.solution(found), nil
}

// solution undoes the units.
func (b *builder) solution(found optim.Solution) Solution {
	d, m := len(b.width), len(b.span)
	floats.Scale(b.scale, found.Multipliers)
	floats.Scale(b.scale, found.BoundMultipliers)
	floats.Div(found.BoundMultipliers[:m], b.span)
	solution := Solution{
		Controls: b.controls(make([]float64, m), found.X), Value: b.scale * found.Value, Converged: found.Converged,
		LimitPrices: found.Multipliers[d*len(b.Outcomes):][:len(b.Limits)],
		BoundPrices: found.BoundMultipliers[:m],
	}
	for k, o := range b.Outcomes {
		state := found.X[b.column(k):][:d]
		prices := found.Multipliers[k*d:][:d]
		floats.Mul(state, b.width)
		floats.Add(state, o.State)
		floats.Div(prices, b.width)
		solution.Value += o.Weight * b.Values[b.nearest[k]]
		solution.States = append(solution.States, state)
		solution.StatePrices = append(solution.StatePrices, prices)
	}
	return solution
}

func (f *Function) newBuilder(s Step) *builder {
	b := &builder{Function: f, Step: s, block: len(f.Low) + 1}
	b.storage = storages.Get().(*storage)
	b.squares = slices.Grow(b.squares[:0], len(f.Nodes))[:len(f.Nodes)]
	b.width = floats.SubTo(make([]float64, len(f.Low)), f.High, f.Low)
	if f.Planes == nil {
		b.block += len(f.Nodes) - 1
	}
	for i, lower := range s.Lower {
		b.span = append(b.span, cmp.Or(s.Upper[i]-lower, 1))
	}
	for _, o := range s.Outcomes {
		nearest, steepest := b.survey(o.State)
		b.nearest = append(b.nearest, nearest)
		b.scale += steepest / float64(len(s.Outcomes))
	}
	b.scale = cmp.Or(b.scale, 1)
	columns := b.column(len(s.Outcomes))
	b.start = make([]float64, columns)
	rows := len(s.Limits) + len(s.Outcomes)*(len(f.Planes)+2*len(f.Low)+1)
	b.constraints = slices.Grow(b.constraints[:0], rows)
	b.rows = slices.Grow(b.rows[:0], rows*columns)
	b.program = optim.Program{
		Linear:      make([]float64, columns),
		Constraints: b.constraints,
		Lower:       slices.Repeat([]float64{math.Inf(-1)}, columns),
		Upper:       slices.Repeat([]float64{math.Inf(1)}, columns),
	}
	return b
}

// survey returns the node nearest to a state, and the steepest rise from that node
// to one near it, over the width of the box.
func (b *builder) survey(state []float64) (nearest int, steepest float64) {
	distances := func(from []float64) []float64 {
		for j, node := range b.Nodes {
			sum := 0.0
			for i, x := range node {
				gap := (x - from[i]) / b.width[i]
				sum += gap * gap
			}
			b.squares[j] = sum
		}
		return b.squares
	}
	nearest = floats.MinIdx(distances(state))
	squares := distances(b.Nodes[nearest])
	for range 2*len(state) + 1 {
		j := floats.MinIdx(squares)
		if squares[j] > 0 {
			steepest = max(steepest, math.Abs(b.Values[j]-b.Values[nearest])/math.Sqrt(squares[j]))
		}
		squares[j] = math.Inf(1)
	}
	return nearest, steepest
}

func (b *builder) column(outcome int) int { return len(b.span) + outcome*b.block }

// controls undoes the units, and returns an upper bound exactly.
func (b *builder) controls(dst, shares []float64) []float64 {
	for i := range dst {
		dst[i] = b.Lower[i] + b.span[i]*shares[i]
		if shares[i] == 1 {
			dst[i] = b.Upper[i]
		}
	}
	return dst
}

func (b *builder) addRow(bound float64, equality bool) []float64 {
	start := len(b.rows)
	b.rows = b.rows[:start+len(b.start)]
	row := slices.Clip(b.rows[start:])
	clear(row)
	b.program.Constraints = append(b.program.Constraints, optim.Constraint{Row: row, Bound: bound, Equality: equality})
	return row
}

// addControls adds the payoff, then the transitions and the limits, in that order.
func (b *builder) addControls() {
	m, p := len(b.span), &b.program
	for i, span := range b.span {
		p.Lower[i] = 0
		p.Upper[i] = (b.Upper[i] - b.Lower[i]) / span
		b.start[i] = (b.Start[i] - b.Lower[i]) / span
	}
	if m > 0 {
		controls := make([]float64, m)
		p.Curved = m
		p.Smooth = func(shares, grad []float64) float64 {
			payoff := b.Payoff(b.controls(controls, shares), grad)
			floats.Mul(grad, b.span)
			floats.Scale(1/b.scale, grad)
			return payoff / b.scale
		}
	}
	for k, o := range b.Outcomes {
		for i, slopes := range o.Jacobian {
			pull := floats.MulTo(make([]float64, m), slopes, b.span)
			floats.Scale(-1/b.width[i], pull)
			row := b.addRow(floats.Dot(pull, b.start[:m]), true)
			copy(row, pull)
			row[b.column(k)+i] = 1
		}
	}
	for _, limit := range b.Limits {
		floats.MulTo(b.addRow(limit.Bound-floats.Dot(limit.Row, b.Lower), limit.Equality)[:m], limit.Row, b.span)
	}
}

// addPlanes adds y <= value + slope·(x - node) for every plane.
func (b *builder) addPlanes(k int) {
	o, first := b.Outcomes[k], b.column(k)
	y := first + len(b.width)
	b.program.Linear[y] = o.Weight
	b.start[y] = math.Inf(1)
	for _, plane := range b.Planes {
		height := b.Values[plane.Node] - b.Values[b.nearest[k]]
		for i, slope := range plane.Slope {
			height += slope * (o.State[i] - b.Nodes[plane.Node][i])
		}
		row := b.addRow(height/b.scale, false)
		for i, slope := range plane.Slope {
			row[first+i] = -slope * b.width[i] / b.scale
		}
		row[y] = 1
		b.start[y] = min(b.start[y], height/b.scale)
	}
	for i := 0; i < len(b.width) && b.Confine; i++ {
		b.program.Lower[first+i] = (b.Low[i] - o.State[i]) / b.width[i]
		b.program.Upper[first+i] = (b.High[i] - o.State[i]) / b.width[i]
	}
}

// addHull adds x = Σ μ[j] node[j], with μ >= 0 summing to one, worth Σ μ[j] value[j].
// Judd and Cai (2011) print the first equality as <=, which lets every state claim
// the top node's value.
func (b *builder) addHull(k int) {
	o, first := b.Outcomes[k], b.column(k)
	weights := first + len(b.width)
	for i, width := range b.width {
		row := b.addRow(0, true)
		row[first+i] = 1
		for j, node := range b.Nodes {
			row[weights+j] = (o.State[i] - node[i]) / width
		}
	}
	total := b.addRow(1, true)
	for j, value := range b.Values {
		total[weights+j] = 1
		b.program.Lower[weights+j] = 0
		b.program.Linear[weights+j] = o.Weight * (value - b.Values[b.nearest[k]]) / b.scale
	}
	b.start[weights+b.nearest[k]] = 1
}
