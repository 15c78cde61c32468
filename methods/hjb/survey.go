package hjb

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// An edgeKind says how an axis ends on one side.
type edgeKind int

const (
	open    edgeKind = iota // it goes on for ever
	barrier                 // paths may near a point without limit, and the model stops making sense there
	wall                    // paths may reach a point, and rest there
)

// An end is one side of an axis.
type end struct {
	kind edgeKind
	at   float64 // infinite if it is open
	// fatal says that noise or drift carries a path over a barrier whatever is chosen, once it is near.
	fatal bool
	// brisk says that in some regime a path can leave a barrier at once. The value there is then smooth, and rounding
	// would swamp its differences on nodes too near.
	brisk bool
}

// A line is an axis with what a survey found out about it.
type line struct {
	ends         [2]end
	centre, half float64 // of the range
}

// A terrain is a model with its lines and its time scale.
type terrain struct {
	Model
	lines []line
	rate  float64 // a typical rate of discounting
}

// A surveyor walks along the axes from a state in which the model is defined.
type surveyor struct {
	Model
	agent  Agent
	choice *Choice
	home   State
}

// survey finds where the model ends. It returns a [*DeadEnd] for a point that has no feasible choice.
func (m Model) survey(points []State) (*terrain, error) {
	s := surveyor{Model: m, agent: m.NewAgent(), choice: m.newChoice(), home: points[len(points)/2]}
	t := &terrain{Model: m}
	for _, p := range points {
		if !s.defined(p) {
			return nil, &DeadEnd{p, -1}
		}
		t.rate += s.choice.Rate / float64(len(points))
	}
	if !(t.rate > 0) {
		return nil, errRate
	}
	for i, a := range m.Axes {
		t.lines = append(t.lines, line{
			ends:   [2]end{s.findEnd(i, below), s.findEnd(i, above)},
			centre: (a.Low + a.High) / 2,
			half:   (a.High - a.Low) / 2,
		})
	}
	return t, nil
}

func (s *surveyor) defined(at State) bool {
	s.agent.MoveTo(at)
	s.choice.forget()
	return s.agent.Follow(s.choice)
}

// safe reports whether the model is defined in a state, and wherever one switch can take it.
func (s *surveyor) safe(at State) bool {
	const mostSwitches = 8
	ways := s.Switches[at.Regime]
	for _, way := range ways[:min(len(ways), mostSwitches)] {
		if !s.defined(State{at.Y, way.To}) {
			return false
		}
	}
	return s.defined(at)
}

// across returns states at x on an axis, with the other axes at home and at either end of their ranges.
func (s *surveyor) across(axis int, x float64) []State {
	const mostRegimes = 8 // evenly spread, with the first and the last
	places := [][]float64{slices.Clone(s.home.Y)}
	if s.dim() > 1 {
		low, high := make([]float64, s.dim()), make([]float64, s.dim())
		for i, a := range s.Axes {
			low[i], high[i] = a.Low, a.High
		}
		places = append(places, low, high)
	}
	var states []State
	regimes := min(s.regimes(), mostRegimes)
	for _, y := range places {
		y[axis] = x
		for k := range regimes {
			states = append(states, State{y, k * (s.regimes() - 1) / max(regimes-1, 1)})
		}
	}
	return states
}

func (s *surveyor) findEnd(axis, side int) end {
	const touching = 1e-9 // of the range
	a := s.Axes[axis]
	rim := [2]float64{a.Low, a.High}[side]
	limit := [2]float64{a.Min, a.Max}[side]
	at := s.lastDefined(axis, side, rim, limit)
	// Shares and prices often cannot pass 0 or 1, though their formulas go on. Nor can anything pass a pole.
	for _, natural := range [...]float64{0, 1} {
		between := outward(side)*(natural-rim) > 0 && outward(side)*(at-natural) > 0
		pole := between && natural == 0 && !slices.ContainsFunc(s.across(axis, 0), s.defined)
		if pole || between && s.confines(axis, side, natural) {
			at = natural
		}
	}
	leaving := 0.0
	if number.Finite(at) {
		leaving = s.canLeave(axis, side, at)
	}
	switch {
	case math.IsInf(at, 0):
		return end{kind: open, at: at}
	case math.Abs(at-rim) <= touching*(a.High-a.Low):
		return end{kind: wall, at: rim}
	case at == limit && leaving == 1:
		return end{kind: wall, at: at}
	}
	return end{kind: barrier, at: at, fatal: s.isFatal(axis, side, at, rim), brisk: leaving > 0}
}

// lastDefined returns how far beyond the rim of the range the model has a feasible choice, up to a limit.
func (s *surveyor) lastDefined(axis, side int, rim, limit float64) float64 {
	const (
		farthest = 1e9   // ranges; beyond that, overflow would pass for an end
		zero     = 1e-12 // of the range: an end so near to 0 is at 0
	)
	width := s.Axes[axis].High - s.Axes[axis].Low
	defined := func(x float64) bool { return slices.ContainsFunc(s.across(axis, x), s.safe) }
	good := rim
	for step := width / 4; step < farthest*width && good != limit; step *= 2 {
		bad := rim + outward(side)*min(step, math.Abs(limit-rim))
		if step >= math.Abs(limit-rim) {
			bad = limit
		}
		if defined(bad) {
			good = bad
			continue
		}
		for math.Abs(bad-good) > zero*zero*width {
			middle := (good + bad) / 2
			if middle == good || middle == bad {
				break
			}
			if defined(middle) {
				good = middle
			} else {
				bad = middle
			}
		}
		if math.Abs(good) < zero*width && outward(side)*rim <= 0 {
			good = 0
		}
		if good != 0 && math.Abs(good-rim) > width && s.overflows(axis, good) {
			return limit
		}
		// An end that moves with the other states is no end of this axis.
		inside := s.across(axis, good+math.Sqrt(zero)*(rim-good))
		if good != rim && slices.ContainsFunc(inside, func(at State) bool { return !s.defined(at) }) {
			return limit
		}
		return good
	}
	return limit
}

// overflows reports whether the model ends at x only because its numbers grow too large.
func (s *surveyor) overflows(axis int, x float64) bool {
	const huge = 1e150
	return slices.ContainsFunc(s.across(axis, x), func(at State) bool {
		c := s.choice
		return s.defined(at) && math.Abs(c.Payoff)+floats.Norm(c.Drift, 1)+floats.Sum(c.Variance) > huge
	})
}

// extreme finds the choice that does most for one price of drift and one of variance, whatever the payoff.
func (s *surveyor) extreme(at State, axis int, slope, bend float64) bool {
	const overwhelming = 1e40
	v := s.newJet()
	v.Slopes[axis] = overwhelming * slope
	v.Bends[axis] = overwhelming * bend
	s.agent.MoveTo(at)
	s.choice.forget()
	return s.agent.Best(s.choice, v, true)
}

// confines reports whether no choice can take a path past x.
func (s *surveyor) confines(axis, side int, x float64) bool {
	for _, at := range s.across(axis, x) {
		if !s.extreme(at, axis, outward(side), 0) || outward(side)*s.choice.Drift[axis] > 0 {
			return false
		}
		if !s.extreme(at, axis, 0, 1) || s.choice.Variance[axis] > 0 {
			return false
		}
		// A drift that depends on another axis may turn outward beyond the states that were tried.
		if s.dim() > 1 && (!s.extreme(at, axis, outward(side), 0) || s.choice.Drift[axis] != 0) {
			return false
		}
	}
	return true
}

// canLeave returns the share of some states at x in which a choice drifts away from it.
func (s *surveyor) canLeave(axis, side int, x float64) float64 {
	states, leaving := s.across(axis, x), 0
	for _, at := range states {
		leaving += number.Count(s.extreme(at, axis, -outward(side), 0) && outward(side)*s.choice.Drift[axis] < 0)
	}
	return float64(leaving) / float64(len(states))
}

// isFatal reports whether the least noise, or the least outward drift, fails to fade toward a barrier.
func (s *surveyor) isFatal(axis, side int, at, rim float64) bool {
	const (
		near, nearer = 1e-5, 1e-9 // of the way to the range
		kept         = 0.5        // more than any power of the distance above 0.08 keeps
	)
	threat := func(state State) (noise, speed float64) {
		if s.extreme(state, axis, 0, -1) {
			noise = s.choice.Variance[axis]
		}
		if s.extreme(state, axis, -outward(side), 0) {
			speed = outward(side) * s.choice.Drift[axis]
		}
		return noise, speed
	}
	outer := s.across(axis, at+near*(rim-at))
	for k, state := range s.across(axis, at+nearer*(rim-at)) {
		farNoise, farSpeed := threat(outer[k])
		noise, speed := threat(state)
		slowest := nearer * math.Abs(rim-at) * s.choice.Rate
		if noise > max(kept*farNoise, slowest*math.Abs(rim-at)) || speed > max(kept*farSpeed, slowest) {
			return true
		}
	}
	return false
}
