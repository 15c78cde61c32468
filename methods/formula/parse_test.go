package formula

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

var inf, nan = math.Inf(1), math.NaN()

// A fixture has the variables x, y and z, each in a group of its own, a few constants and two lists.
type fixture struct {
	*Graph
	x, y, z Node
	scope   Scope
}

func newFixture() fixture {
	f := fixture{Graph: NewGraph()}
	f.x = f.Variable("x", 0)
	f.y = f.Variable("y", 7)
	f.z = f.Variable("z", 15)
	names := Names(map[string]Node{"x": f.x, "y": f.y, "z": f.z, "β": f.Constant(0.5), "floor": f.Constant(7)})
	lists := map[string]*List{
		"w": {Name: "w", Values: []float64{10, 20, 30}},
		"p": {Name: "p", Rows: [][]float64{{1, 2}, {3, 4, 5}}},
	}
	f.scope = func(name string) (Term, error) {
		if list, ok := lists[name]; ok {
			return Term{List: list}, nil
		}
		return names(name)
	}
	return f
}

func (f fixture) parse(t testing.TB, text string) Node {
	t.Helper()
	term, err := f.Parse("f", text, f.scope)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return term.Node
}

func (f fixture) at(n Node, x, y float64) float64 {
	frame := f.Compile([]Node{n}).NewFrame()
	frame.Set(f.x, x)
	frame.Set(f.y, y)
	frame.Run()
	return frame.Scalar(0)
}

func near(got, want float64) bool {
	return cmp.Equal(got, want, cmpopts.EquateApprox(1e-14, 0), cmpopts.EquateNaNs())
}

// meanings holds formulas and their values at x = 2 and y = 3.
var meanings = map[string]float64{
	"1 + x*y - 4/x": 5, "x - y - 1": -2, "12/x/y": 2, "-x^2": -4, "x^-y": 0.125, "x^y^x": 512, "x**-1*y": 1.5,
	"x^-x^x": 1. / 16, "- -x": 2, "+x": 2, "x*-y": -6, "(-x)^3": -8, "(-x)^40": 1 << 40, "x^-2.5": 1 / math.Sqrt(32),
	".5 + 5. + 1e1 + 1E-1": 15.6, "β*floor + floor(2.9)": 5.5,
	"x < y": 1, "x <= 2": 1, "x > 2": 0, "y >= x": 1, "x == y": 0, "x != y": 1, "(x < y) < 1": 0, "1 + x > y - 1": 1,
	"x or y and 0": 1, "not x > y": 1, "not x and y": 0, "not(x - 2)*y": 3, "not (x - 2)*y": 1, "~(x - 2)*y": 3,
	"x > 2 and log(-x) > 0": 0, "x or log(-x)": 1, "1 and x": 1, "0 or x": 1,
	"if(x > y, log(-x), y)": 3, "if(log(-x), 1, 1)": nan, "log(-x) < 1": nan, "max(log(-x), inf)": nan,
	"not log(-x)": nan, "1^log(-x)": nan, "sign(log(-x))": nan, "0*log(-x)": 0,
	"min(y, x, 5)": 2, "max(x, -y, 1)": 2, "abs(x - y)": 1, "sign(x - y) + sign(x - 2)": -1,
	"ln(x)": math.Ln2, "floor(log10(500*x))": 3, "exp(x)": math.E * math.E, "sqrt(x)": math.Sqrt2,
	"lgamma(y + 2)": math.Log(24), "lgamma(-x)": inf, "lgamma(-1/x)": nan,
	"normcdf(x)": 0.9772498680518208, "normcdf(-5*x)": 7.619853024160527e-24, "normpdf(x)": 0.05399096651318806,
	"sin(x)^2 + cos(x)^2": 1, "tanh(log(x))": 0.6,
	"crra(x, 3)": -0.125, "crra(x, y)": -0.125, "crra(x, 1)": math.Ln2, "crra(x, y - 2)": math.Ln2, "crra(x, 0)": 2,
	"crra(-x, 2)": -inf, "crra(-x, 1)": -inf, "crra(-x, 0.5)": -inf, "crra(-x, y)": -inf, "crra(x - 2, 0.5)": 0,
	"crra(-(x - 2), 2)": -inf, "crra(-(x - 2), 4)": -inf, "crra(-(x - 2), 1.5)": -inf, "-1/-(x - 2)": -inf,
	"w[x]": 30, "w[0]": 10, "w[y]": nan, "w[-x]": nan, "w[1/x]": nan, "p[1][x]": 5, "p[0][x]": nan, "p[x][0]": nan,
	"x − y": -1, "x–y": -1, "x × y · 2 ⋅ 2 ÷ 4": 6, "x ≤ y && y ≥ 3": 1, "x ~= 2 || y ≠ 3": 0, "1e−1": 0.1,
	"x.*y./4.^x": 0.375, "2.^x": 4, "\u00A0x\u2009+\u200By\n": 5, "（x＋１）": 3, "xˆ2": 4, "x + ...\n y;": 5,
}

func TestFormulasMeanWhatTheySay(t *testing.T) {
	for text, want := range meanings {
		f := newFixture()
		if got := f.at(f.parse(t, text), 2, 3); !near(got, want) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

var mistakes = []struct {
	text   string
	column int
	says   string
}{
	{"2x", 2, "write 2*x"},
	{"2(x + 1)", 2, "write 2*("},
	{"(x)(y)", 4, "write )*("},
	{"x log(y)", 3, "write x*log"},
	{"β(1 - x)", 1, "write β*("},
	{"β × x'", 6, "next(x)"},
	{"x′", 2, "next(x)"},
	{"x(+1)", 1, "next(x)"},
	{"x[t+1]", 2, "next(x)"},
	{"x(-1)", 1, "add a state"},
	{"x // y", 3, "floor(a/b)"},
	{"x % y", 3, "remainder"},
	{"if(x = 1, 2, 3)", 6, "write =="},
	{"x =< 1", 3, "write <="},
	{"0 < x <= 1", 7, "a < b and b < c"},
	{"x²", 2, "x^2"},
	{"|x|", 1, "abs(x)"},
	{"x^{2}", 3, "braces"},
	{"[x + 1]*2", 1, "group with ("},
	{"0,5", 2, "decimal point"},
	{"1.2.3", 4, "two numbers"},
	{"x if y else 0", 3, "if(condition, a, b)"},
	{"x AND y", 3, "lower case"},
	{"x!", 2, "lgamma"},
	{"np.log(x)", 3, "without a prefix"},
	{"e^x", 1, "exp(x)"},
	{"E[x]", 1, "expectation"},
	{"pi", 1, "3.14159"},
	{"1 + beta", 5, "did you mean β?"},
	{"X", 1, "did you mean x?"},
	{"lgo(x)", 1, "did you mean log?"},
	{"pow(x, 2)", 1, "x^y"},
	{"log x", 1, "parentheses"},
	{"log(x, 2)", 1, "one argument, but has 2"},
	{"max(x)", 1, "two or more"},
	{"if()", 1, "three arguments"},
	{"next(x + 1)", 1, "the name of a state"},
	{"w", 1, "w[i]"},
	{"w(1)", 1, "square brackets"},
	{"p[1]", 1, "p[i][j]"},
	{"p[0, 1]", 4, "list[i][j]"},
	{"2*(x + (y)", 3, "never closed"},
	{"(x]", 3, "expected )"},
	{"x)", 2, "closes nothing"},
	{"x +", 3, "ends after +"},
	{"x * / y", 5, "in place of /"},
	{"1e999", 1, "too large"},
	{"x $", 3, "'$'"},
	{" ", 0, "empty"},
}

func TestMistakesHaveTheirPlaceAndCure(t *testing.T) {
	for _, c := range mistakes {
		f := newFixture()
		_, err := f.Parse("f", c.text, f.scope)
		e, ok := errors.AsType[*Error](err)
		if !ok || e.Key != "f" || e.Column != c.column || !strings.Contains(e.Cause, c.says) {
			t.Errorf("%s: got %v, want column %d and %q", c.text, err, c.column, c.says)
		}
	}
}

func TestLimits(t *testing.T) {
	nest := func(open, close string, n int) string {
		return strings.Repeat(open, n) + "x" + strings.Repeat(close, n)
	}
	for _, pair := range [][2]string{{"(", ")"}, {"-", ""}, {"x^", ""}, {"not ", ""}, {"1 + sin(", ")"}, {"w[", "]"}} {
		f := newFixture()
		if _, err := f.Parse("f", nest(pair[0], pair[1], 5*maxNesting), f.scope); !says(err, "levels deep") {
			t.Errorf("%s: got %v", pair[0], err)
		}
		f.parse(t, nest(pair[0], pair[1], maxNesting-1))
	}
	f := newFixture()
	if got := f.at(f.Derivative(f.parse(t, nest("x*y + ", "", 10_000)), f.x), 2, 3); got != 30_001 {
		t.Errorf("a long sum has slope %v", got)
	}
	if _, err := f.Parse("f", nest("x+", "", maxLength), f.scope); !says(err, "too long") {
		t.Errorf("got %v", err)
	}
}

func says(err error, words string) bool { return err != nil && strings.Contains(err.Error(), words) }

// Each definition uses the last one twice, so that expanding them would take 2^n terms.
func TestDefinitionsAreSharedAndCountAsNesting(t *testing.T) {
	f := newFixture()
	last := Term{Node: f.x}
	for n := 1; ; n++ {
		term, err := f.Parse("f", "d/2 + 0.5*d", func(string) (Term, error) { return last, nil })
		if err != nil {
			if n != maxNesting+1 || !says(err, "levels deep") {
				t.Fatalf("definition %d: %v", n, err)
			}
			break
		}
		last = term
	}
	if slope := f.at(f.Derivative(last.Node, f.x), 2, 0); slope != 1 || f.Size() > 10*maxNesting {
		t.Errorf("slope %v from %d nodes", slope, f.Size())
	}
	if !f.Uses(last.Node, f.x) || f.Uses(last.Node, f.y) {
		t.Error("Uses is wrong")
	}
}

func TestNamesThatFormulasCanUse(t *testing.T) {
	for name, want := range map[string]bool{
		"k_1": true, "β": true, "k₁": true, "": false, "1k": false, "a-b": false, "or": false,
	} {
		if err := CheckName(name); (err == nil) != want {
			t.Errorf("%q: %v", name, err)
		}
	}
}

func TestExplainFollowsTheBranchesTaken(t *testing.T) {
	for text, want := range map[string]string{
		"if(x > y, sqrt(-y), 1 + log(x - y))": "f, column 25: the logarithm of a negative number, -1 " +
			"(here x = 2, y = 3)",
		"1 + w[y]":          "f, column 5: the index 3 is outside w",
		"p[0][x]":           "the index 2 is outside p[0], which has length 2; lists count from 0",
		"w[x/4]":            "the index 0.5 of w is not a whole number",
		"x + (-β)^β":        "column 9: a negative number, -0.5, to the fractional power 0.5",
		"(x - 2)/(y - 3)":   "column 8: 0 divided by 0",
		"x*inf - y*inf":     "infinity minus infinity",
		"if(x, 1, log(-x))": "<nil>",
	} {
		f := newFixture()
		err := f.Explain(f.parse(t, text), func(v Node) float64 { return map[Node]float64{f.x: 2, f.y: 3}[v] })
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestExplainBlamesTheFormulaThatWasAskedAbout(t *testing.T) {
	f := newFixture()
	f.parse(t, "if(x > 0, log(x), 0)")
	second, _ := f.Parse("second", "1 + log(x)", f.scope)
	if err := f.Explain(second.Node, func(Node) float64 { return -1 }); !says(err, "second, column 5") {
		t.Errorf("got %v", err)
	}
}

func TestCheckIndicesReportsOnlyWhatIsSure(t *testing.T) {
	for text, bad := range map[string]bool{
		"y*w[x]": true, "p[y][x]": true, "p[x][y]": true, "y + w[7]": true, "if(x > 2, w[x], 0)": true,
		"w[x - 1]": false, "if(x < 3, w[x], 0)": false, "if(y, w[x], 0)": false, "w[x - y]": false,
		"x < 3 and w[x]": false,
	} {
		f := newFixture()
		if err := f.CheckIndices(f.parse(t, text), f.x, 3); (err != nil) != bad {
			t.Errorf("%s: %v", text, err)
		}
	}
}

// FuzzParse checks that text is refused with a place inside it, or else that every way of evaluating it agrees.
func FuzzParse(f *testing.F) {
	for text := range meanings {
		f.Add(text, 2.0, 3.0)
	}
	for _, c := range mistakes {
		f.Add(c.text, 0.0, -1.5)
	}
	f.Fuzz(func(t *testing.T, text string, x, y float64) {
		g := newFixture()
		term, err := g.Parse("f", text, g.scope)
		if err != nil {
			e, ok := errors.AsType[*Error](err)
			if !ok || e.Cause == "" || e.Column < 0 || e.Column > len([]rune(text)) || g.nesting != 0 {
				t.Fatalf("the error is %#v", err)
			}
			return
		}
		slope := g.Derivative(term.Node, g.x)
		nodes := []Node{term.Node, slope, g.Derivative(slope, g.y), g.Derivative(slope, g.x)}
		for _, s := range g.Switches(term.Node) {
			nodes = append(nodes, s.Level)
		}
		for _, c := range g.Conditions(term.Node) {
			nodes = append(nodes, c.Slack)
		}
		frame := g.Compile(nodes, 7).NewFrame()
		frame.SetWidth(2)
		frame.Set(g.x, x)
		frame.SetLanes(g.y, []float64{1, y})
		frame.Run()
		values := map[Node]float64{g.x: x, g.y: y}
		slow := g.newEvaluation(func(v Node) (float64, bool) { return values[v], true })
		for i, n := range nodes {
			if got, want := frame.Lanes(i)[1], slow.value(n).value; !near(got, want) {
				t.Fatalf("output %d is %v, and %v one node at a time", i, got, want)
			}
		}
		err = g.Explain(term.Node, func(v Node) float64 { return values[v] })
		if (err != nil) != math.IsNaN(frame.Lanes(0)[1]) {
			t.Fatalf("%v is explained as %v", frame.Lanes(0)[1], err)
		}
	})
}
