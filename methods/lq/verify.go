package lq

import (
	"context"
	"math"
)

// A gauge holds √|Xᵢᵢ| for each state. What is measured against it does not depend on units.
type gauge []float64

func gaugeOf(x matrix, floor []float64) gauge {
	g := make(gauge, x.rows)
	for i := range g {
		g[i] = math.Sqrt(max(math.Abs(x.at(i, i)), floor[i]))
	}
	return g
}

// shareOfValue returns the largest entry of a change in X, as a share of X. Only
// where X is indefinite can an entry be larger than its gauge.
func (g gauge) shareOfValue(change, x matrix) float64 {
	share := 0.0
	for i := range g {
		for j := range g {
			share = max(share, math.Abs(change.at(i, j))/max(g[i]*g[j], math.Abs(x.at(i, j))))
		}
	}
	return share
}

// shareOfControl returns the largest entry of a change in F, as a share of that entry
// plus the amount of the control that would cost as much as the state.
func (g gauge) shareOfControl(change matrix, c control) float64 {
	share := 0.0
	for k := range change.rows {
		price := math.Sqrt(c.curvature.at(k, k))
		for i := range g {
			share = max(share, math.Abs(change.at(k, i))/(math.Abs(c.f.at(k, i))+g[i]/price))
		}
	}
	return share
}

// norm returns the Frobenius norm of a map from states to states.
func (g gauge) norm(m matrix) float64 {
	squares := 0.0
	for i := range g {
		for j := range g {
			v := m.at(i, j) * g[i] / g[j]
			squares += v * v
		}
	}
	return math.Sqrt(squares)
}

// amplification estimates Σ |Kᵗ|², the most that an error in one period can add up to.
func (g gauge) amplification(p powers) float64 {
	total := 1.0
	for k, power := range p {
		norm := g.norm(power)
		total += math.Ldexp(norm*norm, k)
	}
	return total
}

const (
	// safety covers the terms that Newton's step leaves out. Even at a double root,
	// the step goes half of the way.
	safety = 2
	// maxDisturbance bounds a change in the closed loop, times its amplification. At a
	// double root, where no solution is stabilising, each Newton step makes that about 1/4.
	maxDisturbance = 0.01
)

// A verdict is what one step of Newton's method says about an iterate.
//
// The step is Δ = D + K'Δ K, for the closed loop K and the defect D in the Riccati
// equation. Near a unit root Δ is many times D, so D is taken with more digits than X
// has: the rounding that stopped the iteration does not blind the verdict too.
//
// X + Δ is the cost of a stabilising control. So where Δ is small, X is near the one
// stabilising root, and is positive semidefinite if the cost cannot be negative.
type verdict struct {
	x, f         matrix // the iterate
	loop, defect matrix
	gauge        gauge

	// The rest is set if the closed loop is stable, and the step leads to a value with a best control.
	stepped      bool
	newX, newF   matrix // after the step, one unit wider
	newCurvature matrix
	powers       powers
	distance     float64 // the size of the step
	blur         float64 // the error that the step cannot see
	trusted      bool    // the step is a fair estimate of the error
}

// verify judges an iterate of any width. It fails if the iterate has no best control.
func verify(ctx context.Context, m model, floor []float64, x matrix) (verdict, error) {
	own, err := m.at(x.width).respond(x)
	if err != nil {
		return verdict{}, err
	}
	fine := m.at(x.width + 1)
	fineX := x.withWidth(x.width + 1)
	best, next, err := fine.step(fineX)
	if err != nil {
		return verdict{}, err
	}
	v := verdict{
		x:      x,
		f:      own.f,
		loop:   fine.closedLoop(best.f).withWidth(x.width),
		defect: difference(next, fineX).withWidth(x.width),
		gauge:  gaugeOf(x, floor),
	}
	v.powers = decay(ctx, v.loop, v.gauge.norm)
	if v.powers == nil {
		return v, ctx.Err()
	}
	step := v.powers.total(v.defect)
	v.newX = sum(fineX, step.withWidth(fineX.width))
	corrected, err := fine.respond(v.newX)
	if err != nil {
		return v, nil
	}
	v.stepped = true
	v.newF = corrected.f
	v.newCurvature = corrected.curvature
	errorInF := difference(corrected.f, own.f.withWidth(fineX.width))
	v.distance = max(v.gauge.shareOfValue(step, x), v.gauge.shareOfControl(errorInF, corrected))

	// Neither the step nor the rounding of K may come near to upsetting K's stability.
	moved := v.gauge.norm(product(fine.b, difference(corrected.f, best.f)))
	rounded := precision(x.width) * v.gauge.norm(v.loop)
	amplification := v.gauge.amplification(v.powers)
	v.trusted = (moved+rounded)*amplification <= maxDisturbance
	// A large K also spoils its own powers, and so the sum that makes the step.
	inStep := rounded * v.gauge.norm(v.loop) * v.gauge.shareOfValue(v.defect, x)
	v.blur = amplification * (inStep + fine.defectRounding(fineX, best, v.gauge))
	return v, nil
}

// defectRounding returns how much of X the defect's own rounding could hide. A huge penalty
// magnifies the rounding of A - B F, and the Newton steps would settle on that, none the wiser.
func (s system) defectRounding(x matrix, best control, g gauge) float64 {
	rounding := precision(x.width)
	worst := 0.0
	for i, terms := range grossValues(s.a, x) {
		inLoop := rounding * math.Sqrt(terms) * math.Sqrt(max(1, best.cancellation)) / g[i]
		inCost := rounding * math.Abs(s.q.at(i, i)) / (g[i] * g[i])
		worst = max(worst, inLoop+inCost)
	}
	return worst
}

// estimate returns [Result.Error].
func (v verdict) estimate() float64 {
	if !v.trusted || math.IsNaN(v.distance+v.blur) {
		return math.Inf(1)
	}
	return safety*v.distance + v.blur + precision(1)
}

// answer returns X and F as float64s, from after the step or before it.
func (v verdict) answer(corrected bool, floor []float64) (x, f matrix) {
	x, f = v.x, v.f
	if corrected {
		x, f = v.newX, v.newF
	}
	x, f = x.withWidth(1), f.withWidth(1)
	if !v.trusted {
		return x, f
	}
	for i := range x.rows {
		tiny := leastTolerance * math.Sqrt(floor[i])
		for j := range x.rows {
			if vanishes(v.x.at(i, j), v.newX.at(i, j), tiny*math.Sqrt(floor[j])) {
				x.entry(i, j)[0] = 0
			}
		}
		for k := range f.rows {
			if vanishes(v.f.at(k, i), v.newF.at(k, i), tiny/math.Sqrt(v.newCurvature.at(k, k))) {
				f.entry(k, i)[0] = 0
			}
		}
	}
	return x, f
}

// vanishes reports whether a tiny entry is smaller than its own error, and so is best shown as zero.
func vanishes(before, after, tiny float64) bool {
	return math.Abs(after) <= min(tiny, math.Abs(after-before))
}

// cancelledShare is the least share of its terms against which a residual is measured. Where an
// entry of X cancels to zero, the rounding of the others then still leaves less than leastTolerance.
const cancelledShare = 1e-5

// residual returns [Result.Residual] for a plain x near the iterate. A change δ in X
// moves the defect by K'δ K - δ.
func (v verdict) residual(x matrix) float64 {
	change := difference(x.withWidth(v.x.width), v.x).withWidth(1)
	moved := difference(sandwich(v.loop.withWidth(1), change), change)
	floor := grossValues(v.loop, x)
	for i, g := range v.gauge {
		floor[i] = max(g*g, cancelledShare*floor[i])
	}
	return gaugeOf(x, floor).shareOfValue(sum(v.defect.withWidth(1), moved), x)
}

// radius returns the closed loop's spectral radius. Rounding can move a repeated
// eigenvalue a long way, so it is held to the bound |Kᵗ|^(1/t).
func (v verdict) radius() float64 {
	radius := spectralRadius(v.loop)
	if v.powers == nil {
		return radius
	}
	last := len(v.powers) - 1
	bound := math.Pow(negligible, math.Ldexp(1, -last))
	if radius < bound {
		return radius
	}
	return bound
}
