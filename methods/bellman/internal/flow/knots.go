package flow

import (
	"cmp"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/formula"
	"github.com/bellmark/bellmark/methods/hjb"
)

// findKnots tells each axis where the formulas have a kink or a jump that no other axis and no control moves.
func (p *Problem) findKnots() {
	s, g := p.System, p.System.Graph
	formulas := []formula.Node{s.Payoff.Node, s.Motion.Rate.Node}
	for _, i := range p.axes {
		formulas = append(formulas, s.Motion.Laws[i].Drift.Node, s.Motion.Laws[i].Volatility.Node)
	}
	for _, c := range s.Controls {
		formulas = append(formulas, c.Min.Node, c.Max.Node)
	}
	for _, c := range s.Constraints {
		formulas = append(formulas, c.Slack.Node)
	}
	for _, turn := range g.Switches(formulas...) {
		var used []int
		for axis, i := range p.axes {
			if g.Uses(turn.Level, s.States[i].Variable) {
				used = append(used, axis)
			}
		}
		if len(used) != 1 || p.steered(turn.Level) {
			continue
		}
		axis := &p.Model.Axes[used[0]]
		for _, x := range p.rootsOf(turn.Level, used[0]) {
			axis.Knots = append(axis.Knots, hjb.Knot{At: x, Jump: turn.Jump})
		}
	}
	for axis := range p.Model.Axes {
		thin(&p.Model.Axes[axis])
	}
}

// rootsOf returns where a formula in one axis and the discrete states changes sign, in or far around the range.
func (p *Problem) rootsOf(level formula.Node, axis int) (roots []float64) {
	const (
		samples = 4000
		reach   = 10 // in the inverse sinh of half-ranges: eleven thousand of them
	)
	s, a := p.System, p.Model.Axes[axis]
	frame := s.Graph.Compile([]formula.Node{level}).NewFrame()
	at := func(x float64) float64 {
		frame.Set(s.States[p.axes[axis]].Variable, x)
		frame.Run()
		return frame.Scalar(0)
	}
	regimes := p.regimes[:1]
	if slices.ContainsFunc(p.switching, func(i int) bool { return s.Graph.Uses(level, s.States[i].Variable) }) {
		regimes = p.regimes
	}
	for _, positions := range regimes {
		for k, i := range p.switching {
			frame.Set(s.States[i].Variable, s.States[i].Values[positions[k]])
		}
		last, before := math.NaN(), math.NaN()
		for n := range samples + 1 {
			x := (a.Low + a.High + (a.High-a.Low)*math.Sinh(reach*(2*float64(n)/samples-1))) / 2
			x = max(a.Min, min(x, a.Max))
			now := at(x)
			if before < 0 && now >= 0 || before > 0 && now <= 0 {
				roots = append(roots, bisect(at, last, x))
			}
			last, before = x, now
		}
	}
	return roots
}

// bisect returns the first number after low at which a function has lost the sign that it has there.
func bisect(f func(float64) float64, low, high float64) float64 {
	sign := math.Copysign(1, f(low))
	if low < 0 && high >= 0 && f(0) == 0 {
		return 0
	}
	for {
		middle := (low + high) / 2
		if middle == low || middle == high {
			return high
		}
		if sign*f(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
}

// thin sorts an axis's knots, joins those that only rounding parts, and keeps the nearest to the range.
func thin(a *hjb.Axis) {
	const (
		most  = 24
		apart = 1e-9 // of the range
	)
	rising := func(k, l hjb.Knot) int { return cmp.Compare(k.At, l.At) }
	slices.SortFunc(a.Knots, rising)
	var kept []hjb.Knot
	for _, k := range a.Knots {
		last := len(kept) - 1
		if last >= 0 && k.At-kept[last].At < apart*(a.High-a.Low) {
			kept[last].Jump = kept[last].Jump || k.Jump
			continue
		}
		kept = append(kept, k)
	}
	distance := func(k hjb.Knot) float64 { return math.Abs(k.At - (a.Low+a.High)/2) }
	slices.SortStableFunc(kept, func(k, l hjb.Knot) int { return cmp.Compare(distance(k), distance(l)) })
	a.Knots = kept[:min(len(kept), most)]
	slices.SortFunc(a.Knots, rising)
}
