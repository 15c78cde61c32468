package input

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A notation reads numbers, and learns from them which mark a file uses for decimals. A
// number like 1,250 depends on that, so it is read one way and remembered.
type notation struct {
	grouping byte // the mark that such numbers are taken to group thousands with; zero for none

	// These are by mark.
	decimal  [2]bool  // whether it was seen as a decimal mark beyond doubt
	doubtful [2]doubt // the first doubtful number with it
}

type doubt struct {
	text string
	line int
}

// A mark is a point or a comma, as its place in marks.
type mark int

const (
	point mark = iota
	comma
	marks = ".,"
)

func markOf(character byte) mark {
	if character == ',' {
		return comma
	}
	return point
}

func (m mark) other() mark { return point + comma - m }

var (
	// grouped matches a number whose thousands may be grouped with each mark.
	grouped = [2]*regexp.Regexp{
		regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`),
		regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`),
	}
	spaced      = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?$`)
	unspaced    = strings.NewReplacer(" ", "", "'", "", "’", "")
	typographic = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00A0", " ", "\u202F", " ")
)

// number reads a decimal or a fraction.
func (n *notation) number(text string, line int) (v float64, err error) {
	top, bottom, isFraction := strings.Cut(text, "/")
	v, ok := n.decimalNumber(top, line)
	if isFraction && ok {
		var divisor float64
		divisor, ok = n.decimalNumber(bottom, line)
		v /= divisor
	}
	if !ok || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s is not a finite number", quoted(text))
	}
	return v, nil
}

// infinity returns ±Inf for the ways in which it is written, and NaN for any other text.
func infinity(text string) float64 {
	word, negative := strings.CutPrefix(strings.ToLower(typographic.Replace(text)), "-")
	switch strings.TrimSpace(strings.TrimPrefix(word, "+")) {
	case "inf", "infinity", ".inf", "∞":
		if negative {
			return math.Inf(-1)
		}
		return math.Inf(1)
	}
	return math.NaN()
}

// probability also reads a percentage. Nothing so small has thousands, so 1,000 is 1.
func (n *notation) probability(text string) (v float64, err error) {
	var own notation
	percent, isPercent := strings.CutSuffix(text, "%")
	if isPercent {
		v, err = own.number(strings.TrimSpace(percent)+"e-2", 0) // dividing would round twice
	} else {
		v, err = own.number(text, 0)
	}
	if err != nil && isPercent {
		return 0, fmt.Errorf("%s is not a percentage", quoted(text))
	}
	n.decimal[point] = n.decimal[point] || own.decimal[point]
	n.decimal[comma] = n.decimal[comma] || own.decimal[comma]
	if err == nil && v < 0 {
		err = fmt.Errorf("%s is negative", quoted(text))
	}
	return v, err
}

// markPlaces says where the marks are in a number.
type markPlaces struct{ count, first, last int }

func (n *notation) decimalNumber(text string, line int) (float64, bool) {
	var at markPlaces
	for i := range len(text) {
		switch c := text[i]; {
		case '0' <= c && c <= '9':
		case c == '.' || c == ',':
			if at.count == 0 {
				at.first = i
			}
			at.last = i
			at.count++
		case c != '-' && c != '+' && c != 'e' && c != 'E':
			return n.typesetNumber(text, line)
		}
	}
	if at.count > 0 {
		text = n.withDecimalPoint(text, at, line)
	}
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil
}

// typesetNumber reads a number with a true minus sign, or with spaces or apostrophes between its thousands.
func (n *notation) typesetNumber(text string, line int) (float64, bool) {
	plain := strings.TrimSpace(typographic.Replace(text))
	if spaced.MatchString(plain) {
		plain = unspaced.Replace(plain)
	}
	if plain == text {
		return 0, false
	}
	return n.decimalNumber(plain, line)
}

// withDecimalPoint rewrites a number that has marks as Go reads it, and notes what it shows about them.
func (n *notation) withDecimalPoint(text string, at markPlaces, line int) string {
	first, last := markOf(text[at.first]), markOf(text[at.last])
	endsInGroup := len(text)-at.last == len(",000")
	switch {
	case at.count > 1 && grouped[first].MatchString(text):
		text = strings.ReplaceAll(text, marks[first:first+1], "")
		n.decimal[first.other()] = true
	case !endsInGroup || !grouped[last].MatchString(text):
		n.decimal[last] = true
	case n.grouping == marks[last]:
		text = text[:at.last] + text[at.last+1:]
	case n.doubtful[last].text == "":
		n.doubtful[last] = doubt{strings.Clone(text), line}
	}
	if last == comma {
		return strings.Replace(text, ",", ".", 1)
	}
	return text
}

// settle decides the doubtful numbers once all have been seen. It returns the mark that groups
// thousands, if they must be read again. Usual is the decimal mark that goes with the delimiter.
func (n *notation) settle(file string, usual byte) (grouping byte, err error) {
	for _, m := range []mark{point, comma} {
		doubt := n.doubtful[m]
		own, other := n.decimal[m], n.decimal[m.other()]
		switch {
		case doubt.text == "": // nothing to decide
		case !other && (own || marks[m] == usual): // it marks decimals, as it was read
		case other && !own:
			grouping = marks[m]
		default:
			err := fmt.Errorf("%s is ambiguous: nothing shows whether %q marks decimals or thousands; "+
				"drop it, or add a fourth decimal", doubt.text, marks[m])
			return 0, Place{file, doubt.line}.Wrap(err)
		}
	}
	return grouping, nil
}
