package formula

import "math"

// Derivative returns the derivative of n with respect to a variable. It adds a few nodes at most for each
// node under n. Comparisons, floor, sign and the entries of lists have derivative 0, and if, min, max and abs
// have that of the branch taken: at a tie, the first argument's. Within a derivative, 0 times
// anything is 0, so a term that does not move the result cannot make it NaN.
func (g *Graph) Derivative(n, variable Node) Node {
	if n == variable {
		return one
	}
	if g.nodes[n].groups&g.nodes[variable].groups == 0 {
		return zero
	}
	key := [2]Node{n, variable}
	d, known := g.derivatives[key]
	if !known {
		d = g.differentiate(n, variable)
		g.derivatives[key] = d
	}
	return d
}

func (g *Graph) differentiate(n, variable Node) Node {
	t := g.nodes[n].term
	if t.op.logical() || t.list != nil || t.op == opVariable || t.op == opSign || t.op == opFloor {
		return zero
	}
	a, b, c := t.operands[0], t.operands[1], t.operands[2]
	d := func(m Node) Node { return g.Derivative(m, variable) }
	switch t.op {
	case opNeg:
		return g.Neg(d(a))
	case opAdd, opSub:
		return g.apply(t.op, d(a), d(b))
	case opMul, opTimes:
		return g.Add(g.times(d(a), b), g.times(a, d(b)))
	case opDiv, opOver:
		return g.over(g.Sub(d(a), g.times(n, d(b))), b)
	case opLog, opLogUtility:
		return g.over(d(a), a)
	case opPower:
		inBase := g.times(b, g.apply(opPower, a, g.Sub(b, one)))
		inExponent := g.times(n, g.apply(opLog, a))
		return g.Add(g.times(inBase, d(a)), g.times(inExponent, d(b)))
	case opUtility:
		if exponent, constant := g.Value(c); constant && !math.IsNaN(exponent) {
			return g.times(g.lower(a, b, exponent), d(a))
		}
		return g.over(g.Sub(d(b), g.times(n, d(c))), c)
	case opAbs:
		return g.branch(g.apply(opLess, a, zero), g.Neg(d(a)), d(a))
	case opMin:
		return g.branch(g.apply(opAtMost, a, b), d(a), d(b))
	case opMax:
		return g.branch(g.apply(opAtMost, b, a), d(a), d(b))
	case opIf:
		return g.branch(a, d(b), d(c))
	}
	if d(a) == zero {
		return zero
	}
	return g.times(g.slope(n), d(a))
}

// slope returns the derivative of a smooth function with respect to its one argument.
func (g *Graph) slope(n Node) Node {
	t := g.nodes[n].term
	x := t.operands[0]
	switch t.op {
	case opWholePower, opHalfPower, opFixedPower, opLowerPower:
		return g.Mul(g.Constant(t.k), g.lower(x, n, t.k))
	case opSqrt:
		return g.Div(g.Constant(0.5), n)
	case opLog10:
		return g.Div(g.Constant(math.Log10E), x)
	case opExp:
		return n
	case opLgamma:
		return g.apply(opPolygamma, x)
	case opPolygamma:
		return g.build(function{op: opPolygamma, k: t.k + 1}, x)
	case opNormCDF:
		return g.apply(opNormPDF, x)
	case opNormPDF:
		return g.Neg(g.times(x, n))
	case opSin:
		return g.apply(opCos, x)
	case opCos:
		return g.Neg(g.apply(opSin, x))
	case opTanh:
		return g.Sub(one, g.Mul(n, n))
	}
	panic("formula: an operation without a derivative")
}

// lower returns x^(k-1), given power = x^k.
func (g *Graph) lower(x, power Node, k float64) Node {
	if powerOperation(k-1) == opWholePower {
		return g.raise(x, k-1)
	}
	return g.build(function{op: opLowerPower, k: k - 1}, x, power)
}

func (g *Graph) times(a, b Node) Node { return g.apply(opTimes, a, b) }

func (g *Graph) over(a, b Node) Node { return g.apply(opOver, a, b) }

func (g *Graph) branch(condition, then, otherwise Node) Node {
	if then == otherwise {
		return then
	}
	return g.apply(opIf, condition, then, otherwise)
}
