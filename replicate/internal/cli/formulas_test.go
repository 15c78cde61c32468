package cli

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"github.com/bellmark/bellmark/replicate/internal/model"
)

// eater has a closed form: see [eaterShare].
const eater = `model = "bellman"
maximize = "crra(c, gamma)"
discount = "beta"

[parameters]
beta = 0.95
gamma = 2
mu = 0.01
sigma = 0.1

[state.w]
range = [0.5, 10]
next = "R * (w - c)"
at = [0.5, 2, 10]

[control.c]
min = 0
max = "w"

[shock.R]
lognormal = { mu = "mu", sigma = "sigma" }
`

// eaterShare returns c/w = 1 - (beta E R^(1 - gamma))^(1/gamma).
func eaterShare(gamma float64) float64 {
	const beta, mu, sigma = 0.95, 0.01, 0.1
	power := 1 - gamma
	return 1 - math.Pow(beta*math.Exp(power*mu+power*power*sigma*sigma/2), 1/gamma)
}

// grower has log utility and full depreciation, so c = (1 - alpha beta) k^alpha: see [growerTruth].
const grower = `model = "bellman"
maximize = "log(c)"
discount = "beta"

[parameters]
alpha = 0.3
beta = 0.9

[state.k]
range = [0.05, 0.4]
next = "k^alpha - c"

[control.c]
min = 0
max = "k^alpha"
`

func growerTruth(k float64) (c, value float64) {
	const alpha, beta = 0.3, 0.9
	const saved = alpha * beta
	level := (math.Log(1-saved) + saved/(1-saved)*math.Log(saved)) / (1 - beta)
	return (1 - saved) * math.Pow(k, alpha), level + alpha/(1-saved)*math.Log(k)
}

// seller takes an offer x or waits for the last period, when the offer is 1. At x = 0.5 the two tie.
const seller = `model = "bellman"
periods = 2
maximize = "sell*x"
discount = "0.5*(1 - sell)"

[state.x]
range = [0, 1]
next = "1"
at = [0.25, 0.5, 0.75]

[control.sell]
values = [0, 1]
`

// edited returns a text with some pairs of old and new parts.
func edited(t *testing.T, text string, pairs ...string) string {
	t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(text, pair[0]) {
			t.Fatalf("no %q to replace", pair[0])
		}
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return text
}

// inFolder moves to an empty folder, and writes a model to m.toml.
func inFolder(t *testing.T, text string) {
	t.Helper()
	t.Chdir(t.TempDir())
	write(t, "m.toml", text)
}

func starter(t *testing.T, name string) string {
	t.Helper()
	text, _ := call(t, nil, 0, "example "+name)
	return text
}

// A record is a row of CSV, by the names of its columns.
type record map[string]string

func records(t *testing.T, text string) []record {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%v in\n%s", err, text)
	}
	var all []record
	for _, row := range rows[1:] {
		r := record{}
		for i, name := range rows[0] {
			r[name] = row[i]
		}
		all = append(all, r)
	}
	return all
}

func (r record) number(t *testing.T, name string) float64 {
	t.Helper()
	number, err := strconv.ParseFloat(r[name], 64)
	if err != nil {
		t.Fatalf("%s of %v: %v", name, r, err)
	}
	return number
}

func TestSetAndAtGiveTheClosedFormOfEachCase(t *testing.T) {
	inFolder(t, eater)
	stdout, stderr := call(t, nil, 0, "solve m.toml --set gamma=2,3,2.0 --set mu=1/100 --at w=1:4:4 --format csv")
	contains(t, stdout, "gamma,w,c,value\n")
	contains(t, stderr, "accuracy:", "estimate")
	var got, want [][]float64
	for _, r := range records(t, stdout) {
		got = append(got, []float64{r.number(t, "gamma"), r.number(t, "w"), r.number(t, "c")})
	}
	for _, gamma := range []float64{2, 3} {
		for _, w := range []float64{1, 2, 3, 4} {
			want = append(want, []float64{gamma, w, eaterShare(gamma) * w})
		}
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 2e-5*4*eaterShare(2))); diff != "" {
		t.Error(diff)
	}
}

func TestAModelsAnswerInEachFormat(t *testing.T) {
	inFolder(t, grower)
	stdout, _ := call(t, nil, 0, "solve m.toml --tolerance 1e-7 --format json")
	var got struct {
		Model, Method string
		Accuracy      struct{ Value float64 }
		Rows          []struct{ K, C, Value float64 }
	}
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || len(got.Rows) != 11 {
		t.Fatalf("%v in\n%s", err, stdout)
	}
	if got.Model != "bellman" || got.Method != "auto" || !(0 < got.Accuracy.Value && got.Accuracy.Value <= 1e-7) {
		t.Errorf("got %+v", got)
	}
	for _, row := range got.Rows {
		c, value := growerTruth(row.K)
		if math.Abs(row.C/c-1) > 2e-7 || math.Abs(row.Value/value-1) > 2e-7 {
			t.Errorf("got %+v, want %v and %v", row, c, value)
		}
	}
	for format, want := range map[string]string{"table": "\naccuracy:", "markdown": "| k | c | value |", "latex": `\toprule`} {
		stdout, _ := call(t, nil, 0, "solve m.toml --format "+format)
		contains(t, stdout, want)
	}
}

func TestColumnsOfTimeAndTaste(t *testing.T) {
	inFolder(t, "taste = 0.5\n"+seller)
	stdout, _ := call(t, nil, 0, "solve m.toml --at t=1 --at x=0.5 --format csv")
	contains(t, stdout, "t,x,sell,probability,value\n1,0.5,0,")
	sold := records(t, stdout)[1]
	got := []float64{sold.number(t, "sell"), sold.number(t, "probability"), sold.number(t, "value")}
	want := []float64{1, math.E / (1 + math.E), 0.5 * math.Log(1+math.E)}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-12, 0)); diff != "" {
		t.Error(diff)
	}
}

func TestATieGetsANote(t *testing.T) {
	inFolder(t, seller)
	stdout, _ := call(t, nil, 0, "solve m.toml")
	contains(t, stdout, "there is a tie at 1 point")
	stdout, _ = call(t, nil, 0, "solve m.toml --at x=0.25,0.75")
	if strings.Contains(stdout, "tie") {
		t.Error(stdout)
	}
}

func TestNodesFailOnlyAToleranceThatWasGiven(t *testing.T) {
	inFolder(t, grower)
	stdout, stderr := call(t, nil, 0, "solve m.toml --method linear --nodes 20 --format csv")
	var worst, largest float64
	for _, r := range records(t, stdout) {
		c, _ := growerTruth(r.number(t, "k"))
		worst = max(worst, math.Abs(r.number(t, "c")-c))
		largest = max(largest, c)
	}
	estimate, _ := strconv.ParseFloat(regexp.MustCompile(`estimate (\S+),`).FindStringSubmatch(stderr)[1], 64)
	if ratio := worst / largest / estimate; worst < 1e-4 || ratio < 0.5 || ratio > 2 {
		t.Errorf("the error is %g, and the estimate %g", worst/largest, estimate)
	}
	again, stderr := call(t, nil, 1, "solve m.toml --method linear --nodes 20 --format csv --tolerance 1e-6")
	contains(t, again, stdout)
	contains(t, stderr, "above the tolerance of 1e-06", "the number of nodes is fixed")
}

func TestAMethodWithoutNodesIsRefinedToTheTolerance(t *testing.T) {
	inFolder(t, grower)
	stdout, _ := call(t, nil, 0, "solve m.toml --method chebyshev --tolerance 1e-4 --at k=0.1 --format csv")
	c, _ := growerTruth(0.1)
	if got := records(t, stdout)[0].number(t, "c"); math.Abs(got/c-1) > 2e-4 {
		t.Errorf("got %v, want %v", got, c)
	}
}

func TestAToleranceOutOfReachGivesTheBestTable(t *testing.T) {
	inFolder(t, starter(t, "bus-engine"))
	stdout, stderr := call(t, nil, 1, "solve m.toml --tolerance 1e-17 --format csv")
	contains(t, stdout, "mileage,replace,probability,value\n0,0,0.99995788")
	contains(t, stderr, "above the tolerance of 1e-17")
	stdout, stderr = call(t, nil, 1, "solve m.toml --timeout 1ns")
	if contains(t, stderr, "the time limit of 1ns was reached"); stdout != "" {
		t.Error(stdout)
	}
}

func TestTheAnswerIsTheSameAtAnyJobs(t *testing.T) {
	inFolder(t, starter(t, "household"))
	one, _ := call(t, nil, 0, "solve m.toml --tolerance 1e-3 --format json --jobs 1")
	several, _ := call(t, nil, 0, "solve m.toml --tolerance 1e-3 --format json --jobs 4")
	if diff := cmp.Diff(one, several); diff != "" {
		t.Error(diff)
	}
}

func TestPastedFilesGiveTheSameAnswer(t *testing.T) {
	plain := edited(t, grower, `discount = "beta"`, "discount = \"beta\"\nconstraints = [\"c <= k^alpha and c != 9\"]",
		"log(c)", "log(c) - 2*k/3")
	inFolder(t, plain)
	want, _ := call(t, nil, 0, "solve m.toml --format csv")
	windows := edited(t, plain, "\n", "\r\n")
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	for name, text := range map[string]string{
		"notepad.toml.txt": "\uFEFF" + windows,
		"unicode.toml":     utf16,
		"paper.toml": edited(t, plain, " - ", " − ", "<=", "≤", "2*k", "2×k", "alpha", "α", "beta", "β", "log", "ln",
			`= "`, "=\u00A0“", "\"\n", "”\n"),
		"matlab.toml": edited(t, plain, "^", ".^", "2*k/3", "2.*k./3", " and ", " && ", "!=", "~=",
			"0.9", "0.9; % yearly", "[0.05, 0.4]", "[0.05 0.4];"),
	} {
		write(t, name, text)
		got, _ := call(t, nil, 0, "solve "+name+" --format csv")
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestMistakesExitWithTheirPlaceAndCause(t *testing.T) {
	const chain = "[state.z]\nvalues = [1, 2]\n%s\n\n[control.c]"
	withState := func(motion string) []string {
		return []string{"[control.c]", fmt.Sprintf(chain, motion), "R * ", "z * R * "}
	}
	const lognormal = `lognormal = { mu = "mu", sigma = "sigma" }`
	for name, c := range map[string]struct {
		edits []string
		says  string // a pattern, after "m.toml:"
	}{
		"an unknown name": {[]string{"c, gamma", "c, gama"},
			`2: maximize, column 9: unknown name gama; did you mean gamma\?\n    crra\(c, gama\)\n {12}\^\n`},
		"an unknown key": {[]string{"range", "rnage"}, `12: state.w: unknown key "rnage"; did you mean range`},
		"a variance":     {[]string{lognormal, "normal = { mean = 1, variance = 0.01 }"}, `21: .*sd = "sqrt\(variance\)"`},
		"mu in ar1": {[]string{"[control.c]", "[state.z]\nar1 = { mu = 1, rho = 0.5, sigma = 1, points = 3 }\n[control.c]"},
			`17: .*mean = "mu/\(1 - rho\)"`},
		"a circle": {[]string{"[state.w]", "[define]\nx = 'y + 1'\ny = '2*x'\n[state.w]", "(w - c)", "(x - c)"},
			`13: define.y, column 3: .*x uses y, which uses x`},
		"one name for two": {[]string{"mu = 0.01", "c = 1\nmu = 0.01"}, `17: .*c names two things: a parameter .* a control`},
		"a shock in a bound": {[]string{`max = "w"`, `max = "w*R"`},
			`18: control.c.max, column 3: R is a shock, but a bound may use only`},
		"a control in terminal": {[]string{"discount", "periods = 2\nterminal = 'w - c'\ndiscount"},
			`4: terminal, column 5: c is a control, but .* may use only`},
		"t without periods": {[]string{`"beta"`, `"beta^t"`}, `3: discount, column 6: t is the time, .*periods`},
		"a short list": {[]string{"discount", "periods = 3\ndiscount", "mu = 0.01", "mu = 0.01\ny = [1, 2]", "- c)", "- c) + y[t]"},
			`15: state.w.next, column 15: .*index 2 .* length 2; lists count from 0`},
		"probabilities": {[]string{lognormal, "values = [1, 1.1]\nprobabilities = [0.5, 0.4]"}, `22: .*sum to 0.9,`},
		"probabilities in a state": {[]string{lognormal, "values = [1, 1.1]\nprobabilities = [0.5, 'if(w < 9, 0.5, 0.4)']"},
			`22: .*sum to 0.9.*w = (9|1\d)`},
		"a transition row": {withState("transition = [[0.5, 0.5], [0.25, 0.7]]"), `18: .*from z = 2, .*sum to 0.95`},
		"a next off the values": {append(withState("next = 'z + go'"), "[shock.R]", "[control.go]\nvalues = [0, 1]\n[shock.R]"),
			`18: state.z.next: it gives 3, .*z = 2, .*go = 1`},
		"no feasible choice": {[]string{"min = 0", "min = 0.7"}, `11: state.w: at w = 0.5, no choice .*move the range`},
		"log of no wealth": {[]string{"crra(c, gamma)", "log(c)", "[0.5,", "[0,"},
			`11: state.w: at w = 0, .*-Inf; move the range`},
		"NaN": {[]string{"crra(c, gamma)", "crra(c, gamma) + sqrt(w - 2)"},
			`2: maximize, column 18: the square root of a negative number, .*w = 0.5`},
		"too many periods": {[]string{"discount", "periods = 1e9\ndiscount"}, `3: .*the limit is 100000`},
		"too many rows":    {[]string{"[0.5, 2, 10]", "{ from = 1, to = 2, points = 2e6 }"}, `14: .*the limit is 1000000`},
		"too deep": {[]string{"crra(c, gamma)", strings.Repeat("(", 5000) + "c" + strings.Repeat(")", 5000)},
			`2: maximize, column \d+: .*1000`},
	} {
		t.Run(name, func(t *testing.T) {
			inFolder(t, edited(t, eater, c.edits...))
			stdout, stderr := call(t, nil, 2, "solve m.toml")
			if stdout != "" || !regexp.MustCompile(`(?m)^bellmark: m\.toml:`+c.says).MatchString(stderr) {
				t.Errorf("got %.500s%s\nwant %s", stderr, stdout, c.says)
			}
		})
	}
}

func TestWrongCallsOnAModel(t *testing.T) {
	inFolder(t, eater)
	write(t, "old.toml", starter(t, "growth"))
	for line, want := range map[string]string{
		"solve m.toml --set gama=3":                "did you mean gamma",
		"solve m.toml --set gamma":                 "name=value",
		"solve m.toml --set gamma=2,":              "name=value",
		"solve m.toml --set gamma=2 --set gamma=3": "set twice",
		"solve m.toml --set sigma=0.1,-1":          "(with sigma = -1)",
		"solve m.toml --at v=1":                    "unknown state",
		"solve m.toml --tolerance 0":               "between 0 and 1",
		"solve m.toml --timeout -1s":               "negative",
		"solve m.toml --jobs 0":                    "at least 1",
		"solve m.toml --nodes 1":                   "takes 2 to",
		"solve m.toml --method cubik":              "did you mean cubic",
		"solve m.toml --discount 0.9":              "sets its own",
		"solve old.toml --set beta=0.9":            "for a model in formulas",
		"example":                                  "household",
	} {
		_, stderr := call(t, nil, 2, line)
		contains(t, stderr, want)
	}
	write(t, "m.toml", seller)
	_, stderr := call(t, nil, 2, "solve m.toml --method policy-iteration")
	contains(t, stderr, "does not suit", "finite horizon")
}

func TestUnusedNamesAreWarnings(t *testing.T) {
	inFolder(t, edited(t, grower, "beta = 0.9", "beta = 0.9\ndelta = 1"))
	_, stderr := call(t, nil, 0, "solve m.toml --set alpha=0.3,0.4")
	if want := "bellmark: warning: m.toml:8: parameters.delta: delta is a parameter that the model does not use\n"; stderr != want {
		t.Errorf("got %q", stderr)
	}
}

func TestNoFiniteValueIsAFinding(t *testing.T) {
	inFolder(t, eater)
	for _, command := range []string{"solve", "race"} {
		stdout, stderr := call(t, nil, 1, command+" m.toml --set gamma=0.5 --set mu=0.2")
		if contains(t, stderr, "the values grow without bound"); stdout != "" {
			t.Error(stdout)
		}
	}
}

func TestACaseWithoutAnAnswerLeavesTheOthers(t *testing.T) {
	inFolder(t, eater)
	stdout, stderr := call(t, nil, 1, "solve m.toml --set gamma=0.5,2 --set mu=0.2 --at w=1 --format csv --plot m.svg")
	contains(t, stderr, "with gamma = 0.5, the values grow without bound", "wrote m.svg")
	if rows := records(t, stdout); len(rows) != 1 || rows[0]["gamma"] != "2" {
		t.Error(stdout)
	}
}

func TestAPlotNamesItsColumnsAndCurves(t *testing.T) {
	inFolder(t, seller)
	call(t, nil, 0, "solve m.toml --at t=0,1 --plot m.svg")
	contains(t, read(t, "m.svg"), ">sell<", ">value<", ">x<", "t = 0", "t = 1")
}

func TestTheManualsWorkedExampleGivesWhatItShows(t *testing.T) {
	manual := strings.ReplaceAll(read(t, "../../../docs/models.md"), "\r", "")
	inFolder(t, regexp.MustCompile("(?s)```toml\n(.*?)```").FindStringSubmatch(manual)[1])
	shown := regexp.MustCompile(`(?m)^\$ bellmark solve saver.toml(.*)\n((?:[^\n\x60]+\n)+)`).FindAllStringSubmatch(manual, -1)
	if len(shown) < 3 {
		t.Fatalf("the manual shows %d solves", len(shown))
	}
	for _, example := range shown {
		stdout, _ := call(t, nil, 0, "solve m.toml --format csv"+example[1])
		want := records(t, regexp.MustCompile(` +`).ReplaceAllString(example[2], ","))
		if miss := errorAgainst(t, records(t, stdout), want, "a", "y", "c", "value"); miss > 2e-5 {
			t.Errorf("solve%s is %g from the manual:\n%s", example[1], miss, stdout)
		}
	}
}

func TestEveryStarterIsOffered(t *testing.T) {
	help, _ := call(t, nil, 0, "example --help")
	for _, name := range model.BellmanExamples() {
		contains(t, help, name)
		contains(t, starter(t, name), "\nmodel = ")
	}
}

func TestOlderFilesTakeAToleranceAndATimeLimit(t *testing.T) {
	inFolder(t, starter(t, "growth"))
	accuracy := func(status int, flags string) float64 {
		stdout, _ := call(t, nil, status, "solve m.toml --format json --method cubic "+flags)
		var got struct{ Accuracy struct{ Value float64 } }
		if err := json.Unmarshal([]byte(stdout), &got); err != nil {
			t.Fatal(err)
		}
		return got.Accuracy.Value
	}
	usual := accuracy(0, "")
	if loose := accuracy(0, "--tolerance 0.5 --timeout 1h"); loose != usual {
		t.Errorf("limits that do not bind move the estimate from %g to %g", usual, loose)
	}
	if tight := accuracy(0, fmt.Sprintf("--tolerance %g", usual/1000)); tight >= usual {
		t.Errorf("a tolerance leaves the estimate at %g", tight)
	}
	accuracy(1, "--nodes 10 --tolerance 1e-12")
	_, stderr := call(t, nil, 1, "solve m.toml --method cubic --timeout 1ns")
	contains(t, stderr, "the time limit of 1ns was reached")
}
