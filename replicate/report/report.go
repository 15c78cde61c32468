// Package report holds the parts of a report, and writes them as Markdown and
// SVG, or as LaTeX, PDF and PNG. It knows nothing of scenarios: they describe their results as a
// [Section], and the harness assembles the sections into REPORT.md.
package report

import (
	"fmt"
	"regexp"
	"strings"
)

// A Section describes one experiment.
type Section struct {
	// Findings are the few sentences that belong at the top of the report.
	Findings []string
	// Caveat is what a reader of the scoreboard must know about this row.
	Caveat string
	Blocks []Block
	// Details go to a page of their own, which the section links to.
	Details []Block
}

// A Block is a [Heading], [Text], [List], [Table] or [Figure].
type Block interface {
	markdown(figureDir string) string
}

// Markdown returns the blocks as a document whose figures lie in figureDir.
// Empty blocks are left out.
func Markdown(figureDir string, blocks ...Block) string {
	var parts []string
	for _, b := range blocks {
		if text := b.markdown(figureDir); text != "" {
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, "\n\n") + "\n"
}

// A Heading has a level from 1. A section's own headings have level 3.
type Heading struct {
	Level int
	Text  string
}

func (h Heading) markdown(string) string { return strings.Repeat("#", h.Level) + " " + h.Text }

// Text is a paragraph of Markdown.
type Text string

func (t Text) markdown(string) string { return string(t) }

// A List holds items of Markdown. Empty items are left out.
type List []string

func (l List) markdown(string) string {
	var lines []string
	for _, item := range l {
		if item != "" {
			lines = append(lines, "- "+item)
		}
	}
	return strings.Join(lines, "\n")
}

// A Table holds cells of Markdown; see [Escape] for plain text.
type Table struct {
	Caption string
	Header  []string
	Rows    [][]string
}

// Escaped returns the table with its rows' cells taken as plain text.
func (t Table) Escaped() Table {
	rows := make([][]string, len(t.Rows))
	for i, row := range t.Rows {
		for _, cell := range row {
			rows[i] = append(rows[i], Escape(cell))
		}
	}
	t.Rows = rows
	return t
}

func (t Table) markdown(string) string {
	if len(t.Rows) == 0 {
		return ""
	}
	line := func(cells []string) string { return "| " + strings.Join(cells, " | ") + " |" }
	var lines []string
	if t.Caption != "" {
		lines = append(lines, t.Caption, "")
	}
	lines = append(lines, line(t.Header), "|"+strings.Repeat("---|", len(t.Header)))
	for _, row := range t.Rows {
		lines = append(lines, line(row))
	}
	return strings.Join(lines, "\n")
}

func (f Figure) markdown(figureDir string) string {
	if f.Empty() {
		return ""
	}
	return fmt.Sprintf("![%s](%s/%s.svg)\n\n%s", Escape(f.Title), figureDir, f.Name, f.Caption)
}

var escaper = strings.NewReplacer(
	`\`, `\\`, "|", `\|`, "*", `\*`, "`", "\\`", "[", `\[`, "]", `\]`, "<", "&lt;", "$", `\$`, "~", `\~`, "&", "&amp;", "\n", " ", "\r", " ")

// Escape returns Markdown that shows text as it is, also in a table's cell.
func Escape(text string) string {
	return underscores.ReplaceAllStringFunc(escaper.Replace(text), func(run string) string {
		if run[0] != '_' { // inside a word they start no emphasis
			return run
		}
		return strings.Repeat(`\_`, len(run))
	})
}

var underscores = regexp.MustCompile(`[\pL\pN]?_+`)
