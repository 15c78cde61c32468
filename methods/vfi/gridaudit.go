package vfi

import (
	"context"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/internal/spot"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// audit spot-checks the promises by which a grid's moves were found.
func (g *grid) audit(ctx context.Context, r Result) error {
	const shapeSpots = 16
	for _, i := range spot.Indices(len(g.nodes), shapeSpots, 0) {
		if err := g.checkReach(i); err != nil {
			return placed(0, g.nodes[i], err)
		}
	}
	for i, m := range g.policy {
		s := &g.states[i]
		if s.affine || !g.problem.Concave {
			continue
		}
		if next := s.Next(m.control, 0).Value; math.Abs(next-g.nodes[m.to]) > g.slack() {
			return placed(0, s.x, fmt.Errorf("%w: control %g leads to %g", errNotAffine, m.control, next))
		}
	}
	if !g.problem.Monotone || r.Status != Converged {
		return nil
	}
	// Each of these costs about a tenth of one step, and a small grid can afford them all.
	const affordable = 2000 // moves
	count := max(r.Iterations/2, affordable/len(g.nodes), 3)
	for _, i := range spot.Indices(len(g.nodes), count, 0) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := g.checkOrder(i, r.Data.Value); err != nil {
			return placed(0, g.nodes[i], err)
		}
	}
	return nil
}

// checkReach returns an error if a transition is not monotone, so that moves were overlooked.
func (g *grid) checkReach(i int) error {
	const cells = 16
	s := &g.states[i]
	if s.affine {
		return nil
	}
	direction := math.Copysign(1, g.reach[i].atMax-g.reach[i].atMin)
	onward := func(control float64) float64 { return direction * s.Next(control, 0).Value }
	samples := search.Grid(onward, s.Min.Value, s.Max.Value, cells, spot.Shift(i))
	for k := 1; k < len(samples); k++ {
		if samples[k].Value < samples[k-1].Value-g.slack() {
			return fmt.Errorf("%w: it turns back near control %g", errNotMonotone, samples[k].X)
		}
	}
	return g.checkCuts(s)
}

// checkOrder returns an error if a node has a better move than the monotone search found.
func (g *grid) checkOrder(i int, value []float64) error {
	const rounding = 1e-12 // share of the terms; a value is a sum along a whole path
	chosen := g.policy[i]
	best := value[i] + rounding*(math.Abs(chosen.payoff)+math.Abs(value[chosen.to]))
	for j := g.reach[i].first; j <= g.reach[i].last; j++ {
		m, err := g.move(i, j)
		if err == nil && m.payoff+g.problem.Discount*value[j] > best {
			return fmt.Errorf("%w: a move to %g beats the one to %g", errPolicyFalls, g.nodes[j], g.nodes[chosen.to])
		}
	}
	return nil
}

// markEdges notes that the domain binds at an end node that stays put only for want of another.
func (g *grid) markEdges(stage Stage) {
	last := len(g.nodes) - 1
	for _, end := range [2]struct{ node, neighbour int }{{0, 1}, {last, last - 1}} {
		s := &g.states[end.node]
		r := g.reach[end.node]
		m := g.policy[end.node]
		if m.to != end.node || r.atMin == r.atMax {
			continue
		}
		// Try the move to where the next node would be.
		step := s.x - g.nodes[end.neighbour]
		control := m.control + step*(s.Max.Value-s.Min.Value)/(r.atMax-r.atMin)
		if control != s.asked.Clamp(control) {
			continue
		}
		beyond, _ := stage.Value.Eval(s.x + step)
		if search.Beats(s.Payoff(control).Value+g.problem.Discount*beyond, stage.Data.Value[end.node]) {
			stage.Decisions[end.node].DomainBinds = true
		}
	}
}
