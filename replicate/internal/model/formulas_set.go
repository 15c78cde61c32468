package model

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bellmark/bellmark/replicate/internal/input"
)

// A setting is one value of --set.
type setting struct{ name, value string }

// mostCases bounds the combinations of --set, each of which is a solve.
const mostCases = 10_000

// vary returns the file with each combination of the values of some arguments name=v1,v2. The last varies fastest.
func vary(file *input.BellmanFile, arguments []string) ([]*Formulas, error) {
	cases := []*Formulas{{File: file}}
	var seen []string
	for _, argument := range arguments {
		name, text, found := strings.Cut(argument, "=")
		name = strings.TrimSpace(name)
		values := splitValues(text)
		switch {
		case !found || slices.Contains(values, ""):
			return nil, fmt.Errorf("--set %s: write it as name=value or name=v1,v2", argument)
		case slices.Contains(seen, name):
			return nil, fmt.Errorf("--set %s: %s is set twice; for several values, write %[2]s=v1,v2", argument, name)
		case len(cases)*len(values) > mostCases:
			return nil, fmt.Errorf("--set %s: that makes %d combinations, and the limit is %d",
				argument, len(cases)*len(values), mostCases)
		}
		seen = append(seen, name)
		var product []*Formulas
		for _, f := range cases {
			each, err := f.with(name, values)
			if err != nil {
				return nil, err
			}
			product = append(product, each...)
		}
		cases = product
	}
	return cases, nil
}

// with returns a copy for each of a parameter's values.
func (f *Formulas) with(name string, values []string) ([]*Formulas, error) {
	var copies []*Formulas
	for _, value := range values {
		file, err := f.File.Set(name, value)
		if err != nil {
			return nil, err
		}
		changed := &Formulas{File: file, varied: slices.Clip(f.varied)}
		if len(values) > 1 {
			changed.varied = append(changed.varied, setting{name, value})
		}
		copies = append(copies, changed)
	}
	return copies, nil
}

// splitValues cuts a list at the commas that are in no brackets, and drops what is repeated.
func splitValues(text string) []string {
	var values []string
	var depth, start int
	for i, r := range text + "," {
		switch {
		case r == '(' || r == '[':
			depth++
		case r == ')' || r == ']':
			depth--
		case r == ',' && (depth == 0 || i == len(text)):
			value := strings.TrimSpace(text[start:i])
			start = i + 1
			same := func(other string) bool { return valueCell(other) == valueCell(value) }
			if !slices.ContainsFunc(values, same) {
				values = append(values, value)
			}
		}
	}
	return values
}

// valueCell returns a value of --set as a number, unless it is a formula.
func valueCell(value string) Cell {
	number, err := strconv.ParseFloat(value, 64)
	if err != nil || math.IsNaN(number) {
		return Cell{Text: value, Empty: value == ""}
	}
	return Cell{Number: number}
}

// Varied returns the names that --set gives several values, and this case's value of each.
func (f *Formulas) Varied() (names []string, values []Cell) {
	for _, set := range f.varied {
		names = append(names, set.name)
		values = append(values, valueCell(set.value))
	}
	return names, values
}

// Label tells a case from the others. It is empty if there are none.
func (f *Formulas) Label() string {
	var parts []string
	for _, set := range f.varied {
		parts = append(parts, set.name+" = "+set.value)
	}
	return strings.Join(parts, ", ")
}

// Within returns a remark with the case that it is about.
func (f *Formulas) Within(remark string) string {
	if f.varied == nil {
		return remark
	}
	return "with " + f.Label() + ", " + remark
}

// blame adds to an error the case that it is about.
func (f *Formulas) blame(err error) error {
	if f.varied == nil {
		return err
	}
	return fmt.Errorf("%w\n    (with %s)", err, f.Label())
}
