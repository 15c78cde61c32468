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

	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/report"
)

var tableFormats = []string{"table", "csv", "json", "markdown", "latex"}

// A table makes its rows on demand, since there may be millions.
type table struct {
	columns []string
	rows    int
	row     func(i int) []model.Cell
}

// An answer is what solve, race and score say beside their table.
type answer struct {
	Model     string         `json:"model"`
	Problem   string         `json:"problem"`
	Method    string         `json:"method,omitempty"`
	How       string         `json:"how,omitempty"`
	Reference string         `json:"reference,omitempty"`
	Measure   string         `json:"measure,omitempty"`
	Accuracy  model.Accuracy `json:"accuracy"`
	Notes     []string       `json:"notes,omitempty"`
}

func (a answer) lines() [][]string {
	lines := [][]string{{"problem:", a.Model + "; " + a.Problem}}
	if a.Reference == "" {
		lines = append(lines, []string{"method:", a.Method + "; " + a.How}, []string{"accuracy:", a.Accuracy.String()})
	} else {
		lines = append(lines, []string{"reference:", a.Reference + "; " + a.Accuracy.String()}, []string{"error:", a.Measure})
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
			row = append(row, model.Printable(cell.Format(digits)))
		}
		rows = append(rows, row)
	}
	return rows
}

func (t table) markup() report.Table {
	return report.Table{Header: t.columns, Rows: t.texts()[1:]}.Escaped()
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
	}
	if format == "csv" {
		return t.writeCSV(a.stdout)
	}
	markup := t.markup()
	text := report.Markdown("", markup)
	if format == "latex" {
		text = markup.LaTeX()
	}
	_, err := io.WriteString(a.stdout, text)
	return err
}

func (t table) writeCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	fields := slices.Clone(t.columns)
	if err := out.Write(fields); err != nil {
		return err
	}
	for i := range t.rows {
		for k, cell := range t.row(i) {
			fields[k] = csvField(cell)
		}
		if err := out.Write(fields); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// csvField puts a quote before a name that a spreadsheet would run as a formula.
func csvField(cell model.Cell) string {
	text := cell.Format(-1)
	if cell.Text == "" || !strings.ContainsRune("=+-@", rune(text[0])) {
		return text
	}
	_, err := strconv.ParseFloat(text, 64)
	if err == nil || cell.Whole {
		return text
	}
	return "'" + text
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
	separator := ""
	for i := range t.rows {
		var fields []string
		for k, cell := range t.row(i) {
			fields = append(fields, jsonText(t.columns[k])+": "+jsonField(cell))
		}
		fmt.Fprintf(out, "%s\n    {%s}", separator, strings.Join(fields, ", "))
		separator = ","
	}
	out.WriteString("\n  ]\n}\n")
	return out.Flush()
}

func jsonField(cell model.Cell) string {
	text := cell.Format(-1)
	isName := cell.Text != "" && !cell.Whole
	if isName || math.IsInf(cell.Number, 0) { // JSON has no infinite number
		return jsonText(text)
	}
	return cmp.Or(text, "null")
}

func jsonText(text string) string {
	quoted, _ := json.Marshal(text) // a string does not fail
	return string(quoted)
}
