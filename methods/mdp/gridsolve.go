package mdp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A gridSolve holds the operators of a [Grid], and their arrays by state.
type gridSolve struct {
	Grid
	Settings
	Result
	next     []float64
	expected []float64    // β E V, by shock and next point
	reward   []float64    // of the policy, once there has been a sweep
	beside   [][2]float64 // the rewards of the next points below and above the policy's, while climbing
	swept    bool
}

func newGridSolve(g Grid, s Settings) *gridSolve {
	n := g.Points * len(g.Shocks)
	v := &gridSolve{Grid: g, Settings: s}
	v.Value = make([]float64, n)
	v.Policy = make([]int, n)
	v.next = make([]float64, n)
	v.expected = make([]float64, n)
	v.reward = make([]float64, n)
	if g.Concave {
		v.beside = make([][2]float64, n)
	}
	return v
}

// reach is the factor from a residual to a bound on the error.
func (v *gridSolve) reach() float64 { return 1 / (1 - v.contraction()) }

// rounding bounds the error that rounding adds to one sweep.
func (v *gridSolve) rounding() float64 { return sumNoise(len(v.Shocks), largest(v.next)) }

// solve iterates until the residual is within the tolerance, or is rounding for the largest value.
func (v *gridSolve) solve(ctx context.Context) error {
	copy(v.Value, v.Start)
	if v.Start == nil {
		v.startCoarse(ctx)
	}
	how := v.firstSearch()
	for {
		if err := v.sweep(ctx, how); err != nil {
			return err
		}
		v.Sweeps++
		residual := largestChange(v.Value, v.next)
		rounding := v.rounding()
		enough := max(v.Tolerance/v.reach()-rounding, rounding)
		settled := residual <= enough
		last := settled || v.Sweeps >= v.MaxSweeps
		if last && how == climbing && !v.Monotone {
			how = climbingPastDips
			if err := v.sweep(ctx, how); err != nil {
				return err
			}
			residual = largestChange(v.Value, v.next)
			settled = residual <= enough
		}
		v.Converged = settled && how != climbing
		v.Bound = math.Inf(1)
		if how != climbing {
			v.Bound = (residual + rounding) * v.reach()
		}
		v.report(v.Sweeps, v.Bound)
		if v.Converged || v.Sweeps >= v.MaxSweeps {
			return nil
		}
		if v.Sweeps > suspectSweeps && v.Sweeps%suspectSweeps < suspectCycle {
			if err := v.checkPromises(ctx); err != nil {
				return err
			}
		}
		if settled || v.Sweeps == suspectSweeps {
			how = v.lastSearch()
		}
		v.evaluate(stepsAfter(v.Sweeps), max(residual/evaluationGain, enough/evaluationMargin))
	}
}

// stepsAfter bounds the steps that evaluate a policy. Early policies are not worth many.
func stepsAfter(sweeps int) int { return 1 + sweeps*sweeps/8 }

const (
	// evaluationGain is the most by which an evaluation lowers the residual. More would be
	// lost when the next sweep changes the policy.
	evaluationGain = 1e3
	// evaluationMargin is how far below the last residual it aims, so that the next sweep passes.
	evaluationMargin = 4
	// suspectSweeps is more than a grid needs, unless a false promise keeps it from converging.
	suspectSweeps = 256
	// suspectCycle is how many sweeps in a row are then checked: a cycle may break the promise in one.
	suspectCycle = 16
)

// refine gives small values the digits that large ones have cost them, as solve.refine does.
// It evaluates the policy for the residuals that are more than rounding for their own state.
func (v *gridSolve) refine(ctx context.Context) error {
	tolerated := v.Tolerance / v.reach() / slack
	residuals := make([]float64, len(v.Value))
	least := math.Inf(1) // of the largest defects so far
	idle := 0            // rounds since it fell
	for first := true; ; first = false {
		d := v.defects(residuals, tolerated)
		idle++
		if d.largest < least {
			least, idle = d.largest, 0
		}
		v.Converged = !d.serious || idle == suspectSweeps
		if v.Converged || v.Sweeps >= v.MaxSweeps {
			v.Bound = (largestChange(v.Value, v.next) + v.rounding()) * v.reach()
			return nil
		}
		if first {
			dropNoise(v.Value, v.Bound)
		} else {
			v.correct(ctx, residuals, d)
		}
		if err := v.sweep(ctx, v.lastSearch()); err != nil {
			return err
		}
		v.Sweeps++
		v.report(v.Sweeps, v.Bound)
	}
}

// defects judges each state by its own terms, and writes the residuals that need correcting.
func (v *gridSolve) defects(residuals []float64, tolerated float64) (d defect) {
	for s, j := range v.Policy {
		size := math.Abs(v.reward[s])
		for z, probability := range v.Shocks[s/v.Points] {
			size += v.Discount * probability * math.Abs(v.Value[z*v.Points+j])
		}
		residuals[s] = v.next[s] - v.Value[s]
		if !d.add(residuals[s], max(sumNoise(len(v.Shocks), size), tolerated)) {
			residuals[s] = 0
		}
	}
	return d
}

// correct adds the policy's discounted sum of the residuals to Value. Its steps shift no
// state that does not lead to a residual.
func (v *gridSolve) correct(ctx context.Context, residuals []float64, d defect) {
	lack := newGridSolve(v.Grid, v.Settings)
	lack.Policy = v.Policy
	lack.reward = residuals
	copy(lack.next, residuals)
	target := max(d.finest, d.largest/evaluationGain) / 2
	change := d.largest
	for change > target && ctx.Err() == nil {
		lack.Value, lack.next = lack.next, lack.Value
		lack.eachRow(stepWork, (*row).step)
		change = largestChange(lack.next, lack.Value)
	}
	floats.Add(v.Value, lack.next)
}

// startCoarse interpolates the solution on a coarser grid. That grid may leave a
// state with no choice, so its failure only leaves the start at zero.
func (v *gridSolve) startCoarse(ctx context.Context) {
	const (
		stride      = 8  // the coarse solves then add about a seventh to the work
		leastPoints = 16 // fewer say little about the solution
	)
	if v.Points < leastPoints*stride {
		return
	}
	last := v.Points - 1
	fine := func(i int) int { return min(i*stride, last) }
	reward := v.Reward
	grid := v.Grid
	grid.Points = 1 + (last+stride-1)/stride
	grid.Reward = func(z, i, j int) float64 { return reward(z, fine(i), fine(j)) }
	// Interpolation's error grows with the square of the step, so more digits would be lost.
	coarse := newGridSolve(grid, Settings{Tolerance: v.Tolerance * stride * stride, MaxSweeps: v.MaxSweeps})
	if coarse.solve(ctx) != nil {
		return
	}
	for z := range v.Shocks {
		value, policy := coarse.Value[z*coarse.Points:], coarse.Policy[z*coarse.Points:]
		for k := range coarse.Points - 1 {
			from, to := fine(k), fine(k+1)
			rise := (value[k+1] - value[k]) / float64(to-from)
			move := float64(fine(policy[k+1])-fine(policy[k])) / float64(to-from)
			for i := from; i <= to; i++ {
				v.Value[z*v.Points+i] = value[k] + rise*float64(i-from)
				v.Policy[z*v.Points+i] = fine(policy[k]) + int(move*float64(i-from))
			}
		}
	}
}
