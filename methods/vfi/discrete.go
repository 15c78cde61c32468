package vfi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/internal/number"
	"github.com/bellmark/bellmark/methods/optim"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// Discretize solves a deterministic infinite-horizon problem with the state
// confined to equally spaced nodes, exactly, by policy iteration (Judd 2005).
// The result interpolates values and controls linearly between the nodes, and
// holds no slopes. Settings.Tolerance is not used: iteration ends when the
// policy repeats. Nor are the problem's derivatives.
func Discretize(ctx context.Context, p Problem, nodes int, settings Settings) (Result, error) {
	if len(p.Probabilities) > 1 {
		return failed(errors.New("vfi: only a deterministic problem can keep its state on a grid"))
	}
	period, stage, err := begin(p, Scheme{Nodes: nodes}, settings)
	if err != nil {
		return failed(err)
	}
	g, err := newGrid(period)
	if err != nil {
		return failed(err)
	}
	r := Result{Stage: stage, Status: IterationLimit}
	for r.Iterations < settings.maxIterations() {
		g.changed = false
		if err := g.improve(ctx, r.Data.Value, 0, nodes-1, 0, nodes-1); err != nil {
			return failed(err)
		}
		if !g.changed {
			r.Status, r.Change = Converged, 0
			break
		}
		// The next improvement needs only the values.
		stage = Stage{period: g.period, Data: approx.Data{X: g.nodes, Value: g.evaluate(), Domain: g.domain}}
		if settings.Observe != nil || slices.ContainsFunc(stage.Data.Value, number.NotFinite) {
			if err := g.interpolate(&stage); err != nil {
				return failed(err)
			}
		}
		r.advance(stage, settings)
	}
	if r.Value == nil {
		if err := g.interpolate(&r.Stage); err != nil {
			return failed(err)
		}
	}
	if err := g.audit(ctx, r); err != nil {
		return failed(err)
	}
	g.markEdges(r.Stage)
	if !settings.allow(r.Stage) {
		r.Status = OutOfRange
	}
	return r, nil
}

// A move takes the state to a node.
type move struct {
	to              int
	control, payoff float64
}

// A grid is a discretised problem with its current policy.
type grid struct {
	*period
	reach   []reach
	policy  []move
	changed bool
}

// reach holds a state's next states at the ends of its control's range, and
// the first and last node between them.
type reach struct {
	atMin, atMax float64
	first, last  int
}

func newGrid(d *period) (*grid, error) {
	d.onGrid = true
	g := &grid{period: d, reach: make([]reach, len(d.nodes)), policy: make([]move, len(d.nodes))}
	rounding := stateRounding * max(math.Abs(d.domain.Min), math.Abs(d.domain.Max))
	for i, s := range d.states {
		if s.Several != nil {
			return nil, placed(0, s.x, errors.New("only one control can be discretised"))
		}
		r := reach{atMin: s.Next(s.Min.Value, 0).Value, atMax: s.Next(s.Max.Value, 0).Value}
		r.first = sort.SearchFloat64s(d.nodes, min(r.atMin, r.atMax)-rounding)
		r.last = sort.SearchFloat64s(d.nodes, max(r.atMin, r.atMax)+rounding) - 1
		if r.first > r.last {
			return nil, placed(0, s.x, errors.New("no control leads to a node; use more nodes"))
		}
		g.reach[i] = r
		g.policy[i].to = -1 // no move yet
	}
	return g, nil
}

// move returns the best control that leads from node i to node j. Its payoff is minus
// infinity if the transition jumps past that node.
func (g *grid) move(i, j int) (move, error) {
	s, r := &g.states[i], &g.reach[i]
	control := s.Min.Value
	if r.atMin != r.atMax {
		share := (g.nodes[j] - r.atMin) / (r.atMax - r.atMin)
		if !(0 < share && share < 1) { // rare, and min and max would hold up every move
			share = max(0, min(1, share))
		}
		control += share * (s.Max.Value - s.Min.Value)
	}
	if r.atMin == r.atMax || !g.problem.Concave {
		return g.searchMove(i, j, control)
	}
	return s.moveBy(control, j)
}

func (s *state) moveBy(control float64, to int) (move, error) {
	payoff := s.Payoff(control).Value
	if math.IsNaN(payoff) {
		return move{}, fmt.Errorf("the payoff of control %g is NaN", control)
	}
	return move{to, control, payoff}, nil
}

// searchMove is move for a transition that may curve, jump or be level, from a guess at the control.
func (g *grid) searchMove(i, j int, control float64) (move, error) {
	const (
		// The search among controls that all lead to the node.
		cells  = 256
		peaks  = 3
		steps  = 70   // which narrow a cell to rounding
		beside = 1e-6 // share of the range at which a transition is tried for being level
	)
	s, r := &g.states[i], g.reach[i]
	low, high := s.Min.Value, s.Max.Value
	miss := func(a float64) float64 { return s.Next(a, 0).Value - g.nodes[j] }
	gap := miss(control)
	if low < control && control < high && math.Abs(gap) > s.rounding(g.nodes[j]) {
		var err error
		control, err = optim.Root(miss, low, high, 0)
		if err != nil {
			return move{}, err
		}
		gap = miss(control)
	}
	if math.Abs(gap) > g.slack() {
		return move{j, control, math.Inf(-1)}, nil
	}
	level := func(a float64) bool { return r.atMin == r.atMax || miss(a) == gap }
	first := lastWhere(level, control, max(low, control-beside*(high-low)), low)
	last := lastWhere(level, control, min(high, control+beside*(high-low)), high)
	if first < last {
		payoff := func(a float64) float64 { return s.Payoff(a).Value }
		samples := search.Grid(payoff, first, last, cells, 0.5)
		best := search.Polish(payoff, samples, peaks, steps)
		control = best.X
		if first < 0 && 0 < last && payoff(0) > best.Value {
			control = 0
		}
	}
	return s.moveBy(control, j)
}

// improve makes the policy greedy at nodes lo to hi, among moves to nodes first
// to last. Under a monotone policy the middle node's move splits that range.
func (g *grid) improve(ctx context.Context, value []float64, lo, hi, first, last int) error {
	if lo > hi {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	i := (lo + hi) / 2
	beta := g.problem.Discount
	// The current move wins ties and near-ties, or rounding would make it cycle.
	const nearTie = 1e-15 // a few roundings of the two terms
	best := math.Inf(-1)
	held := g.policy[i].to
	if m := g.policy[i]; m.to >= 0 {
		best = m.payoff + beta*value[m.to]
		best += nearTie * (math.Abs(m.payoff) + math.Abs(value[m.to]))
	}
	for j := max(first, g.reach[i].first); j <= min(last, g.reach[i].last); j++ {
		if j == held {
			continue
		}
		m, err := g.move(i, j)
		if err != nil {
			return placed(0, g.nodes[i], err)
		}
		if total := m.payoff + beta*value[j]; total > best {
			best = total
			g.policy[i] = m
			g.changed = true
		}
	}
	if g.policy[i].to < 0 && last-first < len(g.nodes)-1 {
		err := fmt.Errorf("%w: no move in the order of its neighbours' is allowed", errPolicyFalls)
		return placed(0, g.nodes[i], err)
	}
	if g.policy[i].to < 0 {
		return placed(0, g.nodes[i], errors.New("no move to a node has a finite payoff"))
	}
	below, above := last, first
	if g.problem.Monotone {
		below, above = g.policy[i].to, g.policy[i].to
	}
	if err := g.improve(ctx, value, lo, i-1, first, below); err != nil {
		return err
	}
	return g.improve(ctx, value, i+1, hi, above, last)
}

// evaluate returns the policy's value. Every path ends in a cycle, whose value
// is a geometric sum; the rest follows backward along the path.
func (g *grid) evaluate() []float64 {
	const unseen, onPath, known = 0, 1, 2
	beta := g.problem.Discount
	value := make([]float64, len(g.nodes))
	mark := make([]uint8, len(g.nodes))
	var path []int
	for i := range value {
		path = path[:0]
		for ; mark[i] == unseen; i = g.policy[i].to {
			mark[i] = onPath
			path = append(path, i)
		}
		if mark[i] == onPath {
			value[i] = g.cycleValue(i)
			mark[i] = known
		}
		for _, j := range slices.Backward(path) {
			if mark[j] != known {
				value[j] = g.policy[j].payoff + beta*value[g.policy[j].to]
				mark[j] = known
			}
		}
	}
	return value
}

// cycleValue returns the value of a node to which the policy comes back.
func (g *grid) cycleValue(node int) float64 {
	sum := g.policy[node].payoff
	discount := g.problem.Discount
	for j := g.policy[node].to; j != node; j = g.policy[j].to {
		sum += discount * g.policy[j].payoff
		discount *= g.problem.Discount
	}
	return sum / (1 - discount)
}

// interpolate completes a stage that holds the policy's values.
func (g *grid) interpolate(stage *Stage) error {
	stage.Decisions = make([]Decision, len(g.nodes))
	controls := make([]float64, len(g.nodes))
	for i, m := range g.policy {
		atEdge := m.to == 0 || m.to == len(g.nodes)-1
		controls[i] = m.control
		stage.Decisions[i] = Decision{
			Control: m.control, Value: stage.Data.Value[i], DomainBinds: atEdge && m.to != i, Converged: true,
		}
	}
	value, err := approx.Linear{}.Fit(stage.Data)
	if err != nil {
		return fmt.Errorf("vfi: the policy's value: %w", err)
	}
	policy, err := approx.Linear{}.Fit(approx.Data{X: g.nodes, Value: controls})
	if err != nil {
		return fmt.Errorf("vfi: the policy: %w", err)
	}
	stage.Value = value
	stage.decide = func(_ context.Context, x float64) (Decision, error) {
		d := Decision{Converged: true}
		d.Control, _ = policy.Eval(x)
		d.Value, d.Slope = value.Eval(x)
		return d, nil
	}
	return nil
}
