package vfi

import (
	"context"
	"math"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/internal/spot"
	"github.com/bellmark/bellmark/methods/optim"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// A maximizer solves the maximisation step in one state.
type maximizer func(ctx context.Context, s *state) (Decision, error)

// newMaximizer prepares the step against next period's value function. Its data
// is empty for a terminal function, which is maximised over as it is.
func (d *period) newMaximizer(next approx.Function, data approx.Data) (maximizer, error) {
	p, scheme := d.problem, d.scheme
	if scheme.Formulation.isProgram() && data.X != nil {
		return newProgramStep(p, scheme.Formulation, next, data)
	}
	b := &bellman{Problem: p, next: next}
	// A fit to m nodes has at most 2m turning points.
	b.cells = max(leastCells, 4*len(data.X))
	b.concave = p.Concave && approx.IsConcave(next)
	// No fit jumps, but the caller's terminal function may.
	b.continuous = data.X != nil || b.looksConcave(d.target)
	one := b.scan
	switch {
	case !p.Concave:
		one = b.global
	case scheme.Formulation == Smooth && (b.concave || b.looksConcave(d.target)):
		one = b.quasiNewton
	case b.concave:
		one = b.climb
	}
	return func(ctx context.Context, s *state) (Decision, error) {
		if s.Several != nil {
			return b.several(ctx, s)
		}
		return one(s)
	}, nil
}

// leastCells is the coarsest scan of the control's range.
const leastCells = 64

// bellman is the right-hand side of the Bellman equation.
type bellman struct {
	Problem
	next       approx.Function
	continuous bool // next is taken to have no jumps
	concave    bool // the whole objective is known to be
	cells      int  // of a scan
}

func (b *bellman) objective(s *state, control float64) Term {
	sum := s.Payoff(control)
	for shock, probability := range b.Probabilities {
		weight := b.Discount * probability
		next := s.Next(control, shock)
		value, slope := b.next.Eval(next.Value)
		sum.Value += weight * value
		sum.DState += times(weight*slope, next.DState)
		sum.DControl += times(weight*slope, next.DControl)
	}
	return sum
}

// looksConcave reports whether samples of the next value function are concave on target.
func (b *bellman) looksConcave(target approx.Interval) bool {
	_, bends := spot.Curve(b.next.Eval).Bend(target.Min, target.Max, b.cells, spot.Shift(0))
	return !bends
}

// A bounded function encloses its slope in a range whose ends never rise.
type bounded interface {
	SlopeBounds(x float64) approx.Interval
}

// slopeBounds does the same for the objective of a Concave problem.
func (b *bellman) slopeBounds(fit bounded, s *state, control float64) (least, most float64) {
	least = s.Payoff(control).DControl
	most = least
	for shock, probability := range b.Probabilities {
		next := s.Next(control, shock)
		weight := b.Discount * probability * next.DControl
		slopes := fit.SlopeBounds(next.Value)
		least += min(weight*slopes.Min, weight*slopes.Max)
		most += max(weight*slopes.Min, weight*slopes.Max)
	}
	return least, most
}

// A touched function can tell that it lies under one of its tangents.
type touched interface {
	UnderTangent(x, slope float64) bool
}

// underTangents reports whether the next value function lies under its tangents at all the states to
// which a control leads. A Concave problem's local maximum there is the global one.
func (b *bellman) underTangents(s *state, control float64) bool {
	fit, ok := b.next.(touched)
	if !ok || !(s.Min.Value <= control && control <= s.Max.Value) {
		return false
	}
	for shock := range b.Probabilities {
		next := s.Next(control, shock).Value
		if _, slope := b.next.Eval(next); !fit.UnderTangent(next, slope) {
			return false
		}
	}
	return true
}

// trials remembers the objective at the last control on each side of a peak. A search ends on one of them.
type trials struct {
	*bellman
	state           *state
	rising, falling anchor
}

func (b *bellman) newTrials(s *state) trials {
	none := anchor{control: math.NaN()}
	return trials{bellman: b, state: s, rising: none, falling: none}
}

func (t *trials) at(control float64) Term {
	switch control {
	case t.rising.control:
		return t.rising.Term
	case t.falling.control:
		return t.falling.Term
	}
	term := t.objective(t.state, control)
	if term.DControl > 0 {
		t.rising = anchor{control, term}
	} else {
		t.falling = anchor{control, term}
	}
	return term
}

// scalar poses the maximisation over one control.
func (t *trials) scalar() optim.Scalar {
	s := t.state
	return optim.Scalar{Min: s.Min.Value, Max: s.Max.Value, Func: func(control float64) (float64, float64) {
		term := t.at(control)
		if s.Min.Value == s.Max.Value { // there is no choice, and infinite slopes may have met
			return term.Value, 0
		}
		return term.Value, term.DControl
	}}
}

// climb maximises a concave objective.
func (b *bellman) climb(s *state) (Decision, error) {
	tried := b.newTrials(s)
	start, step := s.hint, s.doubt
	if math.IsNaN(start + step) {
		start, step = s.guess, s.move
	}
	control, err := tried.scalar().Climb(start, step)
	if err != nil {
		return Decision{}, err
	}
	return s.decision(control, tried.at(control), true)
}

// scan maximises a Concave problem's objective against a function that may not be concave.
func (b *bellman) scan(s *state) (Decision, error) {
	tried := b.newTrials(s)
	f := tried.scalar()
	if b.underTangents(s, s.hint) { // as it then will be nearby
		control, err := f.Climb(s.hint, s.doubt)
		if err == nil && (control == s.hint || b.underTangents(s, control)) {
			return s.decision(control, tried.at(control), true)
		}
	}
	f.Continuous = b.continuous
	if fit, ok := b.next.(bounded); ok {
		f.SlopeBounds = func(control float64) (least, most float64) { return b.slopeBounds(fit, s, control) }
	}
	control, err := f.Scan(b.cells)
	if err != nil {
		return Decision{}, err
	}
	return s.decision(control, tried.at(control), true)
}

// global maximises an objective of any shape.
func (b *bellman) global(s *state) (Decision, error) {
	tried := b.newTrials(s)
	f := tried.scalar()
	control, err := f.Scan(b.cells)
	if err != nil {
		return Decision{}, err
	}
	best := tried.at(control)
	try := func(candidate float64) (won bool) {
		if candidate == control || candidate < f.Min || candidate > f.Max {
			return false
		}
		term := b.objective(s, candidate)
		if !search.Beats(term.Value, best.Value) {
			return false
		}
		control, best = candidate, term
		return true
	}
	// A narrow peak that one step has found must not be lost by the next.
	if try(s.guess) {
		if top, err := f.Climb(s.guess, 0); err == nil {
			try(top)
		}
	}
	try(0)
	try(s.x)
	if control == s.x && s.x != 0 && f.Min < control && control < f.Max {
		best.DState += best.DControl // the control moves with the state
	}
	decision, err := s.decision(control, best, true)
	decision.DomainBinds = decision.DomainBinds || b.betterOutside(s, best.Value)
	return decision, err
}

// betterOutside reports whether some control that the domain rules out seems to beat a value.
func (b *bellman) betterOutside(s *state, value float64) bool {
	const samples = 8
	for _, cut := range s.cuts() {
		for k := 1; k <= samples && cut.from != cut.to; k++ {
			share := float64(k*k) / (samples * samples) // closer together near the edge
			control := s.asked.Clamp(cut.from + share*(cut.to-cut.from))
			if search.Beats(b.objective(s, control).Value, value) {
				return true
			}
		}
	}
	return false
}

// A cut is a stretch of controls that the domain rules out, from the last that it allows.
type cut struct{ from, to float64 }

func (s *state) cuts() [2]cut { return [2]cut{{s.Min.Value, s.asked.Min}, {s.Max.Value, s.asked.Max}} }

func (b *bellman) quasiNewton(s *state) (Decision, error) {
	r, err := optim.QuasiNewton{}.Maximize(optim.Box{
		Lower: []float64{s.Min.Value}, Upper: []float64{s.Max.Value},
		Func: func(a, grad []float64) float64 {
			term := b.objective(s, a[0])
			grad[0] = term.DControl
			if s.Min.Value == s.Max.Value {
				grad[0] = 0
			}
			return term.Value
		},
	}, []float64{s.guess})
	if err != nil {
		return Decision{}, err
	}
	return s.decision(r.X[0], b.objective(s, r.X[0]), r.Converged)
}
