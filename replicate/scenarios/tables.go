package scenarios

import (
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// groupTable has a row for each method and a column for each combination of the parameters.
func groupTable(caption string, r replicate.Results, label func(replicate.Case) string, cell func(replicate.Results) string, parameters ...string) report.Table {
	columns := r.Cases(parameters...)
	table := report.Table{Caption: caption, Header: []string{"Method"}}
	for _, c := range columns {
		table.Header = append(table.Header, label(c))
	}
	for _, method := range r.Methods() {
		row, own := []string{code(method)}, r.Method(method)
		for _, c := range columns {
			row = append(row, cell(own.Where(c...)))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// caseTable is a groupTable with one record, at most, in each cell.
func caseTable(caption string, r replicate.Results, label func(replicate.Case) string, cell func(replicate.Record) string, parameters ...string) report.Table {
	return groupTable(caption, r, label, func(r replicate.Results) string { return cell(r.First()) }, parameters...)
}

func sizeLabel(c replicate.Case) string { return "n = " + c.Text("n") }

// methodTable has a row for each of these cases and a column for each method.
func methodTable(caption string, r replicate.Results, cell func(replicate.Results) string, parameters ...string) report.Table {
	table := report.Table{Caption: caption, Header: slices.Clone(parameters)}
	for _, method := range r.Methods() {
		table.Header = append(table.Header, code(method))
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

// firstValue is a cell of a methodTable.
func firstValue(digits int) func(replicate.Results) string {
	return func(r replicate.Results) string { return shown(r.First(), digits) }
}

// printedTable has a row for each cell, with each printed number beside ours.
func printedTable(r replicate.Results, header []string, format func(float64) string) report.Table {
	table := report.Table{Caption: besideKey + ", with ours in bold where it differs.", Header: header}
	for _, cell := range r.Cells() {
		row := append([]string{code(cell.Method)}, cell.Case.Values()...)
		for _, record := range r.Method(cell.Method).Where(cell.Case...).Records {
			row = append(row, beside(record, format(record.Value)))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}
