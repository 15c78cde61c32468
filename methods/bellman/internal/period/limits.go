package period

import (
	"iter"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// A level is a formula whose sign matters: a constraint's slack, or what a switch looks at.
type level struct {
	output
	constraint, strict bool
	jump               bool
	last               int  // the last continuous control that it uses, or -1
	linear             bool // in that control
}

// mostKinks is the most lanes for which a kink is cut at. Past that, each is too slight to be worth it.
const mostKinks = 16

func (c *programs) compileLimits(p *Problem, switches []formula.Switch) {
	limits := listing{Problem: p}
	for _, control := range p.Controls {
		c.min = append(c.min, limits.differentiated(control.Min))
		c.max = append(c.max, limits.differentiated(control.Max))
	}
	add := func(f system.Formula, l level) {
		l.output = limits.differentiated(f)
		l.last = p.lastControl(f.Node)
		l.linear = l.last >= 0 && p.isLinear(f.Node, p.Controls[l.last].Variable)
		c.levels = append(c.levels, l)
	}
	for _, constraint := range p.System.Constraints {
		add(constraint.Slack, level{constraint: true, strict: constraint.Strict})
	}
	var continuous []formula.Node
	for _, state := range p.Continuous {
		continuous = append(continuous, state.Variable)
	}
	for _, s := range switches {
		controlled := p.lastControl(s.Level) >= 0
		moves := controlled || p.usesAny(s.Level, continuous)
		smoothed := p.usesAny(s.Level, p.noiseVariables())
		slight := !s.Jump && p.outcomes.count > mostKinks && p.usesAny(s.Level, p.outcomes.variables)
		c.jumps = c.jumps || controlled && s.Jump
		if moves && !smoothed && !slight {
			c.cuts = c.cuts || controlled
			add(system.Formula{Node: s.Level}, level{jump: s.Jump})
		}
	}
	c.limits = limits.program()
}

func (p *Problem) isLinear(n, variable formula.Node) bool {
	g := p.System.Graph
	switches := func(s formula.Switch) bool { return g.Uses(s.Level, variable) }
	return !g.Uses(g.Derivative(n, variable), variable) && !slices.ContainsFunc(g.Switches(n), switches)
}

// lanesOf yields the lanes of the limits in which a level can differ and that can occur.
func (w *Worker) lanesOf(l *level) iter.Seq[int] {
	return func(yield func(int) bool) {
		if !l.lanes {
			yield(0)
			return
		}
		stride := 1
		if !l.constraint { // such a switch uses no noise
			stride = w.extremes.count() / w.outcomes.count
		}
		for lane := 0; lane < w.extremes.count(); lane += stride {
			if w.possible(w.extremes.outcome[lane]) && !yield(lane) {
				return
			}
		}
	}
}

// possible reports whether an outcome can occur. One that a continuous control can bring about always can.
func (w *Worker) possible(outcome int) bool {
	if w.outcomes.controlled {
		return true
	}
	if !w.weighed {
		w.sound = w.weigh()
		w.weighed = true
		w.weights = w.weights[:0] // they came from other chances
	}
	return w.chances.value[outcome] != 0
}

// limit reads an output of the limits in a lane. An absent derivative is 0.
func (w *Worker) limit(l *level, output, lane int) float64 {
	switch {
	case output == absent:
		return 0
	case l.lanes:
		return w.limitFrame.Lanes(output)[lane]
	}
	return w.limitFrame.Scalar(output)
}

// slack returns a constraint's least, and the lane that has it. It is NaN if all lanes are.
func (w *Worker) slack(l *level) (least float64, lane int) {
	least = math.NaN()
	for candidate := range w.lanesOf(l) {
		slack := w.limit(l, l.value, candidate)
		// A noise's far end may overflow where no draw would.
		if slack < least || math.IsNaN(least) {
			least = slack
			lane = candidate
		}
	}
	return least, lane
}

// holds reports whether a constraint does, once the limits have run.
func (w *Worker) holds(l *level) bool {
	// So that 0.1 + 0.2 <= 0.3.
	const rounding = 1e-13
	slack, lane := w.slack(l)
	if math.IsNaN(slack) && l.last < 0 {
		w.undefined(l.Formula, &w.extremes, lane)
	}
	if l.strict {
		return slack > 0
	}
	return slack >= 0 || l.last < 0 && slack >= -rounding*w.natural
}

// available reports whether the constraints without a continuous control allow the present alternative.
func (w *Worker) available() bool {
	for i := range w.levels {
		l := &w.levels[i]
		if l.constraint && l.last < 0 {
			w.run(w.limitFrame)
			if !w.holds(l) {
				return false
			}
		}
	}
	return true
}

// allowed reports whether the present choice meets the constraints that a filter picks.
func (w *Worker) allowed(among func(*level) bool) bool {
	for i := range w.levels {
		l := &w.levels[i]
		if l.constraint && among(l) {
			w.run(w.limitFrame)
			if !w.holds(l) {
				return false
			}
		}
	}
	return true
}

// bounds returns those of a control, or false if it has no value at all.
func (w *Worker) bounds(k int) (r approx.Interval, ok bool) {
	w.run(w.limitFrame)
	r = approx.Interval{Min: w.limitFrame.Scalar(w.min[k].value), Max: w.limitFrame.Scalar(w.max[k].value)}
	if math.IsNaN(r.Min) {
		w.undefined(w.min[k].Formula, nil, 0)
	}
	if math.IsNaN(r.Max) {
		w.undefined(w.max[k].Formula, nil, 0)
	}
	r.Min = max(r.Min, -w.unbounded())
	r.Max = min(r.Max, w.unbounded())
	return r, r.Min <= r.Max+w.rounding(r.Max)
}

// unbounded is the size at which a control without a bound is taken to have run off.
func (p *Problem) unbounded() float64 { return 1e15 * p.natural }

// rounding is what it can do to a control of this size.
func (p *Problem) rounding(u float64) float64 { return 1e-15 * (math.Abs(u) + p.natural) }

// regime sums up which limits bind at a point, and which way each switch has gone. The value can
// have a kink only where this changes, or where it inherits one.
func (w *Worker) regime(p *point) uint32 {
	var signature uint32
	note := func(excess, zone float64) {
		const prime = 16777619
		side := uint32(1)
		if excess > zone {
			side = 2
		} else if excess < -zone {
			side = 3
		}
		signature = (signature ^ side) * prime
	}
	w.controls = p.controls
	var zones [MaxControls]float64
	for k := range w.Controls {
		r, _ := w.bounds(k)
		zones[k] = 4 * w.inset(r.Width(), p.controls[k])
		note(p.controls[k]-r.Min, zones[k])
		note(r.Max-p.controls[k], zones[k])
	}
	if len(w.levels) > 0 {
		w.run(w.limitFrame)
	}
	for i := range w.levels {
		l := &w.levels[i]
		for lane := range w.lanesOf(l) {
			zone := 0.0
			for k := range w.Controls {
				zone += zones[k] * math.Abs(w.limit(l, l.slope[alongControl(k)], lane))
			}
			note(w.limit(l, l.value, lane), zone)
		}
	}
	return signature
}

// Negligible is the size of a control that is 0 but for rounding.
func (p *Problem) Negligible() float64 { return 1e-13 * p.natural }

// Binds reports whether a bound or a constraint holds a continuous control of an option where it is.
func (w *Worker) Binds(state int, at []float64, o Option) bool {
	const near = 1e-9
	w.enter(state, at)
	w.vouched = false
	w.choose(o.Alternative)
	copy(w.controls[:], o.Controls)
	for k, u := range o.Controls {
		r, _ := w.bounds(k)
		if min(u-r.Min, r.Max-u) <= near*math.Abs(u) {
			return true
		}
	}
	for i := range w.levels {
		l := &w.levels[i]
		if !l.constraint || l.last < 0 {
			continue
		}
		slack, lane := w.slack(l)
		zone := 0.0
		for k, u := range o.Controls {
			zone += near * (math.Abs(u) + w.natural) * math.Abs(w.limit(l, l.slope[alongControl(k)], lane))
		}
		if slack <= zone {
			return true
		}
	}
	return false
}
