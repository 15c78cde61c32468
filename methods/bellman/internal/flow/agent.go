package flow

import (
	"math"

	"github.com/bellmark/bellmark/methods/formula"
	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// An agent makes a model's choices, for one thread.
type agent struct {
	*Problem
	box
	limits        *formula.Frame
	chief, helms  *team // of the Hamiltonian, and of steering, which is made when it is first needed
	state         hjb.State
	cramped       bool // some lever's bounds leave it no room
	guess, origin []float64
	top           peak
}

// A peak is the best local maximum so far.
type peak struct {
	levers      []float64
	alternative int
	height      float64
	rival       float64 // the height of the best other peak
	runaway     bool
}

func (p *Problem) newAgent() *agent {
	k := len(p.levers)
	a := &agent{
		Problem: p,
		box:     box{low: make([]float64, k), high: make([]float64, k)},
		limits:  p.bounds.NewFrame(),
		state:   hjb.State{Y: make([]float64, len(p.axes))},
		guess:   make([]float64, k),
		origin:  make([]float64, k),
		top:     peak{levers: make([]float64, k)},
	}
	a.chief = p.newTeam(p.hamiltonian, &a.box)
	return a
}

func (t *team) set(variable formula.Node, x float64) {
	t.open.frame.Set(variable, x)
	if t.inner != nil {
		t.inner.frame.Set(variable, x)
	}
}

// eachState gives each state's variable its value.
func (a *agent) eachState(set func(formula.Node, float64)) {
	for axis, i := range a.axes {
		set(a.System.States[i].Variable, a.state.Y[axis])
	}
	for k, i := range a.switching {
		state := &a.System.States[i]
		set(state.Variable, state.Values[a.regimes[a.state.Regime][k]])
	}
}

func (a *agent) MoveTo(s hjb.State) {
	copy(a.state.Y, s.Y)
	a.state.Regime = s.Regime
	a.eachState(a.limits.Set)
	a.eachState(a.chief.set)
	a.limits.Run()
	a.cramped = false
	for k := range a.levers {
		a.low[k] = a.limits.Scalar(2 * k)
		a.high[k] = a.limits.Scalar(2*k + 1)
		a.cramped = a.cramped || !(a.high[k]-a.low[k] >= 0)
	}
	a.natural = 0
	for axis, y := range s.Y {
		a.natural = max(a.natural, math.Abs(y), a.Model.Axes[axis].High-a.Model.Axes[axis].Low)
	}
	if a.natural == 0 {
		a.natural = 1
	}
}

// take puts a team at an alternative, with its levers at the guess or else at any feasible point.
func (a *agent) take(t *team, alternative int) bool {
	for k, i := range a.choices {
		t.set(a.System.Controls[i].Variable, a.alternatives[alternative][k])
	}
	copy(t.open.at, a.guess)
	return number.Finite(t.open.enter())
}

// readGuess takes the levers from a choice, and returns the alternative that is nearest to it.
func (a *agent) readGuess(c *hjb.Choice) (alternative int) {
	for k, i := range a.levers {
		a.guess[k] = c.Controls[i]
	}
	for _, i := range a.choices {
		values := a.System.Controls[i].Values
		nearest := 0
		for position, x := range values {
			if math.Abs(x-c.Controls[i]) < math.Abs(values[nearest]-c.Controls[i]) {
				nearest = position
			}
		}
		alternative = alternative*len(values) + nearest
	}
	return alternative
}

// report writes the choice at which a climber has last been evaluated.
func (a *agent) report(from *climber, alternative int, c *hjb.Choice) {
	for k, i := range a.levers {
		c.Controls[i] = from.at[k]
	}
	for k, i := range a.choices {
		c.Controls[i] = a.alternatives[alternative][k]
	}
	for axis := range a.axes {
		c.Drift[axis] = from.frame.Scalar(from.drift + axis)
		c.Variance[axis] = from.frame.Scalar(from.variance + axis)
	}
	c.Payoff = from.frame.Scalar(from.payoff)
	c.Rate = from.frame.Scalar(from.rate)
	c.Runaway = false
	c.Lead = math.Inf(1)
}

func (a *agent) Follow(c *hjb.Choice) bool {
	if a.cramped {
		return false
	}
	a.chief.set(a.value, 0)
	for axis := range a.axes {
		a.chief.set(a.slopes[axis], 0)
		a.chief.set(a.bends[axis], 0)
	}
	nearest := a.readGuess(c)
	for offset := range a.alternatives {
		alternative := (nearest + offset) % len(a.alternatives)
		if a.take(a.chief, alternative) {
			a.report(a.chief.open, alternative, c)
			return true
		}
	}
	return false
}

func (a *agent) Best(c *hjb.Choice, v hjb.Jet, search bool) bool {
	return a.maximise(a.chief, c, v, search)
}

func (a *agent) Steer(c *hjb.Choice, drift, weights []float64, rate float64) bool {
	if a.helms == nil {
		a.helms = a.newTeam(a.helm, &a.box)
	}
	a.eachState(a.helms.set)
	return a.maximise(a.helms, c, hjb.Jet{Value: rate, Slopes: drift, Bends: weights}, false)
}

func (a *agent) maximise(t *team, c *hjb.Choice, v hjb.Jet, search bool) bool {
	if a.cramped {
		return false
	}
	t.set(a.value, v.Value)
	for axis := range a.axes {
		t.set(a.slopes[axis], v.Slopes[axis])
		t.set(a.bends[axis], v.Bends[axis])
	}
	a.readGuess(c)
	a.top.height = math.Inf(-1)
	a.top.rival = math.Inf(-1)
	for alternative := range a.alternatives {
		if !a.take(t, alternative) {
			continue
		}
		a.consider(t, alternative)
		if (search || a.jumps) && !(t.quadratic && t.open.concave()) {
			a.search(t, alternative)
		}
	}
	if !number.Finite(a.top.height) {
		return false
	}
	copy(a.guess, a.top.levers)
	a.take(t, a.top.alternative)
	a.report(t.open, a.top.alternative, c)
	c.Runaway = a.top.runaway
	c.Lead = a.top.height - a.top.rival
	return true
}

// consider climbs to a peak, and keeps it if it is the best.
func (a *agent) consider(t *team, alternative int) {
	const samePeak = 1e-4 // of a lever: two climbs that end so near each other have found one peak
	height := t.climb()
	distinct := alternative != a.top.alternative
	for k, x := range t.open.at {
		other := a.top.levers[k]
		distinct = distinct || math.Abs(x-other) > samePeak*max(math.Abs(x), math.Abs(other), samePeak*a.natural)
	}
	if distinct {
		a.top.rival = max(a.top.rival, min(height, a.top.height))
	}
	if height > a.top.height {
		copy(a.top.levers, t.open.at)
		a.top.alternative = alternative
		a.top.height = height
		a.top.runaway = t.open.runaway
	}
}

// search looks along each lever for other peaks, from the one at which the team is and then from any better one.
func (a *agent) search(t *team, alternative int) {
	// Where a control enters linearly its other bound is no peak, so it counts as a rival only when far nearer.
	const linearTie = 100
	c := t.open
	copy(a.origin, c.at)
	for k := range a.origin {
		c.scan(k, a.origin, func() { a.consider(t, alternative) })
		if a.top.alternative != alternative {
			continue
		}
		copy(a.origin, a.top.levers)
		copy(c.at, a.origin)
		c.height()
		if c.bend(k, k) == 0 && c.pressed(k, c.slope(k)) {
			a.top.rival = max(a.top.rival, a.top.height-linearTie*math.Abs(c.slope(k))*(a.high[k]-a.low[k]))
		}
	}
}
