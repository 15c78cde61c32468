package report

import (
	"fmt"
	"slices"
	"strings"
)

// LaTeX returns the table in the style of booktabs, which is the only package that it needs.
// It fits an article of 10, 11 or 12 points: a table too large for that is set in footnote
// size, then wrapped, and then split into several tabulars, between which a page may end.
// Its caption is a comment, since the document decides how a table floats.
func (t Table) LaTeX() string {
	sheet := newSheet(t)
	size, parts := sheet.layOut()

	var out strings.Builder
	if t.Caption != "" {
		fmt.Fprintf(&out, "%% %s\n", typeset(t.Caption).tex())
	}
	if sheet.foreign {
		out.WriteString("% Some names are in a script that needs xelatex or lualatex, and a font that has it.\n")
	}
	if len(parts) > 1 {
		fmt.Fprintf(&out, "%% In %d parts. Outside a float they can run over several pages.\n", len(parts))
	}
	// The layout assumes spaces of one width, and no line that ends inside 1e-3.
	fmt.Fprintf(&out, `\par\begingroup%s\setlength{\tabcolsep}{%gem}\frenchspacing\exhyphenpenalty=10000`+"\n",
		size.command, size.gap/2)
	for i, p := range parts {
		if i > 0 {
			out.WriteString("\\bigskip\n")
		}
		p.write(&out)
	}
	out.WriteString("\\endgroup\n")
	return out.String()
}

// A tabular is one part of a table. It fits a page.
type tabular struct {
	header texRow
	rows   []texRow
	spaced bool // wrapped rows are hard to tell apart without a gap
}

// A texRow holds cells of LaTeX.
type texRow struct {
	cells []string
	lines int
}

func (t tabular) write(out *strings.Builder) {
	columns := strings.Repeat("l", max(1, len(t.header.cells)))
	fmt.Fprintf(out, "\\noindent\\begin{tabular}{@{}%s@{}}\n\\toprule\n", columns)
	t.header.write(out)
	out.WriteString("\\midrule\n")
	for i, row := range t.rows {
		if t.spaced && i > 0 {
			out.WriteString("\\addlinespace\n")
		}
		row.write(out)
	}
	out.WriteString("\\bottomrule\n\\end{tabular}\\par\n")
}

func (r texRow) write(out *strings.Builder) {
	out.WriteString(strings.Join(r.cells, " & ") + " \\\\\n")
}

// paragraph sets wrapped lines in a box. TeX breaks them again, into as many lines or fewer.
func paragraph(lines []glyphs, width ems) string {
	text := strings.TrimSpace(slices.Concat(lines...).tex())
	if len(lines) <= 1 {
		return text
	}
	return fmt.Sprintf(`\parbox[t]{%.2fem}{\raggedright\strut %s\strut}`, width, text)
}
