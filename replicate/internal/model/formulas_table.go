package model

import "github.com/bellmark/bellmark/replicate/internal/input"

// Headings returns the columns that a table of the model's solution may have: any time, the states, the
// [Formulas.Answers], and then those that are no part of a solution.
func (f *Formulas) Headings() []input.Heading {
	var headings []input.Heading
	if f.Periods > 0 {
		times := make([]float64, f.Periods)
		for t := range times {
			times[t] = float64(t)
		}
		headings = append(headings, input.Heading{Name: TimeColumn, Role: input.Time, Values: times})
	}
	for _, state := range f.States {
		headings = append(headings, input.Heading{Name: state.Name, Role: input.State, Values: state.Values})
	}
	for _, control := range f.Controls {
		headings = append(headings, input.Heading{Name: control.Name, Role: input.Control, Values: control.Values})
	}
	if f.Taste {
		headings = append(headings, input.Heading{Name: ProbabilityColumn, Role: input.Probability})
	}
	headings = append(headings, input.Heading{Name: ValueColumn, Role: input.Worth})
	for _, p := range f.Parameters {
		if p.List == nil && p.Rows == nil {
			headings = append(headings, input.Heading{Name: p.Name, Role: input.Parameter, Values: []float64{p.Value}})
		}
	}
	for _, d := range f.File.Model.Definitions {
		headings = append(headings, input.Heading{Name: d.Name, Role: input.Aside})
	}
	return headings
}
