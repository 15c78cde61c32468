package mdp

import (
	"context"
	"math"
	"slices"
)

// slack is how far a state's residual may exceed its own rounding before it is corrected.
// It is less than a digit, and spares most problems the correction.
const slack = 4

// refine gives small values the digits that large ones have cost them.
//
// A method stops when its errors are rounding for the largest value. What V lacks then
// solves the same problem with the rewards r + β P V - V, in which the residuals that are
// rounding for their own state can be dropped. That leaves only small numbers, so the same
// method finds their digits. Each round gains about as many as the first solve did.
func (v *solve) refine(ctx context.Context, m method) error {
	dropNoise(v.Value, v.Bound)
	previous := math.Inf(1)
	for {
		if err := v.bellman(ctx); err != nil {
			return err
		}
		base, d := v.defects()
		if !d.serious || !(d.largest < previous/2) {
			break
		}
		previous = d.largest
		v.Converged = v.Sweeps < v.MaxSweeps
		if !v.Converged {
			break
		}
		if err := v.correct(ctx, m, base, d.finest); err != nil {
			return err
		}
	}
	converged := v.Converged
	v.judge(v.residualBound())
	v.Converged = converged
	v.boundEachScale()
	return nil
}

// dropNoise zeroes the values that have no right digit. Many of them are zero exactly.
func dropNoise(values []float64, bound float64) {
	// At a discount factor within rounding of 1 the bound would cover every value.
	const mostShare = 0x1p-10
	bound = min(bound, mostShare*largest(values))
	for s, value := range values {
		if math.Abs(value) <= bound {
			values[s] = 0
		}
	}
}

// A defect sums up the residuals that exceed what their states allow.
type defect struct {
	largest float64 // of those residuals
	finest  float64 // the least that one of their states allows
	serious bool    // one exceeds the slack too
}

// add counts a residual, and reports whether it is more than is allowed.
func (d *defect) add(residual, allowed float64) bool {
	residual = math.Abs(residual)
	if residual <= allowed {
		return false
	}
	if d.largest == 0 || allowed < d.finest {
		d.finest = allowed
	}
	d.largest = max(d.largest, residual)
	d.serious = d.serious || residual > slack*allowed
	return true
}

// defects judges each state by its own terms, after a call of bellman. Base is Value where
// the residual needs correcting, and next where it does not.
func (v *solve) defects() (base []float64, d defect) {
	tolerated := (1 - v.Discount) * v.Tolerance / slack
	base = slices.Clone(v.next)
	for s, a := range v.Policy {
		noise := v.read.pair(s, a).noise(v.Discount, v.Value)
		if d.add(v.next[s]-v.Value[s], max(noise, tolerated)) {
			base[s] = v.Value[s]
		}
	}
	return base, d
}

// correct adds what Value lacks, found to within a residual.
func (v *solve) correct(ctx context.Context, m method, base []float64, residual float64) error {
	settings := Settings{
		// An error leaves twice itself as a residual, and dropNoise may double the error.
		Tolerance: residual / 4,
		MaxSweeps: v.MaxSweeps - v.Sweeps,
		Progress:  func(sweeps int, bound float64) { v.report(v.Sweeps+sweeps, bound) },
	}
	rest := advantages{Model: v.Model, discount: v.Discount, value: v.Value, base: base}
	lack, err := Problem{Model: rest.model(), Discount: v.Discount}.prepare(settings)
	if err != nil {
		return err
	}
	if err := m(ctx, lack); err != nil {
		return err
	}
	v.Sweeps += lack.Sweeps
	v.Converged = lack.Converged
	dropNoise(lack.Value, lack.Bound)
	for s, more := range lack.Value {
		v.Value[s] += more
	}
	dropNoise(v.Value, min(lack.Bound, largest(lack.Value)))
	return nil
}

// advantages is a model with the rewards r + β P value - base.
type advantages struct {
	Model
	discount    float64
	value, base []float64
}

// model returns a table if it can, since the solvers are quickest on one.
func (m advantages) model() Model {
	t, isTable := m.Model.(*Table)
	if !isTable {
		return m
	}
	rewards := make([]float64, len(t.reward))
	for s, base := range m.base {
		for k := t.firstPair[s]; k < t.firstPair[s+1]; k++ {
			rewards[k] = t.at(int(k)).total(m.discount, m.value) - base
		}
	}
	return t.withRewards(rewards)
}

func (m advantages) newReader() (reader, error) {
	r, err := m.Model.newReader()
	return advantageReader{r, m}, err
}

type advantageReader struct {
	reader
	of advantages
}

func (r advantageReader) pair(state, action int) pair {
	p := r.reader.pair(state, action)
	p.reward = p.total(r.of.discount, r.of.value) - r.of.base[state]
	return p
}

func (r advantageReader) best(state int, discount float64, value []float64) (int, float64, float64) {
	return bestPair(r, state, discount, value)
}
