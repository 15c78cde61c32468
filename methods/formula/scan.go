package formula

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	numberToken
	nameToken
	signToken // an operator, a bracket or a comma
)

type token struct {
	kind       tokenKind
	text       string // a sign's is its plain form
	start, end int    // in characters, from 0
}

// lookalikes maps the characters of typeset text to those of a keyboard.
var lookalikes = map[rune]rune{
	'−': '-', '–': '-', '—': '-', '‐': '-', '‑': '-', '‒': '-', '﹣': '-',
	'×': '*', '·': '*', '⋅': '*', '∙': '*', '∗': '*', '•': '*',
	'÷': '/', '∕': '/', '⁄': '/', 'ˆ': '^', '∼': '~', '˜': '~',
	'’': '\'', '‘': '\'', '′': '\'', '´': '\'',
}

// signs maps each way of writing a sign to its plain form. The "!" negates one operand, as in MATLAB and C.
var signs = map[string]string{
	"+": "+", "-": "-", "*": "*", "/": "/", "^": "^", "**": "^", ".*": "*", "./": "/", ".^": "^",
	"(": "(", ")": ")", "[": "[", "]": "]", ",": ",",
	"<": "<", "<=": "<=", "≤": "<=", "⩽": "<=", "≦": "<=",
	">": ">", ">=": ">=", "≥": ">=", "⩾": ">=", "≧": ">=",
	"==": "==", "!=": "!=", "~=": "!=", "≠": "!=",
	"&&": "and", "&": "and", "∧": "and", "||": "or", "|": "or", "∨": "or", "!": "!", "~": "!", "¬": "!",
}

const (
	useParentheses = "group with ( and ), not with braces"
	useIf          = "write a choice as if(condition, a, b)"
	noComments     = "a formula holds no comment: put it after the closing quote, behind a #"
)

// foreignSigns says what to write in place of the signs of other languages.
var foreignSigns = map[string]string{
	"//": "// is not an operator: write floor(a/b) to round down, or a/b",
	"%":  "% is not an operator: write a - b*floor(a/b) for a remainder, and 0.05 for 5%",
	"=":  "a single = is not an operator: write == to compare, and give a formula only its right-hand side",
	"=<": "write <= in place of =<",
	"=>": "write >= in place of =>",
	"<>": "write != in place of <>",
	"{":  useParentheses,
	"}":  useParentheses,
	"?":  useIf,
	":":  useIf,
	"#":  noComments,
	"\\": "write a name without a backslash, and a fraction as a/b",
	"√":  "write sqrt(x) in place of √x",
	"∞":  "write inf in place of ∞",
	".":  "a point belongs in a number: write a function or a name without a prefix, as in log(x)",
}

// superscripts are the raised forms of the characters in lowered.
const (
	superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
	lowered      = "0123456789-+"
)

func isKeyword(word string) bool { return word == "and" || word == "or" || word == "not" }

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func startsName(r rune) bool { return r == '_' || unicode.IsLetter(r) && lookalikes[r] == 0 }

func continuesName(r rune) bool {
	return startsName(r) || isDigit(r) || unicode.IsMark(r) || '₀' <= r && r <= '₉'
}

// isBlank includes the marks of zero width that come with pasted text.
func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

// CheckName returns an error if a formula could not refer to something by this name.
func CheckName(name string) error {
	if isKeyword(name) {
		return fmt.Errorf("%s is an operator, so it cannot be a name", name)
	}
	first := strings.IndexFunc(name, startsName)
	if first != 0 || strings.ContainsFunc(name, func(r rune) bool { return !continuesName(r) }) {
		return fmt.Errorf("%q cannot be a name: use letters, digits and _, and start with a letter", name)
	}
	return nil
}

// plain returns the characters of a formula as a keyboard would give them, each in its own column.
func plain(text string) []rune {
	const fullWidth = '！' - '!'
	characters := []rune(text)
	for i, r := range characters {
		if typed, ok := lookalikes[r]; ok {
			characters[i] = typed
		} else if '！' <= r && r <= '～' {
			characters[i] = r - fullWidth
		}
	}
	return characters
}

// scan splits the formula into tokens, of which the last is the end.
func (p *parser) scan() error {
	for at := p.skip(0, isBlank); at < len(p.text); at = p.skip(at, isBlank) {
		switch {
		case p.text[at] == ';' && p.skip(at+1, isBlank) == len(p.text): // MATLAB ends a line so,
			at++
		case p.slice(at, at+3) == "...": // and continues one so
			at += 3
		default:
			t, err := p.tokenAt(at)
			if err != nil {
				return err
			}
			p.tokens = append(p.tokens, t)
			at = t.end
		}
	}
	p.tokens = append(p.tokens, token{kind: endToken, start: len(p.text), end: len(p.text)})
	return nil
}

func (p *parser) tokenAt(start int) (token, error) {
	first := p.text[start]
	switch {
	case isDigit(first) || first == '.' && isDigit(p.character(start+1)):
		end := p.numberEnd(start)
		return token{numberToken, p.slice(start, end), start, end}, nil
	case startsName(first):
		end := p.skip(start, continuesName)
		word := p.slice(start, end)
		if isKeyword(word) {
			return token{signToken, word, start, end}, nil
		}
		return token{nameToken, word, start, end}, nil
	}
	for end := min(start+2, len(p.text)); end > start; end-- {
		written := p.slice(start, end)
		if sign, ok := signs[written]; ok {
			return token{signToken, sign, start, end}, nil
		}
		if advice, ok := foreignSigns[written]; ok {
			return token{}, p.at(start).errorf("%s", advice)
		}
	}
	return token{}, p.strayCharacter(start)
}

func (p *parser) strayCharacter(at int) error {
	stray := p.text[at]
	if stray == '\'' && len(p.tokens) > 0 && p.tokens[len(p.tokens)-1].kind == nameToken {
		name := p.tokens[len(p.tokens)-1].text
		return p.at(at).errorf("write next(%s) in place of %s' for a state's next value", name, name)
	}
	exponent := ""
	for _, r := range p.text[at:] {
		i := slices.Index([]rune(superscripts), r)
		if i < 0 {
			break
		}
		exponent += lowered[i : i+1]
	}
	if exponent != "" {
		return p.at(at).errorf("write a power with ^, as in x^%s", exponent)
	}
	return p.at(at).errorf("the character %q has no meaning in a formula", stray)
}

func (p *parser) numberEnd(start int) int {
	end := p.skip(start, isDigit)
	if p.character(end) == '.' && p.slice(end, end+3) != "..." {
		end = p.skip(end+1, isDigit)
	}
	if unicode.ToLower(p.character(end)) != 'e' {
		return end
	}
	digits := end + 1
	if sign := p.character(digits); sign == '+' || sign == '-' {
		digits++
	}
	if !isDigit(p.character(digits)) {
		return end
	}
	return p.skip(digits, isDigit)
}

// skip returns the first position, from this one on, whose character is not in a class.
func (p *parser) skip(at int, class func(rune) bool) int {
	for at < len(p.text) && class(p.text[at]) {
		at++
	}
	return at
}

// character returns 0 beyond the end.
func (p *parser) character(at int) rune {
	if at >= len(p.text) {
		return 0
	}
	return p.text[at]
}

func (p *parser) slice(start, end int) string { return string(p.text[start:min(end, len(p.text))]) }
