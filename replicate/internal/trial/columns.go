package trial

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman"
)

// A Column is one of the table that solve prints.
type Column struct {
	Name   string
	Values []float64
}

// Columns returns a solution's table.
func Columns(m bellman.Model, s *bellman.Solution) []Column {
	var columns []Column
	add := func(name string, of func(bellman.Row) float64) {
		column := Column{Name: name}
		for _, row := range s.Rows {
			column.Values = append(column.Values, of(row))
		}
		columns = append(columns, column)
	}
	if m.Periods != "" {
		add("t", func(r bellman.Row) float64 { return float64(r.Time) })
	}
	for i, state := range m.States {
		add(state.Name, func(r bellman.Row) float64 { return r.States[i] })
	}
	for i, control := range m.Controls {
		add(control.Name, func(r bellman.Row) float64 { return r.Controls[i] })
	}
	if m.Taste != "" {
		add("probability", func(r bellman.Row) float64 { return r.Probability })
	}
	add("value", func(r bellman.Row) float64 { return r.Value })
	return columns
}

// Miss returns a column's largest error, as a share of the truth's largest magnitude, or of 1 if that is 0.
func Miss(got, truth []float64) float64 {
	scale := floats.Norm(truth, math.Inf(1))
	if scale == 0 {
		scale = 1
	}
	return floats.Distance(got, truth, math.Inf(1)) / scale
}
