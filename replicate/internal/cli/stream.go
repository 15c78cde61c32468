package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/report"
)

// A stream writes a table of numbers as its rows come, for one that memory might not hold. Its columns are names
// from formulas, which no format needs to quote.
type stream struct {
	*app
	out     *bufio.Writer
	format  string
	columns []string
	rows    int
	held    [][]model.Cell // for LaTeX, which is laid out as a whole
}

// mostHeld is the most rows of a stream in LaTeX.
const mostHeld = 10_000

func (a *app) newStream(format string, columns []string) *stream {
	s := &stream{app: a, out: bufio.NewWriter(a.stdout), format: format, columns: columns}
	switch format {
	case "csv":
		fmt.Fprintln(s.out, strings.Join(columns, ","))
	case "json":
		s.out.WriteString("{\n  \"rows\": [")
	case "markdown":
		s.out.WriteString("|")
		for _, name := range columns {
			fmt.Fprintf(s.out, " %s |", report.Escape(name))
		}
		fmt.Fprintf(s.out, "\n|%s\n", strings.Repeat("--:|", len(columns)))
	case "table":
		s.align(columns)
	}
	return s
}

// write returns the first error of the output, if there has been one.
func (s *stream) write(cells []model.Cell) error {
	s.rows++
	if s.format == "latex" {
		if s.rows <= mostHeld {
			s.held = append(s.held, slices.Clone(cells))
		}
		return nil
	}
	texts := make([]string, len(cells))
	for k, cell := range cells {
		texts[k] = s.field(k, cell)
	}
	switch s.format {
	case "csv":
		s.out.WriteString(strings.Join(texts, ",") + "\n")
	case "json":
		if s.rows > 1 {
			s.out.WriteString(",")
		}
		s.out.WriteString("\n    {" + strings.Join(texts, ", ") + "}")
	case "markdown":
		s.out.WriteString("| " + strings.Join(texts, " | ") + " |\n")
	default:
		s.align(texts)
	}
	_, err := s.out.Write(nil)
	return err
}

func (s *stream) field(k int, cell model.Cell) string {
	const readable = 10 // digits
	switch s.format {
	case "csv":
		return cell.Format(-1)
	case "json":
		return `"` + s.columns[k] + `": ` + jsonField(cell)
	}
	return cell.Format(readable)
}

// align pads to widths that need no look at later rows: a counter's, or that of ten digits with an exponent.
func (s *stream) align(texts []string) {
	const counters, counterWidth, numberWidth = 2, 6, 16
	last := len(texts) - 1
	for k, text := range texts[:last] {
		width := max(numberWidth, len(s.columns[k]))
		if k < counters {
			width = counterWidth
		}
		fmt.Fprintf(s.out, "%-*s  ", width, text)
	}
	fmt.Fprintln(s.out, texts[last])
}

// flush keeps the rows that came before an error.
func (s *stream) flush() { s.out.Flush() }

// end closes the table with what is said beside it.
func (s *stream) end(about answer) error {
	switch s.format {
	case "latex":
		if s.rows > mostHeld {
			fmt.Fprintf(s.stderr, "showing the first %d of %d rows; --format csv writes them all\n", mostHeld, s.rows)
		}
		row := func(i int) []model.Cell { return s.held[i] }
		return s.writeAnswer(s.format, about, table{s.columns, len(s.held), row})
	case "json":
		about.Accuracy.Value = min(about.Accuracy.Value, math.MaxFloat64)
		fields, err := json.MarshalIndent(about, "", "  ")
		if err != nil {
			return err
		}
		fmt.Fprintf(s.out, "\n  ],%s\n", bytes.TrimPrefix(fields, []byte("{")))
		return s.out.Flush()
	}
	if err := s.out.Flush(); err != nil {
		return err
	}
	if s.format == "table" {
		return writeTable(s.stdout, append([][]string{nil}, about.lines()...))
	}
	return writeTable(s.stderr, about.lines())
}
