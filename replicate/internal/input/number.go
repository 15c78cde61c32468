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
	// By mark, '.' then ',': whether it was seen as a decimal mark beyond doubt, and the first
	// doubtful number with it.
	decimal  [2]bool
	doubtful [2]struct {
		text string
		line int
	}
}

const marks = ".,"

var (
	grouped = [2]*regexp.Regexp{
		regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`),
		regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`),
	}
	spaced      = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?$`)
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
	if percent, isPercent := strings.CutSuffix(text, "%"); !isPercent {
		v, err = own.number(text, 0)
	} else if v, err = own.number(strings.TrimSpace(percent)+"e-2", 0); err != nil { // dividing would round twice
		return 0, fmt.Errorf("%s is not a percentage", quoted(text))
	}
	n.decimal = [2]bool{n.decimal[0] || own.decimal[0], n.decimal[1] || own.decimal[1]}
	if err == nil && v < 0 {
		err = fmt.Errorf("%s is negative", quoted(text))
	}
	return v, err
}

func (n *notation) decimalNumber(text string, line int) (float64, bool) {
	marksSeen, firstAt, last := 0, 0, 0
	for i := range len(text) {
		switch c := text[i]; {
		case '0' <= c && c <= '9':
		case c == '.' || c == ',':
			if marksSeen, last = marksSeen+1, i; marksSeen == 1 {
				firstAt = i
			}
		case c != '-' && c != '+' && c != 'e' && c != 'E':
			plain := strings.TrimSpace(typographic.Replace(text))
			if spaced.MatchString(plain) {
				plain = strings.NewReplacer(" ", "", "'", "", "’", "").Replace(plain)
			}
			if plain == text {
				return 0, false
			}
			return n.decimalNumber(plain, line)
		}
	}
	if marksSeen > 0 {
		mark, first := int('.'-text[last])/2, int('.'-text[firstAt])/2 // their places in marks
		switch {
		case marksSeen > 1 && grouped[first].MatchString(text):
			text, n.decimal[1-first] = strings.ReplaceAll(text, marks[first:first+1], ""), true
		case len(text)-last != 4 || !grouped[mark].MatchString(text):
			n.decimal[mark] = true
		case n.grouping == marks[mark]:
			text = text[:last] + text[last+1:]
		case n.doubtful[mark].text == "":
			n.doubtful[mark].text, n.doubtful[mark].line = strings.Clone(text), line
		}
		if mark == 1 {
			text = strings.Replace(text, ",", ".", 1)
		}
	}
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil
}

// settle decides the doubtful numbers once all have been seen. It returns the mark that groups
// thousands, if they must be read again. Usual is the decimal mark that goes with the delimiter.
func (n *notation) settle(file string, usual byte) (grouping byte, err error) {
	for mark, doubt := range n.doubtful {
		own, other := n.decimal[mark], n.decimal[1-mark]
		switch {
		case doubt.text == "" || own && !other || !own && !other && marks[mark] == usual:
		case other && !own:
			grouping = marks[mark]
		default:
			return 0, Place{file, doubt.line}.Wrap(fmt.Errorf("%s is ambiguous: nothing shows whether %q marks decimals or thousands; drop it, or add a fourth decimal", doubt.text, marks[mark]))
		}
	}
	return grouping, nil
}
