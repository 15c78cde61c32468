package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// maxNamesShown keeps a message to a few lines.
const maxNamesShown = 20

// Explain says why n is NaN at the given values of the variables, or returns nil if it is not. The error is an
// [*Error] at the innermost operation that made the NaN, on the branches taken, with the values of the names
// in that operation's formula. It is slow, and meant for messages.
func (g *Graph) Explain(n Node, values func(variable Node) float64) error {
	e := g.newEvaluation(func(variable Node) (float64, bool) { return values(variable), true })
	if !e.undefined(n) {
		return nil
	}
	at := e.place(n)
	for {
		operands := e.needed(n)
		i := slices.IndexFunc(operands, e.undefined)
		if i < 0 {
			break
		}
		n = operands[i]
		if inner := e.place(n); inner.source != nil {
			at = inner
		}
	}
	return at.errorf("%s%s", e.cause(n), e.names(at.source))
}

// CheckIndices looks for an index that is sure to miss its list once one variable has a given value,
// whatever the others are. It passes over branches that the others decide. The error is an [*Error].
// With the zero Node for the variable, it checks the indices that are constants.
func (g *Graph) CheckIndices(n, variable Node, value float64) error {
	if !g.nodes[n].indexes {
		return nil
	}
	e := g.newEvaluation(func(v Node) (float64, bool) { return value, v == variable })
	e.value(n)
	if e.missed == zero {
		return nil
	}
	at := e.place(e.missed)
	if !g.varies(e.missed) {
		return at.errorf("%s", e.cause(e.missed))
	}
	return at.errorf("at %s = %s, %s", g.nodes[variable].name, show(value), e.cause(e.missed))
}

// An evaluation computes nodes one at a time, along the branches taken, where some variables may be unknown.
type evaluation struct {
	graph     *Graph
	variables func(Node) (value float64, known bool)
	results   map[Node]result
	missed    Node // the first entry that was sought outside its list, or zero
}

type result struct {
	value float64
	known bool
}

func (g *Graph) newEvaluation(variables func(Node) (float64, bool)) *evaluation {
	return &evaluation{graph: g, variables: variables, results: map[Node]result{}}
}

func (e *evaluation) undefined(n Node) bool { return math.IsNaN(e.value(n).value) }

func (e *evaluation) value(n Node) result {
	r, done := e.results[n]
	if !done {
		r = e.compute(n)
		e.results[n] = r
	}
	return r
}

func (e *evaluation) compute(n Node) result {
	node := &e.graph.nodes[n]
	switch node.op {
	case opConstant:
		return result{node.value, true}
	case opVariable:
		value, known := e.variables(n)
		return result{value, known}
	}
	known := true
	for _, operand := range e.needed(n) {
		known = e.value(operand).known && known
	}
	a, b := e.results[node.operands[0]], e.results[node.operands[1]]
	if node.list != nil && e.missed == zero && misses(node.list, a, b) {
		e.missed = n
	}
	if !known {
		return result{}
	}
	return result{node.apply(a.value, b.value, e.results[node.operands[2]].value), true}
}

// needed returns the operands that are sure to be evaluated.
func (e *evaluation) needed(n Node) []Node {
	node := &e.graph.nodes[n]
	operands := node.arguments()
	if node.op != opIf && node.op != opAnd && node.op != opOr {
		return operands
	}
	condition := e.value(operands[0])
	holds := condition.value != 0
	switch {
	case !condition.known || math.IsNaN(condition.value):
		return operands[:1]
	case node.op == opIf && !holds:
		return []Node{operands[0], operands[2]}
	case node.op == opAnd && !holds, node.op == opOr && holds:
		return operands[:1]
	}
	return operands[:2]
}

// misses reports whether list[a], or list[a][b], is known to be outside the list.
func misses(list *List, a, b result) bool {
	outside := func(index result, length int) bool {
		return index.known && !math.IsNaN(index.value) && !inRange(index.value, length)
	}
	switch {
	case list.Rows == nil:
		return outside(a, len(list.Values))
	case a.known && inRange(a.value, len(list.Rows)):
		return outside(b, len(list.Rows[int(a.value)]))
	}
	return outside(a, len(list.Rows)) || outside(b, longestRow(list))
}

func longestRow(list *List) int {
	longest := 0
	for _, row := range list.Rows {
		longest = max(longest, len(row))
	}
	return longest
}

// place returns where a node is written. Of several formulas that share it, it prefers one that was evaluated.
func (e *evaluation) place(n Node) place {
	places := e.graph.places[n]
	for _, p := range places {
		if _, evaluated := e.results[p.source.root]; evaluated {
			return p
		}
	}
	if len(places) == 0 {
		return place{}
	}
	return places[0]
}

// cause says why an operation fails on operands that are not NaN.
func (e *evaluation) cause(n Node) string {
	node := &e.graph.nodes[n]
	first, second := e.results[node.operands[0]], e.results[node.operands[1]]
	a, b := show(first.value), show(second.value)
	switch node.op {
	case opVariable:
		return node.name + " is not a number"
	case opEntry, opCell:
		return indexCause(node.list, first, second)
	case opLog, opLog10:
		return "the logarithm of a negative number, " + a
	case opSqrt:
		return "the square root of a negative number, " + a
	case opHalfPower, opFixedPower:
		return fmt.Sprintf("a negative number, %s, to the fractional power %s", a, show(node.k))
	case opPower:
		return fmt.Sprintf("a negative number, %s, to the fractional power %s", a, b)
	case opLgamma:
		return "lgamma of a negative number, " + a
	case opDiv, opOver:
		return fmt.Sprintf("%s divided by %s", a, b)
	case opMul:
		return fmt.Sprintf("%s times %s (if(condition, a, 0) leaves a term out)", a, b)
	case opAdd, opSub:
		return "infinity minus infinity"
	}
	return "a function has no value at " + a
}

func indexCause(list *List, a, b result) string {
	name := list.Name
	index, length := a.value, len(list.Values)
	switch {
	case list.Rows == nil:
	case a.known && inRange(a.value, len(list.Rows)):
		name = fmt.Sprintf("%s[%d]", name, int(a.value))
		index, length = b.value, len(list.Rows[int(a.value)])
	case a.known:
		length = len(list.Rows)
	default:
		name = "each row of " + name
		index, length = b.value, longestRow(list)
	}
	if index != math.Floor(index) {
		return fmt.Sprintf("the index %v of %s is not a whole number", index, name)
	}
	return fmt.Sprintf("the index %s is outside %s, which has length %d; lists count from 0, so its last index is %d",
		show(index), name, length, length-1)
}

// names lists the values of the names in a formula.
func (e *evaluation) names(s *source) string {
	if s == nil || len(s.names) == 0 {
		return ""
	}
	var values []string
	for _, named := range s.names[:min(len(s.names), maxNamesShown)] {
		values = append(values, named.name+" = "+show(e.value(named.node).value))
	}
	return " (here " + strings.Join(values, ", ") + ")"
}
