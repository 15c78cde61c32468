package portfolio

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const firstBarrier = 1e-3

// A tree holds a value for every node, in breadth-first order: the children of
// node n are n m + 1 to n m + m. Multipliers and marginal values are
// conditional on reaching the node, so they do not vanish with its probability.
type tree struct {
	Model
	assets, inner int         // assets include the bond; leaves follow the inner nodes
	returns       [][]float64 // by outcome, then asset
	sweeps        int

	// By node.
	wealth, marginal []float64
	slope, bend      []float64 // the subtree's marginal value is slope - bend dW
	wealthChange     []float64

	// By inner node, then asset.
	hold, price      []float64 // holdings, and the multipliers of hold >= 0
	change, response []float64 // the Newton step, and its derivative in the marginal value
}

// newTree holds the discounted floor in bonds and the rest in the given mix.
func newTree(m Model, wealth float64, mix []float64) *tree {
	t := &tree{Model: m, assets: len(mix)}
	for _, o := range m.Outcomes {
		t.returns = append(t.returns, append([]float64{m.RiskFree}, o.Returns...))
	}
	width := 1
	for range m.Periods {
		t.inner, width = t.inner+width, width*len(m.Outcomes)
	}
	for _, v := range []*[]float64{&t.wealth, &t.marginal, &t.slope, &t.bend, &t.wealthChange} {
		*v = make([]float64, t.inner+width)
	}
	for _, v := range []*[]float64{&t.hold, &t.price, &t.change, &t.response} {
		*v = make([]float64, t.inner*t.assets)
	}
	t.wealth[0] = wealth
	for time, n, end := 0, 0, 1; time < m.Periods; time, end = time+1, t.child(end, 0) {
		for floor := m.From(time).DiscountedFloor(); n < end; n++ {
			floats.ScaleTo(t.at(t.hold, n), t.wealth[n]-floor, mix)[0] += floor
			t.spread(t.wealth, t.hold, n)
		}
	}
	t.revalue()
	for k := range t.price {
		t.price[k] = firstBarrier * t.stake(k/t.assets) / t.hold[k]
	}
	return t
}

func (t *tree) child(node, outcome int) int { return node*len(t.returns) + 1 + outcome }

func (t *tree) at(byAsset []float64, node int) []float64 {
	return byAsset[node*t.assets : (node+1)*t.assets]
}

// spread gives each child of a node the return on that node's holdings.
func (t *tree) spread(wealth, holdings []float64, node int) {
	for j, r := range t.returns {
		wealth[t.child(node, j)] = floats.Dot(r, t.at(holdings, node))
	}
}

// stake is marginal value times wealth, which scales a node's barrier.
func (t *tree) stake(node int) float64 { return t.marginal[node] * t.wealth[node] }

// revalue recomputes wealth and marginal values from the holdings. It returns
// the largest relative move of a leaf's marginal utility.
func (t *tree) revalue() (moved float64) {
	for n := range t.inner {
		t.spread(t.wealth, t.hold, n)
	}
	for n := t.inner; n < len(t.wealth); n++ {
		t.slope[n], t.bend[n] = t.Utility.Marginal(t.wealth[n] - t.Floor)
		moved = max(moved, math.Abs(t.slope[n]/t.marginal[n]-1))
		t.marginal[n] = t.slope[n]
	}
	for n := t.inner - 1; n >= 0; n-- {
		sum := 0.0
		for j, o := range t.Outcomes {
			sum += o.Probability * t.stake(t.child(n, j))
		}
		t.marginal[n] = sum / floats.Sum(t.at(t.hold, n))
	}
	return moved
}

// shortfall returns by what share an asset's expected marginal return falls
// short of the node's marginal value.
func (t *tree) shortfall(node, asset int) float64 {
	sum := 0.0
	for j, o := range t.Outcomes {
		sum += o.Probability * t.marginal[t.child(node, j)] * t.returns[j][asset]
	}
	return 1 - sum/t.marginal[node]
}

// residual returns the KKT residual of the holdings alone: it trusts none of
// the solver's multipliers.
func (t *tree) residual() (worst float64) {
	for n := range t.inner {
		x := t.at(t.hold, n)
		worst = max(worst, math.Abs(floats.Sum(x)/t.wealth[n]-1))
		for i := range x {
			worst = max(worst, math.Abs(min(x[i]/t.wealth[n], t.shortfall(n, i))))
		}
	}
	if math.IsNaN(worst) || floats.Min(t.wealth[t.inner:]) <= t.Floor {
		return math.Inf(1)
	}
	return worst
}

// floorRoom returns the step length, at most 1, that takes no leaf more than
// half of the way to the floor.
func (t *tree) floorRoom() float64 {
	room := 1.0
	for n := t.inner; n < len(t.wealth); n++ {
		if dw := t.wealthChange[n]; dw < 0 {
			room = min(room, -0.5*(t.wealth[n]-t.Floor)/dw)
		}
	}
	return room
}

func (t *tree) expectedUtility() float64 {
	value := make([]float64, len(t.wealth))
	for n := len(value) - 1; n >= 0; n-- {
		if n >= t.inner {
			value[n] = t.Utility.Value(t.wealth[n] - t.Floor)
			continue
		}
		for j, o := range t.Outcomes {
			value[n] += o.Probability * value[t.child(n, j)]
		}
	}
	return value[0]
}
