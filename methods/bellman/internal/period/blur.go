package period

import (
	"cmp"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// putSplitNoiseLast picks the shock to split: the one with jumps to cross, or else kinks, or else the
// one that moves the axis most.
func (p *Problem) putSplitNoiseLast(switches []formula.Switch) {
	g := p.System.Graph
	claim := func(noise *system.Shock) float64 {
		const ofJump, ofKink = 4, 2
		claim := 0.0
		for _, s := range switches {
			if g.Uses(s.Level, noise.Variable) && s.Jump {
				claim = ofJump
			} else if g.Uses(s.Level, noise.Variable) {
				claim = max(claim, ofKink)
			}
		}
		if p.Axis == NoAxis {
			return claim
		}
		return claim + p.effect(noise, p.Axis)
	}
	slices.SortStableFunc(p.noises, func(a, b *system.Shock) int { return cmp.Compare(claim(a), claim(b)) })
}

// Blur scores how well the integral over some shock can be split at kinks along a continuous state. It is 0 if
// none moves the state, and above 1 if one moves it alone or draws it afresh.
func (p *Problem) Blur(i int) float64 {
	best := 0.0
	for _, noise := range p.noises {
		moves := func(s *system.State) bool { return p.System.Graph.Uses(s.Next.Node, noise.Variable) }
		movesOther := func(s *system.State) bool { return s != p.Continuous[i] && moves(s) }
		if !moves(p.Continuous[i]) {
			continue
		}
		score := max(p.effect(noise, i), math.SmallestNonzeroFloat64)
		if !slices.ContainsFunc(p.Continuous, movesOther) {
			score++
		}
		// Along a state that is drawn afresh, a kink is crossed from everywhere.
		if !p.System.Graph.Uses(p.Continuous[i].Next.Node, p.Continuous[i].Variable) {
			score++
		}
		best = max(best, score)
	}
	return best
}

// effect is how far a typical draw of a shock moves a next state from a typical state, on a scale from 0 to 1.
func (p *Problem) effect(noise *system.Shock, i int) float64 {
	frame := p.System.Graph.Compile([]formula.Node{p.Continuous[i].Next.Node}).NewFrame()
	for _, state := range p.System.States {
		frame.Set(state.Variable, state.At[len(state.At)/2])
	}
	for _, other := range p.noises {
		frame.Set(other.Variable, support(*other.Distribution)[0])
	}
	draws, _, _ := noise.Distribution.Gauss(2) // a rule of two points does not fail
	var next [2]float64
	for j, draw := range draws {
		frame.Set(noise.Variable, draw)
		frame.Run()
		next[j] = frame.Scalar(0)
	}
	effect := math.Abs(next[1] - next[0])
	if math.IsNaN(effect) || math.IsInf(effect, 0) {
		return 0
	}
	return effect / (effect + Size(p.Continuous[i].Range))
}
