package portfolio

import "math"

// A tree holds a value for every node, in breadth-first order: the children of
// node n are n m + 1 to n m + m. Multipliers and marginal values are
// conditional on reaching the node, so they do not vanish with its probability.
type tree struct {
	Model
	assets, inner, leaves int         // assets include the bond; leaves follow the inner nodes
	returns               [][]float64 // by outcome, then asset
	chance                []float64   // by outcome
	sweeps                int

	nodes []node
	// By inner node, then asset.
	hold, price      []float64 // holdings, and the multipliers of hold >= 0 while there is a barrier
	change, response []float64 // the Newton step, and its derivative in the marginal value
}

type node struct {
	wealth, marginal float64
	slope, bend      float64 // the subtree's marginal value is slope - bend dW
	wealthChange     float64
}

func newTree(m Model, wealth float64) *tree {
	t := &tree{Model: m, assets: 1 + len(m.Outcomes[0].Returns), leaves: 1}
	for _, o := range m.Outcomes {
		t.returns = append(t.returns, append([]float64{m.RiskFree}, o.Returns...))
		t.chance = append(t.chance, o.Probability)
	}
	for range m.Periods {
		t.inner += t.leaves
		t.leaves *= len(m.Outcomes)
	}
	t.nodes = make([]node, t.inner+t.leaves)
	t.hold = make([]float64, t.inner*t.assets)
	t.change = make([]float64, t.inner*t.assets)
	t.response = make([]float64, t.inner*t.assets)
	t.nodes[0].wealth = wealth
	return t
}

func (t *tree) child(node, outcome int) int { return node*len(t.returns) + 1 + outcome }

// depth returns a node's time.
func (t *tree) depth(node int) int {
	time := 0
	for first := 1; first <= node; first = t.child(first, 0) {
		time++
	}
	return time
}

func (t *tree) below(n int) []node { return t.nodes[t.child(n, 0):][:len(t.returns)] }

func (t *tree) at(byAsset []float64, node int) []float64 {
	return byAsset[node*t.assets:][:t.assets]
}

// dot and sum are for a few assets, where a library call costs more than the arithmetic.
func dot(x, y []float64) (total float64) {
	for i, v := range y[:len(x)] {
		total += x[i] * v
	}
	return total
}

func sum(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}

// stake is marginal value times wealth, which scales a node's barrier.
func (n *node) stake() float64 { return n.marginal * n.wealth }

// invest holds the discounted floor in bonds and the rest in the given mix.
func (t *tree) invest(mix []float64) worst {
	return t.revalue(func(s span) {
		floor := t.From(t.depth(s.lo)).DiscountedFloor()
		for n := s.lo; n < s.hi; n++ {
			x := t.at(t.hold, n)
			for i, share := range mix {
				x[i] = share * (t.nodes[n].wealth - floor)
			}
			x[0] += floor
		}
	})
}

// revalue moves the holdings, from the root down, and recomputes wealth and marginal
// values. It finds the largest relative move of a leaf's marginal utility, and the
// KKT residual of the holdings alone: that trusts none of the solver's multipliers.
func (t *tree) revalue(move func(span)) worst {
	return t.walk(pass{
		down: func(s span, _ *worst) {
			move(s)
			for n := s.lo; n < s.hi; n++ {
				x := t.at(t.hold, n)
				below := t.below(n)
				for j, r := range t.returns {
					below[j].wealth = dot(r, x)
				}
			}
		},
		leaves: t.revalueLeaves,
		up:     t.revalueInner,
	})
}

// raise keeps the larger number, and takes NaN for infinity.
func raise(largest *float64, v float64) {
	if !(v <= *largest) {
		*largest = v
		if math.IsNaN(v) {
			*largest = math.Inf(1)
		}
	}
}

func (t *tree) revalueLeaves(s span, w *worst) {
	for n := s.lo; n < s.hi; n++ {
		leaf := &t.nodes[n]
		if !(leaf.wealth > t.Floor) {
			w.residual = math.Inf(1)
		}
		leaf.slope, leaf.bend = t.Utility.Marginal(leaf.wealth - t.Floor)
		raise(&w.moved, math.Abs(leaf.slope/leaf.marginal-1))
		leaf.marginal = leaf.slope
	}
}

func (t *tree) revalueInner(s span, w *worst) {
	for n := s.lo; n < s.hi; n++ {
		at := &t.nodes[n]
		x := t.at(t.hold, n)
		below := t.below(n)
		stakes := 0.0
		for j, p := range t.chance {
			stakes += p * below[j].stake()
		}
		invested := sum(x)
		at.marginal = stakes / invested
		raise(&w.residual, math.Abs(invested/at.wealth-1))
		for i, amount := range x {
			// Either the holding or its shortfall must be zero. A small gap spares the division.
			gap := t.shortfall(at, below, i)
			if !(math.Abs(gap) <= w.residual) {
				raise(&w.residual, math.Abs(min(amount/at.wealth, gap)))
			}
		}
	}
}

// shortfall returns by what share an asset's expected marginal return falls
// short of the node's marginal value.
func (t *tree) shortfall(at *node, below []node, asset int) float64 {
	expected := 0.0
	for j, p := range t.chance {
		expected += p * below[j].marginal * t.returns[j][asset]
	}
	return 1 - expected/at.marginal
}

// expectedUtility overwrites each node's slope with its value, and returns the root's.
func (t *tree) expectedUtility() float64 {
	t.walk(pass{
		leaves: func(s span, _ *worst) {
			for n := s.lo; n < s.hi; n++ {
				t.nodes[n].slope = t.Utility.Value(t.nodes[n].wealth - t.Floor)
			}
		},
		up: func(s span, _ *worst) {
			for n := s.lo; n < s.hi; n++ {
				t.nodes[n].slope = 0
				for j, child := range t.below(n) {
					t.nodes[n].slope += t.chance[j] * child.slope
				}
			}
		},
	})
	return t.nodes[0].slope
}
