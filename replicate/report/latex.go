package report

import (
	"regexp"
	"strings"
	"unicode/utf8"
)

// LaTeX returns the table as a tabular in the style of booktabs, which is the only package
// that it needs. Its caption is a comment, since the document decides how a table floats.
func (t Table) LaTeX() string {
	var out strings.Builder
	if t.Caption != "" {
		out.WriteString("% " + latex(t.Caption) + "\n")
	}
	out.WriteString(`\begin{tabular}{`)
	for column := range t.Header {
		widest := 0
		for _, row := range t.Rows {
			if column < len(row) {
				widest = max(widest, utf8.RuneCountInString(markdownLink.ReplaceAllString(row[column], "$1")))
			}
		}
		if widest > 45 {
			out.WriteString(`p{0.28\linewidth}`)
		} else {
			out.WriteString("l")
		}
	}
	line := func(cells []string) {
		for i, cell := range cells {
			if i > 0 {
				out.WriteString(" & ")
			}
			out.WriteString(latex(cell))
		}
		out.WriteString(" \\\\\n")
	}
	out.WriteString("}\n\\toprule\n")
	line(t.Header)
	out.WriteString("\\midrule\n")
	for _, row := range t.Rows {
		line(row)
	}
	return out.String() + "\\bottomrule\n\\end{tabular}\n"
}

var (
	markdownLink = regexp.MustCompile(`\[([^\]\\]*)\]\([^)]*\)`)
	// markdownPart matches an escape, code, bold, emphasis or a link.
	markdownPart = regexp.MustCompile("\\\\(.)|`([^`]+)`|" + `\*\*([^*\\]+)\*\*|\*([^*\\]+)\*|` + markdownLink.String())

	latexText = strings.NewReplacer(
		"&lt;", `\textless{}`, "&amp;", `\&`, `\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
		"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`, "[", "{[}", "]", "{]}", "*", "{*}", "\n", " ", "\r", " ",
		"α", `$\alpha$`, "β", `$\beta$`, "γ", `$\gamma$`, "δ", `$\delta$`, "ρ", `$\rho$`, "σ", `$\sigma$`, "Δ", `$\Delta$`, "Λ", `$\Lambda$`,
		"±", `$\pm$`, "√", `$\surd$`, "²", `$^2$`, "×", `$\times$`, "≤", `$\le$`, "≥", `$\ge$`)
)

// latex converts the little Markdown that cells use. Anything else stays text.
func latex(markdown string) string {
	var out strings.Builder
	for {
		at := markdownPart.FindStringSubmatchIndex(markdown)
		if at == nil {
			return out.String() + latexText.Replace(markdown)
		}
		out.WriteString(latexText.Replace(markdown[:at[0]]))
		for group, command := range []string{"", `\texttt`, `\textbf`, `\emph`, ""} {
			if from, to := at[2+2*group], at[3+2*group]; from >= 0 {
				out.WriteString(command + "{" + latexText.Replace(markdown[from:to]) + "}")
			}
		}
		markdown = markdown[at[1]:]
	}
}
