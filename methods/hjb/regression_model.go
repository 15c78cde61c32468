package hjb

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// SolveModel solves a model once, which must be a [Problem] but for its box. A quadratic solution supplies that,
// and the first policy. They replace Start, Powers, Shift and the maps from the unit cube.
func (r Regression) SolveModel(ctx context.Context, m Model, points []State) (*Answer, error) {
	if why := m.unlikeProblem(); why != "" {
		return nil, fmt.Errorf("%w: value function regression %s", ErrUnsuitable, why)
	}
	a, err := m.sketch(ctx, points)
	if err != nil {
		return nil, err
	}
	box := a.holdingPaths()
	p := m.problemOn(box, a.rate)
	r.FromUnit, r.ToUnit = nil, nil
	r.Powers = nil
	r.BoxCox = true
	r.Shift = make([]float64, m.dim())
	for axis, s := range box {
		r.Shift[axis] = p.width(axis)/2 - s.ends[below] // as in Reiter (1998): from one to three half-widths
		if s.unit > 0 {
			r.Shift[axis] = -s.barrier
		}
	}
	newGuide := a.following(clamped{a.fit.expansion, a.fit.chart})
	r.Start = func(y []float64) []float64 {
		c := m.newChoice()
		newGuide()(State{Y: y}, c)
		return c.Controls
	}
	s, err := r.Solve(ctx, p)
	if err != nil {
		return nil, err
	}
	if s.Status != Converged && (s.Status != IterationLimit || r.Settle == 0) {
		return nil, fmt.Errorf("value function regression: %v", s.Status)
	}
	a.sweeps = s.Iterations
	value := clamped{regressed{s}, box}
	t, err := a.tabulate(ctx, value)
	if err != nil {
		return nil, err
	}
	return a.answer(&candidate{value, t, math.Inf(1), "value function regression", r.Points}), nil
}

// unlikeProblem says what a model has that a [Problem] cannot.
func (m Model) unlikeProblem() string {
	switch {
	case m.dim() == 0 || m.Controls == 0:
		return "needs a continuous state and a control"
	case m.regimes() > 1:
		return "takes no discrete states"
	case !m.ConstantRate:
		return "needs a constant rate of discounting"
	}
	for _, a := range m.Axes {
		if a.SteersNoise {
			return "needs noise that no control moves, and one moves that of " + a.Name
		}
		if a.Low == a.Min || a.High == a.Max {
			return "has no boundary condition, and the range of " + a.Name + " ends at a hard limit"
		}
	}
	return ""
}

// holdingPaths returns the chart, widened toward where the paths went, since a regression cannot extrapolate.
func (a *ascent) holdingPaths() chart {
	const growth = 2 // of an interval, at most
	c := slices.Clone(a.fit.chart)
	for axis, hull := range a.audit.hull {
		for side, x := range hull {
			c[axis] = c[axis].widened(a.lines[axis], side, growth, x)
		}
	}
	return c
}

// problemOn states the model as one of minimising on a box.
func (m Model) problemOn(box chart, rate float64) Problem {
	p := Problem{Discount: rate, Controls: m.Controls}
	for _, s := range box {
		p.Min = append(p.Min, s.ends[below])
		p.Max = append(p.Max, s.ends[above])
	}
	clerks := &sync.Pool{New: func() any { return &clerk{m.NewAgent(), m.newChoice(), m.newJet()} }}
	p.At = func(y []float64) Point { return modelPoint{State{Y: y}, clerks} }
	return p
}

// A clerk is an agent with its work space.
type clerk struct {
	Agent
	choice *Choice
	jet    Jet
}

// A modelPoint is a model in one state. There are too many for each to have an agent of its own.
type modelPoint struct {
	state  State
	clerks *sync.Pool
}

// follow shows what some controls lead to, which is NaN if nothing is feasible. Nil stands for any controls.
func (p modelPoint) follow(controls []float64, show func(*Choice)) {
	c := p.clerks.Get().(*clerk)
	defer p.clerks.Put(c)
	c.choice.forget()
	copy(c.choice.Controls, controls)
	c.MoveTo(p.state)
	if !c.Follow(c.choice) || !allFinite(controls) {
		c.choice.Payoff = math.NaN()
	}
	show(c.choice)
}

func (p modelPoint) Drift(drift, control []float64) {
	p.follow(control, func(c *Choice) { copy(drift, c.Drift) })
}

func (p modelPoint) Cost(control []float64) (cost float64) {
	p.follow(control, func(c *Choice) { cost = -c.Payoff })
	return cost
}

func (p modelPoint) Covariance() (covariance mat.Symmetric) {
	p.follow(nil, func(c *Choice) { covariance = mat.NewDiagDense(len(c.Variance), slices.Clone(c.Variance)) })
	return covariance
}

func (p modelPoint) Control(control, gradient []float64) {
	c := p.clerks.Get().(*clerk)
	defer p.clerks.Put(c)
	for axis, slope := range gradient {
		c.jet.Slopes[axis] = -slope
	}
	c.choice.forget()
	c.MoveTo(p.state)
	if !c.Best(c.choice, c.jet, true) || c.choice.Runaway {
		c.choice.forget()
	}
	copy(control, c.choice.Controls)
}

// A regressed is the value that a regression's costs stand for.
type regressed struct{ *RegressionSolution }

func (r regressed) newGauge() gauge {
	reader := r.grid.newReader(r.Values)
	return func(s State, v *Jet) bool {
		e, err := reader.read(s.Y, s.Y)
		if err != nil {
			return false
		}
		v.Value = -e.Value
		for axis, slope := range e.Gradient {
			v.Slopes[axis] = -slope
			v.Bends[axis] = -e.Hessian.At(axis, axis)
		}
		return true
	}
}
