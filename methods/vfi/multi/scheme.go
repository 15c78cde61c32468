package multi

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/optim"
)

// A Scheme is a [Basis], a [ConvexSet] or a [MinFunction].
type Scheme interface {
	layout() (nodes [][]float64, box []approx.Interval, err error)
	fit(ctx context.Context, nodes [][]float64, box []approx.Interval, values []float64) (function, error)
}

// A function is next period's value function.
type function interface {
	value(ctx context.Context, x []float64) (float64, error)
	// newMaximizer returns a maximiser for one goroutine.
	newMaximizer(p Problem) maximizer
}

// A maximizer solves one state's choice from its Start.
type maximizer func(ctx context.Context, c Choice) (Decision, error)

// A Decision is the result of one maximisation.
type Decision struct {
	Controls  []float64
	Value     float64
	Converged bool // false if the optimiser reached its iteration limit
}

// Basis fits the value function in a space of polynomials or splines. A next state
// outside its box is valued by extrapolation, and counted in [Stage.AtEdge].
type Basis struct{ Space *approx.Space }

func (b Basis) layout() ([][]float64, []approx.Interval, error) {
	if b.Space == nil {
		return nil, nil, errors.New("multi: the basis has no Space")
	}
	return b.Space.Nodes(), b.Space.Domain(), nil
}

func (b Basis) fit(_ context.Context, _ [][]float64, box []approx.Interval, values []float64) (function, error) {
	surface, err := b.Space.Fit(values)
	return smooth{len(box), surface.Field}, err
}

// A smooth function has a gradient.
type smooth struct {
	states   int
	newField func() approx.Field
}

func (s smooth) value(_ context.Context, x []float64) (float64, error) {
	return s.newField()(x, make([]float64, s.states)), nil
}

// newMaximizer uses Newton's method between bounds, and the active-set method under
// limits.
func (s smooth) newMaximizer(p Problem) maximizer {
	var (
		field, slopes = s.newField(), make([]float64, s.states)
		move          transition
		newton        optim.Newton
		c             Choice
	)
	objective := func(controls, grad []float64) float64 {
		total := c.Payoff(controls, grad)
		for k, shock := range p.Shocks.Nodes {
			weight := p.Discount * p.Shocks.Weights[k]
			total += weight * field(move.next(c, s.states, controls, shock), slopes)
			for i, slope := range slopes {
				floats.AddScaled(grad, weight*slope, move.jacobian[i])
			}
		}
		return total
	}
	return func(ctx context.Context, choice Choice) (Decision, error) {
		if c = choice; len(c.Limits) == 0 {
			r, err := newton.Maximize(optim.Box{Func: objective, Lower: c.Lower, Upper: c.Upper}, c.Start)
			return Decision{slices.Clone(r.X), r.Value, r.Converged}, err
		}
		m := len(c.Start)
		r, err := optim.ActiveSet{}.Maximize(ctx, optim.Program{
			Smooth: objective, Curved: m, Linear: make([]float64, m), Constraints: c.Limits, Lower: c.Lower, Upper: c.Upper,
		}, c.Start)
		return Decision{r.X, r.Value, r.Converged}, err
	}
}
