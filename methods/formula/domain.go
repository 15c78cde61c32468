package formula

import "math"

// UndefinedBelowZero reports whether a node is sure to be NaN wherever a variable is negative, as log(k) and
// z*k^0.3 are. False means only that this could not be shown.
func (g *Graph) UndefinedBelowZero(n, variable Node) bool {
	negative := map[Node]bool{variable: true}
	undefined := map[Node]bool{}
	for _, m := range g.Terms(n) {
		t := g.nodes[m].term
		a, b, c := t.operands[0], t.operands[1], t.operands[2]
		switch t.op {
		case opMul, opDiv:
			negative[m] = negative[a] && g.positive(b) || negative[b] && g.positive(a)
			undefined[m] = undefined[a] || undefined[b]
		case opSqrt, opLog, opLog10:
			undefined[m] = negative[a] || undefined[a]
		case opHalfPower, opFixedPower:
			undefined[m] = negative[a] && t.k != math.Floor(t.k) || undefined[a]
		case opNeg, opExp, opAbs, opWholePower:
			undefined[m] = undefined[a]
		case opAdd, opSub:
			undefined[m] = undefined[a] || undefined[b]
		case opIf:
			undefined[m] = undefined[b] && undefined[c]
		}
	}
	return undefined[n]
}

// positive reports whether a node is plainly above 0.
func (g *Graph) positive(n Node) bool {
	value, constant := g.Value(n)
	return constant && value > 0 || g.nodes[n].op == opExp
}
