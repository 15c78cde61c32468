package compare

import (
	"context"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/model"
)

// A Table is anyone's solution of a model in formulas: some of its columns, at some points.
// Under taste shocks a point may come again for each alternative.
type Table struct {
	Points  []bellman.Point
	Columns []Column
	Caveat  Caveat
}

// A Column has one of the names of [model.Formulas.Answers], and a number for each of its table's points.
type Column struct {
	Name   string
	Values []float64
}

// TableOf returns all the columns of a solution.
func TableOf(f *model.Formulas, s *bellman.Solution) Table {
	var t Table
	for _, name := range f.Answers() {
		t.Columns = append(t.Columns, Column{Name: name})
	}
	for _, row := range s.Rows {
		t.Points = append(t.Points, bellman.Point{Time: row.Time, States: row.States})
		for i, number := range f.AnswersOf(row) {
			t.Columns[i].Values = append(t.Columns[i].Values, number)
		}
	}
	return t
}

// ReadTable reads the table that another program has saved. The warnings say what was assumed.
func ReadTable(ctx context.Context, f *model.Formulas, path string) (t Table, warnings []string, err error) {
	file, err := input.Open(path)
	if err != nil {
		return t, nil, err
	}
	defer file.Close()
	headings := f.Headings()
	read, err := input.ReadSolution(ctx, path, file, headings)
	if err != nil {
		return t, nil, err
	}
	t.Points = make([]bellman.Point, len(read.Lines))
	for k, heading := range headings {
		numbers := read.Columns[k]
		switch {
		case heading.Role == input.Time:
			for i, time := range numbers {
				t.Points[i].Time = int(time)
			}
		case heading.Role == input.State:
			for i, x := range numbers {
				t.Points[i].States = append(t.Points[i].States, x)
			}
		case heading.Role != input.Parameter && numbers != nil:
			t.Columns = append(t.Columns, Column{heading.Name, numbers})
		}
	}
	return t, read.Warnings, input.Place{File: path, Line: read.Header}.Wrap(t.check(f))
}

// check returns an error if a table under taste shocks does not say which alternative its numbers are for.
func (t Table) check(f *model.Formulas) error {
	if !f.Taste || slices.Equal(t.Names(), []string{model.ValueColumn}) {
		return nil
	}
	for _, control := range f.Controls {
		if control.Values != nil && t.column(control.Name) == nil {
			return fmt.Errorf("the column %s is missing; with taste shocks, all but the value is for one alternative",
				control.Name)
		}
	}
	if !slices.ContainsFunc(t.Names(), func(name string) bool { return !isDiscrete(f, name) }) {
		return fmt.Errorf("there is no column to score; with taste shocks, an alternative needs its %s",
			model.ProbabilityColumn)
	}
	return nil
}

// Names returns those of the columns.
func (t Table) Names() []string {
	var names []string
	for _, column := range t.Columns {
		names = append(names, column.Name)
	}
	return names
}

// among returns those of some columns that the table has.
func (t Table) among(columns []string) []string {
	return slices.DeleteFunc(slices.Clone(columns), func(name string) bool { return t.column(name) == nil })
}

// column returns the numbers under a name, or nil.
func (t Table) column(name string) []float64 {
	i := slices.Index(t.Names(), name)
	if i < 0 {
		return nil
	}
	return t.Columns[i].Values
}
