package mdp

import (
	"math"
	"slices"
)

// scaleGap is the number of powers of two, with no value among them, that parts two scales.
const scaleGap = 8

// scaleLimits returns a number in each wide gap between the values' magnitudes, the largest first.
func scaleLimits(values []float64) (limits []float64) {
	const lowest, highest = -1074, 1024 // of the binary exponents
	var occupied [highest - lowest + 1]bool
	for _, value := range values {
		if value != 0 {
			_, exponent := math.Frexp(value)
			occupied[exponent-lowest] = true
		}
	}
	above := 0 // the last occupied place
	for place, found := range slices.Backward(occupied[:]) {
		if !found {
			continue
		}
		if above-place > scaleGap {
			limits = append(limits, math.Ldexp(1, place+lowest))
		}
		above = place
	}
	return limits
}

// boundEachScale sets Bounds, if the values lie on several scales.
func (v *solve) boundEachScale() {
	limits := scaleLimits(v.Value)
	if len(limits) == 0 {
		return
	}
	v.Bounds = slices.Repeat([]float64{v.Bound}, len(v.Value))
	for _, limit := range limits {
		bound := v.boundBelow(limit)
		for s, value := range v.Value {
			if math.Abs(value) < limit {
				v.Bounds[s] = min(v.Bounds[s], bound)
			}
		}
	}
}

// boundBelow bounds the errors of the values below a limit, given the Bounds of the others.
// Those states are a problem of their own, whose rewards are in doubt as far as they
// may lead out of it. An action that is worse by more than its doubt does not count.
func (v *solve) boundBelow(limit float64) float64 {
	residual := 0.0
	for s, value := range v.Value {
		if !(math.Abs(value) < limit) {
			continue
		}
		for a := range v.read.actions(s) {
			p := v.read.pair(s, a)
			if ruledOut(p.reward) {
				continue
			}
			doubt := p.noise(v.Discount, v.Value)
			for k, to := range p.to {
				if !(math.Abs(v.Value[to]) < limit) {
					doubt += v.Discount * p.probability[k] * v.Bounds[to]
				}
			}
			gain := p.total(v.Discount, v.Value) - value
			if a == v.Policy[s] {
				gain = math.Abs(gain)
			}
			residual = max(residual, gain+doubt)
		}
	}
	return residual / (1 - v.Discount)
}
