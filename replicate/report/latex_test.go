package report

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/google/go-cmp/cmp"

	"github.com/bellmark/bellmark/replicate/internal/textest"
)

func TestLaTeXOfASmallTable(t *testing.T) {
	table := Table{Caption: "At *t* = 0", Header: []string{"`value_error`", "γ = 2"}, Rows: [][]string{
		{"1 / **2%**", "[data](results/a.csv)"},
	}}
	want := `% At \emph{t} = 0
\par\begingroup\setlength{\tabcolsep}{0.6em}\frenchspacing\exhyphenpenalty=10000
\noindent\begin{tabular}{@{}ll@{}}
\toprule
\texttt{value\_error} & $\gamma$ = 2 \\
\midrule
1 / \textbf{2\%} & data \\
\bottomrule
\end{tabular}\par
\endgroup
`
	if diff := cmp.Diff(want, table.LaTeX()); diff != "" {
		t.Error(diff)
	}
}

func TestNamesReadAsTyped(t *testing.T) {
	for name, want := range map[string]string{
		"θ_low":            `$\theta$\_low`,
		"λ≈1":              `$\lambda$$\approx$1`,
		"go--on":           `go-\kern0pt-on`,
		"a  b''":           `a \ b'\kern0pt'`,
		`\input{x} & $5`:   `\textbackslash{}input\{x\} \& \$5`,
		"*b* _c_ [a](b)":   `{*}b{*} \_c\_ {[}a{]}(b)`,
		"&lt; <~>":         `\&lt; \textless{}\textasciitilde{}\textgreater{}`,
		"x²≠k₁":            `x\textsuperscript{2}$\not\mathrel{\mbox{=}}$k\textsubscript{1}`,
		"β\u0302 í 𝛼 µ":    `$\hat{\beta}$ \'{\i} $\alpha$ $\mu$`,
		"1½":               `1\textsuperscript{1}/\textsubscript{2}`,
		"🙂":                `\textless{}U+1F642\textgreater{}`,
		"低い、θ":             `低い、$\theta$`,
		"1. # - > not a h": `1. \# - \textgreater{} not a h`,
	} {
		if got := typeset(Escape(name)).tex(); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	if got := (Table{Header: []string{"低"}}).LaTeX(); !strings.Contains(got, "xelatex") {
		t.Errorf("no word of another engine in\n%s", got)
	}
}

func TestEscapedTextParsesToItself(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	pieces := strings.Split("a,θ,1,_,__,*,`,\\,[,],(,),!,<,>,&,amp;,#35;,|,~,$, ,-", ",")
	for range 5000 {
		var typed string
		for range 1 + rng.IntN(8) {
			typed += pieces[rng.IntN(len(pieces))]
		}
		var got string
		for _, s := range spans(Escape(typed)) {
			got += s.text
		}
		if got != strings.TrimSpace(typed) {
			t.Fatalf("%q became %q", typed, got)
		}
	}
}

// grid returns a table whose cells all differ.
func grid(rows, columns int) Table {
	table := Table{Rows: make([][]string, rows)}
	for k := range columns {
		table.Header = append(table.Header, fmt.Sprintf("column %d", k))
		for i := range rows {
			table.Rows[i] = append(table.Rows[i], fmt.Sprintf("(%d/%d)", i, k))
		}
	}
	return table
}

func TestASplitTableKeepsEveryCellBesideItsRowsName(t *testing.T) {
	table := grid(90, 30)
	lines := strings.Split(table.LaTeX(), "\n")
	for _, row := range table.Rows {
		for _, cell := range row[1:] {
			lacks := func(line string) bool { return !strings.Contains(line, cell) }
			holding := slices.DeleteFunc(slices.Clone(lines), lacks)
			if len(holding) != 1 || !strings.HasPrefix(holding[0], row[0]) {
				t.Fatalf("%s is in the lines %q", cell, holding)
			}
		}
	}
	table.Rows[1] = table.Rows[0]
	if !strings.Contains(table.LaTeX(), "\nRow & ") {
		t.Error("rows that no columns tell apart are not numbered")
	}
}

func TestWrappingLosesNothing(t *testing.T) {
	name := strings.Repeat("Q", 5000) + strings.Repeat(" Q-Q", 1000)
	got := Table{Header: []string{name, "b"}, Rows: [][]string{{"a", name}}}.LaTeX()
	header, _, _ := strings.Cut(got, `\midrule`)
	repeats := strings.Count(header, "Q") * (strings.Count(got, `\midrule`) - 1)
	if count := strings.Count(got, "Q") - repeats; count != 2*7000 {
		t.Errorf("%d letters are left of 14000", count)
	}
}

// A line full of one character sticks out if its width is too low.
func TestPdflatexFitsEverySign(t *testing.T) {
	textest.Need(t)
	var tables []string
	for _, pattern := range []string{"%s", "**a%sa**", "*a%sa*", "`a%sa`"} {
		table := Table{Header: []string{"sign"}}
		for _, sign := range slices.Sorted(maps.Keys(signs)) {
			overALine := int(1.2 * footnoteSize.width / signs[sign].width)
			if pattern == "%s" || sign <= "~" && sign != "`" {
				table.Rows = append(table.Rows, []string{fmt.Sprintf(pattern, Escape(strings.Repeat(sign, overALine)))})
			}
		}
		tables = append(tables, table.LaTeX())
	}
	textest.Fit(t, tables...)
}

func TestPdflatexTakesAnyCharacterButOtherScripts(t *testing.T) {
	textest.Need(t)
	table := Table{Header: []string{"characters"}}
	var all []rune
	for r := range rune(0x2b00) {
		ours := unicode.In(r, unicode.Latin, unicode.Greek, unicode.Common, unicode.Inherited)
		if ours && !unicode.Is(unicode.So, r) { // pictures are many, and all go the same way
			all = append(all, r)
		}
	}
	for line := range slices.Chunk(all, 60) {
		table.Rows = append(table.Rows, []string{string(line)})
	}
	for _, mark := range slices.Sorted(maps.Keys(accents)) {
		marked := strings.ReplaceAll("x. i. θ. Ω. ≲. $. ². é. 1.. ..", ".", string(mark))
		table.Rows = append(table.Rows, []string{marked})
	}
	textest.Fit(t, table.Escaped().LaTeX())
}

func TestPdflatexFitsTablesOfAnyShape(t *testing.T) {
	textest.Need(t)
	endless := strings.Repeat("W", 3000)
	tables := []string{
		Table{}.LaTeX(), grid(0, 40).LaTeX(), grid(30, 2).LaTeX(), grid(37, 2).LaTeX(), grid(80, 25).LaTeX(),
		Table{Header: []string{endless, "b"}, Rows: [][]string{{"a", endless}, {"short"}, {"a", "b", "extra"}}}.LaTeX(),
	}
	rng := rand.New(rand.NewPCG(3, 4))
	words := strings.Fields("a of θ_low λ≈1 go--on -1.234567891e-05 **Holds** `convex-set` *printed* Ångström " +
		"unemployed_with_benefits_and_low_assets_in_a_recession")
	for range 12 {
		table := grid(1+rng.IntN(25), 1+rng.IntN(9))
		for k := range table.Header {
			most := 1 << rng.IntN(5)
			for _, row := range append(table.Rows, table.Header) {
				row[k] = ""
				for range 1 + rng.IntN(most) {
					row[k] += words[rng.IntN(len(words))] + " "
				}
			}
		}
		tables = append(tables, table.LaTeX())
	}
	textest.Fit(t, tables...)
}
