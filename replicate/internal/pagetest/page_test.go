package pagetest

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/google/go-cmp/cmp"

	"github.com/bellmark/bellmark/replicate/internal/cli"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

const results = "../../../results"

func bellmark(t *testing.T, args ...string) {
	t.Helper()
	var out strings.Builder
	program := cli.Program{Scenarios: scenarios.All(), Surveys: scenarios.Surveys()}
	if status := program.Main(t.Context(), args, &out, &out); status != 0 {
		t.Fatalf("%v: exit status %d\n%s", args, status, &out)
	}
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func write(t *testing.T, name string, data []byte) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func parse(t *testing.T, data []byte) [][]string {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func number(t *testing.T, text string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

var drawn struct {
	once           sync.Once
	page, markdown []byte
}

// reportPage returns a file, alone in its folder, with the page of the committed results.
func reportPage(t *testing.T) string {
	t.Helper()
	drawn.once.Do(func() {
		dir := t.TempDir()
		if err := os.CopyFS(filepath.Join(dir, "results"), os.DirFS(results)); err != nil {
			t.Fatal(err)
		}
		bellmark(t, "report", "--out", dir, "--html", filepath.Join(dir, "page.html"))
		drawn.page = read(t, filepath.Join(dir, "page.html"))
		drawn.markdown = read(t, filepath.Join(dir, "REPORT.md"))
	})
	if drawn.page == nil {
		t.Fatal("there is no page")
	}
	return write(t, "page.html", drawn.page)
}

func openReport(t *testing.T) *tab {
	t.Helper()
	b := newTab(t)
	b.open(reportPage(t))
	return b
}

func equal[T any](t *testing.T, what string, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestThePageIsSmall(t *testing.T) {
	const most = 8_000_000
	if size := len(read(t, reportPage(t))); size >= most {
		t.Errorf("the page has %d bytes, want fewer than %d", size, most)
	}
}

func TestWithoutScriptsThePageHasAllOfTheReport(t *testing.T) {
	b := newTab(t)
	send(b, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	b.open(reportPage(t))
	equal(t, "controls", []string{}, each[string](b, "button, input", "e.outerHTML"))

	var headings []string
	for _, found := range regexp.MustCompile(`(?m)^## (.*)`).FindAllSubmatch(drawn.markdown, -1) {
		headings = append(headings, strings.ReplaceAll(string(found[1]), "`", ""))
	}
	equal(t, "sections", headings, each[string](b, "h2", "e.textContent"))
	equal(t, "contents", headings, each[string](b, "nav a", "e.firstChild.textContent.trim()"))
	equal(t, "the first section", "Scoreboard", headings[0])
	equal(t, "tables", bytes.Count(drawn.markdown, []byte("\n|---")), len(each[int](b, "main > .table", "0")))
	equal(t, "figures", bytes.Count(drawn.markdown, []byte("\n![")), len(each[int](b, "main > figure", "0")))
	if slices.Contains(each[bool](b, ":is(main, .fold:not(.bulk)) > :is(.table, figure)", "e.checkVisibility()"), false) {
		t.Error("a table or a figure is hidden")
	}
	for _, link := range each[string](b, "a", `document.getElementById(e.hash.slice(1)) ? "" : e.href`) {
		if link != "" {
			t.Errorf("the link %s leads nowhere on the page", link)
		}
	}

	names := each[string](b, "nav code", "e.textContent")
	for _, s := range scenarios.All() {
		if _, err := os.Stat(filepath.Join(results, s.Name+".csv")); err != nil {
			continue // a new scenario, not yet run
		}
		if !slices.Contains(names, s.Name) {
			t.Errorf("the contents lack %s", s.Name)
			continue
		}
		equal(t, "the heading at #"+s.Name, s.Title, first[string](b, "#"+s.Name, `e.closest("h2").textContent`))
	}
}

func TestTablesSortFilterAndDownload(t *testing.T) {
	b := openReport(t)
	const table = `[id="growth-table:data"]`
	b.click(`a[href="#growth-table:data"]`)
	stored := parse(t, read(t, results+"/growth-table.csv"))
	equal(t, "the records", stored, b.rows(table))

	where := func(keep func(row []string) bool) [][]string {
		rows := slices.DeleteFunc(slices.Clone(stored[1:]), func(row []string) bool { return !keep(row) })
		return slices.Concat(stored[:1], rows)
	}
	verdict := slices.Index(stored[0], "verdict")
	differing := where(func(row []string) bool { return row[verdict] != "" && row[verdict] != "reproduced" })
	b.press(table+" [type=checkbox]", " ")
	equal(t, "the records that differ", differing, b.rows(table))
	b.press(table+" [type=checkbox]", " ")

	b.press(table+" [type=search]", "Discrete value_error")
	filtered := where(func(row []string) bool { return row[0] == "discrete" && slices.Contains(row, "value_error") })
	equal(t, "the filtered records", filtered, b.rows(table))

	// The values have exponents, so their order as text is another.
	value := slices.Index(stored[0], "value")
	header := fmt.Sprintf("%s th:nth-child(%d) button", table, value+1)
	values := func(rows [][]string) (column []float64) {
		for _, row := range rows[1:] {
			column = append(column, number(t, row[value]))
		}
		return column
	}
	rising := slices.Sorted(slices.Values(values(filtered)))
	b.click(header)
	equal(t, "after one click", rising, values(b.rows(table)))
	b.press(header, kb.Enter)
	slices.Reverse(rising)
	equal(t, "after Enter", rising, values(b.rows(table)))
	equal(t, "the download", b.rows(table), parse(t, b.download(table+" .tools button", "growth-table.csv")))
	b.click(header)
	equal(t, "after the third press", filtered, b.rows(table))
}

// The paper's own layout has several cells a row, so those that agree are blanked.
func TestAPapersTableShowsOnlyTheCellsThatDiffer(t *testing.T) {
	b := openReport(t)
	const table = "h2:has(#growth-table) ~ .table"
	b.click(table + " [type=checkbox]")
	seen := first[[]string](b, table, `[...e.querySelectorAll("td:nth-child(n+3)")]
		.filter(cell => cell.checkVisibility({visibilityProperty: true})).map(cell => cell.textContent.split(" / ")[0])`)

	stored := parse(t, read(t, results+"/growth-table.csv"))
	verdict := slices.Index(stored[0], "verdict")
	var want []string
	for _, row := range stored[1:] {
		if slices.Contains(row, "published") && row[verdict] != "" && row[verdict] != "reproduced" {
			want = append(want, row[verdict-1])
		}
	}
	equal(t, "the printed numbers", slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(seen)))
}

func TestADiagramPicksMethodsAndReadsMarks(t *testing.T) {
	b := openReport(t)
	const figure = "#figure-growth-precision-time"
	inColour := func() []string { return each[string](b, figure+" .panel .trace:not(.rest)", "e.dataset.method") }
	leaders := inColour()
	if all := len(each[int](b, figure+" .panel .trace", "0")); len(leaders) < 2 || len(leaders) > 7 || all <= 7 {
		t.Errorf("%q are in colour, of %d lines", leaders, all)
	}
	b.click(figure + " [value=none]")
	b.click(figure + " [type=checkbox][value=linear]")
	equal(t, "the methods picked", []string{"linear"}, inColour())
	strokes := each[string](b, figure+" .panel polyline", "getComputedStyle(e).stroke")
	equal(t, "colours, with grey", 2, len(slices.Compact(slices.Sorted(slices.Values(strokes)))))

	cells := precisionCells(t)
	linear := slices.DeleteFunc(cells, func(c cell) bool { return c.method != "linear" })
	reads := func(how string, c cell) {
		t.Helper()
		want := fmt.Sprintf("linear, n = %s: error %.2e in ", c.n, c.error)
		if got := b.text(figure + " .panel output"); !strings.HasPrefix(got, want) {
			t.Errorf("%s reads %q, want %q", how, got, want)
		}
	}
	b.press(figure+" .area", kb.ArrowRight+kb.ArrowRight)
	reads("the second arrow", linear[1])
	x, y := b.middle(figure + " .panel [data-method=linear] use:last-of-type")
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y))
	reads("the pointer", linear[len(linear)-1])

	b.press(figure+" [value=leaders]", kb.Enter)
	equal(t, "the leaders again", leaders, inColour())
}

type cell struct {
	method, n          string
	error, evaluations float64
}

// precisionCells reads the result file of growth-precision.
func precisionCells(t *testing.T) (cells []cell) {
	t.Helper()
	rows := parse(t, read(t, results+"/growth-precision.csv"))
	n, metric := slices.Index(rows[0], "n"), slices.Index(rows[0], "metric")
	for _, row := range rows[1:] {
		switch {
		case row[metric+1] == "":
		case row[metric] == "error":
			cells = append(cells, cell{method: row[0], n: row[n], error: number(t, row[metric+1])})
		case row[metric] == "evaluations":
			cells[len(cells)-1].evaluations = number(t, row[metric+1])
		}
	}
	return cells
}

func TestThePageSaysWhichMethodIsSoonest(t *testing.T) {
	b := openReport(t)
	b.click(`[id="growth-precision:more"] summary`)
	const finder = "#figure-growth-precision-evaluations .finder"
	ask := func(error string) string {
		b.press(finder+" input", error)
		return b.text(finder + " output")
	}
	for _, target := range []string{"0.01", "1e-5", "1e-9"} {
		best := cell{evaluations: math.Inf(1)}
		for _, c := range precisionCells(t) {
			if c.error <= number(t, target) && c.evaluations < best.evaluations {
				best = c
			}
		}
		want := fmt.Sprintf("%s, n = %s: ", best.method, best.n)
		if got := ask(target); !strings.HasPrefix(got, want) {
			t.Errorf("for %s it says %q, want %q", target, got, want)
		}
	}
	for target, want := range map[string]string{"1e-20": "do not tell", "-1": "above zero", "small": "above zero"} {
		if got := ask(target); !strings.Contains(got, want) {
			t.Errorf("for %s it says %q, want %q", target, got, want)
		}
	}

	// The finder at the top answers for the model that is chosen, as that model's own does.
	top := "main > .finder"
	models := each[string](b, top+" option", "e.textContent")
	growth := slices.IndexFunc(models, func(name string) bool { return strings.HasPrefix(name, "growth-precision") })
	if growth < 0 {
		t.Fatalf("the models are %q", models)
	}
	b.press(top+" select", kb.End+strings.Repeat(kb.ArrowUp, len(models)-1-growth))
	equal(t, "the answer", b.text("#figure-growth-precision-time .finder output"), b.text(top+" output"))
}

func TestThePageFitsAnyWidthInLightAndDark(t *testing.T) {
	b := openReport(t)
	for _, width := range []int64{wide, narrow} {
		b.do(chromedp.EmulateViewport(width, height))
		for scheme, paper := range map[string]string{"light": "rgb(255, 255, 255)", "dark": "rgb(21, 24, 28)"} {
			b.prefer(scheme)
			equal(t, scheme+" paper", paper, first[string](b, "body", "getComputedStyle(e).backgroundColor"))
			for i, place := range []string{"h1", "h2:has(#growth-table) ~ .table", "#figure-growth-precision-time"} {
				first[bool](b, place, "!e.scrollIntoView()")
				b.keep(fmt.Sprintf("%d-%s-%d.png", width, scheme, i), run(b, chromedp.CaptureScreenshot()))
			}
		}
		each[bool](b, ".fold:not(.bulk)", "e.open = true")
		if over := first[int](b, "html", "e.scrollWidth - e.clientWidth"); over > 0 {
			t.Errorf("at %d pixels the page is %d too wide", width, over)
		}
	}
}

func TestThePagePrints(t *testing.T) {
	b := openReport(t)
	const printable = 720 // pixels, on A4 or letter paper
	b.do(chromedp.EmulateViewport(printable, height))
	send(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: "print"})
	first[bool](b, "html", `dispatchEvent(new Event("beforeprint"))`)
	equal(t, "folds left shut", 0, len(each[int](b, ".fold:not([open], .bulk)", "0")))
	if slices.Contains(each[bool](b, "main .tools button", "e.checkVisibility()"), true) {
		t.Error("a button is printed")
	}
	if over := first[int](b, "html", "e.scrollWidth - e.clientWidth"); over > 0 {
		t.Errorf("the page is %d pixels wider than the paper", over)
	}
	b.keep("print.pdf", run(b, chromedp.PrintToPDF(chromedp.PDFPageRanges("1-12"))))
}

func TestARacesPageShowsNamesAsTyped(t *testing.T) {
	b := newTab(t)
	const state, file = "<script>console.error(1)</script>*a*", "a&b_[1] `x`.csv"
	table := "state,action,reward,next,probability\n" +
		state + ",stay,2," + state + ",1\nfine,stay,1,fine,1\n"
	page := filepath.Join(t.TempDir(), "race.html")
	bellmark(t, "race", write(t, file, []byte(table)), "--discount", "0.9", "--html", page)
	b.open(page)
	equal(t, "the heading", "The race on "+file, b.text("h1"))
	equal(t, "scripts", 1, len(each[int](b, "script", "0")))
	if text := first[string](b, "main", "e.innerText"); !strings.Contains(text, state) {
		t.Errorf("the page lacks %s:\n%s", state, text)
	}
	b.keep("race.png", run(b, chromedp.CaptureScreenshot()))
}
