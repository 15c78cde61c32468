package report_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/replicate/report"
)

func TestLaTeX(t *testing.T) {
	table := report.Table{Header: []string{"`value_error`", "γ = 2"}, Rows: [][]string{
		{"1 / **2%**", "[data](results/a.csv)"},
		{report.Escape(`\input{x} & $5 *b* _c_`), report.Escape("[a](b) <~>")},
	}}
	want := `\begin{tabular}{ll}
\toprule
\texttt{value\_error} & $\gamma$ = 2 \\
\midrule
1 / \textbf{2\%} & {data} \\
{\textbackslash{}}input\{x\} \& {\$}5 {{*}}b{{*}} {\_}c_ & {{[}}a{{]}}(b) \textless{}{\textasciitilde{}}\textgreater{} \\
\bottomrule
\end{tabular}
`
	if got := table.LaTeX(); got != strings.Replace(want, "c_", `c\_`, 1) {
		t.Errorf("got\n%s", got)
	}
}

func TestFormatsAreStableAndKeepTheirSymbols(t *testing.T) {
	encode := func(format report.Format, label string) []byte {
		figure := report.Figure{Panels: []report.Panel{{Title: label, Series: []report.Series{{Label: "a", X: []float64{1, 2}, Y: []float64{1, 3}}}}}}
		data, err := figure.Encode(format, report.NewPalette())
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	for format, magic := range map[report.Format]string{report.SVG: "<?xml", report.PDF: "%PDF", report.PNG: "\x89PNG"} {
		gamma := encode(format, "γ")
		if !bytes.HasPrefix(gamma, []byte(magic)) || !bytes.Equal(gamma, encode(format, "γ")) || bytes.Equal(gamma, encode(format, "σ")) {
			t.Errorf("%s: not stable, or blind to Greek", format)
		}
	}
	if bytes.Contains(encode(report.PDF, "γ"), []byte("/BaseFont")) {
		t.Error("the PDF relies on a font's encoding")
	}
}
