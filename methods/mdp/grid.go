package mdp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Grid is a problem in which the decision is the next point of an ordered grid,
// such as capital, and a shock follows a Markov chain of its own:
//
//	V(z, i) = max over j of  Reward(z, i, j) + β Σ Shocks[z][z'] V(z', j).
//
// It takes memory only for its states, which are numbered z Points + i.
type Grid struct {
	Points   int
	Discount float64
	Shocks   [][]float64 // transition probabilities; nil means no shock
	// KeepRowSums uses rows that do not sum to one as they are, where they would
	// be refused. Published matrices are often rounded.
	KeepRowSums bool
	// Reward is -Inf for a choice that is ruled out. It is called concurrently.
	Reward func(shock, point, next int) float64

	// Monotone promises that the best next point never falls as the point rises,
	// whatever the values: the reward has increasing differences. A sweep then takes
	// a few rewards for each state, where it would take Points of them.
	Monotone bool
	// Concave promises that the objective has one peak, so that a search can start
	// at the last choice and stop at the first fall. Values on a grid are only nearly
	// concave, so with Monotone too the last sweep does not rely on it.
	Concave bool
}

// Solve runs modified policy iteration. Without a Start it first solves the problem
// on every eighth point, and so on. The result's Policy holds next points, and its
// Sweeps are those of the full grid.
func (g Grid) Solve(ctx context.Context, s Settings) (Result, error) {
	g, err := g.checked()
	if err != nil {
		return Result{}, err
	}
	if err := s.check(g.Points * len(g.Shocks)); err != nil {
		return Result{}, err
	}
	s.MaxSweeps = cmp.Or(s.MaxSweeps, maxSweeps)
	return g.solve(ctx, s)
}

// checked returns g with its shocks filled in and summing as they should.
func (g Grid) checked() (Grid, error) {
	if g.Shocks == nil {
		g.Shocks = [][]float64{{1}}
	}
	if g.Reward == nil {
		return g, errors.New("mdp: the grid needs a Reward")
	}
	if err := cmp.Or(checkStates(g.Points), checkStates(g.Points*len(g.Shocks))); err != nil {
		return g, err
	}
	rows := make([][]float64, len(g.Shocks))
	for z, row := range g.Shocks {
		sum := floats.Sum(row)
		switch {
		case len(row) != len(rows) || !(floats.Min(row) >= 0) || notFinite(sum):
			return g, fmt.Errorf("mdp: shock %d needs %d probabilities, and has %v", z, len(rows), row)
		case !g.KeepRowSums && math.Abs(sum-1) > rowSumTolerance:
			return g, fmt.Errorf("mdp: shock %d: the probabilities sum to %.10g; divide by that, or set KeepRowSums", z, sum)
		case g.KeepRowSums:
			rows[z] = row
		default:
			rows[z] = floats.ScaleTo(make([]float64, len(row)), 1/sum, row)
		}
	}
	if g.Shocks = rows; !(0 <= g.Discount && g.contraction() < 1) {
		return g, fmt.Errorf("mdp: the discount factor %g, times the largest row sum, must lie in [0, 1)", g.Discount)
	}
	return g, nil
}

// contraction is the modulus of the Bellman operator.
func (g Grid) contraction() (modulus float64) {
	for _, row := range g.Shocks {
		modulus = max(modulus, g.Discount*floats.Sum(row))
	}
	return modulus
}

func (g Grid) solve(ctx context.Context, s Settings) (Result, error) {
	v := newGridSolve(g)
	if copy(v.Value, s.Start); s.Start == nil {
		v.startCoarse(ctx, s)
	}
	climb := g.Concave
	for {
		if err := v.sweep(ctx, climb); err != nil {
			return Result{}, err
		}
		v.Sweeps++
		residual, reach := largestChange(v.Value, v.next), 1/(1-g.contraction())
		rounding := float64(len(g.Shocks)+4) * 0x1p-52 * largest(v.next)
		enough := max(s.Tolerance/reach-rounding, rounding)
		settled, proven := residual <= enough, !climb || !g.Monotone
		if v.Bound, v.Converged = math.Inf(1), settled && proven; proven {
			v.Bound = (residual + rounding) * reach
		}
		if v.Converged || v.Sweeps >= s.MaxSweeps {
			return v.Result, nil
		}
		if settled {
			climb = false
		}
		// Early policies are not worth many steps.
		v.evaluate(1+v.Sweeps*v.Sweeps/8, max(residual/1e3, enough/4))
	}
}

// startCoarse interpolates the solution on a coarser grid. That grid may leave a
// state with no choice, so its failure only leaves the start at zero.
func (v *gridSolve) startCoarse(ctx context.Context, s Settings) {
	const stride = 8
	if v.Points < 16*stride {
		return
	}
	coarse, last, reward := v.Grid, v.Points-1, v.Reward
	fine := func(i int) int { return min(i*stride, last) }
	coarse.Points = 1 + (last+stride-1)/stride
	coarse.Reward = func(z, i, j int) float64 { return reward(z, fine(i), fine(j)) }
	s.Tolerance *= stride * stride
	r, err := coarse.solve(ctx, s)
	if err != nil {
		return
	}
	for z := range v.Shocks {
		value, policy := r.Value[z*coarse.Points:], r.Policy[z*coarse.Points:]
		for k := range coarse.Points - 1 {
			from, to := fine(k), fine(k+1)
			rise, move := (value[k+1]-value[k])/float64(to-from), float64(fine(policy[k+1])-fine(policy[k]))/float64(to-from)
			for i := from; i <= to; i++ {
				v.Value[z*v.Points+i], v.Policy[z*v.Points+i] = value[k]+rise*float64(i-from), fine(policy[k])+int(move*float64(i-from))
			}
		}
	}
}
