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
	weighted              [][]float64 // chance times return, by asset, then outcome
	sweeps                int

	nodes []node
	// sole is, by inner node, the only asset that is held or worth buying, or else several.
	sole []int32
	// By inner node, then asset.
	hold, price      []float64 // holdings, and the multipliers of hold >= 0 while there is a barrier
	change, response []float64 // the Newton step, and its derivative in the node's wealth
}

// several marks a node that has more than one asset to choose from.
const several = -1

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
	t.weighted = make([][]float64, t.assets)
	for j, returns := range t.returns {
		for i, r := range returns {
			t.weighted[i] = append(t.weighted[i], t.chance[j]*r)
		}
	}
	for range m.Periods {
		t.inner += t.leaves
		t.leaves *= len(m.Outcomes)
	}
	t.nodes = make([]node, t.inner+t.leaves)
	t.sole = make([]int32, t.inner)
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

func (t *tree) of(s span) []node { return t.nodes[s.lo:s.hi] }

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

// invest holds the discounted floor in bonds and the rest in the given mix. Where
// that would borrow, it holds no bonds, and the stocks in the same proportions.
func (t *tree) invest(mix []float64) worst {
	return t.revalue(func(s span) {
		floor := t.From(t.depth(s.lo)).DiscountedFloor()
		for n := s.lo; n < s.hi; n++ {
			x := t.at(t.hold, n)
			for i, share := range mix {
				x[i] = share * (t.nodes[n].wealth - floor)
			}
			x[0] += floor
			if x[0] < 0 {
				x[0] = 0
				scale := t.nodes[n].wealth / sum(x)
				for i := range x {
					x[i] *= scale
				}
			}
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
			t.passWealthDown(s)
		},
		leaves: t.revalueLeaves,
		up:     t.revalueInner,
	})
}

// passWealthDown gives the children of some nodes what the holdings pay.
func (t *tree) passWealthDown(s span) {
	assets, outcomes := t.assets, len(t.returns)
	hold := t.hold[s.lo*assets : s.hi*assets]
	below := t.of(t.children(s))
	for j, r := range t.returns {
		for k, child := 0, j; child < len(below); k, child = k+assets, child+outcomes {
			below[child].wealth = dot(r, hold[k:])
		}
	}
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
	leaves := t.of(s)
	for n := range leaves {
		leaf := &leaves[n]
		if !(leaf.wealth > t.Floor) {
			w.residual = math.Inf(1)
		}
		leaf.slope, leaf.bend = t.Utility.Marginal(leaf.wealth - t.Floor)
		if t.price != nil { // only the barrier's path asks
			raise(&w.moved, math.Abs(leaf.slope/leaf.marginal-1))
		}
		leaf.marginal = leaf.slope
	}
}

func (t *tree) revalueInner(s span, w *worst) {
	assets, chance := t.assets, t.chance
	nodes, children := t.of(s), t.of(t.children(s))
	hold := t.hold[s.lo*assets:]
	residual := w.residual
	for n := range nodes {
		at := &nodes[n]
		x := hold[n*assets:][:assets]
		below := children[n*len(chance):][:len(chance)]
		stakes := 0.0
		for j, p := range chance {
			stakes += p * below[j].stake()
		}
		invested := sum(x)
		at.marginal = stakes / invested
		raise(&residual, math.Abs(invested/at.wealth-1))
		sole, movable := 0, 0
		for i, amount := range x {
			// Either the holding or its shortfall must be zero. A small gap spares the division.
			gap := shortfall(at, below, t.weighted[i])
			if amount == 0 && gap >= 0 {
				continue
			}
			if !(math.Abs(gap) <= residual) {
				raise(&residual, math.Abs(min(amount/at.wealth, gap)))
			}
			if !staysAtZero(amount, gap) {
				sole = i
				movable++
			}
		}
		if movable != 1 {
			sole = several
		}
		t.sole[s.lo+n] = int32(sole)
	}
	w.residual = residual
}

// shortfall returns by what share an asset's expected marginal return falls short of the
// node's marginal value, given its returns times their chances.
func shortfall(at *node, below []node, weighted []float64) float64 {
	expected := 0.0
	for j, r := range weighted[:len(below)] {
		expected += r * below[j].marginal
	}
	return 1 - expected/at.marginal
}

// staysAtZero reports whether an asset is neither held nor worth buying.
func staysAtZero(amount, shortfall float64) bool { return amount == 0 && shortfall > -gainRounding }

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
