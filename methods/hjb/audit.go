package hjb

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/number"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A polynomial can satisfy the equation on a box and still be false. By Dynkin's formula, what its own policy
// earns from a state is
//
//	v(y) + E ∫ exp(-ρt) residual dt - lim E exp(-ρT) v(y at T),
//
// so an audit follows paths, wherever they lead, and sums those two terms. Neither has the noise of a sum of payoffs.

// An audit is what some paths showed, in units of the value.
type audit struct {
	loss    float64      // the largest on any path
	inside  float64      // the largest sum of the residual's size, within the chart's intervals
	outside [][2]float64 // likewise beyond each end, with what the paths that were lost there put at stake
	hull    [][2]float64 // of the paths
	// unearned says that a path's discounted value does not fade, although the equation holds along it.
	unearned bool
	visits   []visit // of the paths that are not tilted
}

// A visit is a step of a path, in the coordinates of paths, with its share of the discounted time.
type visit struct {
	place  []float64
	regime int
	weight float64
}

func (m Model) newAudit() *audit {
	a := &audit{outside: make([][2]float64, m.dim())}
	for _, axis := range m.Axes {
		a.hull = append(a.hull, [2]float64{axis.Low, axis.High})
	}
	return a
}

func (a *audit) merge(other *audit) {
	a.loss = max(a.loss, other.loss)
	a.inside = max(a.inside, other.inside)
	a.unearned = a.unearned || other.unearned
	a.visits = append(a.visits, other.visits...)
	for axis, hull := range other.hull {
		a.hull[axis] = [2]float64{min(a.hull[axis][below], hull[below]), max(a.hull[axis][above], hull[above])}
		for side, loss := range other.outside[axis] {
			a.outside[axis][side] = max(a.outside[axis][side], loss)
		}
	}
}

// A voyage is how far a path is followed.
type voyage struct {
	horizon float64 // in discounting: ρT
	steps   int
	// tilted pushes the noise toward where the value is large, and weighs the path down to match. Under noise that
	// grows with the state, an expectation may rest on paths too rare to be drawn by chance.
	tilted bool
}

// Most paths stop once they have covered most of the discounted weight. A few go on until none is left.
var shortVoyage, longVoyage = voyage{horizon: 4, steps: 300}, voyage{horizon: 16, steps: 4000}

const paths, longPaths = 32, 6

// audit follows paths from the points, the first and the last among them, and from the probes.
func (j *job) audit(ctx context.Context, e *expansion, stake float64) (*audit, error) {
	starts := slices.Concat(j.points[:1], j.points[len(j.points)-1:], j.probes[:min(len(j.probes), paths/4)])
	for k, more := 0, paths-len(starts); k < more; k++ {
		starts = append(starts, j.points[(2*k+1)*len(j.points)/(2*more)])
	}
	audits := make([]*audit, paths)
	err := parallel.For(ctx, paths, func() func(int) error {
		w := j.newWalker(e, stake)
		return func(k int) error {
			v := shortVoyage
			if k < longPaths {
				v = longVoyage
				v.tilted = k%2 == 1
			}
			audits[k] = w.walk(starts[k], v, rand.New(rand.NewPCG(uint64(k), 1)))
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	for _, a := range audits[1:] {
		audits[0].merge(a)
	}
	return audits[0], nil
}

// A walker follows an expansion's policy, in the coordinates of [scaling.walk]. Each thread needs its own.
type walker struct {
	*job
	reader *residuary
	choice *Choice
	stake  float64 // the value's variation over the ranges

	state, ahead         State
	place, lengths       []float64
	drift, later, spread []float64 // the drift here and a step ahead, and the volatility here
	kick, tilt           []float64 // the noise of this step, and the drift that is added to its Brownian motion
	odds                 float64   // the logarithm of the path's weight, under those drifts
	account              *float64  // of the end that the path left by, while it is outside
}

func (j *job) newWalker(e *expansion, stake float64) *walker {
	vectors := rows(9, j.dim())
	w := &walker{job: j, reader: j.newResiduary(e, e.basis), choice: j.newChoice(), stake: stake}
	w.state.Y, w.ahead.Y = vectors[0], vectors[1]
	w.place, w.lengths = vectors[2], vectors[3]
	w.drift, w.later = vectors[4], vectors[5]
	w.spread, w.kick = vectors[6], vectors[7]
	w.tilt = vectors[8]
	for axis, s := range e.chart {
		w.lengths[axis] = s.length()
	}
	return w
}

// sense makes the choice in a state, and writes its drift.
func (w *walker) sense(s State, drift []float64) bool {
	if !w.reader.choose(s, w.choice, false) {
		return false
	}
	for axis, scaling := range w.reader.chart {
		z := scaling.walk(s.Y[axis])
		drift[axis] = w.choice.Drift[axis]*z.slope + w.choice.Variance[axis]*z.bend/2
	}
	return true
}

// move writes the state after a step, under the mean of two drifts. A hard limit stops it.
func (w *walker) move(to []float64, step float64, first, second []float64) {
	for axis, s := range w.reader.chart {
		noise := math.Sqrt(step)*w.kick[axis] + step*w.tilt[axis]
		z := w.place[axis] + step*(first[axis]+second[axis])/2 + w.spread[axis]*noise
		to[axis] = max(w.Axes[axis].Min, min(s.lowered(z, 0), w.Axes[axis].Max))
	}
}

// advance takes a step of Heun's method, no longer than the one given, and returns its length. It is short enough
// that the drift changes by a fraction of itself. It is zero if the path is forced to where there is no choice.
func (w *walker) advance(step float64, random *rand.Rand) float64 {
	const (
		stride    = 0.25 // of an interval, or of the way from it
		stiffness = 0.5  // the step times the drift's rate of change
		halvings  = 12
	)
	for axis, s := range w.reader.chart {
		z := s.walk(w.state.Y[axis])
		w.place[axis] = z.value
		w.spread[axis] = math.Sqrt(w.choice.Variance[axis]) * z.slope
		w.kick[axis] = random.NormFloat64()
		room := stride * (w.lengths[axis] + math.Abs(z.value-s.walk(s.clamp(w.state.Y[axis])).value))
		step = min(step, room/math.Abs(w.drift[axis]), room*room/(w.spread[axis]*w.spread[axis]))
	}
	w.ahead.Regime = w.state.Regime
	for halving := range halvings {
		w.move(w.ahead.Y, step, w.drift, w.drift)
		if !w.sense(w.ahead, w.later) {
			step /= 2
			continue
		}
		moved, turned := 0.0, 0.0
		for axis, s := range w.reader.chart {
			moved = max(moved, math.Abs(s.walk(w.ahead.Y[axis]).value-w.place[axis])/w.lengths[axis])
			turned = max(turned, math.Abs(w.later[axis]-w.drift[axis])/w.lengths[axis])
		}
		const resting = 1e-6 // of an interval
		if step*turned <= stiffness*max(moved, resting) || halving == halvings-1 {
			w.move(w.state.Y, step, w.drift, w.later)
			w.odds -= math.Sqrt(step)*floats.Dot(w.tilt, w.kick) + step*floats.Dot(w.tilt, w.tilt)/2
			return step
		}
		step /= 2
	}
	return 0
}

// lean sets the tilt to the volatility of the logarithm of the value's distance from the first one. That is
// Doob's transform, under which the weighted distance has no noise.
func (w *walker) lean(first float64) {
	v := w.reader.jet
	size := math.Copysign(w.stake+math.Abs(v.Value-first), v.Value-first)
	for axis, slope := range v.Slopes {
		w.tilt[axis] = math.Sqrt(w.choice.Variance[axis]) * slope / size
	}
}

// jump switches the regime, by lot.
func (w *walker) jump(step float64, random *rand.Rand) {
	switches := w.Switches[w.state.Regime]
	total := 0.0
	for _, s := range switches {
		total += s.Rate
	}
	lot := random.Float64() * total / -math.Expm1(-total*step)
	for _, s := range switches {
		lot -= s.Rate
		if lot < 0 {
			w.state.Regime = s.To
			return
		}
	}
}

// charge books a loss to the inside, or else to the end by which the path left. Out there the policy may be
// nonsense, and take it beyond other ends too.
func (w *walker) charge(a *audit, y []float64, loss float64) {
	account, farthest := &a.inside, 0.0
	for axis, s := range w.reader.chart {
		a.hull[axis] = [2]float64{min(a.hull[axis][below], y[axis]), max(a.hull[axis][above], y[axis])}
		beyond := math.Abs(s.walk(y[axis]).value-s.walk(s.clamp(y[axis])).value) / w.lengths[axis]
		if beyond > farthest && !s.linear {
			farthest = beyond
			account = &a.outside[axis][number.Count(y[axis] > s.ends[above])]
		}
	}
	if farthest == 0 || w.account == &a.inside {
		w.account = account
	}
	*w.account += loss
}

func (w *walker) walk(from State, v voyage, random *rand.Rand) *audit {
	const (
		longestStep = 0.1 // in discounting
		lengthening = 1.3
		absurd      = 1   // a residual, as a share of the rate times the value, at which the polynomial says nothing
		memory      = 0.1 // the weight of each step in the recent residual
	)
	a := w.newAudit()
	copy(w.state.Y, from.Y)
	w.state.Regime = from.Regime
	w.choice.forget()
	w.account = &a.inside
	w.odds = 0
	clear(w.tilt)
	var elapsed, sum, recent, first float64
	var tails []float64 // the discounted change in value, at each step
	step := longestStep / w.rate
	for n := 0; n < v.steps && elapsed < v.horizon; n++ {
		weight := math.Exp(w.odds - elapsed)
		defined := w.sense(w.state, w.drift)
		value, rate := w.reader.jet.Value, w.choice.Rate
		pace := max(rate, slowestPace*w.rate)
		residual := w.reader.residual(w.state.Regime, w.choice) / pace
		if n == 0 {
			first = value
		}
		if v.tilted {
			w.lean(first)
		}
		here := w.state.Y
		if defined && math.Abs(residual) < absurd*(w.stake+math.Abs(value-first)) {
			step = w.advance(min(lengthening*step, longestStep/max(pace, -rate)), random)
			here = w.ahead.Y
		} else {
			step = 0
		}
		if step == 0 {
			w.charge(a, here, weight*w.stake)
			a.loss = math.Abs(sum) + weight*w.stake
			return a
		}
		share := weight * pace * step * math.Exp(-rate*step/2)
		if !v.tilted {
			a.visits = append(a.visits, visit{slices.Clone(w.place), w.state.Regime, share})
		}
		sum += share * residual
		recent += memory * (residual - recent)
		w.charge(a, here, share*math.Abs(residual))
		w.jump(step, random)
		elapsed += rate * step
		tails = append(tails, weight*math.Abs(value-first))
	}
	a.loss = math.Abs(sum + math.Exp(w.odds-elapsed)*recent)
	if v.horizon == longVoyage.horizon {
		w.checkTail(a, tails, elapsed)
	}
	return a
}

// checkTail looks for a discounted value that does not fade. Under a false solution it tends to the falsehood, or
// grows. A path that has used up its steps early shows that only by running far from the ranges.
func (w *walker) checkTail(a *audit, tails []float64, elapsed float64) {
	const (
		fading = 0.7 // from the second quarter of the path to the last
		far    = 100 // times the stake
	)
	quarter := len(tails) / 4
	earlier, last := floats.Max(tails[quarter:2*quarter+1]), floats.Min(tails[3*quarter:])
	ordinary := far * w.stake * math.Exp(-elapsed*3/4)
	if last > fading*earlier && last > max(ordinary, w.tolerance*w.stake) {
		a.unearned = true
		a.loss += last
	}
}
