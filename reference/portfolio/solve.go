package portfolio

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// MaxTreeSize is the largest tree that [Model.Solve] takes, counted as leaves
// times assets. It needs about 1 GB.
const MaxTreeSize = 1 << 24

// ErrTooLarge is wrapped by the error for a tree past [MaxTreeSize].
var ErrTooLarge = errors.New("portfolio: the tree is too large")

// A Solution is the optimal first decision and its expected utility.
type Solution struct {
	Bond   float64
	Stocks []float64
	Value  float64

	// KKT is the largest relative violation, anywhere in the tree, of a budget or
	// of a first-order condition with its complementary slackness.
	KKT        float64
	Converged  bool // KKT is at most 1e-9
	Iterations int
}

// Solve finds the optimal holdings at every node of the scenario tree, by a
// primal-dual interior-point method whose Newton system is solved in one sweep
// up the tree and one down. An active-set polish then puts the holdings that
// are at a bound exactly there. The work is linear in the number of nodes.
//
// Where the optimum leaves a surplus within rounding of zero, as very low risk
// aversion can, the conditions cannot be verified and Converged is false.
func (m Model) Solve(ctx context.Context, wealth float64) (Solution, error) {
	if err := m.Check(wealth); err != nil {
		return Solution{}, err
	}
	assets := 1 + len(m.Outcomes[0].Returns)
	if leaves := math.Pow(float64(len(m.Outcomes)), float64(m.Periods)); max(leaves, float64(m.Periods))*float64(assets) > MaxTreeSize {
		return Solution{}, fmt.Errorf("%w: %.3g leaves and %d assets are past the limit of %d for their product", ErrTooLarge, leaves, assets, MaxTreeSize)
	}
	// The best one-period mix, kept off the bounds, is a good start everywhere.
	mix := slices.Repeat([]float64{1 / float64(assets)}, assets)
	if m.Periods > 1 {
		myopic := m
		myopic.Periods, myopic.Floor = 1, 0
		s, err := myopic.Solve(ctx, 1)
		if err != nil {
			return Solution{}, err
		}
		for i, share := range append([]float64{s.Bond}, s.Stocks...) {
			mix[i] = 0.98*share + 0.02*mix[i]
		}
	}
	t := newTree(m, wealth, mix)
	if err := t.followBarrier(ctx); err != nil {
		return Solution{}, err
	}
	kkt, err := t.polish(ctx)
	if err != nil {
		return Solution{}, err
	}
	return Solution{
		Bond: t.hold[0], Stocks: slices.Clone(t.hold[1:assets]), Value: t.expectedUtility(),
		KKT: kkt, Converged: kkt <= 1e-9, Iterations: t.sweeps,
	}, nil
}

// followBarrier lowers the barrier tenfold after each step that was nearly
// full and left every leaf's marginal utility within 30%.
func (t *tree) followBarrier(ctx context.Context) error {
	for barrier := firstBarrier; barrier > 0.5e-11 && t.sweeps < 300; {
		if err := ctx.Err(); err != nil {
			return err
		}
		t.newtonDirection(barrier)
		primal, dual := t.interiorStep(barrier)
		if moved := t.revalue(); min(primal, dual) > 0.9 && moved < 0.3 {
			barrier /= 10
		}
	}
	return nil
}

// interiorStep moves holdings and multipliers at most 99.5% of the way to zero.
func (t *tree) interiorStep(barrier float64) (primal, dual float64) {
	priceChange := func(k int) float64 {
		return (barrier*t.stake(k/t.assets)-t.price[k]*t.change[k])/t.hold[k] - t.price[k]
	}
	primal, dual = t.floorRoom(), 1
	for k, dx := range t.change {
		if dx < 0 {
			primal = min(primal, -0.995*t.hold[k]/dx)
		}
		if dz := priceChange(k); dz < 0 {
			dual = min(dual, -0.995*t.price[k]/dz)
		}
	}
	for k, dx := range t.change {
		t.price[k] += dual * priceChange(k)
		t.hold[k] += primal * dx
	}
	return primal, dual
}

// polish takes Newton steps without the barrier, holding some assets at zero,
// until the KKT residual stops falling. It returns that residual.
func (t *tree) polish(ctx context.Context) (float64, error) {
	for k := range t.hold {
		node := k / t.assets
		if t.hold[k]/t.wealth[node] < t.price[k]/t.marginal[node] {
			t.hold[k] = 0
		}
		t.price[k] = 0
	}
	kkt := math.Inf(1)
	for range 40 {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		t.revalue()
		last := kkt
		if kkt = t.residual(); kkt < 4e-15 || kkt < 1e-12 && kkt > last/2 {
			return kkt, nil
		}
		t.newtonDirection(0)
		length := t.floorRoom()
		for k, dx := range t.change {
			t.hold[k] = max(0, t.hold[k]+length*dx)
		}
	}
	t.revalue()
	return t.residual(), nil
}
