package report

import (
	"fmt"
	"regexp"
	"strings"
)

// Markdown returns the blocks as a document whose figures lie in figureDir.
// Empty blocks are left out.
func Markdown(figureDir string, blocks ...Block) string {
	return strings.Join(render(markdownRenderer{figureDir}, blocks), "\n\n") + "\n"
}

// A markdownRenderer writes GitHub's Markdown. The text in blocks is that already, and goes through unparsed.
type markdownRenderer struct{ figureDir string }

func (markdownRenderer) heading(h Heading) string { return strings.Repeat("#", h.Level) + " " + h.Text }

func (markdownRenderer) text(t Text) string { return string(t) }

func (markdownRenderer) list(l List) string { return "- " + strings.Join(l, "\n- ") }

func (markdownRenderer) table(t Table) string {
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

func (m markdownRenderer) figure(f Figure) string {
	return fmt.Sprintf("![%s](%s/%s.svg)\n\n%s", Escape(f.Title), m.figureDir, f.Name, f.Caption)
}

func (m markdownRenderer) fold(f Fold) string {
	parts := render(m, f.Blocks)
	if len(parts) == 0 {
		return ""
	}
	return "**" + f.Title + "**\n\n" + strings.Join(parts, "\n\n")
}

// Escape returns Markdown that shows text as it is, also in a table's cell.
func Escape(text string) string {
	return underscores.ReplaceAllStringFunc(escaper.Replace(text), func(run string) string {
		if run[0] != '_' { // inside a word they start no emphasis
			return run
		}
		return strings.Repeat(`\_`, len(run))
	})
}

var (
	// GitHub gives $ and ~ a meaning too: mathematics, and striking out.
	escaper = strings.NewReplacer(
		`\`, `\\`, "|", `\|`, "*", `\*`, "`", "\\`", "[", `\[`, "]", `\]`, "$", `\$`, "~", `\~`,
		"<", "&lt;", "&", "&amp;", "\n", " ", "\r", " ")
	// underscores matches a run of them, with the letter or digit before it.
	underscores = regexp.MustCompile(`[\pL\pN]?_+`)
)
