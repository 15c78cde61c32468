package mdp

import "context"

// ValueIteration applies the Bellman operator until β/(1-β) times the largest
// change is within the tolerance (Algorithm 12.1 of Judd 2005).
type ValueIteration struct{}

// Solve implements [Solver].
func (ValueIteration) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	return p.solveBy(ctx, s, func(ctx context.Context, v *solve) error {
		return v.repeat(ctx, func() error {
			err := v.bellman(ctx)
			v.contracted(v.adopt())
			return err
		})
	})
}

// GaussJacobi is [ValueIteration] with each state's equation solved for its own
// value: V[i] = max (r + β Σ over j ≠ i of q[j] V[j])/(1 - β q[i]).
type GaussJacobi struct{}

// Solve implements [Solver].
func (GaussJacobi) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	return p.solveBy(ctx, s, func(ctx context.Context, v *solve) error {
		return v.repeat(ctx, func() error {
			err := v.eachState(ctx, v.bestStationary)
			v.contracted(v.adopt())
			return err
		})
	})
}
