package hjb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/number"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A mesh is a model's Markov chain, as in [Chain], on unevenly spaced nodes. The scheme is monotone, so it has
// one solution, whatever its start. A site is a node in a regime, with the regime varying fastest.
type mesh struct {
	*terrain
	nodes   [][]float64 // by axis
	strides []int       // in sites
	size    int
	reach   int // the longest stride

	values  []float64
	choices []Choice
	dead    []bool // no choice is feasible there, so the neighbours may not go there
	calm    []bool // neither its value nor a neighbour's has moved, so its choice stands

	forks []fork

	rugged     bool // a search has found a better choice than the nearest local maximum
	iterations int
}

const (
	maxMeshEntries = 40 << 20 // of the band of rates: 320 MB
	maxMeshSites   = 1 << 19  // beyond that, rounding outweighs the error of a second difference
	searchedSites  = 3000     // a mesh up to this size searches for its choices, which tells the finer ones whether to
)

var (
	errTooFine   = errors.New("a finer grid would take too much memory")
	errUnsettled = errors.New("policy iteration did not settle")
	errRate      = errors.New("the rate of discounting is not above 0 in the long run, so the value may not be finite")
)

// meshFits reports whether there is room for a mesh with so many cells on each axis.
func (m Model) meshFits(cells []int) bool {
	sites, longest := float64(m.regimes()), 1.0
	for _, n := range cells {
		sites *= float64(n + 1)
		longest = max(longest, float64(n+1))
	}
	return sites <= maxMeshSites && sites*(2*sites/longest+1) <= maxMeshEntries
}

func (t *terrain) newMesh(nodes [][]float64) *mesh {
	g := &mesh{terrain: t, nodes: nodes, strides: make([]int, t.dim()), size: t.regimes(), reach: t.regimes()}
	// The longest axis varies most slowly, which keeps the band narrow.
	order := ascending(t.dim())
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(nodes[a]), len(nodes[b])) })
	for _, axis := range order {
		g.strides[axis] = g.size
		g.reach = g.size
		g.size *= len(nodes[axis])
	}
	g.values = make([]float64, g.size)
	g.choices = t.newChoices(g.size)
	g.dead = make([]bool, g.size)
	g.calm = make([]bool, g.size)
	return g
}

// position returns a site's place along an axis.
func (g *mesh) position(site, axis int) int { return site / g.strides[axis] % len(g.nodes[axis]) }

// state writes a site's coordinates into y.
func (g *mesh) state(site int, y []float64) State {
	for axis := range y {
		y[axis] = g.nodes[axis][g.position(site, axis)]
	}
	return State{y, site % g.regimes()}
}

// gaps returns the distance to the neighbour on each side, or zero where there is none to go to.
func (g *mesh) gaps(site, axis int) (gaps [2]float64) {
	x, k := g.nodes[axis], g.position(site, axis)
	if k > 0 && !g.dead[site-g.strides[axis]] {
		gaps[below] = x[k] - x[k-1]
	}
	if k+1 < len(x) && !g.dead[site+g.strides[axis]] {
		gaps[above] = x[k+1] - x[k]
	}
	return gaps
}

// eachSite calls a body for every site, on all threads.
func (g *mesh) eachSite(ctx context.Context, newBody func() func(site int) error) error {
	const batch = 64 // sites, so that a thread's turn is worth taking
	return parallel.For(ctx, (g.size+batch-1)/batch, func() func(int) error {
		body := newBody()
		return func(k int) error {
			for site := k * batch; site < min((k+1)*batch, g.size); site++ {
				if err := body(site); err != nil {
					return err
				}
			}
			return nil
		}
	})
}

// start takes the first policy from another mesh, if there is one.
func (g *mesh) start(ctx context.Context, from *mesh) error {
	g.rugged = from != nil && from.rugged
	return g.eachSite(ctx, func() func(int) error {
		agent := g.NewAgent()
		y := make([]float64, g.dim())
		return func(site int) error {
			s := g.state(site, y)
			if from != nil {
				from.guess(g.choices[site].Controls, s)
			}
			agent.MoveTo(s)
			g.dead[site] = !agent.Follow(&g.choices[site])
			return nil
		}
	})
}

// solve runs policy iteration, which is the implicit scheme with an infinite time step.
func (g *mesh) solve(ctx context.Context, from *mesh) error {
	const (
		leastPatience = 100 // iterations; a switch of the policy may also have to cross the grid, node by node
		// An edge prices a drift that the chain drops, so its choice may go round in a cycle. After so many
		// iterations it stays as it is.
		restlessEdges = 30
	)
	if err := g.start(ctx, from); err != nil {
		return err
	}
	// Far out, rounding may keep a choice from ever settling. That is let be, once the ranges have been quiet for long.
	patience, quietSteps := leastPatience, restlessEdges
	for _, x := range g.nodes {
		patience += min(len(x), 2*leastPatience)
	}
	if g.dim() == 1 && g.size <= checkedSites {
		patience = leastPatience + len(g.nodes[0])
		quietSteps = len(g.nodes[0])
	}
	chain := linalg.NewGenerator(g.size, g.reach)
	previous := make([]float64, g.size)
	payoff := func(site int) float64 { return g.choices[site].Payoff }
	search, quiet := false, 0
	for step := range patience {
		copy(previous, g.values)
		if err := g.evaluate(ctx, chain, g.values, payoff); err != nil {
			return err
		}
		g.iterations++
		if !allFinite(g.values) {
			return errUnsettled
		}
		// The first policy is a guess, and the second is the first that respects the walls.
		all, near := g.settled(previous)
		quiet = (quiet + 1) * number.Count(near)
		settled := step > 1 && all || quiet > quietSteps
		if settled && (search || g.rugged || g.size > searchedSites) {
			g.findForks()
			return nil
		}
		g.rugged = g.rugged || search
		search = settled
		if step <= 1 || search {
			clear(g.calm)
		} else {
			g.findCalm(previous)
		}
		if err := g.improve(ctx, search || g.rugged, step < restlessEdges); err != nil {
			return err
		}
	}
	if g.runsAway() {
		return fmt.Errorf("%w, since more of some control is always better: give it a bound", ErrUnbounded)
	}
	return errUnsettled
}

// findCalm marks the sites whose differences are what they were, but for rounding.
func (g *mesh) findCalm(previous []float64) {
	const rounding = 1e-15
	for site := range g.calm {
		g.calm[site] = true
	}
	for site, v := range g.values {
		if math.Abs(v-previous[site]) <= rounding*math.Abs(v) {
			continue
		}
		g.calm[site] = false
		for _, stride := range g.strides {
			g.calm[max(site-stride, 0)] = false
			g.calm[min(site+stride, g.size-1)] = false
		}
	}
}

// settled reports whether each value has stopped changing, beside its distance from those in the middle, and whether
// those in the ranges have.
func (g *mesh) settled(previous []float64) (all, near bool) {
	const (
		tolerance = 1e-8  // this is Newton's method, so the next change would be far smaller
		rounding  = 1e-12 // of a value, after a long elimination
	)
	least, most := math.Inf(1), math.Inf(-1)
	y := make([]float64, g.dim())
	for site := 0; site < g.size; site += 1 + g.size/searchedSites {
		if !g.dead[site] && g.inRange(g.state(site, y).Y) {
			least, most = min(least, g.values[site]), max(most, g.values[site])
		}
	}
	if least > most {
		least, most = 0, 0
	}
	all = true
	for site, v := range g.values {
		if math.Abs(v-previous[site]) <= tolerance*(math.Abs(v-least)+most-least)+rounding*math.Abs(v) {
			continue
		}
		if g.inRange(g.state(site, y).Y) {
			return false, false
		}
		all = false
	}
	return all, true
}

func (m Model) inRange(y []float64) bool {
	for i, a := range m.Axes {
		if y[i] < a.Low || y[i] > a.High {
			return false
		}
	}
	return true
}

// evaluate writes the expected discounted sum of a flow, under the policy.
func (g *mesh) evaluate(ctx context.Context, chain *linalg.Generator, values []float64, flow func(int) float64) error {
	err := g.eachSite(ctx, func() func(int) error {
		return func(site int) error {
			if g.dead[site] {
				chain.Discounts[site], values[site] = 1, 0
				return nil
			}
			values[site] = flow(site)
			g.addJumps(chain, site)
			return nil
		}
	})
	if err != nil {
		return err
	}
	err = chain.Solve(ctx, values)
	if errors.Is(err, linalg.ErrUndiscounted) {
		return errRate
	}
	return err
}

// addJumps writes the rates out of a site. At an edge the variance across it is dropped.
func (g *mesh) addJumps(chain *linalg.Generator, site int) {
	c := &g.choices[site]
	chain.Discounts[site] = c.Rate
	for axis, stride := range g.strides {
		gaps := g.gaps(site, axis)
		for side, gap := range gaps {
			if gap == 0 {
				continue
			}
			speed := max(outward(side)*c.Drift[axis], 0)
			if gaps[1-side] > 0 {
				speed += c.Variance[axis] / (gaps[below] + gaps[above])
			}
			chain.Add(site, site+(2*side-1)*stride, speed/gap)
		}
	}
	regime := site % g.regimes()
	for _, s := range g.Switches[regime] {
		if to := site - regime + s.To; !g.dead[to] {
			chain.Add(site, to, s.Rate)
		}
	}
}

// improve moves each choice to the best one in the chain's own Bellman equation, at the edges too or not.
func (g *mesh) improve(ctx context.Context, search, edges bool) error {
	return g.eachSite(ctx, func() func(int) error {
		c := g.newChooser()
		y := make([]float64, g.dim())
		trial := g.newChoice()
		return func(site int) error {
			if g.dead[site] || g.calm[site] {
				return nil
			}
			c.agent.MoveTo(g.state(site, y))
			for axis := range y {
				c.tariffs[axis] = g.tariff(site, axis, y[axis])
				if !edges && c.tariffs[axis].leak > 0 {
					return nil
				}
			}
			choice := &g.choices[site]
			trial.set(choice)
			if !c.choose(trial, g.values[site], search) {
				return nil
			}
			if c.stuck >= 0 && g.inRange(y) {
				return &DeadEnd{State{slices.Clone(y), site % g.regimes()}, c.stuck}
			}
			if trial.Runaway && !rein(c.agent, trial, choice) {
				return nil
			}
			choice.set(trial)
			return nil
		}
	})
}

// rein shortens the way from a choice to one that has run away. Until the values are right, more may
// always seem better.
func rein(agent Agent, runaway, from *Choice) bool {
	const stride = 4 // times a control's size
	for k, u := range from.Controls {
		most := stride * cmp.Or(math.Abs(u), 1)
		runaway.Controls[k] = u + max(-most, min(runaway.Controls[k]-u, most))
	}
	return agent.Follow(runaway)
}

// tariff prices drift by the one-sided differences, and variance by the second difference.
func (g *mesh) tariff(site, axis int, x float64) tariff {
	const leak = 0.25 // of the speed that covers the local scale in 1/rate: slow, so that an edge is no lure
	var t tariff
	gaps := g.gaps(site, axis)
	for side, gap := range gaps {
		t.closed[side] = gap == 0
		if gap > 0 {
			t.slopes[side] = outward(side) * (g.values[site+(2*side-1)*g.strides[axis]] - g.values[site]) / gap
		}
	}
	if !t.closed[below] && !t.closed[above] {
		t.bend = 2 * (t.slopes[above] - t.slopes[below]) / (gaps[below] + gaps[above])
		return t
	}
	slope := t.slopes[below] + t.slopes[above]
	t.slopes = [2]float64{slope, slope}
	l := g.lines[axis]
	if x == l.ends[below].at || x == l.ends[above].at {
		return t
	}
	t.leak = leak * g.rate * l.scale(x)
	if g.Axes[axis].SteersNoise {
		t.toll = math.Copysign(1/l.scale(x), slope)
	}
	return t
}

// doomed reports whether a site is one from which paths are forced where the model is not defined.
func (g *mesh) doomed(site int) bool {
	c := &g.choices[site]
	for axis, l := range g.lines {
		k := g.position(site, axis)
		x := g.nodes[axis][k]
		for side, gap := range g.gaps(site, axis) {
			atEnd := k == side*(len(g.nodes[axis])-1)
			pushed := c.Variance[axis] > 0 || outward(side)*c.Drift[axis] > 0
			onWall := x == l.ends[side].at && c.Variance[axis] > 0
			if gap == 0 && pushed && (!atEnd || l.ends[side].fatal || onWall) {
				return true
			}
		}
	}
	regime := site % g.regimes()
	return slices.ContainsFunc(g.Switches[regime], func(s Switch) bool { return g.dead[site-regime+s.To] })
}

// exposure returns the largest discounted chance, from some points, that a path reaches a doomed site.
func (g *mesh) exposure(ctx context.Context, points []State) (float64, error) {
	const instantly = 1e30 // times the rate of discounting
	absorbing := *g
	absorbing.choices = slices.Clone(g.choices)
	doomed := make([]bool, g.size)
	for site := range doomed {
		doomed[site] = !g.dead[site] && g.doomed(site)
		if doomed[site] {
			absorbing.choices[site].Rate = instantly * g.rate
		}
	}
	if !slices.Contains(doomed, true) {
		return 0, nil
	}
	chances := make([]float64, g.size)
	flow := func(site int) float64 { return float64(number.Count(doomed[site])) * instantly * g.rate }
	if err := absorbing.evaluate(ctx, linalg.NewGenerator(g.size, g.reach), chances, flow); err != nil {
		return 0, err
	}
	largest := 0.0
	for _, p := range points {
		chance := 0.0
		g.eachCorner(p, func(site int, weight float64) { chance += weight * chances[site] })
		largest = max(largest, chance)
	}
	return largest, nil
}
