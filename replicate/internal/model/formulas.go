package model

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// Formulas are a file that states a Bellman equation, with one value for each parameter.
type Formulas struct {
	File *input.BellmanFile
	bellman.Layout
	// Methods start with the default.
	Methods []solver.Formula

	varied []setting // those of --set that has several values
}

// The names of the columns that are no state or control.
const (
	TimeColumn        = "t"
	ProbabilityColumn = "probability"
	ValueColumn       = "value"
)

// FormulaMeasure says what the error of a model in formulas is.
const FormulaMeasure = "the worst column's largest error, as a share of its largest magnitude"

// DefaultTimeout limits the solve of a model in formulas, which could otherwise refine for ever.
const DefaultTimeout = time.Minute

// A study is the Formulas of each combination of the values that are set.
type study struct {
	Options
	cases []*Formulas
}

func readFormulas(name string, contents io.Reader, o Options) (*Problem, error) {
	if o.Normalize {
		return nil, fmt.Errorf("--normalize is not for a model in formulas; in %s, give a shock weights", name)
	}
	file, err := input.ReadBellman(name, contents)
	if err != nil {
		return nil, err
	}
	for _, argument := range o.At {
		file, err = file.At(argument)
		if err != nil {
			return nil, err
		}
	}
	cases, err := vary(file, o.Set)
	if err != nil {
		return nil, err
	}
	s := study{o, cases}
	p := &Problem{Model: "bellman", Measure: FormulaMeasure, Formulas: cases, Draw: s.draw}
	for _, f := range cases {
		warnings, err := f.resolve(o)
		if err != nil {
			return nil, err
		}
		for _, warning := range warnings {
			if !slices.Contains(p.Warnings, "warning: "+warning) {
				p.Warnings = append(p.Warnings, "warning: "+warning)
			}
		}
	}
	if cases[0].ContinuousTime {
		p.Model = "hjb"
	}
	p.Summary = s.summary()
	p.Columns = s.columns()
	continuous := cases[0].Continuous()
	for _, method := range cases[0].Methods {
		solve := func(ctx context.Context, nodes int) (Solution, error) { return s.solve(ctx, method, nodes) }
		p.Methods = append(p.Methods, Method{Name: method.Name, Solve: solve, largest: method.MostNodes(continuous)})
	}
	return p, nil
}

// resolve checks the file as it now stands, and fills in the rest.
func (f *Formulas) resolve(o Options) (warnings []string, err error) {
	warnings, err = f.File.Check()
	if err != nil {
		return nil, f.blame(err)
	}
	f.Layout, err = f.File.Model.Layout()
	f.Methods = o.registry().FormulasFor(f.Layout)
	return warnings, f.File.Locate(err)
}

// Answers returns the names of the columns that a solution has for a point: the controls, any probability, and
// the value.
func (f *Formulas) Answers() []string {
	columns := names(f.Controls)
	if f.Taste {
		columns = append(columns, ProbabilityColumn)
	}
	return append(columns, ValueColumn)
}

// AnswersOf returns a row's numbers in those columns.
func (f *Formulas) AnswersOf(row bellman.Row) []float64 {
	numbers := slices.Clone(row.Controls)
	if f.Taste {
		numbers = append(numbers, row.Probability)
	}
	return append(numbers, row.Value)
}

// Describe names a point, with this many digits.
func (f *Formulas) Describe(p bellman.Point, digits int) string {
	var parts []string
	if f.Periods > 0 {
		parts = append(parts, fmt.Sprintf("%s=%d", TimeColumn, p.Time))
	}
	for i, state := range f.States {
		parts = append(parts, state.Name+"="+Cell{Number: p.States[i]}.Format(digits))
	}
	return strings.Join(parts, " ")
}

func names(variables []bellman.Variable) []string {
	var all []string
	for _, v := range variables {
		all = append(all, v.Name)
	}
	return all
}

// timed reports whether any case has a finite horizon.
func (s study) timed() bool {
	return slices.ContainsFunc(s.cases, func(f *Formulas) bool { return f.Periods > 0 })
}

// random reports whether any case has taste shocks.
func (s study) random() bool {
	return slices.ContainsFunc(s.cases, func(f *Formulas) bool { return f.Taste })
}

func (s study) columns() []string {
	first := s.cases[0]
	columns, _ := first.Varied()
	if s.timed() {
		columns = append(columns, TimeColumn)
	}
	columns = slices.Concat(columns, names(first.States), names(first.Controls))
	if s.random() {
		columns = append(columns, ProbabilityColumn)
	}
	return append(columns, ValueColumn)
}

func (s study) summary() string {
	var horizons []string
	for _, f := range s.cases {
		horizon := "an infinite horizon"
		if f.ContinuousTime {
			horizon += ", in continuous time"
		}
		if f.Periods > 0 {
			horizon = plural(f.Periods, "period")
		}
		if !slices.Contains(horizons, horizon) {
			horizons = append(horizons, horizon)
		}
	}
	first := s.cases[0]
	return fmt.Sprintf("states: %s; controls: %s; %s",
		describe(first.States), cmp.Or(describe(first.Controls), "none"), strings.Join(horizons, " or "))
}

func describe(variables []bellman.Variable) string {
	texts := names(variables)
	for i, v := range variables {
		if v.Values != nil {
			texts[i] += " (" + plural(len(v.Values), "value") + ")"
		}
	}
	return strings.Join(texts, ", ")
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
