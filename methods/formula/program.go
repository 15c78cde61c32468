package formula

import (
	"cmp"
	"slices"
)

// widthBit joins the groups of whatever has lanes, since that must be computed again when their number changes.
const widthBit groupSet = 1 << maxGroups

// A Program computes some nodes of a graph. It does not change, so threads may share it.
type Program struct {
	blocks    []block
	inputs    []input // by the variable's node
	outputs   []register
	constants []float64 // the first contents of the scalar registers
	vectors   int32     // the number of registers with lanes
}

// A register holds a scalar, or a value for each lane. The two kinds are numbered apart.
type register struct {
	index int32
	lanes bool
}

type input struct {
	register
	group groupSet // empty if the program does not use the variable
}

type instruction struct {
	function
	to, a, b, c int32
}

// A block is the instructions that depend on exactly one set of groups. An operand's set is a subset of its
// user's, and so no greater as a number: blocks in the order of their sets can be run or skipped whole.
type block struct {
	groups       groupSet
	instructions []instruction
}

// Compile makes a program for the outputs. Variables in the groups named by lanes are vectors, with an entry
// for each lane, and so is whatever depends on them. The rest is computed once for all lanes.
func (g *Graph) Compile(outputs []Node, lanes ...Group) *Program {
	c := compiler{
		graph:      g,
		program:    &Program{constants: []float64{0}},
		registers:  map[Node]register{zero: {}},
		broadcasts: map[Node]int32{},
		blocks:     map[groupSet][]instruction{},
	}
	for _, group := range lanes {
		c.lanes |= 1 << group
	}
	for _, n := range g.under(outputs, g.varies) {
		c.compile(n)
	}
	p := c.program
	for _, n := range outputs {
		p.outputs = append(p.outputs, c.register(n))
	}
	for groups, instructions := range c.blocks {
		p.blocks = append(p.blocks, block{groups, instructions})
	}
	slices.SortFunc(p.blocks, func(a, b block) int { return cmp.Compare(a.groups, b.groups) })
	return p
}

type compiler struct {
	graph      *Graph
	program    *Program
	lanes      groupSet
	registers  map[Node]register
	broadcasts map[Node]int32 // the copy of a scalar in every lane
	blocks     map[groupSet][]instruction
}

// register returns the register of a node, which it allots at first use.
func (c *compiler) register(n Node) register {
	r, allotted := c.registers[n]
	if allotted {
		return r
	}
	p := c.program
	if c.graph.nodes[n].groups&c.lanes != 0 {
		r = register{index: p.vectors, lanes: true}
		p.vectors++
	} else {
		r = register{index: int32(len(p.constants))}
		p.constants = append(p.constants, c.graph.nodes[n].value)
	}
	c.registers[n] = r
	return r
}

func (c *compiler) compile(n Node) {
	node := &c.graph.nodes[n]
	to := c.register(n)
	if node.op == opVariable {
		p := c.program
		p.inputs = append(p.inputs, make([]input, int(n)-len(p.inputs))...)
		p.inputs = append(p.inputs, input{to, node.groups})
		return
	}
	a, b := c.register(node.operands[0]), c.register(node.operands[1])
	in := instruction{function: node.function, to: to.index}
	if !to.lanes {
		in.a, in.b = a.index, b.index
		in.c = c.register(node.operands[2]).index
		c.emit(node.groups, in)
		return
	}
	forms, mixes := mixedForms[node.op]
	switch {
	case mixes && !b.lanes:
		in.op = forms.scalarSecond
		in.a, in.b = a.index, b.index
	case mixes && !a.lanes:
		in.op = forms.scalarFirst
		in.a, in.b = b.index, a.index
	default:
		var operands [3]int32 // any register will do for an operand that is not used
		for i, operand := range node.arguments() {
			operands[i] = c.vector(operand)
		}
		in.a, in.b = operands[0], operands[1]
		in.c = operands[2]
	}
	c.emit(node.groups|widthBit, in)
}

// mixedForms spare the commonest operations a broadcast. In each, a is the vector and b is the scalar.
var mixedForms = map[operation]struct{ scalarFirst, scalarSecond operation }{
	opAdd: {opAddScalar, opAddScalar},
	opSub: {opScalarSub, opSubScalar},
	opMul: {opMulScalar, opMulScalar},
	opDiv: {opScalarDiv, opDivScalar},
}

// vector returns a register that has the node's value in every lane.
func (c *compiler) vector(n Node) int32 {
	r := c.register(n)
	if r.lanes {
		return r.index
	}
	to, copied := c.broadcasts[n]
	if !copied {
		to = c.program.vectors
		c.program.vectors++
		c.broadcasts[n] = to
		c.emit(c.graph.nodes[n].groups|widthBit, instruction{function: function{op: opBroadcast}, to: to, b: r.index})
	}
	return to
}

func (c *compiler) emit(groups groupSet, in instruction) {
	c.blocks[groups] = append(c.blocks[groups], in)
}
