package period

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// A Gauss rule converges slowly over a kink. So the last continuous shock is integrated in pieces
// that end where a formula switches, or where the next state crosses a break of its value.

// An edge is a formula at whose crossings the integrand is not smooth.
type edge struct {
	output
	byNoise int  // its derivative in the shock
	jump    bool // of a switch
	state   bool // it is the next state, whose crossings are the future's breaks
}

func (c *programs) compileProbes(p *Problem, switches []formula.Switch, hasFuture bool) {
	probes := listing{Problem: p}
	add := func(n formula.Node, e edge) {
		if len(p.noises) == 0 {
			return
		}
		noise := p.noises[len(p.noises)-1].Variable
		if p.System.Graph.Uses(n, noise) {
			e.output = probes.differentiated(system.Formula{Node: n})
			e.byNoise = probes.number(p.System.Graph.Derivative(n, noise))
			c.edges = append(c.edges, e)
		}
	}
	for _, s := range switches {
		add(s.Level, edge{jump: s.Jump})
	}
	if hasFuture && p.Axis != NoAxis {
		add(p.Continuous[p.Axis].Next.Node, edge{state: true})
		for _, state := range p.Continuous {
			c.probedNext = append(c.probedNext, probes.number(state.Next.Node))
		}
	}
	c.probes = probes.program()
}

// A crossing is where an edge reaches a level, in one lane of the other shocks.
type crossing struct {
	lane  int
	edge  *edge
	level float64
	jump  bool
	// It lies between low and high, and the edge is above its level at high if rises.
	z, low, high float64
	rises        bool
	// drift is its derivative in each direction, for a jump.
	drift [maxDirections]float64
}

// A splitter is the scratch space of a split rule.
type splitter struct {
	lanes     lanes
	probes    lanes
	probed    bool // the probes are those of the present stage
	trials    lanes
	crossings []crossing
	draws     []weighted
	box       []approx.Interval
	breaks    []Break
	// impulses are the derivatives of the lanes' shares. Only the two lanes beside a jump have one.
	impulses []impulse
}

type impulse struct {
	lane  int
	slope [maxDirections]float64
}

func (w *Worker) hasImpulses() bool {
	return w.lanes == &w.splitter.lanes && len(w.splitter.impulses) > 0
}

func (s *splitter) impulse(g, lane int) float64 {
	i, found := slices.BinarySearchFunc(s.impulses, lane, func(i impulse, lane int) int { return i.lane - lane })
	if !found {
		return 0
	}
	return s.impulses[i].slope[g]
}

// split makes lanes for the present choice, unless every choice's integrand is smooth. A change of rule from one
// choice to the next would leave a step in the objective, on which a search would stop.
func (w *Worker) split() bool {
	if len(w.edges) == 0 || len(w.edges) == 1 && w.edges[0].state && w.stage.Future.Breaks(AnyState) == nil {
		return false
	}
	w.bracketCrossings()
	s := &w.splitter
	if len(s.crossings) > 0 {
		w.locateCrossings()
	}
	slices.SortFunc(s.crossings, func(a, b crossing) int { return cmp.Or(a.lane-b.lane, cmp.Compare(a.z, b.z)) })

	rule := w.stage.Rule
	s.lanes.reset(len(w.variables))
	s.impulses = s.impulses[:0]
	rest := s.crossings
	for lane, outcome := range rule.outer.outcome {
		own := 0
		for own < len(rest) && rest[own].lane == lane {
			own++
		}
		if w.chances.value[outcome] != 0 {
			s.addPieces(rule, lane, rest[:own])
		}
		rest = rest[own:]
	}
	return true
}

// bracketCrossings looks for them between the probes.
func (w *Worker) bracketCrossings() {
	s := &w.splitter
	rule := w.stage.Rule
	z := rule.split.probes
	if !s.probed {
		s.probes.reset(len(w.variables))
		for lane := range rule.outer.outcome {
			for _, z := range z {
				value, _ := rule.split.shock(z)
				s.probes.extend(&rule.outer, lane, value, 0)
			}
		}
		s.probed = true
	}
	s.probes.load(w.probeFrame, w.variables)
	w.run(w.probeFrame)
	s.crossings = s.crossings[:0]
	for i := range w.edges {
		e := &w.edges[i]
		values := w.probeFrame.Lanes(e.value)
		for lane, outcome := range rule.outer.outcome {
			if w.chances.value[outcome] == 0 {
				continue
			}
			levels := []Break{{Jump: e.jump}}
			if e.state {
				levels = w.breaksFor(lane, w.landingOf(outcome))
			}
			own := values[lane*len(z):][:len(z)]
			lowest, highest := slices.Min(own), slices.Max(own)
			for _, level := range levels {
				if !(level.At < lowest || level.At > highest) {
					s.bracket(crossing{lane: lane, edge: e, level: level.At, jump: level.Jump}, z, own)
				}
			}
		}
	}
}

// breaksFor returns the future's breaks, where one lane of the other shocks may land.
func (w *Worker) breaksFor(lane, state int) []Break {
	slanted, ok := w.stage.Future.(Slanted)
	if !ok || len(w.Continuous) == 1 {
		return w.stage.Future.Breaks(state)
	}
	s := &w.splitter
	count := len(w.stage.Rule.split.probes)
	s.box = s.box[:0]
	for _, output := range w.probedNext {
		next := w.probeFrame.Lanes(output)[lane*count:][:count]
		s.box = append(s.box, approx.Interval{Min: slices.Min(next), Max: slices.Max(next)})
	}
	s.breaks = slanted.BreaksWithin(s.breaks[:0], state, s.box)
	return s.breaks
}

// AnyState asks a future for the breaks of all its discrete states.
const AnyState = -1

// landingOf returns the next discrete state, if the outcome alone decides it.
func (w *Worker) landingOf(outcome int) int {
	for _, state := range w.Discrete {
		if state.Transition == nil {
			return AnyState
		}
	}
	return w.outcomes.landing[outcome]
}

func (s *splitter) bracket(c crossing, z, values []float64) {
	for j := 1; j < len(z); j++ {
		before, after := values[j-1]-c.level, values[j]-c.level
		if before <= 0 && after > 0 || before > 0 && after <= 0 {
			c.low, c.high = z[j-1], z[j]
			c.rises = after > 0
			c.z = c.low + (c.high-c.low)*before/(before-after)
			s.crossings = append(s.crossings, c)
		}
	}
}

// locateCrossings takes safeguarded Newton steps on all of them at once.
func (w *Worker) locateCrossings() {
	// After a step this short, Newton's error is its square.
	const lastStep, mostSteps = 1e-6, 60
	s := &w.splitter
	rule := w.stage.Rule
	for range mostSteps {
		s.trials.reset(len(w.variables))
		for i := range s.crossings {
			c := &s.crossings[i]
			if !(c.low <= c.z && c.z <= c.high) {
				c.z = (c.low + c.high) / 2
			}
			value, _ := rule.split.shock(c.z)
			s.trials.extend(&rule.outer, c.lane, value, 0)
		}
		s.trials.load(w.probeFrame, w.variables)
		w.probeFrame.Run()
		longest := 0.0
		for i := range s.crossings {
			longest = max(longest, w.stepCrossing(&s.crossings[i], i))
		}
		if longest <= lastStep {
			return
		}
	}
}

// stepCrossing moves a crossing by what its lane of the probes shows, and returns how far.
func (w *Worker) stepCrossing(c *crossing, lane int) float64 {
	excess := w.probeFrame.Lanes(c.edge.value)[lane] - c.level
	if excess > 0 == c.rises {
		c.high = c.z
	} else {
		c.low = c.z
	}
	_, stretch := w.stage.Rule.split.shock(c.z)
	slope := w.probeFrame.Lanes(c.edge.byNoise)[lane] * stretch
	for g := range w.directions() {
		c.drift[g] = 0
		if c.jump && c.edge.slope[g] != absent && slope != 0 {
			c.drift[g] = -w.probeFrame.Lanes(c.edge.slope[g])[lane] / slope
		}
	}
	next := c.z - excess/slope
	if !(c.low <= next && next <= c.high) {
		c.z = (c.low + c.high) / 2
		return (c.high - c.low) * 1e3 // bisection has no such square
	}
	step := math.Abs(next - c.z)
	c.z = next
	return step
}

// addPieces adds the lanes of one outer lane, whose crossings these are.
func (s *splitter) addPieces(rule *Rule, lane int, crossings []crossing) {
	r := rule.split
	s.draws = s.draws[:0]
	rest := crossings
	for i, uncut := range r.uncut {
		low, high := r.panels[i], r.panels[i+1]
		if len(rest) == 0 || rest[0].z >= high {
			s.draws = append(s.draws, uncut...)
			continue
		}
		for ; len(rest) > 0 && rest[0].z < high; rest = rest[1:] {
			s.draws = r.piece(s.draws, low, rest[0].z)
			low = rest[0].z
		}
		s.draws = r.piece(s.draws, low, high)
	}
	mass := 0.0
	for _, d := range s.draws {
		mass += d.weight
	}
	s.lanes.extendBy(&rule.outer, lane, s.draws, 1/mass)
	for i := range crossings {
		if crossings[i].jump {
			s.addImpulses(rule, &crossings[i], r.density(crossings[i].z)/mass)
		}
	}
}

// addImpulses gives a jump its term in Leibniz's rule: as it moves, probability passes from a lane
// just above it to one just below.
func (s *splitter) addImpulses(rule *Rule, c *crossing, density float64) {
	// The lanes clear the error of the crossing, and have just enough weight to be read.
	const offset, token = 1e-9, 1e-200
	for _, side := range []float64{-1, 1} {
		value, _ := rule.split.shock(c.z + side*offset)
		i := impulse{lane: s.lanes.count()}
		floats.ScaleTo(i.slope[:], -side*density*rule.outer.share[c.lane], c.drift[:])
		s.impulses = append(s.impulses, i)
		s.lanes.extend(&rule.outer, c.lane, value, token)
	}
}
