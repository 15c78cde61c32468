package report

import (
	"slices"
	"strconv"
)

// ems measures text in the size of its font, so that one layout serves an article of any size.
type ems float64

// A textSize is a size of type, with the least room that an article of 10, 11 or 12 points has for it.
type textSize struct {
	command string
	width   ems     // of the text; least at 11 points
	lines   float64 // on a page, less seven for the rules and a heading or caption; least at 12 points
	gap     ems     // between columns
}

var (
	normalSize   = textSize{command: "", width: 32.8, lines: 31, gap: 1.2}
	footnoteSize = textSize{command: `\footnotesize`, width: 38.8, lines: 38, gap: 0.9}
)

const (
	// Wrapping squeezes no column below narrowestText, which holds a few words or two numbers,
	// and cuts no word below longestWord, which holds the name of any method.
	narrowestText ems = 10
	longestWord   ems = 15
	// keyShare is how much of the width the columns that every part repeats may take. It leaves room for longestWord.
	keyShare = 0.55
	// tallestRow is the lines after which a cell goes on in another row, so that a header and a row fit any page.
	tallestRow = 16
	// rowGap is the height of \addlinespace in lines, rounded up.
	rowGap = 0.55
)

// A sheet is a table that has been measured.
type sheet struct {
	columns []column
	rows    int
	foreign bool // it has letters that pdflatex lacks
}

type column struct {
	cells   []cell // the header, and then the rows
	natural ems    // the width at which nothing wraps
	least   ems    // the width below which it is hard to read
}

// A cell keeps no glyphs, since a table may have a million cells and few of them wrap.
type cell struct {
	markdown, tex string
	width         ems
}

func newSheet(t Table) sheet {
	s := sheet{rows: len(t.Rows)}
	rows := append([][]string{t.Header}, t.Rows...)
	count := 0
	for _, row := range rows {
		count = max(count, len(row))
	}
	s.columns = make([]column, count)
	for _, row := range rows {
		for k := range s.columns {
			markdown := ""
			if k < len(row) {
				markdown = row[k]
			}
			s.columns[k].add(markdown)
			s.foreign = s.foreign || hasForeignScript(markdown)
		}
	}
	return s
}

func (c *column) add(markdown string) {
	text := typeset(markdown)
	width := text.width()
	c.natural = max(c.natural, width)
	for _, word := range text.words() {
		c.least = max(c.least, min(word.trimmed().width(), longestWord))
	}
	if len(c.cells) > 0 { // a header wraps more readily than data
		c.least = max(c.least, min(width, narrowestText))
	}
	c.cells = append(c.cells, cell{markdown, text.tex(), width})
}

// layOut returns the table at the normal size if it fits whole, and else in as few parts as footnote size allows.
func (s sheet) layOut() (textSize, []tabular) {
	if normalSize.span(s.columns, naturalWidth) <= normalSize.width && float64(s.rows+1) <= normalSize.lines {
		return normalSize, normalSize.tabulars(s.columns, s.rows)
	}
	var parts []tabular
	for _, columns := range s.split(footnoteSize) {
		parts = append(parts, footnoteSize.tabulars(columns, s.rows)...)
	}
	return footnoteSize, parts
}

func naturalWidth(c column) ems { return c.natural }
func leastWidth(c column) ems   { return c.least }

// span returns the width of some columns and the gaps between them.
func (size textSize) span(columns []column, width func(column) ems) ems {
	total := -size.gap
	for _, c := range columns {
		total += width(c) + size.gap
	}
	return total
}

// split returns groups of columns that fit the page. Each starts with the columns that name the rows.
func (s sheet) split(size textSize) [][]column {
	if size.span(s.columns, leastWidth) <= size.width {
		return [][]column{s.columns}
	}
	key, rest := s.key(size)
	fill := func(width ems) (groups [][]column) {
		group := slices.Clone(key)
		for _, c := range rest {
			if len(group) > len(key) && size.span(group, leastWidth)+size.gap+c.least > width {
				groups = append(groups, group)
				group = slices.Clone(key)
			}
			group = append(group, c)
		}
		return append(groups, group)
	}
	return evenly(size.width, fill)
}

// evenly returns the parts that fill makes in the least room that needs no more of them than
// the whole room does. So the last part is not left with one row or column.
func evenly[Part any, Length ~float64](room Length, fill func(room Length) []Part) []Part {
	parts := fill(room)
	for less := room - 1; less > 0; less-- {
		smaller := fill(less)
		if len(smaller) > len(parts) {
			break
		}
		parts = smaller
	}
	return parts
}

// key returns the fewest leading columns that tell the rows apart, and the other columns.
// If those would be too wide to repeat, the key is a new column that numbers the rows.
func (s sheet) key(size textSize) (key, rest []column) {
	names := make([]string, s.rows)
	for k, c := range s.columns {
		if size.span(s.columns[:k+1], leastWidth) > keyShare*size.width {
			break
		}
		distinct := map[string]bool{}
		for i := range names {
			names[i] += c.cells[i+1].tex + "\n"
			distinct[names[i]] = true
		}
		if len(distinct) == s.rows {
			return s.columns[:k+1], s.columns[k+1:]
		}
	}
	var numbers column
	numbers.add("Row")
	for i := range s.rows {
		numbers.add(strconv.Itoa(i + 1))
	}
	return []column{numbers}, s.columns
}

// widths gives each column its least width, and shares the rest of the page by what each lacks.
// A column that lacks little is served first, since it then need not wrap at all.
func (size textSize) widths(columns []column) []ems {
	const little ems = 3
	widths := make([]ems, len(columns))
	spare := size.width - size.span(columns, leastWidth)
	var lacking ems
	for k, c := range columns {
		widths[k] = c.least
		lack := c.natural - c.least
		if lack <= min(little, spare) {
			widths[k] = c.natural
			spare -= lack
		} else {
			lacking += lack
		}
	}
	for k, c := range columns {
		if widths[k] < c.natural {
			widths[k] += (c.natural - c.least) * spare / lacking
		}
	}
	return widths
}

// tabulars sets columns that fit the width, in parts of even height that fit the page.
func (size textSize) tabulars(columns []column, rows int) []tabular {
	widths := size.widths(columns)
	var all []texRow
	for i := range rows + 1 {
		all = append(all, setRow(columns, widths, i)...)
	}
	header, body := all[0], all[1:]
	spaced := slices.ContainsFunc(body, func(r texRow) bool { return r.lines > 1 })
	fill := func(room float64) (parts []tabular) {
		part := tabular{header: header, spaced: spaced}
		used := float64(header.lines)
		for _, row := range body {
			height := float64(row.lines)
			if spaced {
				height += rowGap
			}
			if len(part.rows) > 0 && used+height > room {
				parts = append(parts, part)
				part.rows = nil
				used = float64(header.lines)
			}
			part.rows = append(part.rows, row)
			used += height
		}
		return append(parts, part)
	}
	return evenly(size.lines, fill)
}

// setRow sets the cells at one index. It returns more than one row only if a cell is taller than tallestRow.
func setRow(columns []column, widths []ems, index int) []texRow {
	newRow := func() texRow { return texRow{cells: make([]string, len(columns)), lines: 1} }
	rows := []texRow{newRow()}
	for k, c := range columns {
		cell := c.cells[index]
		if cell.width <= widths[k] {
			rows[0].cells[k] = cell.tex
			continue
		}
		wrapped := typeset(cell.markdown).wrap(widths[k])
		for i, lines := range slices.Collect(slices.Chunk(wrapped, tallestRow)) {
			if i == len(rows) {
				rows = append(rows, newRow())
			}
			rows[i].cells[k] = paragraph(lines, widths[k])
			rows[i].lines = max(rows[i].lines, len(lines))
		}
	}
	return rows
}
