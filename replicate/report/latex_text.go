package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// A glyph is one character with its accents, as LaTeX.
type glyph struct {
	tex   string
	width ems // no less than it takes in Computer Modern
	face  face
}

type glyphs []glyph

// typeset turns a cell's Markdown into glyphs that read as it was typed.
func typeset(markdown string) glyphs {
	foreign := hasForeignScript(markdown)
	var all glyphs
	var previous string
	for _, s := range spans(markdown) {
		for _, character := range characters(s.text) {
			for _, g := range glyphsOf(character, previous, foreign) {
				all = append(all, g.in(s.face))
			}
			previous = character
		}
	}
	return all
}

// glyphsOf sets a character that follows another, in a cell that may be in a foreign script.
func glyphsOf(character, previous string, foreign bool) glyphs {
	g, known := spell(character)
	switch {
	case !known:
		return unknown(character, foreign)
	case character == " " && previous == " ":
		g.tex = `\ ` // TeX would drop it
	case character == previous && strings.Contains("-',", character):
		g.tex = `\kern0pt` + g.tex // two of these would join into a dash or a quotation mark
	}
	return glyphs{g}
}

// characters cuts text before each rune that is not an accent.
func characters(text string) (all []string) {
	start := 0
	for i, r := range text {
		if i > 0 && !unicode.Is(unicode.Mn, r) {
			all = append(all, text[start:i])
			start = i
		}
	}
	if text != "" {
		all = append(all, text[start:])
	}
	return all
}

func hasForeignScript(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool {
		return unicode.IsLetter(r) && !unicode.In(r, unicode.Latin, unicode.Greek, unicode.Common)
	})
}

// unknown leaves a character of another script to an engine that has it.
// Elsewhere it shows the code point, so that the table still compiles.
func unknown(character string, foreign bool) (all glyphs) {
	if foreign && character[0] >= utf8.RuneSelf {
		return glyphs{{tex: character, width: widestLetter}}
	}
	for _, r := range character {
		g, known := spell(string(r))
		if !known {
			g, _ = spellAll(fmt.Sprintf("<%U>", r)) // ASCII is known
		}
		all = append(all, g)
	}
	return all
}

// spell returns LaTeX for a character with its accents, if pdflatex can draw it without a package.
func spell(character string) (glyph, bool) {
	if g, ok := signs[character]; ok {
		return g, true
	}
	decomposed := []rune(norm.NFD.String(character))
	base, marks := string(decomposed[0]), decomposed[1:]
	if base != character {
		g, ok := spell(base)
		if !ok {
			return glyph{}, false
		}
		return g.accented(marks)
	}
	// Unicode knows a plainer form of many signs: 2 for ², α for 𝛼, fi for ﬁ.
	plain := norm.NFKC.String(character)
	if plain == character {
		return glyph{}, false
	}
	g, ok := spellAll(plain)
	above, below, isFraction := strings.Cut(plain, "⁄")
	switch {
	case isFraction: // or 1½ would read as 11/2
		g.tex = `\textsuperscript{` + above + `}/\textsubscript{` + below + "}"
	case strings.Contains(superscripts, character):
		g.tex = `\textsuperscript{` + g.tex + "}"
	case strings.Contains(subscripts, character):
		g.tex = `\textsubscript{` + g.tex + "}"
	}
	return g, ok
}

// spellAll returns several characters as one glyph.
func spellAll(text string) (whole glyph, ok bool) {
	for _, character := range characters(text) {
		g, ok := spell(character)
		if !ok {
			return glyph{}, false
		}
		whole.tex += g.tex
		whole.width += g.width
	}
	return whole, true
}

// accented puts marks on a glyph. Text takes only one above a letter, and mathematics several on anything.
func (g glyph) accented(marks []rune) (glyph, bool) {
	const mostMarks = 2 // more would make the line taller
	if len(marks) > mostMarks {
		return glyph{}, false
	}
	for _, mark := range marks {
		a, ok := accents[mark]
		if !ok {
			return glyph{}, false
		}
		isLetter := len(g.tex) == 1 && unicode.IsLetter(rune(g.tex[0]))
		if a.math != "" && (a.text == "" || !isLetter) {
			g.tex = "$" + fmt.Sprintf(a.math, g.formula()) + "$"
			g.width = max(g.width, widestRelation)
			continue
		}
		switch {
		case !isLetter:
			g.tex = `\mbox{` + g.tex + "}"
		case a.math != "" && (g.tex == "i" || g.tex == "j"): // the mark takes the dot's place
			g.tex = `\` + g.tex
		}
		g.tex = fmt.Sprintf(a.text, g.tex)
	}
	return g, true
}

// formula returns the glyph for use inside mathematics.
func (g glyph) formula() string {
	if strings.HasPrefix(g.tex, "$") && strings.Count(g.tex, "$") == 2 && strings.HasSuffix(g.tex, "$") {
		return strings.Trim(g.tex, "$")
	}
	return `\mbox{` + g.tex + "}"
}

// in returns the glyph in a face, with the most that it can then take.
func (g glyph) in(f face) glyph {
	const typewriter, bolder, slanted = 0.53, 1.26, 1.15
	g.face = f
	switch {
	case f.code && len(g.tex) == 1:
		g.width = typewriter
	case f.code:
		g.width = max(g.width, typewriter)
	}
	if f.bold {
		g.width *= bolder
	}
	if f.italic {
		g.width *= slanted
	}
	return g
}

func (text glyphs) width() (total ems) {
	for _, g := range text {
		total += g.width
	}
	return total
}

// tex returns the glyphs, with one command around each stretch in a face.
func (text glyphs) tex() string {
	var out strings.Builder
	var open face
	for _, g := range text {
		if g.face != open {
			out.WriteString(open.end() + g.face.begin())
			open = g.face
		}
		out.WriteString(g.tex)
	}
	return out.String() + open.end()
}

func (f face) begin() (commands string) {
	if f.bold {
		commands += `\textbf{`
	}
	if f.italic {
		commands += `\emph{`
	}
	if f.code {
		commands += `\texttt{`
	}
	return commands
}

func (f face) end() string { return strings.Repeat("}", strings.Count(f.begin(), "{")) }

// words cuts the text after each space.
func (text glyphs) words() (words []glyphs) {
	start := 0
	for i, g := range text {
		if g.tex == " " || i == len(text)-1 {
			words = append(words, text[start:i+1])
			start = i + 1
		}
	}
	return words
}

// trimmed returns a word without its space.
func (text glyphs) trimmed() glyphs {
	if len(text) > 0 && text[len(text)-1].tex == " " {
		return text[:len(text)-1]
	}
	return text
}

// wrap breaks the text into lines no wider than width: at spaces, and inside a word that is wider.
func (text glyphs) wrap(width ems) (lines []glyphs) {
	var line glyphs
	for _, word := range text.words() {
		for _, piece := range word.cut(width) {
			if len(line) > 0 && line.width()+piece.trimmed().width() > width {
				lines = append(lines, line)
				line = nil
			}
			line = append(line, piece...)
		}
	}
	return append(lines, line)
}

// cut returns a word in pieces no wider than width, between which a line may end.
// It adds no hyphen, which would read as part of a name.
func (text glyphs) cut(width ems) (pieces []glyphs) {
	for {
		end := text.firstPiece(width)
		if end >= len(text.trimmed()) {
			return append(pieces, text)
		}
		mayBreak := glyph{tex: `\allowbreak{}`, face: text[end-1].face}
		pieces = append(pieces, append(slices.Clone(text[:end]), mayBreak))
		text = text[end:]
	}
}

// firstPiece counts the glyphs of a word that go on a line: all if they fit, else those up to a
// separator in the line's second half, else as many as fit, and at least one.
func (text glyphs) firstPiece(width ems) int {
	var used ems
	afterSeparator := 0
	for i, g := range text.trimmed() {
		used += g.width
		if used > width && afterSeparator > 0 {
			return afterSeparator
		}
		if used > width {
			return max(i, 1)
		}
		if used > width/2 && slices.Contains([]string{"-", `\_`, "/", ",", ";"}, g.tex) {
			afterSeparator = i + 1
		}
	}
	return len(text)
}
