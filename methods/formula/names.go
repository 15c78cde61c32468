package formula

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/methods/internal/spelling"
)

// A builtin is a function that formulas may call.
type builtin struct {
	op    operation
	usage string // for those with more than one argument
}

var builtins = map[string]builtin{
	"log": {op: opLog}, "ln": {op: opLog}, "log10": {op: opLog10}, "exp": {op: opExp}, "sqrt": {op: opSqrt},
	"abs": {op: opAbs}, "sign": {op: opSign}, "floor": {op: opFloor}, "lgamma": {op: opLgamma},
	"normcdf": {op: opNormCDF}, "normpdf": {op: opNormPDF},
	"sin": {op: opSin}, "cos": {op: opCos}, "tanh": {op: opTanh},
	"min":  {op: opMin, usage: "two or more arguments, as in min(a, b)"},
	"max":  {op: opMax, usage: "two or more arguments, as in max(a, b)"},
	"if":   {op: opIf, usage: "three arguments, as in if(condition, a, b)"},
	"crra": {op: opUtility, usage: "two arguments, as in crra(c, gamma)"},
}

func (b builtin) takes(arguments int) bool {
	switch b.op {
	case opMin, opMax:
		return arguments >= 2
	case opUtility:
		return arguments == 2
	}
	return arguments == b.op.arity()
}

// name reads a name with any indices. The token is where the name starts.
func (p *parser) name(t token, name string) (Term, error) {
	term, err := p.scope(name)
	if errors.Is(err, ErrUnknown) && strings.EqualFold(name, "inf") {
		return Term{Node: p.graph.Constant(math.Inf(1))}, nil
	}
	if err != nil {
		return Term{}, p.badName(t, name, err)
	}
	if err := p.reach(t, term.depth); err != nil {
		return Term{}, err
	}
	if term.List != nil {
		return p.entry(t, term.List)
	}
	if p.peek().text == "[" {
		return Term{}, p.notAList(name)
	}
	used := namedNode{name, term.Node}
	if len(p.source.names) < maxNamesShown && !slices.Contains(p.source.names, used) {
		p.source.names = append(p.source.names, used)
	}
	return term, nil
}

func (p *parser) entry(t token, list *List) (Term, error) {
	f := function{op: opEntry, list: list}
	usage := "%s is a list: write %[1]s[i] for an entry, counting from 0"
	if list.Rows != nil {
		f.op = opCell
		usage = "%s is a list of lists: write %[1]s[i][j] for an entry, counting from 0"
	}
	var indices []Node
	for p.peek().text == "[" {
		index, err := p.enclosed(p.take(), "]")
		if err != nil {
			return Term{}, err
		}
		indices = append(indices, index.Node)
	}
	if len(indices) != f.op.arity() {
		return Term{}, p.at(t.start).errorf(usage, t.text)
	}
	return p.written(t, p.graph.build(f, indices...)), nil
}

// call reads the arguments of a function, whose name has been taken.
func (p *parser) call(name token) (Term, error) {
	if name.text == "next" {
		return p.nextValue(name)
	}
	f, ok := builtins[name.text]
	if !ok {
		return Term{}, p.notAFunction(name)
	}
	open := p.take()
	var arguments []Term
	for more := p.peek().text != ")"; more; more = p.accept(",") {
		argument, err := p.nested(orLevel)
		if err != nil {
			return Term{}, err
		}
		arguments = append(arguments, argument)
	}
	if err := p.close(open, ")"); err != nil {
		return Term{}, err
	}
	if !f.takes(len(arguments)) {
		return Term{}, p.wrongCount(name, f, len(arguments))
	}
	g := p.graph
	n := arguments[0].Node
	switch f.op {
	case opIf:
		result := p.written(name, g.apply(opIf, n, arguments[1].Node, arguments[2].Node))
		result.Logical = arguments[1].isTruth() && arguments[2].isTruth()
		return result, nil
	case opUtility:
		n = g.crra(n, arguments[1].Node)
	case opMin, opMax:
		for _, argument := range arguments[1:] {
			n = g.apply(f.op, n, argument.Node)
		}
	default:
		n = g.apply(f.op, n)
	}
	return p.written(name, n), nil
}

func (t Term) isTruth() bool { return t.Logical || t.Node == zero || t.Node == one }

// nextValue reads the "(k)" of next(k).
func (p *parser) nextValue(next token) (Term, error) {
	p.take()
	state := p.take()
	if state.kind != nameToken || !p.accept(")") {
		return Term{}, p.at(next.start).errorf("next takes the name of a state, as in next(k)")
	}
	return p.name(next, "next("+state.text+")")
}

func nearestFunction(name string) string {
	return spelling.Hint(name, append(slices.Sorted(maps.Keys(builtins)), "next"))
}
