package egm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// A draw is a shock, or the next value of a state that has a transition matrix.
type draw struct {
	variable formula.Node
	values   []float64

	// One of these tells the probabilities.
	weights  []float64        // of a rule for a distribution, whose last two values are its ends and have none
	formulas []system.Formula // which start at this output of [model.chance]
	output   int
	chain    int // the discrete state whose matrix has them
}

func (d *draw) typical() float64 { return d.values[len(d.values)/3] }

// An outcome is one combination of the draws, after some choice.
type outcome struct {
	number int // with a digit for each draw
	// weight is probability times discount. It is 0 at the end of a distribution, and where the problem ends.
	weight      float64
	probability float64
	// continues says that the discount is not 0, so that the next state must be admissible.
	continues bool
	state     int
	// intercept and rate give next x, if that is affine in s.
	intercept, rate float64
}

// mostWork bounds the nodes times the outcomes of a sweep, which then takes about a second.
const mostWork = 5e7

// mostOutcomes bounds those of one period, which are held in memory.
const mostOutcomes = 2e6

func newDraws(p *period.Problem, nodes int) ([]draw, error) {
	var draws []draw
	for i, state := range p.Discrete {
		if state.Transition != nil {
			draws = append(draws, draw{variable: state.Next.Node, values: state.Values, chain: i})
		}
	}
	for _, shock := range p.System.Shocks {
		d := draw{variable: shock.Variable, values: shock.Values, formulas: shock.Probabilities}
		if shock.Distribution != nil {
			var err error
			d.values, d.weights, err = ruleFor(*shock.Distribution, nodes, p.Noises())
			if err != nil {
				return nil, err
			}
			d.values = append(d.values, period.Support(*shock.Distribution)...)
			d.weights = append(d.weights, 0, 0)
		}
		draws = append(draws, d)
	}
	outcomes := float64(p.States) * float64(p.Alternatives)
	for _, d := range draws {
		outcomes *= float64(len(d.values))
	}
	if outcomes > mostOutcomes {
		return nil, refuse("a period has %.0e outcomes, and the limit is %.0e", outcomes, mostOutcomes)
	}
	if outcomes*float64(nodes) > mostWork {
		return nil, refuse("a sweep would take %.0e evaluations, and the limit is %.0e", outcomes*float64(nodes), mostWork)
	}
	return draws, nil
}

// ruleFor returns a rule for one of some distributions, which grows with the grid.
func ruleFor(d system.Distribution, nodes, distributions int) (values, weights []float64, err error) {
	// Beyond this many deviations lies a probability of 1e-10.
	const reach = 6.5
	const fewest, most = 16, 256
	points := min(max(nodes/2, fewest), most)
	if distributions > 1 {
		return d.Gauss(int(math.Ceil(math.Pow(float64(4*points), 1/float64(distributions)))))
	}
	if d.Kind != system.Normal && d.Kind != system.Lognormal {
		return d.Gauss(points)
	}
	// Equal steps are as good as Gauss's where the integrand is smooth, and far better over a kink.
	for _, z := range floats.Span(make([]float64, points), -reach, reach) {
		value := d.A + d.B*z
		if d.Kind == system.Lognormal {
			value = math.Exp(value)
		}
		values = append(values, value)
		weights = append(weights, math.Exp(-z*z/2))
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return values, weights, nil
}

// setOutcome gives a frame the draws of an outcome.
func (m *model) setOutcome(frame *formula.Frame, number int) {
	for i := range m.draws {
		d := &m.draws[i]
		frame.Set(d.variable, d.values[number%len(d.values)])
		number /= len(d.values)
	}
}

// odds returns the probabilities of each draw in a cell.
func (m *machine) odds(c *cell) ([][]float64, error) {
	frame := m.chance.in(m.model, c)
	frame.Run()
	odds := make([][]float64, len(m.draws))
	for i, d := range m.draws {
		switch {
		case d.weights != nil:
			odds[i] = d.weights
		case d.formulas == nil:
			odds[i] = m.Discrete[d.chain].Transition[m.Position(c.state, d.chain)]
		default:
			for j := range d.formulas {
				odds[i] = append(odds[i], frame.Scalar(d.output+j))
			}
			sum := floats.Sum(odds[i])
			if !(math.Abs(sum-1) <= system.SumTolerance && slices.Min(odds[i]) >= -system.SumTolerance) {
				return nil, refuse("%s and its fellows are %.6g, which are not probabilities", d.formulas[0].Key, odds[i])
			}
			floats.Scale(1/sum, odds[i])
		}
	}
	return odds, nil
}

// listOutcomes finds those that can occur in a cell.
func (m *machine) listOutcomes(c *cell) error {
	odds, err := m.odds(c)
	if err != nil {
		return err
	}
	count := 1
	for _, d := range m.draws {
		count *= len(d.values)
	}
	c.outcomes = make([]outcome, 0, count)
	next := make([]float64, len(m.Discrete))
	for number := range count {
		o := outcome{number: number, probability: 1}
		possible := true
		for i, d := range m.draws {
			probability := odds[i][number%len(d.values)]
			number /= len(d.values)
			o.probability *= probability
			possible = possible && (probability > 0 || d.weights != nil)
		}
		if !possible {
			continue
		}
		err := m.follow(c, &o, next)
		if err != nil {
			return err
		}
		c.outcomes = append(c.outcomes, o)
	}
	return nil
}

// follow fills in where an outcome leads. It uses next as scratch space.
func (m *machine) follow(c *cell, o *outcome, next []float64) error {
	frame := m.chance.in(m.model, c)
	m.setOutcome(frame, o.number)
	frame.Run()
	discount := frame.Scalar(0)
	// The end of a distribution is so far out that a formula may overflow there.
	if discount == 0 || o.probability == 0 && !number.Finite(discount) {
		return nil
	}
	if !(discount > 0 && number.Finite(discount)) {
		return refuse("the discount is %g in some state", discount)
	}
	for i := range next {
		next[i] = frame.Scalar(1 + i)
	}
	var found bool
	o.state, found = m.FindState(next)
	if c.time == m.System.Periods-1 && !found {
		found = !slices.ContainsFunc(m.Discrete, m.matterAtEnd)
	}
	if !found {
		return refuse("some choice leads the discrete states to %g, which is not among their values", next)
	}
	o.continues = true
	o.weight = o.probability * discount
	if m.straight {
		start := m.curvedNext(c, o, 0)
		o.intercept, o.rate = start.level, start.slope
	}
	return nil
}

func (m *model) matterAtEnd(state *system.State) bool {
	return m.System.Graph.Uses(m.System.Terminal.Node, state.Variable)
}
