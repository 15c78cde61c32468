package formula

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/bellmark/bellmark/methods/internal/spelling"
)

// The limits are far above real use, and keep any input to a few seconds and a few hundred megabytes.
const (
	maxLength  = 100_000
	maxParsed  = 5_000_000 // characters of all the formulas in a graph
	maxNesting = 1_000
	maxNodes   = 500_000
)

var errTooLarge = fmt.Errorf("the formulas have more than %d terms in all, which is the limit", maxNodes)

// ErrUnknown is wrapped by a scope's error for a name that it does not have.
var ErrUnknown = errors.New("unknown name")

// A Term is what a name or a formula stands for.
type Term struct {
	Node    Node
	List    *List // in place of Node, for the name of a list
	Logical bool  // it is written as a comparison, or made of comparisons
	depth   int   // the levels of nesting in its formula
}

// A Scope gives the meaning of a name. It is asked for next(k) by the name "next(k)". It may itself parse
// a definition and return that Term, and must then guard against circles.
// An [*Error] from a scope is passed on as it is; any other is placed at the name.
type Scope func(name string) (Term, error)

// Names returns a scope with fixed meanings.
func Names(nodes map[string]Node) Scope {
	return func(name string) (Term, error) {
		n, ok := nodes[name]
		if !ok {
			return Term{}, fmt.Errorf("%w %s%s", ErrUnknown, name, spelling.Hint(name, slices.Sorted(maps.Keys(nodes))))
		}
		return Term{Node: n}, nil
	}
}

// Parse adds a formula to the graph. The key names it in messages. The error is an [*Error].
func (g *Graph) Parse(key, text string, scope Scope) (Term, error) {
	length := utf8.RuneCountInString(text)
	g.parsed += length
	if length > maxLength || g.parsed > maxParsed {
		cause := fmt.Sprintf("too long: the limit is %d characters in a formula, and %d in all", maxLength, maxParsed)
		return Term{}, &Error{Key: key, Cause: cause}
	}
	p := parser{
		graph:  g,
		scope:  scope,
		source: &source{key: key, text: text},
		text:   plain(text),
		base:   g.nesting,
	}
	if err := p.scan(); err != nil {
		return Term{}, err
	}
	if p.peek().kind == endToken {
		return Term{}, &Error{Key: key, Cause: "the formula is empty"}
	}
	t, err := p.nested(orLevel)
	if err != nil {
		return Term{}, err
	}
	if p.peek().kind != endToken {
		return Term{}, p.unexpected()
	}
	if g.Size() > maxNodes {
		return Term{}, &Error{Key: key, Cause: errTooLarge.Error()}
	}
	p.source.root = t.Node
	t.depth = p.deepest
	return t, nil
}

type parser struct {
	graph   *Graph
	scope   Scope
	source  *source
	text    []rune
	tokens  []token
	next    int // the token to be read
	base    int // the nesting at which this formula began
	deepest int // the greatest nesting reached, less base
}

// A level says how tightly an operator binds.
type level int

const (
	orLevel level = iota + 1
	andLevel
	comparisonLevel
	sumLevel
	productLevel
	powerLevel
)

type infix struct {
	level    level
	op       operation
	reversed bool // a > b is b < a
}

var infixes = map[string]infix{
	"or":  {level: orLevel, op: opOr},
	"and": {level: andLevel, op: opAnd},
	"<":   {level: comparisonLevel, op: opLess},
	"<=":  {level: comparisonLevel, op: opAtMost},
	">":   {level: comparisonLevel, op: opLess, reversed: true},
	">=":  {level: comparisonLevel, op: opAtMost, reversed: true},
	"==":  {level: comparisonLevel, op: opEqual},
	"!=":  {level: comparisonLevel, op: opUnequal},
	"+":   {level: sumLevel, op: opAdd},
	"-":   {level: sumLevel, op: opSub},
	"*":   {level: productLevel, op: opMul},
	"/":   {level: productLevel, op: opDiv},
	"^":   {level: powerLevel, op: opPower},
}

func (p *parser) peek() token { return p.tokens[p.next] }

func (p *parser) take() token {
	t := p.peek()
	if t.kind != endToken {
		p.next++
	}
	return t
}

// accept takes the next token if it is this sign.
func (p *parser) accept(sign string) bool {
	if p.peek().text != sign {
		return false
	}
	p.next++
	return true
}

func (p *parser) at(position int) place { return place{p.source, position + 1} }

// written records that a node is the operation at a token.
func (p *parser) written(t token, n Node) Term {
	if p.graph.nodes[n].op.arity() > 0 {
		p.graph.places[n] = append(p.graph.places[n], p.at(t.start))
	}
	return Term{Node: n}
}

// reach notes that the formula goes some levels deeper than the present one.
func (p *parser) reach(t token, levels int) error {
	depth := p.graph.nesting + levels
	if depth > maxNesting {
		return p.at(t.start).errorf("the formula is nested more than %d levels deep, counting the definitions "+
			"that it uses or is used in", maxNesting)
	}
	p.deepest = max(p.deepest, depth-p.base)
	return nil
}

// nested reads an expression one level of nesting down.
func (p *parser) nested(loosest level) (Term, error) {
	if err := p.reach(p.peek(), 1); err != nil {
		return Term{}, err
	}
	p.graph.nesting++
	t, err := p.expression(loosest)
	p.graph.nesting--
	return t, err
}

// expression reads operands joined by operators that bind at least as tightly as a level.
func (p *parser) expression(loosest level) (Term, error) {
	left, err := p.operand()
	if err != nil {
		return Term{}, err
	}
	var previous infix
	for {
		operator := infixes[p.peek().text]
		if operator.level < loosest {
			return left, nil
		}
		sign := p.take()
		if operator.level == comparisonLevel && previous.level == comparisonLevel {
			return Term{}, p.at(sign.start).errorf(
				"comparisons do not chain: in place of a < b < c, write a < b and b < c")
		}
		var right Term
		if operator.level == powerLevel {
			right, err = p.nested(powerLevel)
		} else {
			right, err = p.expression(operator.level + 1)
		}
		if err != nil {
			return Term{}, err
		}
		if operator.reversed {
			left, right = right, left
		}
		left = p.written(sign, p.graph.apply(operator.op, left.Node, right.Node))
		left.Logical = operator.op.logical()
		previous = operator
	}
}

func (p *parser) operand() (Term, error) {
	t := p.take()
	switch {
	case t.kind == numberToken:
		value, err := strconv.ParseFloat(t.text, 64)
		if err != nil {
			return Term{}, p.at(t.start).errorf("the number %s is too large", t.text)
		}
		return Term{Node: p.graph.Constant(value)}, nil
	case t.kind == nameToken && p.peek().text == "(":
		return p.call(t)
	case t.kind == nameToken:
		return p.name(t, t.text)
	case t.text == "(":
		return p.enclosed(t, ")")
	case t.text == "+":
		return p.nested(powerLevel)
	case t.text == "-":
		inner, err := p.nested(powerLevel)
		return p.written(t, p.graph.Neg(inner.Node)), err
	case t.text == "not" && p.character(t.end) != '(':
		return p.negation(t, comparisonLevel)
	case t.text == "not", t.text == "!": // not(a)*b reads as a call, and so is one
		return p.negation(t, powerLevel)
	}
	return Term{}, p.missingOperand(t)
}

func (p *parser) negation(t token, loosest level) (Term, error) {
	inner, err := p.nested(loosest)
	negated := p.written(t, p.graph.apply(opNot, inner.Node))
	negated.Logical = true
	return negated, err
}

// enclosed reads an expression and the bracket that closes it.
func (p *parser) enclosed(open token, closer string) (Term, error) {
	inner, err := p.nested(orLevel)
	if err != nil {
		return Term{}, err
	}
	return inner, p.close(open, closer)
}

func (p *parser) close(open token, closer string) error {
	switch {
	case p.accept(closer):
		return nil
	case p.peek().kind == endToken:
		return p.at(open.start).errorf("this %s is never closed", open.text)
	case p.peek().text == "," && closer == "]":
		return p.at(p.peek().start).errorf("write list[i][j] in place of list[i, j]")
	case p.peek().text == ")" || p.peek().text == "]":
		return p.at(p.peek().start).errorf("expected %s, to close the %s in column %d", closer, open.text, open.start+1)
	}
	return p.unexpected()
}
