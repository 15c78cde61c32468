package egm

import (
	"cmp"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// A model is a problem in the terms x and s, compiled. More of x is better, and more of s leads to more of x.
type model struct {
	*period.Problem
	x, s formula.Node
	// sign is -1 if x is the negative of the model's state, as for a debt.
	sign float64
	// span is the state's range in terms of x, and size is the magnitude of its numbers.
	span  approx.Interval
	size  float64
	draws []draw

	payoff   *formula.Program // F, and its derivatives in the order of a [payoff]
	move     *formula.Program // next x, and its two derivatives in s
	terminal *formula.Program // the last value, and its two derivatives
	controls *formula.Program // the model's own control
	chance   *formula.Program // the discount, the next discrete states, and then the shocks' probabilities
	fences   []fence
	barriers *formula.Program // the slacks of the constraints that bound s through the shocks or a curve
	// doubts holds pairs of formulas that are equal if s alone carries x and the control to the future.
	doubts *formula.Program

	barrierKeys, doubtKeys []string
	// straight says that next x is affine in s, and ends that there is a terminal value.
	straight, ends bool
}

// A fence is a bound or a constraint that is affine in s. Its slack is gap(x) + tilt * s.
type fence struct {
	key     string
	strict  bool
	program *formula.Program // gap with its two derivatives, and tilt
	// straight says that the gap is affine in x.
	straight bool
}

// A reducer rewrites a problem's formulas. It keeps its first error, and its results mean nothing after one.
type reducer struct {
	*model
	g   *formula.Graph
	err error

	state, control formula.Node // the model's own
	saving         formula.Node // s, as a term of the model's formulas
	savingSign     float64
	chosen         formula.Node // the control, given the model's state and s
	doubted        []formula.Node
}

func reduce(p *period.Problem, nodes int) (*model, error) {
	if len(p.Controls) != 1 {
		return nil, refuse("it is for one continuous control, and the model has %d", len(p.Controls))
	}
	g := p.System.Graph
	r := reducer{model: &model{Problem: p}, g: g, state: p.Continuous[0].Variable, control: p.Controls[0].Variable}
	r.x = g.Variable("x", system.StateGroup)
	r.s = g.Variable("s", system.ControlGroup)
	r.draws, r.err = newDraws(p, nodes)
	for _, step := range []func(){r.checkForm, r.findSaving, r.orient, r.compile} {
		if r.err == nil {
			step()
		}
	}
	return r.model, r.err
}

func (r *reducer) refuse(format string, arguments ...any) {
	r.err = cmp.Or(r.err, refuse(format, arguments...))
}

func (r *reducer) put(n, term, replacement formula.Node) formula.Node {
	n, err := r.g.Substitute(n, term, replacement)
	r.err = cmp.Or(r.err, err)
	return n
}

func (r *reducer) continuous(n formula.Node) bool {
	return r.g.Uses(n, r.state) || r.g.Uses(n, r.control)
}

func (r *reducer) random(n formula.Node) bool {
	return slices.ContainsFunc(r.draws, func(d draw) bool { return r.g.Uses(n, d.variable) })
}

func (r *reducer) smooth(n formula.Node) bool {
	return !slices.ContainsFunc(r.g.Switches(n), func(s formula.Switch) bool { return r.continuous(s.Level) })
}

// checkForm refuses what no rewriting would mend.
func (r *reducer) checkForm() {
	s := r.System
	names := r.Continuous[0].Name + " or " + r.Controls[0].Name
	if r.random(s.Payoff.Node) {
		r.refuse("the payoff depends on a shock that is drawn after the choice")
	}
	fixed := []system.Formula{s.Discount}
	for _, state := range r.Discrete {
		fixed = append(fixed, state.Next)
	}
	for _, shock := range s.Shocks {
		fixed = append(fixed, shock.Probabilities...)
	}
	for _, f := range fixed {
		if r.continuous(f.Node) {
			r.refuse("%s depends on %s", f.Key, names)
		}
	}
	smooth := []system.Formula{s.Payoff, r.Continuous[0].Next, s.Terminal, r.Controls[0].Min, r.Controls[0].Max}
	for _, c := range s.Constraints {
		smooth = append(smooth, c.Slack)
	}
	for _, f := range smooth {
		if !r.smooth(f.Node) {
			r.refuse("%s has a kink or a jump in %s, where the first-order condition fails", f.Key, names)
		}
	}
}

// linearTerms lists the terms of a formula that are a multiple of the control plus something else, smallest first.
func (r *reducer) linearTerms(n formula.Node) []formula.Node {
	return slices.DeleteFunc(r.g.Terms(n), func(term formula.Node) bool {
		return !r.g.Uses(term, r.control) || r.random(term) || r.continuous(r.g.Derivative(term, r.control))
	})
}

// findSaving looks for a term through which alone the state and the control enter the next state.
func (r *reducer) findSaving() {
	next := r.Continuous[0].Next
	for _, term := range r.linearTerms(next.Node) {
		if !r.continuous(r.put(next.Node, term, r.s)) {
			r.saving = term
			return
		}
	}
	// A formula such as R*m + income - R*c has no such term as it is written, but has one under a typical draw.
	// Whether that serves for every draw is then a doubt, to be settled by numbers.
	typical := next.Node
	for _, d := range r.draws {
		typical = r.put(typical, d.variable, r.g.Constant(d.typical()))
	}
	terms := r.linearTerms(typical)
	if len(terms) == 0 {
		r.refuse("%s does not depend on %s", next.Key, r.Controls[0].Name)
		return
	}
	r.saving = terms[len(terms)-1]
}

// orient picks the signs of x and s from a sample. Each cell checks them later.
func (r *reducer) orient() {
	g := r.g
	payoff := r.System.Payoff.Node
	control := r.Controls[0]
	onSaving := g.Derivative(r.saving, r.control)
	// With the saving held, the control moves with the state at this rate.
	follows := g.Neg(g.Div(g.Derivative(r.saving, r.state), onSaving))
	gain := g.Add(g.Derivative(payoff, r.state), g.Mul(g.Derivative(payoff, r.control), follows))
	growth := g.Div(g.Derivative(r.Continuous[0].Next.Node, r.control), onSaving)
	frame := g.Compile([]formula.Node{control.Min.Node, control.Max.Node, payoff, gain, growth}).NewFrame()
	r.enter(frame, r.System.Times[0], 0, 0)
	for _, d := range r.draws {
		frame.Set(d.variable, d.typical())
	}
	r.span = r.Continuous[0].Range
	r.size = period.Size(r.span)
	frame.Set(r.state, (r.span.Min+r.span.Max)/2)
	frame.Run()
	r.sign, r.savingSign = 1, 1
	for _, u := range within(frame.Scalar(0), frame.Scalar(1), r.size) {
		frame.Set(r.control, u)
		frame.Run()
		if number.Finite(frame.Scalar(2)) && number.Finite(frame.Scalar(3)) && number.Finite(frame.Scalar(4)) {
			r.sign = signOf(frame.Scalar(3))
			r.savingSign = r.sign * signOf(frame.Scalar(4))
			break
		}
	}
	if r.sign < 0 {
		r.span = approx.Interval{Min: -r.span.Max, Max: -r.span.Min}
	}
	r.chosen = g.Div(g.Sub(r.signedSaving(), r.put(r.saving, r.control, g.Constant(0))), onSaving)
}

func (r *reducer) signedSaving() formula.Node { return r.g.Mul(r.g.Constant(r.savingSign), r.s) }

// inTerms returns a formula in x and s.
func (r *reducer) inTerms(n formula.Node) formula.Node {
	n = r.put(n, r.saving, r.signedSaving())
	n = r.put(n, r.control, r.chosen)
	return r.put(n, r.state, r.g.Mul(r.g.Constant(r.sign), r.x))
}

// inSaving returns a formula in s alone. If x does not drop out of it by itself, that it cancels is a doubt.
func (r *reducer) inSaving(f system.Formula) formula.Node {
	n := r.inTerms(f.Node)
	if !r.g.Uses(n, r.x) {
		return n
	}
	held := r.put(n, r.x, r.g.Constant((r.span.Min+r.span.Max)/2))
	r.doubted = append(r.doubted, n, held)
	r.doubtKeys = append(r.doubtKeys, f.Key)
	return held
}

// jetOf returns a formula with its first two derivatives.
func (r *reducer) jetOf(n, variable formula.Node) []formula.Node {
	slope := r.g.Derivative(n, variable)
	return []formula.Node{n, slope, r.g.Derivative(slope, variable)}
}

func (r *reducer) compile() {
	g := r.g
	s := r.System
	inX := r.jetOf(r.inTerms(s.Payoff.Node), r.x)
	inS := r.jetOf(inX[0], r.s)
	r.payoff = g.Compile([]formula.Node{inX[0], inX[1], inS[1], inX[2], g.Derivative(inS[1], r.x), inS[2]})

	move := r.jetOf(g.Mul(g.Constant(r.sign), r.inSaving(r.Continuous[0].Next)), r.s)
	r.move = g.Compile(move)
	r.straight = !g.Uses(move[1], r.s)
	r.terminal = g.Compile(r.jetOf(r.inTerms(s.Terminal.Node), r.x))
	r.ends = g.Uses(s.Terminal.Node, r.state)
	r.controls = g.Compile([]formula.Node{r.inTerms(r.control)})

	chance := []formula.Node{s.Discount.Node}
	for _, state := range r.Discrete {
		chance = append(chance, state.Next.Node)
	}
	for i := range r.draws {
		r.draws[i].output = len(chance)
		for _, probability := range r.draws[i].formulas {
			chance = append(chance, probability.Node)
		}
	}
	r.chance = g.Compile(chance)
	r.compileLimits()
	r.doubts = g.Compile(r.doubted)
}

func (r *reducer) compileLimits() {
	g := r.g
	control := r.Controls[0]
	constraints := slices.Clone(r.System.Constraints)
	for i, bound := range []system.Formula{control.Min, control.Max} {
		value, constant := g.Value(bound.Node)
		if constant && math.IsInf(value, 0) {
			continue
		}
		slacks := []formula.Node{g.Sub(r.control, bound.Node), g.Sub(bound.Node, r.control)}
		constraints = append(constraints, system.Constraint{Slack: system.Formula{Node: slacks[i], Key: bound.Key}})
	}
	var barriers []formula.Node
	for _, c := range constraints {
		slack := r.inTerms(c.Slack.Node)
		tilt := g.Derivative(slack, r.s)
		if r.random(slack) || g.Uses(tilt, r.s) || g.Uses(tilt, r.x) {
			barriers = append(barriers, r.inSaving(c.Slack))
			r.barrierKeys = append(r.barrierKeys, c.Slack.Key)
			continue
		}
		gap := r.jetOf(r.put(slack, r.s, g.Constant(0)), r.x)
		program := g.Compile(append(gap, tilt))
		r.fences = append(r.fences, fence{c.Slack.Key, c.Strict, program, !g.Uses(gap[1], r.x)})
	}
	r.barriers = g.Compile(barriers)
}

// enter gives a frame the time, the discrete states and the alternative.
func (m *model) enter(frame *formula.Frame, time, state, alternative int) {
	frame.Set(m.System.Time, float64(time))
	for i, d := range m.Discrete {
		frame.Set(d.Variable, d.Values[m.Position(state, i)])
	}
	for _, choice := range slices.Backward(m.Choices) {
		frame.Set(choice.Variable, choice.Values[alternative%len(choice.Values)])
		alternative /= len(choice.Values)
	}
}
