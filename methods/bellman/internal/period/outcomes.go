package period

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// outcomes are all combinations of what is drawn from a list: the discrete shocks, and the next
// values of the states that have a transition matrix.
type outcomes struct {
	variables []formula.Node
	draws     []draw
	count     int
	// landing is each outcome's share of the next discrete state's number.
	landing []int
	// odds holds the probabilities that are formulas. It is nil if there are none.
	odds *formula.Program
	// controlled says that some of them use a continuous control.
	controlled bool
	// varying says that some probability depends on the state or the choice.
	varying bool
}

// A draw is one of those lists.
type draw struct {
	values []float64
	stride int // in the number of an outcome

	// One of these tells the probabilities.
	fixed    []float64
	formulas []output
	chain    int // the discrete state whose transition matrix does, or absent
}

func (d *draw) position(outcome int) int { return outcome / d.stride % len(d.values) }

func newOutcomes(p *Problem) *outcomes {
	o := &outcomes{count: 1}
	p.outcomes = o // for the listing
	for i, state := range p.Discrete {
		if state.Transition != nil {
			o.variables = append(o.variables, state.Next.Node)
			o.draws = append(o.draws, draw{values: state.Values, chain: i})
		}
	}
	odds := listing{Problem: p}
	for _, shock := range p.System.Shocks {
		if shock.Distribution != nil {
			continue
		}
		d := draw{values: shock.Values, chain: absent, fixed: constants(p.System.Graph, shock.Probabilities)}
		if d.fixed == nil {
			for _, probability := range shock.Probabilities {
				d.formulas = append(d.formulas, odds.differentiated(probability))
				o.controlled = o.controlled || p.lastControl(probability.Node) >= 0
			}
		}
		o.variables = append(o.variables, shock.Variable)
		o.draws = append(o.draws, d)
	}
	o.varying = slices.ContainsFunc(o.draws, func(d draw) bool { return d.fixed == nil })
	if odds.nodes != nil {
		o.odds = odds.program()
	}
	for i := range slices.Backward(o.draws) {
		o.draws[i].stride = o.count
		o.count *= len(o.draws[i].values)
	}
	o.landing = make([]int, o.count)
	for _, d := range o.draws {
		if d.chain == absent {
			continue
		}
		for outcome := range o.landing {
			o.landing[outcome] += d.position(outcome) * p.strides[d.chain]
		}
	}
	return o
}

// constants returns some probabilities, or nil unless all of them are numbers.
func constants(g *formula.Graph, probabilities []system.Formula) []float64 {
	var values []float64
	for _, probability := range probabilities {
		value, constant := g.Value(probability.Node)
		if !constant {
			return nil
		}
		values = append(values, value)
	}
	floats.Scale(1/floats.Sum(values), values)
	return values
}

// lanes are the points at which an expectation is sampled.
type lanes struct {
	outcome []int
	share   []float64   // of its outcome's probability
	values  [][]float64 // for each drawn variable
}

func (l *lanes) count() int { return len(l.outcome) }

func (o *outcomes) lanes() lanes {
	l := lanes{values: make([][]float64, len(o.draws))}
	for outcome := range o.count {
		l.outcome = append(l.outcome, outcome)
		l.share = append(l.share, 1)
		for i, d := range o.draws {
			l.values[i] = append(l.values[i], d.values[d.position(outcome)])
		}
	}
	return l
}

// times returns each lane once for every node of a rule for one more variable.
func (l *lanes) times(nodes, weights []float64) lanes {
	product := lanes{values: make([][]float64, len(l.values)+1)}
	for lane := range l.outcome {
		for j, node := range nodes {
			product.extend(l, lane, node, weights[j])
		}
	}
	return product
}

// extend adds a copy of another's lane, with a value of one more variable and its share.
func (l *lanes) extend(from *lanes, lane int, value, share float64) {
	l.outcome = append(l.outcome, from.outcome[lane])
	l.share = append(l.share, from.share[lane]*share)
	for i, values := range from.values {
		l.values[i] = append(l.values[i], values[lane])
	}
	last := len(from.values)
	l.values[last] = append(l.values[last], value)
}

// extendBy is [lanes.extend] for each of some draws, whose weights it scales.
func (l *lanes) extendBy(from *lanes, lane int, draws []weighted, scale float64) {
	last := len(from.values)
	for _, d := range draws {
		l.outcome = append(l.outcome, from.outcome[lane])
		l.share = append(l.share, from.share[lane]*scale*d.weight)
		l.values[last] = append(l.values[last], d.value)
	}
	for i, values := range from.values {
		for range draws {
			l.values[i] = append(l.values[i], values[lane])
		}
	}
}

// reset empties the lanes, for this many variables.
func (l *lanes) reset(variables int) {
	l.outcome = l.outcome[:0]
	l.share = l.share[:0]
	l.values = slices.Grow(l.values[:0], variables)[:variables]
	for i := range l.values {
		l.values[i] = l.values[i][:0]
	}
}

// load gives a frame these lanes.
func (l *lanes) load(frame *formula.Frame, variables []formula.Node) {
	frame.SetWidth(l.count())
	for i, variable := range variables {
		frame.SetLanes(variable, l.values[i])
	}
}

// extremeLanes are where a constraint is tested, and where the next state goes furthest.
func (p *Problem) extremeLanes() lanes {
	l := p.outcomes.lanes()
	for _, noise := range p.noises {
		l = l.times(support(*noise.Distribution), []float64{1, 1, 1})
	}
	return l
}

// support returns a distribution's middle and its ends. An end that does not exist is so far out
// that it stands for one.
func support(d system.Distribution) []float64 {
	const far = 1e12
	switch d.Kind {
	case system.Normal:
		return []float64{d.A, d.A - far*d.B, d.A + far*d.B}
	case system.Lognormal:
		median := math.Exp(d.A)
		if d.B == 0 {
			return []float64{median, median, median}
		}
		return []float64{median, median / (far * far), median * far}
	case system.Uniform:
		return []float64{(d.A + d.B) / 2, d.A, d.B}
	}
	return []float64{d.A / (d.A + d.B), 0, 1}
}

// chances are the outcomes' probabilities for a choice, with their derivatives.
type chances struct {
	value []float64
	slope [maxDirections][]float64 // nil where no probability moves
}

// weigh works out the probabilities for the present choice. It reports whether they are sound.
func (w *Worker) weigh() bool {
	o := w.outcomes
	c := &w.chances
	c.value = sized(c.value, o.count)
	for outcome := range c.value {
		c.value[outcome] = 1
	}
	for _, slope := range c.slope {
		clear(slope)
	}
	for i := range o.draws {
		d := &o.draws[i]
		probabilities := d.fixed
		switch {
		case d.chain != absent:
			probabilities = w.Discrete[d.chain].Transition[w.position(w.state, d.chain)]
		case d.fixed == nil:
			probabilities = w.evaluateOdds(d)
		}
		if probabilities == nil {
			return false
		}
		w.multiply(d, probabilities)
	}
	return true
}

// evaluateOdds returns nil if a draw's formulas are no probabilities.
func (w *Worker) evaluateOdds(d *draw) []float64 {
	w.run(w.odds)
	w.probabilities = w.probabilities[:0]
	sum := 0.0
	for _, f := range d.formulas {
		probability := w.odds.Scalar(f.value)
		if math.IsNaN(probability) {
			w.undefined(f.Formula, nil, 0)
			return nil
		}
		if probability < -system.SumTolerance {
			w.blame(f.Key, "the probability is %g", probability)
			return nil
		}
		w.probabilities = append(w.probabilities, max(probability, 0))
		sum += probability
	}
	if !(math.Abs(sum-1) <= system.SumTolerance) {
		key, _, _ := strings.Cut(d.formulas[0].Key, "[")
		w.blame(key, "the probabilities sum to %.10g, not 1,", sum)
		return nil
	}
	floats.Scale(1/sum, w.probabilities)
	return w.probabilities
}

// multiply takes one more draw into the chances, by the product rule.
func (w *Worker) multiply(d *draw, probabilities []float64) {
	c := &w.chances
	for g := range w.directions() {
		moves := slices.ContainsFunc(d.formulas, func(f output) bool { return f.slope[g] != absent })
		if moves && c.slope[g] == nil {
			c.slope[g] = make([]float64, len(c.value))
		}
		for outcome := range c.slope[g] {
			j := d.position(outcome)
			c.slope[g][outcome] *= probabilities[j]
			if moves && d.formulas[j].slope[g] != absent {
				c.slope[g][outcome] += c.value[outcome] * w.odds.Scalar(d.formulas[j].slope[g])
			}
		}
	}
	for outcome := range c.value {
		c.value[outcome] *= probabilities[d.position(outcome)]
	}
}
