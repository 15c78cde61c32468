// Package table holds a true solution at the points that its model file prints.
package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// digits is the number of significant digits that a stored table keeps.
const digits = 12

// A Table has one row for each time and point, the last state varying fastest.
type Table struct {
	// Columns are t (in a finite horizon), the states, the controls,
	// probability (with taste shocks) and value.
	Columns []string
	// Rows hold NaN only for a control that has no effect there, so that any value of it is right.
	Rows [][]float64
}

// New returns an empty table with the columns that a comma-separated header names.
func New(header string) Table {
	return Table{Columns: strings.Split(header, ",")}
}

// Append adds a row to a table.
func Append(t *Table, row ...float64) {
	t.Rows = append(t.Rows, row)
}

// Product returns every combination of the axes' points, the last axis varying fastest.
func Product(axes ...[]float64) [][]float64 {
	points := [][]float64{nil}
	for _, axis := range axes {
		var longer [][]float64
		for _, point := range points {
			for _, x := range axis {
				longer = append(longer, append(slices.Clone(point), x))
			}
		}
		points = longer
	}
	return points
}

// Indicator is 1 for true and 0 for false, as a comparison is in a formula.
func Indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// Parse reads a table from CSV with a header.
func Parse(text []byte) (Table, error) {
	lines, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		return Table{}, err
	}
	if len(lines) < 2 {
		return Table{}, errors.New("the table has no rows")
	}
	t := Table{Columns: lines[0]}
	for i, line := range lines[1:] {
		row := make([]float64, len(line))
		for j, field := range line {
			row[j], err = strconv.ParseFloat(field, 64)
			if err != nil {
				return Table{}, fmt.Errorf("line %d: %w", i+2, err)
			}
		}
		Append(&t, row...)
	}
	return t, nil
}

// Format writes a table as CSV with a header.
func Format(t Table) []byte {
	text := []byte(strings.Join(t.Columns, ",") + "\n")
	for _, row := range t.Rows {
		for j, x := range row {
			if j > 0 {
				text = append(text, ',')
			}
			text = strconv.AppendFloat(text, x, 'g', digits, 64)
		}
		text = append(text, '\n')
	}
	return text
}

// Distance is the worst column's largest difference, as a share of its largest
// magnitude in want (or of 1, if it is all zeros). It is +Inf if the tables
// differ in their columns, in their length or in where they hold NaN.
func Distance(got, want Table) float64 {
	if !slices.Equal(got.Columns, want.Columns) || len(got.Rows) != len(want.Rows) {
		return math.Inf(1)
	}
	worst := 0.0
	for j := range want.Columns {
		var gap, size float64
		for i, row := range want.Rows {
			if math.IsNaN(row[j]) != math.IsNaN(got.Rows[i][j]) {
				return math.Inf(1)
			}
			if !math.IsNaN(row[j]) {
				gap = max(gap, math.Abs(got.Rows[i][j]-row[j]))
				size = max(size, math.Abs(row[j]))
			}
		}
		if size == 0 {
			size = 1
		}
		worst = max(worst, gap/size)
	}
	return worst
}
