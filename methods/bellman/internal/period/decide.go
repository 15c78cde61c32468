package period

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// A Decision is the best choice in a state.
type Decision struct {
	Value       float64 // -Inf if no choice is admissible
	Slope       float64 // along the axis, by the envelope theorem
	Alternative int
	// Regime differs between two states if the value may have a kink of this period's making between them.
	Regime uint32
	// Rugged says that the objective had several peaks, so that a neighbour must be scanned too.
	Rugged bool
	// Plan holds, for each alternative, its continuous controls and then how they move along the
	// axis. Those of an alternative that is not available are NaN.
	Plan []float64
}

// Live reports whether some choice is admissible.
func (d *Decision) Live() bool { return d.Value > math.Inf(-1) }

// PlanSize is the length of a [Decision]'s plan.
func (p *Problem) PlanSize() int { return 2 * len(p.Controls) * p.Alternatives }

// planOf returns one alternative's part of a plan.
func (p *Problem) planOf(plan []float64, alternative int) (controls, lean []float64) {
	m := len(p.Controls)
	own := plan[2*m*alternative:]
	return own[:m], own[m : 2*m]
}

// A Lead is what is known of a state's choice before it is solved. The zero value is nothing.
type Lead struct {
	// Guess, if not nil, is a plan near the one peak of the objective, so that no scan is needed.
	Guess []float64
	// Hints are plans near some peaks, which a scan takes in.
	Hints [][]float64
}

// Interpolate guesses the plan half way between two others, which lie some way apart along the axis.
func (p *Problem) Interpolate(dst, left, right []float64, distance float64) {
	for alternative := range p.Alternatives {
		guess, _ := p.planOf(dst, alternative)
		a, leanA := p.planOf(left, alternative)
		b, leanB := p.planOf(right, alternative)
		for k := range guess {
			// Hermite's cubic, unless the leans are too wild for it.
			bow := distance * (leanA[k] - leanB[k]) / 8
			if !(math.Abs(bow) <= math.Abs(b[k]-a[k])/2) {
				bow = 0
			}
			guess[k] = (a[k]+b[k])/2 + bow
		}
	}
}

// Extrapolate guesses the plan some way along the axis from another.
func (p *Problem) Extrapolate(dst, from []float64, distance float64) {
	for alternative := range p.Alternatives {
		guess, _ := p.planOf(dst, alternative)
		controls, lean := p.planOf(from, alternative)
		floats.AddScaledTo(guess, controls, distance, lean)
	}
}

// Decide solves a state.
func (w *Worker) Decide(state int, at []float64, lead Lead) (Decision, error) {
	w.enter(state, at)
	w.rugged = false
	w.rivalry = 0
	d := Decision{Value: math.Inf(-1)}
	if w.PlanSize() > 0 {
		d.Plan = make([]float64, w.PlanSize())
	}
	var mean logit
	var best point
	for alternative := range w.Alternatives {
		p := w.maximize(alternative, lead)
		w.record(d.Plan, alternative, &p)
		if w.fault != nil {
			return Decision{}, w.fault
		}
		if p.live() && w.System.Taste > 0 {
			mean.add(p.value/w.System.Taste, p.gradient[alongAxis])
			d.Regime = 31*d.Regime + w.regimeOf(alternative, &p)
		}
		if p.value > d.Value {
			best = p
			d.Value = p.value
			d.Alternative = alternative
		}
	}
	d.Rugged = w.rugged
	switch {
	case !d.Live():
	case w.System.Taste > 0:
		d.Value = w.System.Taste * mean.logSum()
		d.Slope = mean.slope / mean.sum
		// Small taste shocks leave nearly a kink where the likeliest alternative changes, which an integral must know.
		if len(w.noises) > 0 && w.Axis != NoAxis {
			d.Regime = 31*d.Regime + uint32(d.Alternative)
		}
	default:
		w.choose(d.Alternative)
		d.Slope = best.gradient[alongAxis]
		d.Regime = w.regimeOf(d.Alternative, &best)
	}
	return d, nil
}

func (w *Worker) regimeOf(alternative int, p *point) uint32 {
	if len(w.Continuous) == 0 {
		return 0
	}
	return uint32(alternative) + 1 + w.regime(p)
}

// maximize returns the best point of one alternative.
func (w *Worker) maximize(alternative int, lead Lead) point {
	w.choose(alternative)
	if !w.available() {
		return point{value: math.Inf(-1)}
	}
	if len(w.Controls) == 0 {
		w.stopped()
		return w.evaluate()
	}
	for k := range w.Controls {
		w.guess[k] = math.NaN()
	}
	if lead.Guess != nil {
		controls, _ := w.planOf(lead.Guess, alternative)
		copy(w.guess[:], controls)
	}
	w.hints = w.hints[:0]
	for _, plan := range lead.Hints {
		var hint [MaxControls]float64
		controls, _ := w.planOf(plan, alternative)
		copy(hint[:], controls)
		w.hints = append(w.hints, hint)
	}
	c := trusting
	if math.IsNaN(w.guess[0]) || w.jumps {
		c = thorough
	}
	if len(w.Controls) == 1 {
		return w.lines[0].search(c)
	}
	return w.several(c)
}

func (w *Worker) record(plan []float64, alternative int, p *point) {
	if plan == nil {
		return
	}
	controls, lean := w.planOf(plan, alternative)
	for k := range controls {
		controls[k] = math.NaN()
		if p.live() {
			controls[k] = p.controls[k]
		}
		if finite(p.lean[k : k+1]) {
			lean[k] = p.lean[k]
		}
	}
}

// A logit sums exp(utility) over the alternatives, from the largest so that nothing overflows.
type logit struct {
	largest, sum float64
	slope        float64 // the same sum, of the terms times their slopes
}

func (l *logit) add(utility, slope float64) {
	if l.sum == 0 || utility > l.largest {
		shrink := 0.0
		if l.sum != 0 {
			shrink = math.Exp(l.largest - utility)
		}
		*l = logit{largest: utility, sum: l.sum * shrink, slope: l.slope * shrink}
	}
	term := math.Exp(utility - l.largest)
	l.sum += term
	l.slope += term * slope
}

func (l *logit) logSum() float64 { return l.largest + math.Log(l.sum) }

// An Option is a local maximum in some state: the best choice, or one of its rivals.
type Option struct {
	Alternative int
	Controls    []float64
	Value       float64
}

// PlanOf returns a plan that has just one option's controls.
func (p *Problem) PlanOf(o Option) []float64 {
	plan := slices.Repeat([]float64{math.NaN()}, p.PlanSize())
	controls, _ := p.planOf(plan, o.Alternative)
	copy(controls, o.Controls)
	return plan
}

// Offers yields each alternative that a decision found available, with its best controls.
func (p *Problem) Offers(d *Decision) iter.Seq[Option] {
	return func(yield func(Option) bool) {
		for alternative := range p.Alternatives {
			o := Option{Alternative: alternative}
			if d.Plan != nil {
				o.Controls, _ = p.planOf(d.Plan, alternative)
			}
			if !slices.ContainsFunc(o.Controls, math.IsNaN) && !yield(o) {
				return
			}
		}
	}
}

// Options returns the local maxima of every available alternative, the best first.
func (w *Worker) Options(state int, at []float64, lead Lead) ([]Option, error) {
	w.enter(state, at)
	w.rivalry = 0.01
	var options []Option
	for alternative := range w.Alternatives {
		best := w.maximize(alternative, lead)
		if w.fault != nil {
			return nil, w.fault
		}
		if !best.live() {
			continue
		}
		peaks := []point{best}
		if len(w.Controls) > 0 {
			peaks = append(peaks, w.lines[0].peaks...)
		}
		for i, p := range peaks {
			if i == 0 || p.controls != best.controls {
				options = append(options, Option{alternative, slices.Clone(p.controls[:len(w.Controls)]), p.value})
			}
		}
	}
	slices.SortStableFunc(options, func(a, b Option) int { return cmp.Compare(b.Value, a.Value) })
	return options, nil
}

// RunsOff returns a control of an option that has no bound and no finite optimum, or nil.
func (p *Problem) RunsOff(o Option) *system.Control {
	for k, u := range o.Controls {
		if math.Abs(u) > p.unbounded()/2 {
			return p.Controls[k]
		}
	}
	return nil
}

// Worth returns the value of a choice in a state, whether or not it is the best.
func (w *Worker) Worth(state int, at []float64, alternative int, controls []float64) float64 {
	w.enter(state, at)
	w.vouched = false
	w.choose(alternative)
	copy(w.controls[:], controls)
	return w.evaluate().value
}
