package model_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

func open(ctx context.Context, name, text string, normalize bool) (*model.Problem, error) {
	o := model.Options{Normalize: normalize}
	if strings.HasSuffix(name, ".csv") {
		o.Discount = new(0.5)
	}
	return model.Read(ctx, name, strings.NewReader(text), o)
}

func solve(t *testing.T, name, text, method string) model.Solution {
	t.Helper()
	p, err := open(t.Context(), name, text, false)
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	m, err := p.Method(method)
	if err != nil {
		t.Fatal(err)
	}
	s, err := m.Solve(t.Context(), m.Size)
	if err != nil || !s.Converged {
		t.Fatalf("%s: error %v, converged %v, in\n%s", m.Name, err, s.Converged, text)
	}
	return s
}

func answer(t *testing.T, name, text string) (rows []string) {
	t.Helper()
	s := solve(t, name, text, "")
	for i := range s.Rows {
		var cells []string
		for _, cell := range s.Row(i) {
			cells = append(cells, cell.Format(11))
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	return rows
}

func example(t testing.TB, name string) string {
	t.Helper()
	text, err := model.Example(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

const header = "idstatefrom,idaction,idstateto,probability,reward\n"

// At β = 1/2 the second state is worth 5, and the first (1250.5 + 3.75/2)/(1 - 1/8).
const sample = header + "2,réparer,2,0.25,1250.5\n2,réparer,7,0.5,1250.5\n7,stay,7,1,2.5\n2,réparer,7,0.25,1250.5\n2,stay,2,1,-1\n"

func encoded(e encoding.Encoding) func(string) string {
	return func(text string) string { text, _ = e.NewEncoder().String(text); return text }
}

func replaced(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func eachLine(edit func(number int, line string) string) func(string) string {
	return func(text string) (out string) {
		for number, line := range strings.Split(strings.TrimSpace(text), "\n") {
			out += edit(number, line) + "\n"
		}
		return out
	}
}

var savings = map[string]func(string) string{
	"as it is":          replaced(),
	"byte-order mark":   encoded(unicode.UTF8BOM),
	"UTF-16":            encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16 bare":       encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
	"Windows-1252":      encoded(charmap.Windows1252),
	"CRLF":              replaced("\n", "\r\n"),
	"CR":                replaced("\n", "\r"),
	"no last line end":  strings.TrimSpace,
	"blank rows":        replaced("\n", "\n\n  \n"),
	"upper-case keys":   replaced("idaction", "ID Action", "reward", "REWARD", "gamma =", "Gamma =", "A =", "a ="),
	"decomposed accent": func(text string) string { return strings.Replace(text, "é", "e\u0301", 1) },
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	rowNumber := func(n int, first string) string { return either(n == 0, first, fmt.Sprintf(`"%d",`, n)) }
	for name, save := range merged(savings, map[string]func(string) string{
		"semicolons":       replaced(",", ";", ".", ","),
		"tabs":             replaced(",", "\t"),
		"tabs and commas":  replaced(",", "\t", ".", ","),
		"spaces":           replaced(",", "   "),
		"stray spaces":     replaced(",", " \u00A0, "),
		"empty cells":      replaced("\n", ",,\n,,,,,,\n"),
		"title":            func(text string) string { return "Machine \"B\", 2026\nsep=,\n\n" + text },
		"comments":         replaced("\n7", "\n# the second state\n7"),
		"fractions":        replaced("0.25", "1/4", "0.5,", "50 %,"),
		"2.0 for 2":        replaced("\n2,s", "\n2.0,s", ",7,1", ",7e+00,1.0"),
		"thousands":        replaced("1250.5", `"1,250.5"`),
		"typographic sign": replaced("-1", "\u22121"),
		"all quoted":       eachLine(func(_ int, line string) string { return `"` + strings.ReplaceAll(line, ",", `","`) + `"` }),
		"R's write.csv":    eachLine(func(n int, line string) string { return rowNumber(n, `"",`) + line }),
		"R's write.table":  eachLine(func(n int, line string) string { return rowNumber(n, "") + line }),
		"remarks":          eachLine(func(n int, line string) string { return line + either(n == 0, ",Notes", `,"see, above"`) }),
		"another order":    eachLine(func(_ int, line string) string { first, rest, _ := strings.Cut(line, ","); return rest + "," + first }),
	}) {
		if diff := cmp.Diff([]string{"2 réparer 1431.2857143", "7 stay 5"}, answer(t, "a.csv", save(sample))); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

func merged(a, b map[string]func(string) string) map[string]func(string) string {
	maps.Copy(b, a)
	return b
}

func TestOtherNumbersDecideWhatAMarkMeans(t *testing.T) {
	semicolons := strings.ReplaceAll(header, ",", ";")
	for text, want := range map[string]string{
		header + "0,0,0,1,1.250":                             "0 0 2.5",
		header + "0,0,0,1.0,\"1,250\"":                       "0 0 2500",
		semicolons + "0;0;0;1,000;1,250":                     "0 0 2.5",
		semicolons + "0;0;0;0,5;1.250\n0;0;0;0,5;1.250":      "0 0 2500",
		header + "4000000000,9000000000,4000000000,1,1":      "4000000000 9000000000 2",
		header + strings.Repeat("007,a,007,0.333333,1\n", 3): "007 a 2",
	} {
		if got := answer(t, "a.csv", text); got[0] != want {
			t.Errorf("%s\ngave %s, want %s", text, got[0], want)
		}
	}
}

func TestModelsAsPeopleSaveThem(t *testing.T) {
	for _, model := range model.Examples()[1:] {
		want := answer(t, "a.toml", example(t, model))
		for name, save := range merged(savings, map[string]func(string) string{
			"typed numbers":   replaced("= 0.5", "= 1/2", "= 0.95", "= 0,95", "= 0.25", "= .25", "periods = 6", "periods = 6.0", "1.0,", "1,"),
			"percentages":     replaced("= 0.5\nreturns = [0.9]", "= 50%\nreturns = 0.9", "= 0.5", `= "50 %"`),
			"word processor":  replaced(`= "`, "= “", "\"\n", "”\n", "-2", "\u22122"),
			"a bare 1 by 1 R": replaced("[[0.2]]", "0.2"),
		}) {
			if diff := cmp.Diff(want, answer(t, "a.toml", save(example(t, model)))); diff != "" {
				t.Errorf("%s, %s:\n%s", model, name, diff)
			}
		}
	}
}

func TestFaultsNameTheLineAndTheCause(t *testing.T) {
	edit := func(model, old, now string) string { return strings.Replace(example(t, model), old, now, 1) }
	for want, text := range map[string]string{
		"a.csv:2: state 0, action 0: .* sum to 1.1.*--normalize": header + "0,0,0,0.6,1\n0,1,0,1,1\n0,0,0,0.5,1",
		"a.csv:3: state 2 has no action":                         header + "0,0,1,1,0\n1,0,2,1,0",
		"a.csv:1: the column idoutcome":                          "idoutcome," + header,
		"a.csv:2: unknown column .* did you mean probability":    "Title\n" + strings.Replace(header, "probability", "probabilty", 1),
		"a.csv:1: the column reward is missing":                  strings.Replace(header, ",reward", "", 1),
		"a.csv:1: the column reward appears twice":               "Reward," + header,
		"a.csv:1: a row of data comes before any header":         "0,0,0,1,1\n" + header,
		"a.csv:1: this is a workbook":                            "PK\x03\x04",
		"a.csv:2: .*a decimal comma needs quotes":                header + "0,0,0,0,5,1",
		"a.csv:2: 1,250 is ambiguous":                            header + `0,0,0,1,"1,250"`,
		"a.csv:2: the reward \"NaN\"":                            header + "0,0,0,1,NaN",
		"a.csv:2: the probability \"-1\" is negative":            header + "0,0,0,-1,1\n0,0,0,2,1",
		"a.csv:2: a quote is not closed":                         header + "0,\"a,0,1,1\n0,b,0,1,1",
		"a.csv:5002: the row has 3 fields":                       header + strings.Repeat("0,0,0,0,0\n", 5000) + "0,0,0\n" + strings.Repeat("0,0,0,0,0\n", 50000),
		"a.toml:7: unknown key \"gama\"; did you mean gamma":     edit("portfolio", "gamma = 2", "gama = 2"),
		"a.toml:9: .* not above the discounted floor":            edit("portfolio", "[0.9, 1.0", "[0.1, 1.0"),
		"a.toml:12: .* sum to 1.1.*--normalize":                  edit("portfolio", "= 0.5", "= 0.6"),
		"a.toml:18: returns must be as long":                     edit("portfolio", "[1.4]", "[1.4, 1]"),
		"a.toml:6: riskfree must be a gross return":              edit("portfolio", "1.04", "0.04"),
		"a.toml:5: periods must be a whole number":               edit("portfolio", "= 6", "= 6.5"),
		"a.toml:6: gamma must be negative":                       edit("growth", "= -2", "= 2"),
		"a.toml:7: \"Beta\" is already set on line 5":            edit("growth", "alpha = 0.25", "Beta = 0.9"),
		"a.toml:7: not valid TOML":                               edit("growth", "alpha = 0.25", "alpha: 0.25"),
		"a.toml:3: unknown key \"modle\"; did you mean model":    edit("growth", "model =", "modle ="),
		"a.toml:6: B could be a row or a column":                 edit("lq", "[[0.0], [0.1]]", "[0.0, 0.1]"),
		"a.toml:7: lq: Q is not symmetric":                       edit("lq", "[0.0, 0.5]", "[0.1, 0.5]"),
		"a.toml:6: row 2 of A has 1 numbers":                     edit("lq", " [0.0, 1.0]]", "\n[0.0]]"),
	} {
		name, _, _ := strings.Cut(want, ":")
		if _, err := open(t.Context(), name, text, false); err == nil || !regexp.MustCompile("^"+want).MatchString(err.Error()) {
			t.Errorf("error %v, want %s", err, want)
		}
	}
}

func TestClosedForms(t *testing.T) {
	// A scalar Riccati equation whose stabilising root is 3, and the growth model's steady state.
	for text, want := range map[string][]string{
		"model = 'lq'\nA = 2\nB = 1\nQ = 0\nR = 1":                               {"X 1 1 3", "F 1 1 1.5"},
		"model = 'growth'\nbeta = 0.8\ngamma = -2\nalpha = 0.5\ncapital = [1]\n": {"1 0.5 -10"},
	} {
		if diff := cmp.Diff(want, answer(t, "a.toml", text)); diff != "" {
			t.Error(diff)
		}
	}
}

func TestALongHorizonHasAWayOut(t *testing.T) {
	text := replaced("periods = 6", "periods = 60", "gamma = 2", "gamma = 4")(example(t, "portfolio"))
	p, err := open(t.Context(), "a.toml", text, false)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := p.Methods[0].Solve(t.Context(), 0); !solver.Unsuitable(err) || !strings.Contains(err.Error(), "--method certainty-equivalent") {
		t.Error("the tree:", err)
	}
	ratio := math.Pow(18.0/7, 0.25)
	want := 1.04 * (ratio - 1) / (0.36 + 0.14*ratio) * (1 - 0.2*math.Pow(1.04, -60))
	if got := solve(t, "a.toml", text, "certainty-equivalent").Row(1)[2].Number; math.Abs(got-want) > 1e-10 {
		t.Errorf("the stock holding is %v, want %v", got, want)
	}
}

func randomPortfolio(rng *rand.Rand, periods int) string {
	scale, stocks := math.Pow10(rng.IntN(7)), 1+rng.IntN(2)
	text := fmt.Sprintf("model = 'portfolio'\nperiods = %d\nriskfree = %g\ngamma = %g\nfloor = %g\nwealth = [%g]\n", periods, 1+0.05*rng.Float64(), 1+7*rng.Float64(), 0.3*scale*float64(rng.IntN(3)), scale)
	for outcome := range stocks + 1 {
		var returns []string
		for stock := range stocks { // each has its own bad outcome
			returns = append(returns, either(stock == outcome, fmt.Sprint(0.7+0.25*rng.Float64()), fmt.Sprint(1.1+0.3*rng.Float64())))
		}
		text += fmt.Sprintf("[[outcome]]\nprobability = 1/%d\nreturns = [%s]\n", stocks+1, strings.Join(returns, ", "))
	}
	return text
}

func TestTheCertaintyEquivalentMatchesTheTree(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 12 {
		text := randomPortfolio(rng, 1+rng.IntN(5))
		if distance := solve(t, "a.toml", text, "certainty-equivalent").Distance(solve(t, "a.toml", text, "tree")); !(distance < 1e-5) {
			t.Errorf("off by %g in\n%s", distance, text)
		}
	}
}

// Without a floor the best shares are the same in every period and at every wealth.
func TestSteepUtilityWithSeveralStocks(t *testing.T) {
	text := func(periods int) string {
		return fmt.Sprintf(`model = "portfolio"
periods = %d
riskfree = 1.02
gamma = 20
floor = 0
wealth = 1e6
outcome = [{probability = 0.3, returns = [0.8, 1.3]}, {probability = 0.3, returns = [2.5, 0.9]}, {probability = 0.4, returns = [1.0, 0.95]}]
`, periods)
	}
	if distance := solve(t, "a.toml", text(25), "certainty-equivalent").Distance(solve(t, "a.toml", text(1), "tree")); !(distance < 1e-8) {
		t.Error("the holdings are off by", distance)
	}
}

// fuzz checks that a file is either refused with its name, or solved to numbers that are finite or explained.
func fuzz(f *testing.F, name string, seeds ...string) {
	for _, seed := range seeds {
		for _, save := range savings {
			f.Add(save(seed), false)
		}
	}
	f.Fuzz(func(t *testing.T, text string, normalize bool) {
		p, err := open(t.Context(), name, text, normalize)
		if err != nil {
			if !strings.HasPrefix(err.Error(), name+":") {
				t.Error("the error names no place:", err)
			}
			return
		}
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		s, err := p.Methods[0].Solve(ctx, 0)
		for i := 0; err == nil && s.Converged && i < s.Rows; i++ {
			for _, cell := range s.Row(i) {
				if math.IsNaN(cell.Number) || math.IsInf(cell.Number, 0) && s.Notes == nil {
					t.Fatal("the answer holds", cell.Number)
				}
			}
		}
	})
}

func FuzzTable(f *testing.F) {
	fuzz(f, "a.csv", sample, example(f, "mdp"), replaced(",", ";", ".", ",")(sample))
}

func FuzzModel(f *testing.F) {
	fuzz(f, "a.toml", example(f, "portfolio"), example(f, "growth"), example(f, "lq"))
}
