package input

import (
	"cmp"
	"maps"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// Labels are the states or the actions of a file, which are whole numbers or names.
type Labels struct {
	numbers []int64
	names   map[int32]string // of those that are not numbers
}

// Len returns the number of labels.
func (l Labels) Len() int { return len(l.numbers) }

// Text returns a label, and whether it is a whole number.
func (l Labels) Text(i int) (text string, isNumber bool) {
	if name, named := l.names[int32(i)]; named {
		return name, false
	}
	return strconv.FormatInt(l.numbers[i], 10), true
}

// Quoted returns a label as a message shows it.
func (l Labels) Quoted(i int) string {
	text, isNumber := l.Text(i)
	if isNumber {
		return text
	}
	return quoted(text)
}

// An interner numbers labels in the order in which it meets them. Its memory grows with the
// file, not with the labels' values.
type interner struct {
	Labels
	dense  []int32 // one more than the place of each small number
	byText map[string]int32
}

func newInterner(rows int) *interner {
	const spare = 1024 // so that a short file need not number its states from 0
	return &interner{
		Labels: Labels{names: map[int32]string{}},
		dense:  make([]int32, 1, rows+spare), // room that is never written to takes no memory
		byText: map[string]int32{},
	}
}

// wholeNumber matches 2, 2.0 and 1e+05. A leading zero makes a name, since 007 may be meant as one.
var wholeNumber = regexp.MustCompile(`^[-+]?(0|[1-9]\d*)([.,]0*|(\.\d+)?[eE]\+\d+)?$`)

func parseWhole(text string) (int64, bool) {
	if text[0] > '9' {
		return 0, false
	}
	if n, ok := parseDigits(text); ok {
		return n, len(text) == 1 || text[0] != '0'
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, len(text) == 1 || text[0] != '0'
	}
	if !wholeNumber.MatchString(text) {
		return 0, false
	}
	v, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	const exactBelow = 1 << 53 // a float64 holds every whole number up to here
	return int64(v), err == nil && -exactBelow < v && v < exactBelow && v == float64(int64(v))
}

// parseDigits reads what nearly every label is, in a fraction of strconv's time.
func parseDigits(text string) (n int64, ok bool) {
	const mostDigits = 18 // that an int64 is sure to hold
	for i := range len(text) {
		digit := text[i] - '0'
		if digit > 9 {
			return 0, false
		}
		n = 10*n + int64(digit)
	}
	return n, 0 < len(text) && len(text) <= mostDigits
}

// preload touches the places of some rows' next states. Looked up one by one, scattered
// states would each wait for memory in turn.
func (in *interner) preload(rows []row) {
	var numbers [batchSize]int64
	for i := range rows {
		n, ok := parseDigits(rows[i].fields[toColumn])
		if ok && n < int64(len(in.dense)) {
			numbers[i] = n
		}
	}
	var places int32
	for _, n := range numbers[:len(rows)] {
		places ^= in.dense[n]
	}
	runtime.KeepAlive(places) // or the compiler would drop the loads
}

// place returns a label's number.
func (in *interner) place(text string) int32 {
	next := int32(len(in.numbers))
	n, isNumber := parseWhole(text)
	if isNumber && 0 <= n && n < int64(cap(in.dense)) {
		if int(n) >= len(in.dense) {
			in.dense = in.dense[:n+1]
		}
		if in.dense[n] == 0 {
			in.dense[n] = next + 1
			in.numbers = append(in.numbers, n)
		}
		return in.dense[n] - 1
	}
	if isNumber {
		text = strconv.FormatInt(n, 10)
	} else if text[0] <= '9' && decimalLabel.MatchString(text) {
		text = strings.Replace(text, ",", ".", 1)
	}
	if place, known := in.byText[text]; known {
		return place
	}
	text = strings.Clone(text)
	in.byText[text] = next
	in.numbers = append(in.numbers, n)
	if !isNumber {
		in.names[next] = text
	}
	return next
}

var decimalLabel = regexp.MustCompile(`^-?\d+,\d+$`)

// sorted returns the labels with the numbers first, in their order, and then the names by
// their rank. It also returns each label's new place.
func (in *interner) sorted(rank func(place int32) int) (Labels, []int32) {
	named := make([]bool, len(in.numbers))
	for place := range in.names {
		named[place] = true
	}
	others := slices.SortedFunc(maps.Values(in.byText), func(a, b int32) int {
		switch {
		case named[a] && named[b]:
			return cmp.Compare(rank(a), rank(b))
		case named[a]:
			return 1
		case named[b]:
			return -1
		}
		return cmp.Compare(in.numbers[a], in.numbers[b])
	})
	// The small numbers are in order already, and come after the negative ones.
	negative := 0
	for negative < len(others) && !named[others[negative]] && in.numbers[others[negative]] < 0 {
		negative++
	}
	order := append(make([]int32, 0, len(in.numbers)), others[:negative]...)
	for _, place := range in.dense {
		if place > 0 {
			order = append(order, place-1)
		}
	}
	order = append(order, others[negative:]...)
	l := Labels{make([]int64, len(order)), make(map[int32]string, len(in.names))}
	places := make([]int32, len(order))
	for place, old := range order {
		l.numbers[place] = in.numbers[old]
		places[old] = int32(place)
		if named[old] {
			l.names[int32(place)] = in.names[old]
		}
	}
	return l, places
}
