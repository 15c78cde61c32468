package replicate

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Parameter is something that varies between a scenario's cases.
type Parameter struct {
	Name, Doc string
	// Parse checks a value and returns its standard form, so that 2 and 2.0 are
	// one case.
	Parse func(text string) (string, error)
}

// Real returns a parameter that is a finite number. Limits on it belong in
// [Scenario.Check].
func Real(name, doc string) Parameter {
	return Parameter{name, doc, func(text string) (string, error) {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return "", errors.New("want a finite number")
		}
		return format(v), nil
	}}
}

// Integer returns a parameter that is a whole number from least to most.
func Integer(name, doc string, least, most int) Parameter {
	return Parameter{name, doc, func(text string) (string, error) {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || v != math.Trunc(v) || v < float64(least) || v > float64(most) {
			return "", fmt.Errorf("want a whole number from %d to %d", least, most)
		}
		return format(v), nil
	}}
}

// Choice returns a parameter that is one of a few words.
func Choice(name, doc string, words ...string) Parameter {
	return Parameter{name, doc, func(text string) (string, error) {
		if !slices.Contains(words, text) {
			return "", fmt.Errorf("want one of %s", strings.Join(words, ", "))
		}
		return text, nil
	}}
}

// format writes a parameter's number in the fewest digits, with an exponent
// only if it is very small or large.
func format(v float64) string {
	if v == 0 {
		return "0"
	}
	// From plainFrom a number has few leading zeros, and below plainBelow all its whole digits are exact.
	const plainFrom, plainBelow = 1e-4, 1e15
	if size := math.Abs(v); plainFrom <= size && size < plainBelow {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// A Setting gives one parameter a value.
type Setting struct{ Name, Value string }

// Is returns the setting of a parameter to a value. Numbers, also as text, are
// put in standard form.
func Is[T int | float64 | string](name string, value T) Setting {
	text := fmt.Sprint(value)
	if standard, err := Real(name, "").Parse(text); err == nil {
		text = standard
	}
	return Setting{name, text}
}

// Vary returns one setting for each value, as an axis of a [Grid].
func Vary[T int | float64 | string](name string, values ...T) []Setting {
	settings := make([]Setting, len(values))
	for i, v := range values {
		settings[i] = Is(name, v)
	}
	return settings
}

// A Case gives every parameter of a scenario a value.
type Case []Setting

// Grid returns every combination of the axes, the last varying fastest.
func Grid(axes ...[]Setting) []Case {
	cases := []Case{nil}
	for _, axis := range axes {
		longer := make([]Case, 0, len(cases)*len(axis))
		for _, c := range cases {
			for _, s := range axis {
				longer = append(longer, c.With(s))
			}
		}
		cases = longer
	}
	return cases
}

// With returns a copy of c with these settings added or replaced.
func (c Case) With(settings ...Setting) Case {
	c = slices.Clone(c)
	for _, s := range settings {
		if i := c.index(s.Name); i >= 0 {
			c[i] = s
		} else {
			c = append(c, s)
		}
	}
	return c
}

// index returns the place of a parameter in c, or -1.
func (c Case) index(name string) int {
	return slices.IndexFunc(c, func(s Setting) bool { return s.Name == name })
}

// Has reports whether c holds all of these settings.
func (c Case) Has(settings ...Setting) bool {
	for _, s := range settings {
		if !slices.Contains(c, s) {
			return false
		}
	}
	return true
}

// Text returns a parameter's value. Like Float and Int, it panics on a name
// that the scenario did not declare that way, which is a fault in the scenario.
func (c Case) Text(name string) string {
	for _, s := range c {
		if s.Name == name {
			return s.Value
		}
	}
	panic(fmt.Sprintf("replicate: the case %v has no parameter %s", c, name))
}

// Float returns the value of a [Real] or [Integer] parameter.
func (c Case) Float(name string) float64 {
	v, err := strconv.ParseFloat(c.Text(name), 64)
	if err != nil {
		panic(fmt.Sprintf("replicate: %s is not a number in the case %v", name, c))
	}
	return v
}

// Int returns the value of an [Integer] parameter.
func (c Case) Int(name string) int { return int(c.Float(name)) }

// Values returns the values alone, in order.
func (c Case) Values() []string { return collect(c, func(s Setting) string { return s.Value }) }

// String returns the settings as name=value, separated by spaces.
func (c Case) String() string { return c.join(" ") }

func (c Case) join(separator string) string {
	pairs := collect(c, func(s Setting) string { return s.Name + "=" + s.Value })
	return strings.Join(pairs, separator)
}

// BenchmarkName names a cell with /key=value parts, which benchstat can filter,
// and lay out with -row and -col.
func BenchmarkName(scenario, method string, c Case) string {
	return append(Case{{"scenario", scenario}, {"method", method}}, c...).join("/")
}
