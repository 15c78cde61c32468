package hjb

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A bound that binds four standard deviations out, or just beyond a printed point, can move the fifth digit of a
// control. Every polynomial on the chart misses it alike, and so do a few dozen paths. So before a polynomial is the
// answer, its residual is integrated over normal clouds that stand in for all paths, by draws that favour the tails.

// draw writes a normal vector with a widened spread, and returns its weight under the standard one. It is 0 on each
// axis whose deviation is.
func draw(z, deviations []float64, random *rand.Rand) float64 {
	axes := floats.Count(func(deviation float64) bool { return deviation > 0 }, deviations)
	spread := 1 + 1.5/math.Sqrt(float64(axes)) // in many dimensions, a wider one would leave few draws any weight
	weight := 1.0
	for i, deviation := range deviations {
		z[i] = 0
		if deviation == 0 {
			continue
		}
		z[i] = spread * random.NormFloat64()
		weight *= spread * math.Exp(z[i]*z[i]*(1/(spread*spread)-1)/2)
	}
	return weight
}

// tailError returns the share of a column by which the fit may be off for what paths seldom reach. It books that to
// the ends of the chart.
func (a *ascent) tailError(ctx context.Context) (float64, error) {
	const steepness = 3 // of the error in a slope, to that in the value
	loss, err := a.lossBeyond(ctx)
	if err != nil {
		return 0, err
	}
	slopes, err := a.slopeError(ctx)
	return max(steepness*loss/a.stake, loss/a.scales(a.table)[a.Controls], slopes), err
}

// flowAt returns the residual at a place in the coordinates of paths, held to what is at stake.
func (w *walker) flowAt(place []float64, regime int) float64 {
	w.state.Regime = regime
	for axis, s := range w.reader.chart {
		l := w.lines[axis]
		w.state.Y[axis] = max(l.farthest(below), min(s.lowered(place[axis], 0), l.farthest(above)))
	}
	most := w.rate * w.stake
	if !w.reader.choose(w.state, w.choice, false) {
		w.choice.forget()
		return most
	}
	return max(-most, min(w.reader.residual(regime, w.choice), most))
}

// lossBeyond integrates the residual's size outside the chart, over the cloud of the states that the audit visited.
func (a *ascent) lossBeyond(ctx context.Context) (float64, error) {
	const batches, draws = 16, 256
	visits, d := a.audit.visits, a.dim()
	if len(visits) <= d {
		return 0, nil
	}
	places := mat.NewDense(len(visits), d, nil)
	weights, mean := make([]float64, len(visits)), make([]float64, d)
	for n, v := range visits {
		places.SetRow(n, v.place)
		weights[n] = v.weight
	}
	floats.Scale(float64(len(visits))/floats.Sum(weights), weights)
	for n, v := range visits {
		floats.AddScaled(mean, weights[n]/float64(len(visits)), v.place)
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, places, weights)
	for axis, s := range a.fit.chart {
		const least = 1e-6 // of an interval, for an axis that the paths do not spread along
		covariance.SetSym(axis, axis, (1+least)*covariance.At(axis, axis)+math.Pow(least*s.length(), 2))
	}
	var factor mat.Cholesky
	if !factor.Factorize(&covariance) {
		return 0, nil
	}
	audits := make([]*audit, batches)
	err := parallel.For(ctx, batches, func() func(int) error {
		w := a.newWalker(a.fit.expansion, a.stake)
		z, place := mat.NewVecDense(d, w.kick), mat.NewVecDense(d, w.place)
		return func(k int) error {
			random := rand.New(rand.NewPCG(uint64(k), 2))
			audits[k] = a.newAudit()
			w.choice.forget()
			for range draws {
				weight := draw(w.kick, w.lengths, random)
				place.MulVec(factor.RawU().T(), z)
				floats.Add(w.place, mean)
				flow := w.flowAt(w.place, visits[random.IntN(len(visits))].regime)
				w.account = &audits[k].inside
				w.charge(audits[k], w.state.Y, weight*math.Abs(flow)/a.rate/(batches*draws))
			}
			return nil
		}
	})
	if err != nil {
		return 0, err
	}
	total := 0.0
	a.beyond = make([][2]float64, d)
	for _, found := range audits {
		for axis, losses := range found.outside {
			floats.Add(a.beyond[axis][:], losses[:])
			total += losses[below] + losses[above]
		}
	}
	return total, nil
}

// extremes returns the points at which each column is least and largest, which are the nearest to any bound.
func (a *ascent) extremes() (points []int) {
	column := make([]float64, len(a.points))
	for k := range a.Controls + 1 {
		for n := range column {
			column[n] = a.table[n][k]
		}
		points = append(points, floats.MinIdx(column), floats.MaxIdx(column))
	}
	slices.Sort(points)
	return slices.Compact(points)
}

// slopeError returns the largest error in a slope that the first moments after some points bring, as a share of the
// largest slope. Each is taken across its axis's interval.
func (a *ascent) slopeError(ctx context.Context) (float64, error) {
	points := a.extremes()
	errors, slopes := make([]float64, len(points)), make([]float64, len(points))
	err := parallel.For(ctx, len(points), func() func(int) error {
		w := a.newWalker(a.fit.expansion, a.stake)
		return func(k int) error {
			errors[k], slopes[k] = w.burst(a.points[points[k]], rand.New(rand.NewPCG(uint64(k), 3)))
			return nil
		}
	})
	return floats.Max(errors) / max(floats.Max(slopes), a.stake), err
}

// burst differentiates the expected residual over doubling times, for as long as the drift and the noise can be
// taken for constant. It returns the largest such error in a slope, and the largest slope.
func (w *walker) burst(from State, random *rand.Rand) (miss, slope float64) {
	const (
		doublings = 10
		pairs     = 48
		stride    = 0.25 // of an interval
	)
	w.choice.forget()
	if !w.sense(from, w.drift) {
		return 0, 0
	}
	time := 1 / w.rate
	start, misses := make([]float64, w.dim()), make([]float64, w.dim())
	for axis, s := range w.reader.chart {
		z := s.walk(from.Y[axis])
		start[axis] = z.value
		w.spread[axis] = math.Sqrt(w.choice.Variance[axis]) * math.Abs(z.slope)
		slope = max(slope, math.Abs(w.reader.jet.Slopes[axis]/z.slope)*w.lengths[axis])
		room := stride * w.lengths[axis]
		time = min(time, room/math.Abs(w.drift[axis]), room*room/(w.spread[axis]*w.spread[axis]))
	}
	time = w.steadyTime(start, from.Regime, time)
	for range doublings {
		for range pairs {
			weight := draw(w.kick, w.spread, random)
			var flows [2]float64
			for side := range flows {
				for axis, z := range w.kick {
					w.place[axis] = start[axis] + time*w.drift[axis] + outward(side)*math.Sqrt(time)*w.spread[axis]*z
				}
				flows[side] = w.flowAt(w.place, from.Regime)
			}
			// The derivative of a normal expectation in its mean is that of the function times z/deviation.
			share := math.Ln2 * time * weight * (flows[above] - flows[below]) / (2 * pairs)
			for axis, z := range w.kick {
				if deviation := math.Sqrt(time) * w.spread[axis]; deviation > faint*w.lengths[axis] {
					misses[axis] += share * z / deviation * w.lengths[axis]
				}
			}
		}
		time /= 2
	}
	return floats.Norm(misses, math.Inf(1)), slope
}

// steadyTime halves a time until one deviation of each axis's noise hardly changes its drift.
func (w *walker) steadyTime(start []float64, regime int, time float64) float64 {
	const (
		halvings = 12
		bending  = 0.3 // of that deviation, over the time
	)
	for axis, spread := range w.spread {
		for halving := 0; spread > 0 && halving < halvings; halving++ {
			deviation := spread * math.Sqrt(time)
			copy(w.place, start)
			w.place[axis] -= math.Copysign(deviation, w.drift[axis])
			w.flowAt(w.place, regime)
			if w.sense(w.state, w.later) && time*math.Abs(w.later[axis]-w.drift[axis]) <= bending*deviation {
				break
			}
			time /= 2
		}
	}
	return time
}

// faint is a deviation, as a share of an interval, below which the noise along other axes would drown a derivative.
const faint = 1e-3
