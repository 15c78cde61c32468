package bellman

import (
	"context"
	"fmt"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/fixed"
	"github.com/bellmark/bellmark/methods/bellman/internal/refine"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// A Method solves a model once, on [Settings.Nodes] nodes. The types of this package are the only ones.
type Method interface {
	solve(ctx context.Context, s *system.System, nodes int) (*refine.Answer, error)
}

// ErrUnsuitable is wrapped by the error of a method that cannot take a model. The error says why.
var ErrUnsuitable = refine.ErrUnsuitable

// Discretised keeps each continuous state and control on a grid. A next state between two nodes goes
// to either by lot.
type Discretised struct{}

func (Discretised) solve(ctx context.Context, s *system.System, nodes int) (*refine.Answer, error) {
	return refine.Fixed(ctx, s, fixed.Discretised(nodes))
}

// Fitted is value iteration with a fit in one continuous state, as in Judd (2005). The fit is given
// levels, and slopes by the envelope theorem as in Cai and Judd (2012).
type Fitted struct {
	Fit   approx.Fitter
	Place approx.NodeRule // nil means equally spaced nodes
}

func (f Fitted) solve(ctx context.Context, s *system.System, nodes int) (*refine.Answer, error) {
	if f.Fit == nil {
		return nil, fmt.Errorf("%w: it has no fit", ErrUnsuitable)
	}
	return refine.Fixed(ctx, s, fixed.Fitted(f.Fit, f.Place, nodes))
}

// Tensor is value iteration with products of Chebyshev polynomials, on that many nodes for each continuous state.
type Tensor struct{}

func (Tensor) solve(ctx context.Context, s *system.System, nodes int) (*refine.Answer, error) {
	return refine.Fixed(ctx, s, fixed.Basis("tensor polynomials", approx.Tensor, nodes))
}

// Complete is [Tensor] without the products of a high total degree.
type Complete struct{}

func (Complete) solve(ctx context.Context, s *system.System, nodes int) (*refine.Answer, error) {
	return refine.Fixed(ctx, s, fixed.Basis("complete polynomials", approx.Complete, nodes))
}

// Smolyak is policy iteration with a complete polynomial on a sparse grid, which has as many nodes as
// terms. The size is the number of nodes along one axis, which is one more than the degree.
type Smolyak struct{}

func (Smolyak) solve(ctx context.Context, s *system.System, nodes int) (*refine.Answer, error) {
	return refine.Sparse(ctx, s, nodes-1)
}

// PolicyIteration evaluates each policy exactly. It takes discrete states as they are, and one
// continuous state by cubics on equally spaced nodes.
type PolicyIteration struct{}

func (PolicyIteration) solve(ctx context.Context, s *system.System, nodes int) (*refine.Answer, error) {
	return refine.Evenly(ctx, s, nodes)
}

// EGM is the method of endogenous grid points (Carroll 2006), for one continuous state and one continuous
// control. It derives the post-decision state and the first-order condition from the formulas, and takes
// the upper envelope of discrete choices (Iskhakov, Jørgensen, Rust and Schjerning 2017). The size is the
// number of nodes for each discrete state and choice.
type EGM struct{}

func (EGM) solve(ctx context.Context, s *system.System, nodes int) (*refine.Answer, error) {
	return refine.Endogenous(ctx, s, nodes)
}

// Policy returns the rows of a model's policy alone, which is all that the first-order condition needs.
// Their values are NaN, and nothing estimates their error. [Solve] gives both.
func (EGM) Policy(ctx context.Context, m Model, nodes int) ([]Row, error) {
	if nodes < 2 {
		return nil, fmt.Errorf("bellman: there are %d nodes; a method needs 2 or more", nodes)
	}
	s, err := m.resolve()
	if err != nil {
		return nil, err
	}
	p, entries, err := refine.EndogenousPolicy(ctx, s, nodes)
	var rows []Row
	for i := range entries {
		rows = append(rows, rowsOf(p, &entries[i])...)
	}
	return rows, err
}

// automatic is the default solver, held to a size.
type automatic struct{}

func (automatic) solve(ctx context.Context, s *system.System, nodes int) (*refine.Answer, error) {
	return refine.Sized(ctx, s, nodes)
}
