package input

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxEntries   = 1_100_000 // keys and values in a file of formulas: enough for a matrix of 1000 by 1000
	maxBareValue = 100_000   // as long as a formula may be
	maxBrackets  = 20        // one inside another; no key needs more than 4
)

// A mender rewrites what people type for TOML as TOML, and keeps every line where it is. It quotes Greek
// keys and bare formulas, straightens quotes, drops Markdown's fences, and reads MATLAB's matrices, comments
// and closing semicolons. It leaves to the parser whatever else is wrong.
type mender struct {
	rest    string
	out     []byte
	line    int
	open    []bracket
	inValue bool // a value comes next, and not a key
	entries int
}

// A bracket is an array or an inline table that is open.
type bracket struct {
	isArray    bool
	start      int   // in the output
	line       int   // in the file
	semicolons []int // where the output has a comma for each, between MATLAB's rows
	items      int
	itemsAtRow int // the items before the last semicolon
}

var (
	tomlScalar = regexp.MustCompile(`^(?:true|false|[-+]?inf|0x[\da-fA-F_]+|0o[0-7_]+|0b[01_]+|` +
		`[-+]?(?:0|[1-9](?:_?\d)*)(?:\.\d(?:_?\d)*)?(?:[eE][-+]?\d(?:_?\d)*)?)$`)
	numeral      = regexp.MustCompile(`^[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:/[\d.]+)?$`)
	keyAndEquals = regexp.MustCompile(`^[\pL_][\pL\pN_]*[ \t]*=[^=]`)
	escaped      = strings.NewReplacer(`\`, `\\`, `"`, `\"`)
)

const (
	doubleQuotes  = "\"“”„«»"
	markdownFence = "```"
	singleQuotes  = "'‘’‚"
)

func mend(file, contents string) ([]byte, error) {
	m := mender{rest: contents, line: 1}
	for m.rest != "" {
		if err := m.step(); err != nil {
			return nil, Place{file, m.line}.Wrap(err)
		}
		if m.entries > maxEntries {
			err := fmt.Errorf("the file has more than %d entries, which is the limit", maxEntries)
			return nil, Place{file, m.line}.Wrap(err)
		}
	}
	if len(m.open) > 0 {
		return nil, Place{file, m.open[len(m.open)-1].line}.Wrap(errUnclosed)
	}
	return m.out, nil
}

var errUnclosed = errors.New("not valid TOML: a bracket that opens on this line is never closed")

func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == '\x1A' }

// replace consumes some bytes of the input, and writes a text for them.
func (m *mender) replace(bytes int, text string) {
	m.line += strings.Count(m.rest[:bytes], "\n")
	m.rest = m.rest[bytes:]
	m.out = append(m.out, text...)
}

// span returns the length of the input before the first character in a class.
func (m *mender) span(stop func(rune) bool) int {
	if i := strings.IndexFunc(m.rest, stop); i >= 0 {
		return i
	}
	return len(m.rest)
}

func (m *mender) inArray() bool { return len(m.open) > 0 && m.open[len(m.open)-1].isArray }

func (m *mender) step() error {
	r, size := utf8.DecodeRuneInString(m.rest)
	switch {
	case r == '\n':
		m.inValue = m.inValue && len(m.open) > 0
		m.replace(size, "\n")
	case isBlank(r):
		m.replace(size, " ")
	case r == '#' || r == '%' || strings.HasPrefix(m.rest, markdownFence):
		m.replace(m.span(func(r rune) bool { return r == '\n' }), "")
	case strings.ContainsRune(doubleQuotes+singleQuotes, r):
		m.count()
		return m.quoted(r, size)
	case m.inArray() && keyAndEquals.MatchString(m.rest):
		m.line = m.open[len(m.open)-1].line
		return errUnclosed
	case r == '=':
		m.inValue = true
		m.replace(size, "=")
	case r == ',':
		m.inValue = m.inArray()
		m.replace(size, ",")
	case r == ';':
		m.semicolon()
	case r == '{' || r == '[' && m.inValue:
		return m.openBracket(r == '[')
	case (r == ']' || r == '}') && len(m.open) > 0:
		m.closeBracket()
	case m.inValue:
		return m.bareValue()
	default:
		m.bareKey(size)
	}
	return nil
}

func (m *mender) count() {
	m.entries++
	if len(m.open) > 0 {
		m.open[len(m.open)-1].items++
	}
}

func (m *mender) openBracket(isArray bool) error {
	if len(m.open) == maxBrackets {
		return fmt.Errorf("the brackets are nested more than %d deep", maxBrackets)
	}
	m.count()
	m.open = append(m.open, bracket{isArray: isArray, start: len(m.out), line: m.line})
	m.inValue = isArray
	m.replace(1, m.rest[:1])
	return nil
}

func (m *mender) semicolon() {
	if !m.inArray() {
		m.replace(1, "")
		return
	}
	b := &m.open[len(m.open)-1]
	b.semicolons = append(b.semicolons, len(m.out))
	b.itemsAtRow = b.items
	m.replace(1, ",")
}

// closeBracket turns [a, b; c, d] into [[a, b], [c, d]], and leaves a single row or column as a list.
func (m *mender) closeBracket() {
	b := m.open[len(m.open)-1]
	m.open = m.open[:len(m.open)-1]
	m.inValue = true
	if len(b.semicolons) > 0 && b.items == b.itemsAtRow { // the last row is empty
		b.semicolons = b.semicolons[:len(b.semicolons)-1]
	}
	m.replace(1, m.rest[:1])
	if len(b.semicolons) == 0 || b.items == len(b.semicolons)+1 {
		return
	}
	matrix := []byte("[")
	from := b.start
	for _, at := range b.semicolons {
		matrix = append(append(matrix, m.out[from:at]...), "],["...)
		from = at + 1
	}
	matrix = append(append(matrix, m.out[from:]...), ']')
	m.out = append(m.out[:b.start], matrix...)
}

// quoted copies a string. Either of its quotes may be curly.
func (m *mender) quoted(opener rune, size int) error {
	closers, plain := doubleQuotes, `"`
	if strings.ContainsRune(singleQuotes, opener) {
		closers, plain = singleQuotes, "'"
	}
	quotes := 1
	if leadingQuotes(m.rest, closers, 3) > 0 {
		quotes = 3
		size = leadingQuotes(m.rest, closers, 3)
	}
	plain = strings.Repeat(plain, quotes)
	body := m.rest[size:]
	afterBackslash := false
	for i, r := range body {
		if r == '\n' && quotes == 1 {
			break
		}
		if closing := leadingQuotes(body[i:], closers, quotes); closing > 0 && !afterBackslash {
			m.replace(size+i+closing, plain+body[:i]+plain)
			return nil
		}
		if afterBackslash && unicode.IsLetter(r) && r != 'u' && r != 'U' && quotes == 1 && isCommand(body[i:]) {
			return errors.New(`write a name without a backslash, as in beta, and a fraction as a/b`)
		}
		afterBackslash = r == '\\' && !afterBackslash && closers == doubleQuotes
	}
	return errors.New(`not valid TOML: a quote is not closed; a formula on several lines needs """ at each end`)
}

// isCommand reports whether the text after a backslash is LaTeX's. TOML would read \beta as a backspace and eta.
func isCommand(text string) bool { return latexCommand.MatchString(text) }

var latexCommand = regexp.MustCompile(`^(?:[^nt]|nu|neq|tau|theta|times|text)`)

// leadingQuotes returns the length of count quotes at the start of a text, or 0 if they are not there.
func leadingQuotes(text, quotes string, count int) (bytes int) {
	for range count {
		r, size := utf8.DecodeRuneInString(text[bytes:])
		if size == 0 || !strings.ContainsRune(quotes, r) {
			return 0
		}
		bytes += size
	}
	return bytes
}

func (m *mender) bareKey(size int) {
	length := m.span(func(r rune) bool { return isBlank(r) || strings.ContainsRune(`.=[]{},;#"`, r) })
	if length == 0 {
		m.replace(size, m.rest[:size])
		return
	}
	m.entries++
	m.replace(length, `"`+escaped.Replace(m.rest[:length])+`"`)
}

// bareValue reads a value without quotes: a number, a formula, or MATLAB's numbers between spaces.
func (m *mender) bareValue() error {
	depth := 0
	length := m.span(func(r rune) bool {
		enclosed := depth > 0 || len(m.open) == 0
		switch r {
		case '(', '[':
			depth++
		case ')':
			depth--
		case ']':
			depth--
			return !enclosed
		case ',', '}':
			return !enclosed
		}
		return r == '\n' || r == '#' || r == ';'
	})
	if length > maxBareValue {
		return fmt.Errorf("a value without quotes has more than %d characters, which is the limit", maxBareValue)
	}
	text := strings.TrimFunc(m.rest[:length], isBlank)
	values := strings.FieldsFunc(typographic.Replace(text), isBlank)
	for _, value := range values {
		if !m.inArray() || !numeral.MatchString(value) {
			values = []string{typographic.Replace(text)}
			break
		}
	}
	for i, value := range values {
		m.count()
		if !tomlScalar.MatchString(value) {
			values[i] = `"` + escaped.Replace(value) + `"`
		}
	}
	m.replace(length, strings.Join(values, ","))
	return nil
}
