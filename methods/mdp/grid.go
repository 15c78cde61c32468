package mdp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/number"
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
	// concave, so the last sweep relies on Monotone if it can, and otherwise on a
	// reward that is concave in the next point.
	Concave bool
}

// Solve runs modified policy iteration. Without a Start it first solves the problem
// on every eighth point, and so on. The result's Policy holds next points, and its
// Sweeps are those of the full grid.
//
// Promises are checked against the answer. On up to 256 points every choice is tried, and on
// more a sample, which may miss a breach in a few states. If one is false, a grid of up to
// about 8 million choices in all is solved without it. A larger one gets an error that names it.
func (g Grid) Solve(ctx context.Context, s Settings) (Result, error) {
	g, err := g.checked()
	if err != nil {
		return Result{}, err
	}
	if err := s.check(g.Points * len(g.Shocks)); err != nil {
		return Result{}, err
	}
	s.MaxSweeps = cmp.Or(s.MaxSweeps, maxSweeps)
	v := newGridSolve(g, s)
	err = v.solveAndCheck(ctx)
	if errors.Is(err, errFalsePromise) && len(g.Shocks)*g.Points*g.Points <= affordableScan {
		g.Monotone, g.Concave = false, false
		v = newGridSolve(g, s)
		err = v.solveAndCheck(ctx)
	}
	if err != nil {
		v.Converged = false
		v.Bound = math.Inf(1)
	}
	return v.Result, err
}

// affordableScan is the most choices in all, for which a solve without promises takes about a second.
const affordableScan = 1 << 23

func (v *gridSolve) solveAndCheck(ctx context.Context) error {
	if err := v.solve(ctx); err != nil {
		return err
	}
	if v.Converged && v.Bound > v.Tolerance {
		if err := v.refine(ctx); err != nil {
			return err
		}
	}
	if math.IsInf(v.Bound, 1) { // nothing rests on the promises
		return nil
	}
	return v.checkPromises(ctx)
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
		case len(row) != len(rows) || !(floats.Min(row) >= 0) || number.NotFinite(sum):
			return g, fmt.Errorf("mdp: shock %d needs %d probabilities, and has %v", z, len(rows), row)
		case !g.KeepRowSums && math.Abs(sum-1) > rowSumTolerance:
			return g, fmt.Errorf("mdp: shock %d: the probabilities sum to %.10g; "+
				"divide by that, or set KeepRowSums", z, sum)
		case g.KeepRowSums:
			rows[z] = row
		default:
			rows[z] = floats.ScaleTo(make([]float64, len(row)), 1/sum, row)
		}
	}
	g.Shocks = rows
	if !(0 <= g.Discount && g.contraction() < 1) {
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
