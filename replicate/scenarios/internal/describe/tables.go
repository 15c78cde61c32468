package describe

import (
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// Columns are those of a table with a row for each method: one for each combination of some parameters.
type Columns struct {
	Parameters []string
	Label      func(replicate.Case) string
}

// ColumnsBy returns a column for each value of one parameter, labelled with a prefix and the value.
func ColumnsBy(parameter, prefix string) Columns {
	label := func(c replicate.Case) string { return prefix + c.Text(parameter) }
	return Columns{Parameters: []string{parameter}, Label: label}
}

// Sizes are a column for each n.
var Sizes = ColumnsBy("n", "n = ")

// GroupTable writes each cell from all the records of its method and column.
func (columns Columns) GroupTable(
	caption string, r replicate.Results, cell func(replicate.Results) string,
) report.Table {
	cases := r.Cases(columns.Parameters...)
	table := report.Table{Caption: caption, Header: []string{"Method"}}
	for _, c := range cases {
		table.Header = append(table.Header, columns.Label(c))
	}
	for _, method := range r.Methods() {
		own := r.Method(method)
		row := []string{Code(method)}
		for _, c := range cases {
			row = append(row, cell(own.Where(c...)))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// Table is a GroupTable with one record, at most, in each cell.
func (columns Columns) Table(caption string, r replicate.Results, cell func(replicate.Record) string) report.Table {
	return columns.GroupTable(caption, r, func(r replicate.Results) string { return cell(r.First()) })
}

// MethodTable has a row for each combination of the parameters, and a column for each method.
func MethodTable(
	caption string, r replicate.Results, cell func(replicate.Results) string, parameters ...string,
) report.Table {
	table := report.Table{Caption: caption, Header: slices.Clone(parameters)}
	for _, method := range r.Methods() {
		table.Header = append(table.Header, Code(method))
	}
	for _, c := range r.Cases(parameters...) {
		row := c.Values()
		for _, method := range r.Methods() {
			row = append(row, cell(r.Where(c...).Method(method)))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// PrintedTable has a row for each cell, with each printed number beside ours.
func PrintedTable(r replicate.Results, header []string, format func(float64) string) report.Table {
	table := report.Table{Caption: BesideKey + ", with ours in bold where it differs.", Header: header}
	for _, cell := range r.Cells() {
		row := append([]string{Code(cell.Method)}, cell.Case.Values()...)
		for _, record := range r.Method(cell.Method).Where(cell.Case...).Records {
			MarkPrinted(&table, len(row), record)
			row = append(row, Beside(record, format(record.Value)))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// MarkPrinted notes that a column of the table's next row sets this record against a paper's number, if it has one.
func MarkPrinted(table *report.Table, column int, r replicate.Record) {
	if r.Verdict == "" {
		return
	}
	cell := report.PrintedCell{Row: len(table.Rows), Column: column, Differs: r.Verdict != replicate.Reproduced}
	table.Printed = append(table.Printed, cell)
}
