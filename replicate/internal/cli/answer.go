package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bellmark/bellmark/replicate/internal/problem"
	"github.com/bellmark/bellmark/replicate/report"
)

var tableFormats = []string{"table", "csv", "json", "markdown", "latex"}

// A table makes its rows on demand, since there may be millions.
type table struct {
	columns []string
	rows    int
	row     func(i int) []problem.Cell
}

// An answer is what solve and race say beside their table.
type answer struct {
	Model     string           `json:"model"`
	Problem   string           `json:"problem"`
	Method    string           `json:"method,omitempty"`
	How       string           `json:"how,omitempty"`
	Reference string           `json:"reference,omitempty"`
	Measure   string           `json:"measure,omitempty"`
	Accuracy  problem.Accuracy `json:"accuracy"`
	Notes     []string         `json:"notes,omitempty"`
}

func describeAccuracy(a problem.Accuracy) string {
	return fmt.Sprintf("%s %.2g, for %s", a.Kind, a.Value, a.Of)
}

func (a answer) lines() [][]string {
	lines := [][]string{{"problem:", a.Model + "; " + a.Problem}, {"method:", a.Method + "; " + a.How}, {"accuracy:", describeAccuracy(a.Accuracy)}}
	if a.Reference != "" {
		lines[1], lines[2] = []string{"reference:", a.Reference + "; " + lines[2][1]}, []string{"error:", a.Measure}
	}
	for _, note := range a.Notes {
		lines = append(lines, []string{"note:", note})
	}
	return lines
}

// texts returns the table for people to read.
func (t table) texts() [][]string {
	rows := [][]string{t.columns}
	for i := range t.rows {
		var row []string
		for _, cell := range t.row(i) {
			digits := 10
			if cell.Rough {
				digits = 2
			}
			row = append(row, problem.Printable(cell.Format(digits)))
		}
		rows = append(rows, row)
	}
	return rows
}

func (a *app) writeAnswer(format string, about answer, t table) error {
	const mostRows = 100_000
	if format != "csv" && format != "json" && t.rows > mostRows {
		fmt.Fprintf(a.stderr, "showing the first %d of %d rows; --format csv writes them all\n", mostRows, t.rows)
		t.rows = mostRows
	}
	switch format {
	case "table":
		return writeTable(a.stdout, slices.Concat(t.texts(), [][]string{nil}, about.lines()))
	case "json":
		return t.writeJSON(a.stdout, about)
	}
	if err := writeTable(a.stderr, about.lines()); err != nil {
		return err
	} else if format == "csv" {
		return t.writeCSV(a.stdout)
	}
	markup := report.Table{Header: t.columns, Rows: t.texts()[1:]}.Escaped()
	text := report.Markdown("", markup)
	if format == "latex" {
		text = markup.LaTeX()
	}
	_, err := io.WriteString(a.stdout, text)
	return err
}

func (t table) writeCSV(w io.Writer) error {
	out, fields := csv.NewWriter(w), slices.Clone(t.columns)
	err := out.Write(fields)
	for i := 0; i < t.rows && err == nil; i++ {
		for k, cell := range t.row(i) {
			// A spreadsheet would run a name that starts like a formula.
			if fields[k] = cell.Format(-1); cell.Text != "" && !cell.Whole && strings.ContainsRune("=+-@", rune(cell.Text[0])) {
				if _, err := strconv.ParseFloat(cell.Text, 64); err != nil {
					fields[k] = "'" + cell.Text
				}
			}
		}
		err = out.Write(fields)
	}
	out.Flush()
	return cmp.Or(err, out.Error())
}

// writeJSON adds the rows, as objects, to the answer's own fields.
func (t table) writeJSON(w io.Writer, about answer) error {
	about.Accuracy.Value = min(about.Accuracy.Value, math.MaxFloat64)
	head, err := json.MarshalIndent(about, "", "  ")
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s,\n  \"rows\": [", bytes.TrimSuffix(head, []byte("\n}")))
	for i := range t.rows {
		var fields []string
		for k, cell := range t.row(i) {
			text := cmp.Or(cell.Format(-1), "null")
			if cell.Text != "" && !cell.Whole || math.IsInf(cell.Number, 0) { // JSON has no infinite number
				quoted, _ := json.Marshal(text) // a string does not fail
				text = string(quoted)
			}
			fields = append(fields, `"`+t.columns[k]+`": `+text)
		}
		fmt.Fprintf(out, "%s\n    {%s}", ","[:min(i, 1)], strings.Join(fields, ", "))
	}
	out.WriteString("\n  ]\n}\n")
	return out.Flush()
}
