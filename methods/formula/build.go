package formula

import "math"

// maxCheapExponent bounds the powers that are computed by multiplying: ten products cost less than a logarithm.
const maxCheapExponent = 32

// Neg returns -a.
func (g *Graph) Neg(a Node) Node { return g.apply(opNeg, a) }

// Add returns a + b.
func (g *Graph) Add(a, b Node) Node { return g.apply(opAdd, a, b) }

// Sub returns a - b.
func (g *Graph) Sub(a, b Node) Node { return g.apply(opSub, a, b) }

// Mul returns a * b.
func (g *Graph) Mul(a, b Node) Node { return g.apply(opMul, a, b) }

// Div returns a / b.
func (g *Graph) Div(a, b Node) Node { return g.apply(opDiv, a, b) }

func (g *Graph) apply(op operation, operands ...Node) Node {
	return g.build(function{op: op}, operands...)
}

// build returns the simplest node that it knows for a function of some operands.
func (g *Graph) build(f function, operands ...Node) Node {
	n := node{term: term{function: f}, indexes: f.list != nil}
	copy(n.operands[:], operands)
	for _, operand := range operands {
		n.groups |= g.nodes[operand].groups
		n.indexes = n.indexes || g.nodes[operand].indexes
	}
	a, b, c := n.operands[0], n.operands[1], n.operands[2]
	if n.groups == 0 {
		n.value = f.apply(g.nodes[a].value, g.nodes[b].value, g.nodes[c].value)
		if !math.IsNaN(n.value) {
			return g.Constant(n.value)
		}
		return g.intern(n) // a constant NaN keeps its operands, for Explain
	}
	if f.op == opAdd || f.op == opMul || f.op == opTimes {
		// One order serves for both, with any constant first.
		if !g.varies(b) || g.varies(a) && b < a {
			a, b = b, a
		}
		n.operands = [3]Node{a, b}
	}
	if simpler, ok := g.simplify(f.op, a, b, c); ok {
		return simpler
	}
	return g.intern(n)
}

// simplify applies the identities that leave the rounding as it is.
func (g *Graph) simplify(op operation, a, b, c Node) (simpler Node, ok bool) {
	first, constant := g.Value(a)
	fixed := constant && !math.IsNaN(first)
	switch op {
	case opNeg:
		return g.nodes[a].operands[0], g.nodes[a].op == opNeg
	case opAdd:
		return b, a == zero
	case opSub:
		if a == zero {
			return g.Neg(b), true
		}
		return a, b == zero
	case opMul, opTimes:
		switch {
		case a == zero:
			return zero, true
		case a == one:
			return b, true
		case fixed && first == -1:
			return g.Neg(b), true
		case fixed && op == opTimes && !math.IsInf(first, 0):
			return g.Mul(a, b), true
		}
	case opDiv:
		return a, b == one
	case opOver:
		if fixed && a != zero {
			return g.Div(a, b), true
		}
		return a, a == zero || b == one
	case opPower:
		if k, constant := g.Value(b); constant && math.Abs(k) <= math.MaxFloat64 {
			return g.raise(a, k), true
		}
	case opAnd:
		if fixed && a != zero {
			return g.condition(b), true
		}
		return zero, a == zero
	case opOr:
		if a == zero {
			return g.condition(b), true
		}
		return one, fixed
	case opIf:
		if a == zero {
			return c, true
		}
		return b, fixed
	}
	return zero, false
}

// condition returns the truth value of n.
func (g *Graph) condition(n Node) Node {
	if g.nodes[n].op.logical() {
		return n
	}
	return g.apply(opUnequal, n, zero)
}

// raise returns x^k by the cheapest means.
func (g *Graph) raise(x Node, k float64) Node {
	switch k {
	case 0:
		return one
	case 1:
		return x
	case -1:
		return g.Div(one, x)
	case 0.5:
		return g.apply(opSqrt, x)
	}
	return g.build(function{op: powerOperation(k), k: k}, x)
}

func powerOperation(k float64) operation {
	switch {
	case math.Abs(k) > maxCheapExponent:
		return opFixedPower
	case k == math.Floor(k):
		return opWholePower
	case 2*k == math.Floor(2*k):
		return opHalfPower
	}
	return opFixedPower
}

// crra returns c^(1-gamma)/(1-gamma). The power is a node of its own, which the derivatives use again.
func (g *Graph) crra(c, gamma Node) Node {
	if gamma == one {
		return g.apply(opLogUtility, c)
	}
	exponent := g.Sub(one, gamma)
	general := g.apply(opUtility, c, g.apply(opPower, c, exponent), exponent)
	if !g.varies(gamma) {
		return general
	}
	return g.apply(opIf, g.apply(opEqual, gamma, one), g.apply(opLogUtility, c), general)
}
