// Package report holds the parts of a report and writes them out. It knows nothing of
// scenarios: they describe their results as a [Section], and the harness joins the sections.
//
// A document is a tree. At its top is a list of blocks: [Heading], [Text], [List], [Table],
// [Figure] and [Fold]. Their text is Markdown, which goldmark parses into spans for every other format.
// Each format has one renderer: [Markdown] and [Page.HTML] for a whole document, [Table.LaTeX] for
// a table, and [Figure.Encode] for SVG, PDF and PNG.
package report

import (
	"strings"
	"unicode"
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

// A Block is a [Heading], [Text], [List], [Table], [Figure] or [Fold].
type Block interface {
	renderWith(renderer) string
}

// A renderer writes each kind of block in one format. A new format for whole documents is
// one more of these, and a new kind of block does not compile until all of them write it.
type renderer interface {
	heading(Heading) string
	text(Text) string
	list(List) string
	table(Table) string
	figure(Figure) string
	fold(Fold) string
}

// render returns the blocks in a renderer's format. It leaves out those with nothing to
// show, so that all formats agree on which they are.
func render(r renderer, blocks []Block) []string {
	var parts []string
	for _, b := range blocks {
		if part := b.renderWith(r); part != "" {
			parts = append(parts, part)
		}
	}
	return parts
}

// A Heading has a level from 1. A section's own headings have level 3.
type Heading struct {
	Level int
	Text  string
	// Name, if any, is the scenario's. A page lists it in its contents, and takes it as an address.
	Name string
}

func (h Heading) renderWith(r renderer) string { return r.heading(h) }

// Text is a paragraph of Markdown.
type Text string

func (t Text) renderWith(r renderer) string {
	if t == "" {
		return ""
	}
	return r.text(t)
}

// A List holds items of Markdown. Empty items are left out.
type List []string

func (l List) renderWith(r renderer) string {
	var items List
	for _, item := range l {
		if item != "" {
			items = append(items, item)
		}
	}
	if len(items) == 0 {
		return ""
	}
	return r.list(items)
}

// A Table holds cells of Markdown; see [Escape] for plain text.
type Table struct {
	Caption string
	Header  []string
	Rows    [][]string
	// Printed lists the cells that set a paper's number beside ours. A page can show only those that differ.
	Printed []PrintedCell
}

// A PrintedCell is a place in a table's rows, counted from zero.
type PrintedCell struct {
	Row, Column int
	Differs     bool
}

func (t Table) renderWith(r renderer) string {
	if len(t.Rows) == 0 {
		return ""
	}
	return r.table(t)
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

func (f Figure) renderWith(r renderer) string {
	if f.Empty() {
		return ""
	}
	return r.figure(f)
}

// A Fold holds blocks that are for looking up. A page keeps them shut until they are wanted.
type Fold struct {
	Name   string // its address on a page
	Title  string // Markdown
	Blocks []Block
	// Bulk marks raw data, which is shut in print and without the script too, unless the reader opens it.
	Bulk bool
}

func (f Fold) renderWith(r renderer) string { return r.fold(f) }

// Anchor returns the fragment that GitHub gives a heading, and so does a page.
func Anchor(heading string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == ' ' || r == '-':
			return '-'
		case unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_':
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}
