package formula

import (
	"errors"
	"strings"
)

// This file holds the parser's longer messages, which say what to write instead.

const (
	noExpectation = "leave it out: the expectation over the shocks is always taken"
	noValue       = "leave it out: give the period's payoff alone, and the discounted future is added to it"
)

// foreignFunctions says how to write the functions of other languages.
var foreignFunctions = map[string]string{
	"pow": "write x^y", "power": "write x^y", "ceil": "write -floor(-x)", "round": "write floor(x + 0.5)",
	"mod": "write a - b*floor(a/b)", "rem": "write a - b*floor(a/b)",
	"ifelse": useIf, "where": useIf, "iif": useIf, "cond": useIf,
	"maximum": "write max(a, b)", "minimum": "write min(a, b)", "pmax": "write max(a, b)", "pmin": "write min(a, b)",
	"log1p": "write log(1 + x)", "log2": "write log(x)/log(2)", "expm1": "write exp(x) - 1",
	"gammaln": "write lgamma(x)", "factorial": "write exp(lgamma(n + 1))", "tan": "write sin(x)/cos(x)",
	"erf": "write 2*normcdf(sqrt(2)*x) - 1", "pnorm": "write normcdf(x)", "dnorm": "write normpdf(x)",
	"Phi": "write normcdf(x)", "Φ": "write normcdf(x)", "sum": "write the terms out, with +",
	"E": noExpectation, "V": noValue,
}

// badName places a scope's error at the name.
func (p *parser) badName(t token, name string, err error) error {
	if placed, ok := errors.AsType[*Error](err); ok {
		return placed
	}
	at := p.at(t.start)
	if !errors.Is(err, ErrUnknown) {
		return at.errorf("%v", err)
	}
	_, isFunction := builtins[name]
	switch {
	case isFunction:
		return at.errorf("%s is a function: write %[1]s(...), with parentheses", name)
	case name == "pi" || name == "π":
		return at.errorf("%v (for the number, define %s = 3.141592653589793)", err, name)
	case name == "e" && p.peek().text == "^":
		return at.errorf("unknown name e: write exp(x) in place of e^x")
	case name == "E" && p.peek().text == "[":
		return at.errorf("unknown name E; %s", noExpectation)
	}
	return at.errorf("%v", err)
}

// notAFunction answers name(...), which may be a date, a product, an entry of a list, or a slip.
func (p *parser) notAFunction(name token) error {
	at := p.at(name.start)
	term, err := p.scope(name.text)
	if errors.Is(err, ErrUnknown) {
		if advice, ok := foreignFunctions[name.text]; ok {
			return at.errorf("unknown function %s; %s", name.text, advice)
		}
		return at.errorf("unknown function %s%s", name.text, nearestFunction(name.text))
	}
	if term.List != nil {
		return at.errorf("%s is a list: write %[1]s[i], with square brackets, counting from 0", name.text)
	}
	if advice := p.dateAdvice(name.text); advice != "" {
		return at.errorf("%s", advice)
	}
	return at.errorf("%s is not a function: write %[1]s*(...) to multiply", name.text)
}

func (p *parser) notAList(name string) error {
	at := p.at(p.peek().start)
	if advice := p.dateAdvice(name); advice != "" {
		return at.errorf("%s is not a list; %s", name, advice)
	}
	return at.errorf("%s is not a list, so it takes no index; to multiply, write %[1]s*(...)", name)
}

// dateAdvice answers a date in brackets after a name, such as k(+1) or k[t-1]. It is empty for anything else.
func (p *parser) dateAdvice(name string) string {
	const longestDate = len("t+1)")
	date := ""
	for _, t := range p.tokens[p.next+1 : min(p.next+1+longestDate, len(p.tokens))] {
		if t.text == ")" || t.text == "]" {
			break
		}
		date += t.text
	}
	switch date {
	case "+1", "1", "t+1":
		return "write next(" + name + ") for a state's next value"
	case "t", "0":
		return "write " + name + " alone for its present value"
	case "-1", "t-1":
		return "a formula cannot look back: add a state whose next is " + name + ", and use that"
	}
	return ""
}

func (p *parser) wrongCount(name token, f builtin, count int) error {
	usage := f.usage
	switch {
	case f.op == opNormCDF:
		usage = "one argument, as in normcdf((x - mean)/sd)"
	case f.op == opNormPDF:
		usage = "one argument, as in normpdf((x - mean)/sd)/sd"
	case usage == "":
		usage = "one argument"
	}
	return p.at(name.start).errorf("%s takes %s, but has %d", name.text, usage, count)
}

// missingOperand answers a token that stands where a number, a name or a parenthesis should.
func (p *parser) missingOperand(t token) error {
	at := p.at(t.start)
	switch {
	case t.kind == endToken:
		last := p.tokens[len(p.tokens)-2]
		return p.at(last.start).errorf("the formula ends after %s, where a number or a name must follow",
			p.spelling(last))
	case t.text == "[":
		return at.errorf("group with ( and ): square brackets only index a list")
	case p.spelling(t) == "|":
		return at.errorf("write abs(x) in place of |x|")
	}
	return at.errorf("expected a number, a name or ( in place of %s", p.spelling(t))
}

// unexpected answers the next token, which follows a whole expression and is not an operator.
func (p *parser) unexpected() error {
	last, t := p.tokens[p.next-1], p.peek()
	at := p.at(t.start)
	switch {
	case t.text == ")" || t.text == "]":
		return at.errorf("this %s closes nothing", t.text)
	case t.text == "," && last.kind == numberToken && isDigit(p.character(t.end)):
		return at.errorf("write a number with a decimal point, and with no commas")
	case t.text == ",":
		return at.errorf("a comma belongs only between the arguments of a function")
	case t.text == "[":
		return at.errorf("only the name of a list takes an index; to multiply, write *(...)")
	case t.text == "!" || t.text == "not":
		return at.errorf("%s cannot follow a value: write != to compare, or exp(lgamma(n + 1)) for n!", p.spelling(t))
	case t.text == "if" && p.tokens[p.next+1].text != "(":
		return at.errorf(useIf)
	case isKeyword(strings.ToLower(t.text)):
		return at.errorf("write %s in lower case", strings.ToLower(t.text))
	case t.kind == numberToken && last.kind == numberToken:
		return at.errorf("two numbers in a row: join them, or put an operator between them")
	}
	return at.errorf("an operator is missing: to multiply, write %s*%s", p.spelling(last), t.text)
}

func (p *parser) spelling(t token) string { return p.slice(t.start, t.end) }
