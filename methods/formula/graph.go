package formula

import (
	"math"
	"slices"
)

// A Node is a term in a Graph. The zero Node is the constant 0 in every graph.
type Node int32

const (
	zero Node = iota
	one
)

// A Group is a set of variables that tend to change together. It is less than 16.
type Group uint8

const maxGroups = 16

// A groupSet has one bit for each group.
type groupSet uint32

// A List is a list of numbers, or of lists of numbers, that formulas index. It must not change once it is in use.
type List struct {
	Name   string
	Values []float64
	Rows   [][]float64 // in place of Values
}

// A Graph holds formulas, and each distinct term of them once. Methods that return a Node or a Term,
// and Switches and Conditions, add to it. The others only read it, and may run concurrently with each other.
type Graph struct {
	nodes       []node // operands come before their uses
	index       map[term]Node
	places      map[Node][]place // where each operation is written
	derivatives map[[2]Node]Node // by node and variable
	nesting     int              // of the formulas that are being parsed, one inside another
	parsed      int              // characters, in all
	substituted int              // the nodes that Substitute has rebuilt
}

// A term identifies a node. A constant's value, or a variable's serial number, is k.
type term struct {
	function
	operands [3]Node
}

type node struct {
	term
	groups  groupSet // of the variables under it; empty for a constant
	value   float64  // of a constant
	name    string   // of a variable
	indexes bool     // whether a list is indexed here or below
}

func (n *node) arguments() []Node { return n.operands[:n.op.arity()] }

// NewGraph returns a graph with no variables.
func NewGraph() *Graph {
	g := &Graph{
		index:       map[term]Node{},
		places:      map[Node][]place{},
		derivatives: map[[2]Node]Node{},
	}
	g.Constant(0)
	g.Constant(1)
	return g
}

// Size returns the number of nodes.
func (g *Graph) Size() int { return len(g.nodes) }

// Variable adds a variable. Its name serves only for messages, so each call gives a new one.
func (g *Graph) Variable(name string, group Group) Node {
	if group >= maxGroups {
		panic("formula: a group must be less than 16")
	}
	serial := function{op: opVariable, k: float64(len(g.nodes))}
	return g.intern(node{term: term{function: serial}, groups: 1 << group, name: name})
}

// Constant returns the node for a number.
func (g *Graph) Constant(value float64) Node {
	if math.IsNaN(value) {
		return g.Div(zero, zero) // NaN cannot be the key of a map
	}
	value += 0 // -0 is 0
	return g.intern(node{term: term{function: function{op: opConstant, k: value}}, value: value})
}

// Value returns the value of a node, if it is a constant.
func (g *Graph) Value(n Node) (value float64, constant bool) {
	return g.nodes[n].value, g.nodes[n].groups == 0
}

// Uses reports whether a variable appears under a node.
func (g *Graph) Uses(n, variable Node) bool {
	group := g.nodes[variable].groups
	mayUse := func(m Node) bool { return m >= variable && g.nodes[m].groups&group != 0 }
	return slices.Contains(g.under([]Node{n}, mayUse), variable)
}

// Terms lists the nodes under a node that are not constants, operands first and the node itself last.
func (g *Graph) Terms(n Node) []Node { return g.under([]Node{n}, g.varies) }

// under lists the nodes that can be reached from the roots through wanted nodes, operands first.
func (g *Graph) under(roots []Node, wanted func(Node) bool) []Node {
	var found []Node
	seen := map[Node]bool{}
	pending := slices.Clone(roots)
	for len(pending) > 0 {
		n := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if seen[n] || !wanted(n) {
			continue
		}
		seen[n] = true
		found = append(found, n)
		pending = append(pending, g.nodes[n].arguments()...)
	}
	slices.Sort(found)
	return found
}

func (g *Graph) varies(n Node) bool { return g.nodes[n].groups != 0 }

func (g *Graph) intern(n node) Node {
	if known, ok := g.index[n.term]; ok {
		return known
	}
	added := Node(len(g.nodes))
	g.nodes = append(g.nodes, n)
	g.index[n.term] = added
	return added
}

// maxSubstituted bounds the work of substitutions whose results are in the graph already, and so do not grow it.
const maxSubstituted = 4 * maxNodes

// Substitute returns n with another node in place of a variable, or of any other of its [Graph.Terms].
// It fails if the graph grows too large.
func (g *Graph) Substitute(n, variable, replacement Node) (Node, error) {
	group := g.nodes[variable].groups
	changed := map[Node]Node{variable: replacement}
	for _, m := range g.under([]Node{n}, func(m Node) bool { return g.nodes[m].groups&group != 0 }) {
		old := g.nodes[m]
		if old.op == opVariable || m == variable {
			continue
		}
		g.substituted++
		operands := old.arguments()
		for i, operand := range operands {
			if to, ok := changed[operand]; ok {
				operands[i] = to
			}
		}
		size := g.Size()
		changed[m] = g.build(old.function, operands...)
		if int(changed[m]) >= size {
			g.places[changed[m]] = slices.Clip(g.places[m])
		}
	}
	if g.Size() > maxNodes || g.substituted > maxSubstituted {
		return zero, errTooLarge
	}
	if to, ok := changed[n]; ok {
		return to, nil
	}
	return n, nil
}
