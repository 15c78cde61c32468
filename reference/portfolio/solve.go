package portfolio

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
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

// Levels of the KKT residual.
const (
	tolerance    = 1e-9  // of a converged solution
	nearRounding = 1e-12 // below it, a step that does not halve the residual has met rounding
	atRounding   = 4e-15 // no step can improve on this
)

const (
	// hopefulSteps are tried without a barrier. They are enough unless the limits bind in many nodes.
	hopefulSteps = 12
	// finalSteps follow the barrier, and leave room to change which holdings are at zero.
	finalSteps = 40
	// evenShare of the start is spread over all assets, since a barrier needs each above zero.
	evenShare = 0.02
	// mostBorrowed is the start's limit, in surpluses. A bolder one would come too near the floor.
	mostBorrowed = 1
)

// Solve finds the optimal holdings at every node of the scenario tree, by Newton's
// method with an active set of holdings at zero. Each step takes one sweep up the tree
// and one down, so the work is linear in the number of nodes. If a few steps do not
// reach the optimum, a primal-dual interior-point method leads close to it first.
//
// Where the optimum leaves a surplus within rounding of zero, as very low risk
// aversion can, the conditions cannot be verified and Converged is false.
func (m Model) Solve(ctx context.Context, wealth float64) (Solution, error) {
	if err := m.Check(wealth); err != nil {
		return Solution{}, err
	}
	assets := 1 + len(m.Outcomes[0].Returns)
	leaves := math.Pow(float64(len(m.Outcomes)), float64(m.Periods))
	// With one outcome the tree is a path, and its length is what counts.
	if max(leaves, float64(m.Periods))*float64(assets) > MaxTreeSize {
		return Solution{}, fmt.Errorf("%w: %.3g leaves and %d assets are past the limit of %d for their product",
			ErrTooLarge, leaves, assets, MaxTreeSize)
	}
	if unit := m.unitFor(wealth); unit != 1 {
		return m.solveIn(ctx, unit, wealth)
	}
	mix, err := m.myopicMix(ctx, 0)
	if err != nil {
		return Solution{}, err
	}
	start := mix
	if mix[0] == 0 && m.Floor > 0 { // the bonds that cover the floor may go into stocks too
		start, err = m.myopicMix(ctx, mostBorrowed)
		if err != nil {
			return Solution{}, err
		}
	}
	t := newTree(m, wealth)
	kkt, err := t.polish(ctx, t.invest(start).residual, hopefulSteps)
	if err == nil && kkt > nearRounding {
		floats.Scale(1-evenShare, mix)
		floats.AddConst(evenShare/float64(assets), mix)
		kkt, err = t.solveFromInside(ctx, mix)
	}
	if err != nil {
		return Solution{}, err
	}
	return Solution{
		Bond:       t.hold[0],
		Stocks:     slices.Clone(t.hold[1:assets]),
		Value:      t.expectedUtility(),
		KKT:        kkt,
		Converged:  kkt <= tolerance,
		Iterations: t.sweeps,
	}, nil
}

// myopicMix returns the best shares of the surplus for one period, which are a good start everywhere.
// The bond's may be negative, by as much as can be borrowed. For a model of one period they are even.
func (m Model) myopicMix(ctx context.Context, borrowed float64) ([]float64, error) {
	if m.Periods == 1 {
		assets := 1 + len(m.Outcomes[0].Returns)
		return slices.Repeat([]float64{1 / float64(assets)}, assets), nil
	}
	m.Periods = 1
	m.Floor = borrowed * m.RiskFree
	s, err := m.Solve(ctx, 1+borrowed)
	return append([]float64{s.Bond - borrowed}, s.Stocks...), err
}

// solveFromInside starts afresh from a mix that holds every asset, and returns the KKT residual.
func (t *tree) solveFromInside(ctx context.Context, mix []float64) (float64, error) {
	t.invest(mix)
	if err := t.followBarrier(ctx); err != nil {
		return 0, err
	}
	return t.polish(ctx, t.revalue(t.dropBarrier).residual, finalSteps)
}

// unitFor returns 1, or a unit of money that keeps a power utility from overflowing.
func (m Model) unitFor(wealth float64) float64 {
	// Marginal utility may have this many digits to spare, of the 308 that there are.
	const usualDigits = 50
	gamma, isPower := m.Utility.(Power)
	final := (wealth - m.DiscountedFloor()) * math.Pow(m.RiskFree, float64(m.Periods))
	if !isPower || math.Abs(float64(1+gamma)*math.Log10(final)) <= usualDigits {
		return 1
	}
	return final
}

// solveIn solves in other units. The value is 0 or infinite if a float64 cannot hold it.
func (m Model) solveIn(ctx context.Context, unit, wealth float64) (Solution, error) {
	m.Floor /= unit
	s, err := m.Solve(ctx, wealth/unit)
	s.Bond *= unit
	floats.Scale(unit, s.Stocks)
	if gamma := m.Utility.(Power); gamma == 1 {
		s.Value += math.Log(unit)
	} else {
		s.Value *= math.Pow(unit, float64(1-gamma))
	}
	return s, err
}

// The barrier is a share of each node's stake.
const (
	firstBarrier = 1e-3
	// leastBarrier ends the path after 1e-11, where the holdings that belong at zero stand out.
	leastBarrier = 0.5e-11
	// The path is followed closely if a step was nearlyFull, and moved no leaf's marginal
	// utility by more than smallMove of itself.
	nearlyFull = 0.9
	smallMove  = 0.3
	// maxSweeps ends a path that cannot be followed. The KKT residual then tells.
	maxSweeps = 300
)

// followBarrier lowers the barrier tenfold after each step that followed the path closely.
func (t *tree) followBarrier(ctx context.Context) error {
	barrier := firstBarrier
	t.price = make([]float64, len(t.hold))
	for k := range t.price {
		t.price[k] = barrier * t.nodes[k/t.assets].stake() / t.hold[k]
	}
	for barrier > leastBarrier && t.sweeps < maxSweeps {
		if err := ctx.Err(); err != nil {
			return err
		}
		primal, dual := t.newtonDirection(barrier)
		for k := range t.price {
			t.price[k] += dual * t.priceChange(k, barrier*t.nodes[k/t.assets].stake())
		}
		moved := t.advance(primal).moved
		if moved < smallMove && min(primal, dual) > nearlyFull {
			barrier /= 10
		}
	}
	return nil
}

// advance takes this share of the Newton step, and stops each holding at zero.
func (t *tree) advance(length float64) worst {
	return t.revalue(func(s span) {
		hold := t.hold[s.lo*t.assets : s.hi*t.assets]
		for k, dx := range t.change[s.lo*t.assets:][:len(hold)] {
			hold[k] += length * dx
			if hold[k] < 0 {
				hold[k] = 0
			}
		}
	})
}

// dropBarrier puts at zero the holdings that are smaller than their multipliers.
func (t *tree) dropBarrier(s span) {
	for k := s.lo * t.assets; k < s.hi*t.assets; k++ {
		at := &t.nodes[k/t.assets]
		if t.hold[k]/at.wealth < t.price[k]/at.marginal {
			t.hold[k] = 0
		}
	}
}

// polish takes Newton steps without a barrier, from a point with this KKT residual,
// until the residual stops falling. It returns the last one.
func (t *tree) polish(ctx context.Context, kkt float64, steps int) (float64, error) {
	last := math.Inf(1)
	for range steps {
		stalled := kkt < nearRounding && kkt > last/2
		if kkt < atRounding || stalled {
			break
		}
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		length, _ := t.newtonDirection(0)
		last = kkt
		kkt = t.advance(length).residual
	}
	return kkt, nil
}
