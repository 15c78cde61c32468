package formula

import "math"

// A Switch marks where a formula may have a kink or a jump: where Level changes sign.
type Switch struct {
	Level Node
	Jump  bool // the value may jump there, and not only the slope
}

// Switches lists the distinct switches under the outputs, inner ones first. Where no level changes sign or is 0,
// the outputs are smooth, so far as they are finite. Comparisons, sign, floor, and numbers that serve as
// conditions give jumps; abs, min and max give kinks. The level of floor(x) is sin(πx).
func (g *Graph) Switches(outputs ...Node) []Switch {
	var switches []Switch
	position := map[Node]int{}
	add := func(level Node, jump bool) {
		if !g.varies(level) {
			return
		}
		if i, listed := position[level]; listed {
			switches[i].Jump = switches[i].Jump || jump
			return
		}
		position[level] = len(switches)
		switches = append(switches, Switch{Level: level, Jump: jump})
	}
	addCondition := func(n Node) {
		if !g.nodes[n].op.logical() {
			add(n, true)
		}
	}
	for _, n := range g.under(outputs, g.varies) {
		a, b := g.nodes[n].operands[0], g.nodes[n].operands[1]
		switch g.nodes[n].op {
		case opLess, opAtMost, opEqual, opUnequal:
			add(g.gap(a, b), true)
		case opMin, opMax:
			add(g.gap(a, b), false)
		case opSign:
			add(a, true)
		case opAbs:
			add(a, false)
		case opFloor:
			add(g.apply(opSin, g.Mul(g.Constant(math.Pi), a)), true)
		case opIf, opNot:
			addCondition(a)
		case opAnd, opOr:
			addCondition(a)
			addCondition(b)
		}
	}
	return switches
}

// gap returns a - b or b - a, the same for either order, so that max(x, 0) and x > 0 and -x < 0 share a level.
func (g *Graph) gap(a, b Node) Node {
	if !g.varies(a) || g.varies(b) && b < a {
		a, b = b, a
	}
	difference := g.Sub(a, b)
	if g.nodes[difference].op == opNeg {
		return g.Neg(difference)
	}
	return difference
}

// A Condition holds where Slack >= 0, or where Slack > 0 if it is strict.
type Condition struct {
	Slack    Node
	Strict   bool
	Equation bool // it was written with ==
}

// Conditions splits a truth value at each "and" into conditions that must all hold. An inequality's slack is
// the difference of its sides. That of any other part is its truth value less 1/2.
func (g *Graph) Conditions(n Node) []Condition {
	var conditions []Condition
	seen := map[Node]bool{}
	var split func(Node)
	split = func(n Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		t := g.nodes[n].term
		a, b := t.operands[0], t.operands[1]
		switch t.op {
		case opAnd:
			split(g.condition(a))
			split(g.condition(b))
		case opLess, opAtMost:
			conditions = append(conditions, Condition{Slack: g.Sub(b, a), Strict: t.op == opLess})
		default:
			conditions = append(conditions, Condition{Slack: g.Sub(n, g.Constant(0.5)), Equation: t.op == opEqual})
		}
	}
	split(n)
	return conditions
}
