package scenarios

import (
	"embed"
	"encoding/csv"
	"fmt"
	"strings"

	"github.com/bellmark/bellmark/replicate"
)

// The papers' tables: method, parameters, metric, and the number as printed.
//
//go:embed published/*.csv
var publishedFiles embed.FS

// published returns a scenario's printed numbers. The files are part of the
// program, so a fault in one is a panic that every test meets.
func published(scenario string) (cells []replicate.Published) {
	data, err := publishedFiles.ReadFile("published/" + scenario + ".csv")
	if err != nil {
		panic(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil {
		panic(fmt.Errorf("published/%s.csv: %w", scenario, err))
	}
	metric := len(rows[0]) - 2
	for _, row := range rows[1:] {
		cell := replicate.Published{Method: row[0], Metric: row[metric], Text: row[metric+1]}
		for i := 1; i < metric; i++ {
			cell.Case = append(cell.Case, replicate.Is(rows[0][i], row[i]))
		}
		cells = append(cells, cell)
	}
	return cells
}

// casesOf returns the rows of a paper's table, given one of its columns.
func casesOf(cells []replicate.Published, metric string) (cases []replicate.Case) {
	for _, cell := range cells {
		if cell.Metric == metric {
			cases = append(cases, cell.Case)
		}
	}
	return cases
}
