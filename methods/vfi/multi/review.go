package multi

import (
	"context"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/internal/spot"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// glancePoints is the number of other controls that a decision is compared with, besides the bounds.
const glancePoints = 16

// review checks the derivatives behind a stage's local maxima, and compares those with the bounds
// and this many other controls. After any doubt it searches all nodes again from many starts. It
// reports whether that changed a decision.
func (s *Stage) review(ctx context.Context, points, seed int) (improved bool, err error) {
	d := s.period
	if err := s.checkDerivatives(seed); err != nil {
		return false, err
	}
	if !s.rough {
		s.rough, err = s.isDoubtful(ctx, points, seed)
		if err != nil || !s.rough {
			return false, err
		}
	}
	before := slices.Clone(s.Decisions)
	err = d.each(ctx, s.next, d.nodes, func(m maximizer, j int) (err error) {
		s.Decisions[j], err = m.survey(ctx, d.choices[j], before[j], seed*len(d.nodes)+j)
		return err
	})
	same := func(a, b Decision) bool { return a.Value == b.Value && a.Converged == b.Converged }
	if err != nil || slices.EqualFunc(before, s.Decisions, same) {
		return false, err
	}
	return true, s.adopt(ctx)
}

// isDoubtful reports whether any decision may not be the best. One node is searched in full,
// since two peaks that lie close together look like one from afar.
func (s *Stage) isDoubtful(ctx context.Context, points, seed int) (bool, error) {
	d := s.period
	searched := spot.Indices(len(d.nodes), 1, seed)[0]
	doubtful := make([]bool, len(d.nodes))
	err := d.each(ctx, s.next, d.nodes, func(m maximizer, j int) (err error) {
		local, ownSeed := s.Decisions[j], seed*len(d.nodes)+j
		doubtful[j], err = m.doubts(d.choices[j], local, points, ownSeed)
		if err != nil || doubtful[j] || j != searched {
			return err
		}
		best, err := m.survey(ctx, d.choices[j], local, ownSeed)
		doubtful[j] = search.Beats(best.Value, local.Value)
		return err
	})
	return slices.Contains(doubtful, true), err
}

// checkDerivatives spot-checks a few nodes, and the first whose search did not converge.
func (s *Stage) checkDerivatives(seed int) error {
	const least, nodesPerCheck = 2, 32
	d := s.period
	nodes := spot.Indices(len(d.nodes), max(least, len(d.nodes)/nodesPerCheck), seed)
	if j := slices.IndexFunc(s.Decisions, func(d Decision) bool { return !d.Converged }); j >= 0 {
		nodes = append(nodes, j)
	}
	for _, j := range nodes {
		c, decided := d.choices[j], s.Decisions[j].Controls
		payoff := search.Problem{Region: c.region(), Func: c.Payoff}
		shock := int(spot.Shift(seed+j) * float64(len(d.Shocks.Nodes)))
		for _, controls := range [2][]float64{decided, c.region().Inside(decided, seed+j)} {
			if i, wrong := payoff.WrongSlope(controls); wrong != nil {
				name := fmt.Sprintf("grad[%d] of Payoff near controls %g", i, controls)
				return placed(d.time, d.nodes[j], wrong.Blame(name))
			}
			if err := d.checkJacobian(c, len(d.box), controls, shock); err != nil {
				return placed(d.time, d.nodes[j], err)
			}
		}
	}
	return nil
}

// checkJacobian spot-checks the derivatives of the next state beside some controls.
func (p Problem) checkJacobian(c Choice, states int, controls []float64, shock int) error {
	var move transition
	for i := range states {
		coordinate := search.Problem{Region: c.region(), Func: func(controls, grad []float64) float64 {
			next := move.next(&c, states, controls, p.Shocks.Nodes[shock])
			copy(grad, move.jacobian[i])
			return next[i]
		}}
		if j, wrong := coordinate.WrongSlope(controls); wrong != nil {
			name := fmt.Sprintf("jacobian[%d][%d] of Next near controls %g under shock %d", i, j, controls, shock)
			return wrong.Blame(name)
		}
	}
	return nil
}

// checkTerminal spot-checks the gradient of the value at time t, the last.
func checkTerminal(terminal approx.Field, box []approx.Interval, t int) error {
	const places = 4
	p := search.Problem{Func: search.Func(terminal)}
	for _, r := range box {
		p.Lower = append(p.Lower, r.Min)
		p.Upper = append(p.Upper, r.Max)
	}
	for k := range places {
		x := p.Inside(p.Lower, k)
		if i, wrong := p.WrongSlope(x); wrong != nil {
			return placed(t, x, wrong.Blame(fmt.Sprintf("grad[%d] of the terminal function", i)))
		}
	}
	return nil
}
