package hjb

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// An Answer is a [Model]'s solution at some points.
type Answer struct {
	Controls [][]float64
	Values   []float64
	// Estimate is that of the error: the largest in any control or in the value, as a share of that column's
	// largest magnitude. Only a [Refiner] has one; otherwise it is +Inf.
	Estimate float64
	// Shortfall is why the estimate is above the tolerance, if it is.
	Shortfall error
	// Ties counts the points at which another choice is as good to within the tolerance.
	Ties int

	Approximation string
	Nodes         int // in all regimes
	Iterations    int // of policy iteration, in all

	job  *job
	best *candidate
}

// A candidate is one solution, among those that a job finds.
type candidate struct {
	value         valuation
	table         table
	estimate      float64
	approximation string
	nodes         int
}

// offer keeps a candidate if it is the best so far.
func (j *job) offer(c *candidate) {
	if j.best == nil || c.estimate <= j.best.estimate {
		j.best = c
	}
	j.swept(0)
}

// swept counts some steps of policy iteration.
func (j *job) swept(steps int) {
	j.sweeps += steps
	if j.progress == nil {
		return
	}
	estimate := math.Inf(1)
	if j.best != nil {
		estimate = j.best.estimate
	}
	j.progress(j.sweeps, estimate)
}

func (j *job) answer(c *candidate) *Answer {
	a := &Answer{
		Estimate:      c.estimate,
		Approximation: c.approximation,
		Nodes:         c.nodes,
		Iterations:    j.sweeps,
		job:           j,
		best:          c,
	}
	scales := j.scales(c.table)
	for _, row := range c.table[:len(j.points)] {
		a.Controls = append(a.Controls, slices.Clone(row[:j.Controls]))
		a.Values = append(a.Values, row[j.Controls])
		a.Ties += number.Count(j.tied(row, scales))
	}
	return a
}

// NewPolicy returns the solution's policy, for one thread.
func (a *Answer) NewPolicy() *Policy { return a.job.newPolicy(a.best.value) }

// Confine returns where a move along an axis ends. It stops at a hard limit, and short of a point beyond which the
// model is not defined.
func (a *Answer) Confine(axis int, from, to float64) float64 {
	const kept = 0.1 // of the way to such a point
	for side, e := range &a.job.lines[axis].ends {
		switch {
		case outward(side)*(to-e.at) < 0:
		case e.kind == barrier:
			return e.at + kept*(from-e.at)
		case e.kind == wall:
			return e.at
		}
	}
	return to
}

// A Policy makes a solution's choices in any state. Each thread needs its own.
type Policy struct {
	chooser *chooser
	read    gauge
	jet     Jet
	choice  *Choice
	rate    float64 // a typical one
}

func (t *terrain) newPolicy(value valuation) *Policy {
	return &Policy{t.newChooser(), value.newGauge(), t.newJet(), t.newChoice(), t.rate}
}

// At returns the best choice in a state, and its value. The choice is the policy's own, until the next call. Given
// a guess at the controls, it may stop at the nearest local maximum. It reports false where there is no best choice.
func (p *Policy) At(s State, guess []float64) (choice *Choice, value float64, ok bool) {
	search := guess == nil
	p.choice.forget()
	copy(p.choice.Controls, guess)
	clear(p.choice.Drift)
	p.chooser.stuck = -1
	ok = p.chooser.withinLimits(s.Y) && p.read(s, &p.jet) &&
		p.chooser.chooseAt(s, p.choice, p.jet, search) && !p.choice.Runaway
	return p.choice, p.jet.Value, ok
}

func (p *Policy) tabulate(row []float64, s State) bool {
	choice, value, ok := p.At(s, nil)
	copy(row, choice.Controls)
	row[len(row)-2] = value
	row[len(row)-1] = choice.Lead / p.pace(choice)
	return ok
}

// pace turns a flow into a value. It is the choice's rate of discounting, unless that is far below a typical one.
func (p *Policy) pace(c *Choice) float64 { return max(c.Rate, slowestPace*p.rate) }

const slowestPace = 0.1
