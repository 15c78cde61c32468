package score

import (
	"encoding/csv"
	"fmt"
	"strings"

	"github.com/bellmark/bellmark/replicate"
)

// Published reads a paper's table, whose columns are the method, the parameters, the metric, and
// the number as printed. The table is part of the program, so a fault in it is a panic that every
// test meets.
func Published(table string) []replicate.Published {
	rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	if err != nil {
		panic(fmt.Errorf("a table of printed numbers: %w", err))
	}
	header := rows[0]
	metric := len(header) - 2
	var cells []replicate.Published
	for _, row := range rows[1:] {
		cell := replicate.Published{Method: row[0], Metric: row[metric], Text: row[metric+1]}
		for i := 1; i < metric; i++ {
			cell.Case = append(cell.Case, replicate.Is(header[i], row[i]))
		}
		cells = append(cells, cell)
	}
	return cells
}

// CasesOf returns the rows of a paper's table, given one of its columns.
func CasesOf(cells []replicate.Published, metric string) []replicate.Case {
	var cases []replicate.Case
	for _, cell := range cells {
		if cell.Metric == metric {
			cases = append(cases, cell.Case)
		}
	}
	return cases
}
