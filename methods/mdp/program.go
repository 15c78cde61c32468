package mdp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

// LinearProgram solves the linear programme
//
//	minimise Σ V(s)  subject to  V(s) >= r(s, a) + β Σ p(s' | s, a) V(s')
//
// by the revised simplex method on its dual, whose variables are how often each
// pair is used. A basis holds one action for each state and its prices are V, so
// a pivot changes one state's action. Each pivot counts as a sweep.
//
// The basis inverse is dense, so the model may have at most 4000 states.
type LinearProgram struct{}

// maxBasis keeps the inverse within 128 MB.
const maxBasis = 4000

// Solve implements [Solver].
func (LinearProgram) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	return p.solveBy(ctx, s, simplex)
}

func simplex(ctx context.Context, v *solve) error {
	if n := len(v.Value); n > maxBasis {
		return fmt.Errorf("%w: the linear programme takes %d states, not %d", ErrTooLarge, maxBasis, n)
	}
	if err := v.bellman(ctx); err != nil {
		return err
	}
	b, err := newBasis(v)
	if err != nil {
		return err
	}
	fresh := false // the prices have been corrected since the last pivot
	return v.repeat(ctx, func() error {
		if err := v.bellman(ctx); err != nil {
			return err
		}
		entering, gain := b.entering()
		v.Sweeps++
		v.judge(v.residualBound())
		switch {
		case v.Converged:
		case gain > v.rounding(v.Value)/2:
			b.pivot(entering, gain)
			v.Bound = math.Inf(1) // it was for the prices before
			fresh = false
		case !fresh: // the updates have drifted from the basis's true prices
			b.reprice()
			v.Bound = math.Inf(1)
			fresh = true
		default: // only rounding is left
			v.contracted(v.adopt())
		}
		return nil
	})
}

// entering follows Dantzig's rule: the pair with the largest reduced cost enters.
func (b *basis) entering() (state int, gain float64) {
	for s, q := range b.next {
		if q-b.Value[s] > gain && b.Policy[s] != b.policy[s] {
			state, gain = s, q-b.Value[s]
		}
	}
	return state, gain
}

// A basis is a policy with the inverse of I - β P.
type basis struct {
	*solve
	policy      []int
	inverse     *mat.Dense
	row, column []float64
}

func newBasis(v *solve) (*basis, error) {
	n := len(v.Value)
	b := &basis{
		solve:   v,
		policy:  slices.Clone(v.Policy),
		inverse: mat.NewDense(n, n, nil),
		row:     make([]float64, n),
		column:  make([]float64, n),
	}
	for s, a := range b.policy {
		p := v.read.pair(s, a)
		row := b.inverse.RawRowView(s)
		row[s] = 1
		for k, to := range p.to {
			row[to] -= v.Discount * p.probability[k]
		}
	}
	if err := b.inverse.Inverse(b.inverse); err != nil {
		return nil, fmt.Errorf("mdp: the first basis: %w", err)
	}
	b.reprice()
	return b, nil
}

// reprice corrects Value by the inverse times its residual, twice.
func (b *basis) reprice() {
	for range 2 {
		for s, a := range b.policy {
			b.row[s] = b.read.pair(s, a).total(b.Discount, b.Value) - b.Value[s]
		}
		for s := range b.Value {
			b.Value[s] += kernel.Dot(b.row, b.inverse.RawRowView(s))
		}
	}
}

// pivot gives a state its improved action, by the Sherman-Morrison formula.
func (b *basis) pivot(state int, gain float64) {
	clear(b.row)
	// The row becomes β (new probabilities - old ones) times the inverse.
	add := func(action int, sign float64) {
		p := b.read.pair(state, action)
		for k, to := range p.to {
			kernel.AddScaled(b.row, sign*b.Discount*p.probability[k], b.inverse.RawRowView(int(to)))
		}
	}
	add(b.policy[state], -1)
	add(b.Policy[state], 1)
	b.policy[state] = b.Policy[state]
	scale := 1 / (1 - b.row[state])
	for s, visits := range mat.Col(b.column, state, b.inverse) {
		if visits != 0 {
			kernel.AddScaled(b.inverse.RawRowView(s), scale*visits, b.row)
			b.Value[s] += scale * visits * gain
		}
	}
}
