package input

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

// sameName compares names as formulas do, for which the micro sign is mu.
func sameName(a, b string) bool { return norm.NFKC.String(a) == norm.NFKC.String(b) }

// replacing returns a copy of the file in which a flag answers for a key.
func (f *BellmanFile) replacing(key, flag string) *BellmanFile {
	changed := *f
	changed.flags = maps.Clone(f.flags)
	changed.flags[key] = flag
	return &changed
}

// Set returns a copy of the file with one value, a number or a formula, for a parameter or for periods.
// [BellmanFile.Check] finds any mistake in the value, and blames the flag.
func (f *BellmanFile) Set(name, value string) (*BellmanFile, error) {
	name, value = clean(name), clean(value)
	flag := "--set " + name + "=" + value
	if value == "" {
		return nil, fmt.Errorf("%s: give a value, as in %[1]s2", flag)
	}
	m := f.Model
	i := slices.IndexFunc(m.Parameters, func(p bellman.Parameter) bool { return sameName(p.Name, name) })
	// A parameter may be called periods too. It is the one meant if the horizon is written in it.
	if name == "periods" && (i < 0 || m.Periods != "" && !slices.Contains(word.FindAllString(m.Periods, -1), name)) {
		changed := f.replacing("periods", flag)
		changed.setPeriods(horizon(value))
		return changed, nil
	}
	if i < 0 {
		return nil, fmt.Errorf("%s: %w", flag, f.notAParameter(name))
	}
	if m.Parameters[i].Value == "" {
		return nil, fmt.Errorf("%s: %s is a list, and only a number can be set; write its entries as formulas "+
			"in a parameter, and set that", flag, name)
	}
	changed := f.replacing("parameters."+m.Parameters[i].Name, flag)
	changed.Model.Parameters = slices.Clone(m.Parameters)
	changed.Model.Parameters[i].Value = value
	return changed, nil
}

// setPeriods also drops what the file says of times that the new horizon does not have.
func (f *BellmanFile) setPeriods(periods string) {
	m := &f.Model
	m.Periods = periods
	_, timesByFlag := f.flags["times"]
	if periods == "" {
		m.Terminal = ""
	}
	if timesByFlag {
		return
	}
	if periods == "" {
		m.Times = bellman.Points{}
		return
	}
	end, err := strconv.ParseFloat(periods, 64)
	if err != nil {
		return
	}
	var kept []string
	for _, text := range m.Times.List {
		if t, err := strconv.ParseFloat(text, 64); err == nil && t >= end {
			f.dropped = append(slices.Clip(f.dropped), text)
		} else {
			kept = append(kept, text)
		}
	}
	m.Times.List = kept
}

func (f *BellmanFile) notAParameter(name string) error {
	for _, table := range []struct{ key, advice string }{
		{"state", "a state; choose its points with --at"},
		{"control", "a control"},
		{"shock", "a shock"},
		{"define", "a definition; move it to [parameters] if it is a number"},
	} {
		if v := f.top.Find(table.key); v != nil && v.follow(name) != v {
			return fmt.Errorf("only a parameter or periods can be set, and %s is %s", name, table.advice)
		}
	}
	if name == "discount" || name == "rate" || name == "taste" || name == "terminal" {
		return fmt.Errorf("only a parameter or periods can be set: write %s as a formula in a parameter, and set that",
			name)
	}
	names := []string{"periods"}
	for _, p := range f.Model.Parameters {
		names = append(names, p.Name)
	}
	return suggest.Unknown("parameter", name, names)
}

// At returns a copy of the file that prints other points of a state, or other times. The argument
// is a=1,2,5 for a list, a=0:50:200 for 200 points from 0 to 50, or t=0:9 to count by ones.
func (f *BellmanFile) At(argument string) (*BellmanFile, error) {
	flag := "--at " + argument
	name, text, _ := strings.Cut(argument, "=")
	name = clean(name)
	points, ok := parsePoints(text)
	if !ok {
		return nil,
			fmt.Errorf("%s: write NAME=1,2,5 for a list of points, or NAME=0:50:200 for 200 points from 0 to 50", flag)
	}
	if points.Count != "" {
		flag += " (from:to:points)"
	}
	if name == "t" {
		changed := f.replacing("times", flag)
		changed.Model.Times = points
		changed.dropped = nil
		return changed, nil
	}
	var names []string
	for i, s := range f.Model.States {
		if sameName(s.Name, name) {
			changed := f.replacing("state."+s.Name+".at", flag)
			changed.Model.States = slices.Clone(f.Model.States)
			changed.Model.States[i].At = points
			return changed, nil
		}
		names = append(names, s.Name)
	}
	if f.Model.Periods != "" {
		names = append(names, "t")
	}
	return nil, fmt.Errorf("--at %s: %w", argument, suggest.Unknown("state", name, names))
}

func parsePoints(text string) (p bellman.Points, ok bool) {
	fields := strings.Split(text, ":")
	spaced := len(fields) > 1
	if !spaced {
		fields = strings.Split(text, ",")
	}
	for i := range fields {
		fields[i] = clean(fields[i])
	}
	switch {
	case slices.Contains(fields, ""):
		return p, false
	case !spaced:
		return bellman.Points{List: fields}, true
	case len(fields) == 2:
		return bellman.Points{From: fields[0], To: fields[1]}, true
	}
	return bellman.Points{From: fields[0], To: fields[1], Count: fields[2]}, len(fields) == 3
}
