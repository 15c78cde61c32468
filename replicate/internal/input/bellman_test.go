package input_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/input"
)

const saver = `model = "bellman"
periods = 3
times = [0, 2]
maximize = "crra(c, gamma) - work"
discount = "beta"
constraints = ["next(a) >= 0"]

[parameters]
beta = 0.95
gamma = 2
R = 1.04
r = -0.5
wage = [1, 2, 3]

[define]
cash = "R*a + exp(z) + r*h"

[state.z]
ar1 = { rho = 0.9, sigma = 0.1, points = 3 }

[state.a]
range = [0, 10]
next = "cash - c + work*wage[t]*e + gift"

[state.h]
values = [0, 1]
transition = [[0.9, 0.1], [0.25, 0.75]]

[control.c]
min = 0
max = "cash"

[control.work]
values = { from = 0, to = 1 }

[shock.e]
normal = { mean = 1, sd = 0.1 }

[shock.gift]
values = [0, 1]
probabilities = [0.5, 0.5]
`

// edited returns the model above with some pairs of old and new text.
func edited(t testing.TB, pairs ...string) string {
	t.Helper()
	text := saver
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(text, pair[0]) {
			t.Fatalf("no %q to replace", pair[0])
		}
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return text
}

func checked(text string) (*input.BellmanFile, []string, error) {
	f, err := input.ReadBellman("m.toml", strings.NewReader(text))
	if err != nil {
		return nil, nil, err
	}
	warnings, err := f.Check()
	return f, warnings, err
}

func sound(t *testing.T, text string) *input.BellmanFile {
	t.Helper()
	f, warnings, err := checked(text)
	if err != nil || warnings != nil {
		t.Fatalf("error %v, warnings %q, in\n%s", err, warnings, text)
	}
	return f
}

func TestKeysKeepTheirOrderAndNamesTheirCase(t *testing.T) {
	want := bellman.Model{
		Periods:     "3",
		Times:       bellman.Points{List: []string{"0", "2"}},
		Maximize:    "crra(c, gamma) - work",
		Discount:    "beta",
		Constraints: []string{"next(a) >= 0"},
		Parameters: []bellman.Parameter{
			{Name: "beta", Value: "0.95"}, {Name: "gamma", Value: "2"}, {Name: "R", Value: "1.04"},
			{Name: "r", Value: "-0.5"}, {Name: "wage", List: []string{"1", "2", "3"}},
		},
		Definitions: []bellman.Definition{{Name: "cash", Formula: "R*a + exp(z) + r*h"}},
		States: []bellman.State{
			{Name: "z", AR1: &bellman.AR1{Rho: "0.9", Sigma: "0.1", Points: "3"}},
			{Name: "a", Range: []string{"0", "10"}, Next: "cash - c + work*wage[t]*e + gift"},
			{Name: "h", Values: bellman.Points{List: []string{"0", "1"}},
				Transition: [][]string{{"0.9", "0.1"}, {"0.25", "0.75"}}},
		},
		Controls: []bellman.Control{
			{Name: "c", Min: "0", Max: "cash"},
			{Name: "work", Values: bellman.Points{From: "0", To: "1"}},
		},
		Shocks: []bellman.Shock{
			{Name: "e", Normal: &bellman.Normal{Mean: "1", SD: "0.1"}},
			{Name: "gift", Values: bellman.Points{List: []string{"0", "1"}}, Probabilities: []string{"0.5", "0.5"}},
		},
	}
	if diff := cmp.Diff(want, sound(t, saver).Model); diff != "" {
		t.Error(diff)
	}
}

func TestBellmanFilesAsPeopleSaveThem(t *testing.T) {
	want := sound(t, saver).Model
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(edited(t, "\n", "\r\n"))
	for name, text := range map[string]string{
		"Notepad":        "\uFEFF" + edited(t, "\n", "\r\n"),
		"UTF-16":         utf16,
		"Windows-1252":   "# J\xF8rgensen\n" + edited(t, `"beta"`, "\x93beta\x94"),
		"word processor": edited(t, `= "`, "=\u00A0“", "\"\n", "”\n", "-0.5", "−0.5"),
		"single quotes":  edited(t, `"`, "'"),
		"no quotes":      edited(t, `"`, ""),
		"Markdown":       "```toml\n" + saver + "```\n",
		"capitals":       edited(t, "[state.a]", "[State.a]", "maximize", "Maximize", "bellman", "Bellman", "sd", "SD"),
		"decimal comma":  edited(t, "0.95", "0,95"),
		"percentages":    edited(t, "0.95", "95%", "[0.5, 0.5]", "[50%, 50 %]"),
		"MATLAB": edited(t, "[[0.9, 0.1], [0.25, 0.75]]", "[0.9 0.1;\n 0.25 0.75];", "[1, 2, 3]", "[1; 2; 3]",
			"0.95", "0.95; % yearly", "[define]", "% cash\n[define]", "[0, 10]", "[0 10]"),
		"dotted keys": edited(t, "[control.c]\nmin = 0\nmax", "[control]\nc.min = 0\nc.max",
			"normal = { mean = 1, sd = 0.1 }", "[shock.e.normal]\nmean = 1\nsd = 0.1"),
		"one constraint": edited(t, `["next(a) >= 0"]`, `"next(a) >= 0"`),
	} {
		if ok, err := input.StatesFormulas("m.toml", strings.NewReader(text)); !ok {
			t.Errorf("%s is not recognised: %v", name, err)
		}
		if diff := cmp.Diff(want, sound(t, text).Model); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestOtherSoundModels(t *testing.T) {
	for _, pairs := range [][]string{
		{"beta", "β", "gamma", "γ", "[shock.e]", "[shock.ε]", "*e ", "*ε ", "rho = 0.9", "rho = β"},
		{"beta = ", "μ = ", `"beta"`, `"µ"`}, // mu, and the micro sign
		{"wage[t]", "if(t < 2, wage[t + 1], 0)"},
		{"wage[t]", "wage[t + 1]", `"beta"`, `"beta*(t < 2)"`, "next(a) >= 0", "c < 9"},
		{"wage[t]", "wage[3*work]", "next(a) >= 0", "work < 1"},
		{"wage[t]", "wage[t][h]", "[1, 2, 3]", "[[1, 2], [3, 4], [5, 6]]"},
		{"[[0.9, 0.1], [0.25, 0.75]]", `"P"`, "r = ", "P = [[1, 0], [1/3, 2/3]]\nodds = [.5, .5]\nr = ", "[0.5, 0.5]",
			"odds"},
		{"[0.5, 0.5]", `["c/cash", "1 - c/cash"]`, "- work", "- work*next(h)", "min = 0", "min = -inf"},
		{"sd = 0.1", "sd = 0", "sigma = 0.1", "sigma = 0"},
		{"points = 3 }", "points = 3, method = 'Tauchen', width = 2, mean = 1 }\nat = 1.45883"},
		{"normal = { mean = 1, sd = 0.1 }", "beta = { a = 2, b = 3, points = 4, method = 'equiprobable' }"},
		{"next(a) >= 0", "if(work, c >= 1, 1) and (h == 0 or c < 2)"},
	} {
		sound(t, edited(t, pairs...))
	}
}

var modelMistakes = []struct {
	edits []string
	says  string // a pattern, after "m.toml:"
}{
	{[]string{"c, gamma", "c, gama"},
		`4: maximize, column 9: unknown name gama; did you mean gamma\?\n    crra.*\n {12}\^$`},
	{[]string{`"R*a + exp(z) + r*h"`, "\"\"\"\n R*a + \\\n exp(z) +\n 2h\"\"\""}, `19: define.cash, .* write 2\*h`},
	{[]string{`["next(a) >= 0"]`, "[\n'c > 0',\n\"a' >= 0\"]"}, `8: constraints\[1\], column 2: write next\(a\)`},
	{[]string{"range", "rnage"}, `22: state.a: unknown key "rnage"; did you mean range`},
	{[]string{"maximize", "maximise"}, `4: unknown key "maximise"; .* maximize`},
	{[]string{"sd =", "variance ="}, `37: shock.e.normal: .*sd = "sqrt\(variance\)"`},
	{[]string{"sd =", "std ="}, `37: .*write sd`},
	{[]string{"rho =", "mu = 1, rho ="}, `19: .*mean = "mu/\(1 - rho\)"`},
	{[]string{"min = 0", "taste = 1"}, `30: control.c: .*above the first`},
	{[]string{"discount = \"beta\"\n", "", "gamma = 2", "discount = 2\ngamma = 2"},
		`1: discount: missing.* line 9 belongs to`},
	{[]string{"[define]", "[define]\nconstraints = 'c < 1'"}, `16: .*above the first`},
	{[]string{"model = \"bellman\"\n", ""}, `1: the key model is missing`},
	{[]string{"bellman", "hjb"}, `2: .*belongs to discrete time`},
	{[]string{"R = ", "beta = "}, `11: "beta" is already set on line 9`},
	{[]string{"[state.h]", "[state.a]"}, `25: .* already starts on line 21`},
	{[]string{"[state.h]", "[[state]]"}, `25: .*single brackets`},
	{[]string{"[state.z]", "[state]"}, `19: state.ar1: unknown key`},
	{[]string{"[0, 10]", "[0, 10"}, `22: .*never closed`},
	{[]string{`"beta"`, `"beta`}, `5: .*quote is not closed`},
	{[]string{`"beta"`, `"\beta"`}, `5: .*without a backslash`},
	{[]string{"0.95", "1,000"}, `9: .*ambiguous`},
	{[]string{"[0, 2]", "0,2"}, `3: times: .*ambiguous`},
	{[]string{"0.95", `"gamma/x"` + "\nx = '2*beta'"},
		`10: parameters.x, column 3: .*circle: beta uses x, which uses beta`},
	{[]string{"cash - c", "next(a) - c"}, `23: .*next\(a\) is defined by itself`},
	{[]string{"[1, 2, 3]", "['wage']"}, `13: .*circle`},
	{[]string{"R = ", "a = "}, `21: state.a: a names two things: a parameter \(parameters.a\) and a state`},
	{[]string{"R = ", "value = "}, `11: .*reserved`},
	{[]string{"R = ", "my-R = "}, `11: .*cannot be a name`},
	{[]string{`max = "cash"`, `max = "cash*e"`}, `31: control.c.max, column 6: e is a shock, but a bound may use only`},
	{[]string{"r*h", "r*e"}, `31: .*cash uses e, which is a shock`},
	{[]string{"times = [0, 2]", "terminal = 'c'"}, `3: terminal, column 1: c is a control`},
	{[]string{"times = [0, 2]", "terminal = 'a*wage[t]'"}, `3: terminal, column 3: at t = 3, the index 3`},
	{[]string{"periods = 3\ntimes = [0, 2]", "\n"}, `23: .*t is the time, which only a model with periods`},
	{[]string{"1.04", "'a'"}, `11: .*a is a state, but only numbers and parameters`},
	{[]string{"1.04", "'log(r)'"}, `11: .*logarithm of a negative number, -0.5`},
	{[]string{"next(a)", "next(c)"}, `6: .*only a state has a next value`},
	{[]string{"next(a)", "e"}, `6: .*e is a shock`},
	{[]string{"next(a) >= 0", "a - c"}, `6: .*must be an inequality`},
	{[]string{"next(a) >= 0", "a == c"}, `6: .*an equation cannot`},
	{[]string{"next(a) >= 0", "R < 1"}, `6: .*never holds`},
	{[]string{"[1, 2, 3]", "[1, 2]"},
		`23: .*column 17: at t = 2, the index 2 is outside wage, which has length 2; lists count from 0`},
	{[]string{"wage[t]", "wage[h + 2]"}, `23: .*at h = 1, the index 3`},
	{[]string{"wage[t]", "wage[3]"}, `23: .*the index 3`},
	{[]string{"[0.5, 0.5]", "[0.5, 0.4]"}, `41: .*sum to 0.9,`},
	{[]string{"[0.5, 0.5]", "[1.5, -0.5]"}, `41: .*negative`},
	{[]string{"[0.5, 0.5]", "[1]"}, `41: .*each of the 2 values, and has 1`},
	{[]string{"probabilities = [0.5, 0.5]", "weights = 'gift - 1'"}, `41: .*at gift = 0 it is -1`},
	{[]string{"probabilities = [0.5, 0.5]", "weights = 'e'"}, `41: .*another shock`},
	{[]string{" [0.25, 0.75]", "\n[0.25, 0.7]"}, `28: state.h.transition\[1\]: from h = 1, .*sum to 0.95`},
	{[]string{"0.1], [0.25", "0.25], [0.1"}, `27: .*transpose`},
	{[]string{"[0, 10]", "[10, 10]"}, `22: .*empty`},
	{[]string{"[0, 10]", "[0, inf]"}, `22: .*finite`},
	{[]string{"[0, 2]", "[3]"}, `3: .*t counts from 0 to 2`},
	{[]string{"[0, 1]\ntransition", "[0, 1]\nat = [0.5]\ntransition"}, `27: .*not one of the values of h`},
	{[]string{"[0, 1]\ntransition", "[1, 1]\ntransition"}, `26: .*twice`},
	{[]string{"to = 1", "to = 1.5"}, `34: .*miss 1.5`},
	{[]string{`max = "cash"`, "max = -1"}, `31: .*below the min`},
	{[]string{"rho = 0.9", "rho = 1"}, `19: .*between -1 and 1`},
	{[]string{"sd = 0.1", "sd = -1"}, `37: .*negative`},
	{[]string{", sd = 0.1", ""}, `37: shock.e.normal.sd: missing`},
	{[]string{"next = \"cash - c + work*wage[t]*e + gift\"\n", ""}, `21: state.a.next: missing`},
	{[]string{"periods = 3", "periods = 1e12"}, `2: .*the limit is 100000`},
	{[]string{"to = 1", "to = 1e15"}, `34: .*the limit`},
	{[]string{"[0, 10]", "[0, 10]\nat = { from = 0, to = 1, points = 100000 }"}, `23: .*1200000 rows`},
	{[]string{"[define]", "[state]\n" +
		regexp.MustCompile(`\w`).ReplaceAllString("bdfgij", "$0 = { range = [0, 1], next = 0 }\n") +
		"[define]"}, `21: state.j: .*more than 5 continuous`},
	{[]string{"1.04", strings.Repeat("[", 1000)}, `11: .*nested`},
	{[]string{"[define]", "[exact]\ncc = 1\n[define]"}, `16: .*did you mean c`},
	{[]string{"[define]", "[exact]\nvalue = 'c'\n[define]"}, `16: exact.value, column 1: c is a control`},
}

func TestMistakesInModelsHaveTheirLineAndCause(t *testing.T) {
	for _, c := range modelMistakes {
		_, _, err := checked(edited(t, c.edits...))
		if !regexp.MustCompile(`^m\.toml:` + c.says).MatchString(fmt.Sprint(err)) {
			t.Errorf("%.80q: got %v\nwant %s", c.edits, err, c.says)
		}
	}
}

func TestWarnings(t *testing.T) {
	_, got, err := checked(edited(t, " + r*h", "", "R = ", "taste = 1\nR = ", "[shock.e]", "[control.u]\n[shock.e]"))
	want := []string{
		"m.toml:11: parameters.taste: taste is a parameter that the model does not use " +
			"(if it is meant as the model's key, move it above the first [table])",
		"m.toml:13: parameters.r: r is a parameter that the model does not use",
		"m.toml:26: state.h: nothing depends on the state h",
		"m.toml:37: control.u: nothing depends on the control u",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(err, diff)
	}
}

func TestExactFormulasStayOutOfTheModel(t *testing.T) {
	with := edited(t, "[define]", "share = 0.5\n[define]\nrule = 'share*cash'")
	f := sound(t, with+"[exact]\nc = 'rule + t'")
	columns, err := f.Exact()
	if err != nil || len(columns) != 1 || columns[0].Name != "c" || columns[0].At(2, []float64{0, 25, 0}) != 15.5 {
		t.Errorf("got %v, %v", columns, err)
	}
	without, _, _ := checked(with)
	if diff := cmp.Diff(without.Model, f.Model); diff != "" {
		t.Error(diff)
	}
}

func TestASolversErrorIsLocatedOnce(t *testing.T) {
	f := sound(t, saver)
	cause := &bellman.Error{Key: "state.h.transition[1]", Cause: "no"}
	err := f.Locate(f.Locate(fmt.Errorf("solving: %w", cause)))
	const want = "m.toml:27: solving: state.h.transition[1]: no"
	if !errors.Is(err, cause) || err.Error() != want || f.Locate(nil) != nil {
		t.Errorf("got %v", err)
	}
}

// flagged applies --set name=value or --at name=points, and checks the result.
func flagged(f *input.BellmanFile, flag string) (changed *input.BellmanFile, warnings []string, err error) {
	argument, isAt := strings.CutPrefix(flag, "at ")
	if isAt {
		changed, err = f.At(argument)
	} else {
		name, value, _ := strings.Cut(argument, "=")
		changed, err = f.Set(name, value)
	}
	if err != nil {
		return nil, nil, err
	}
	warnings, err = changed.Check()
	return changed, warnings, err
}

func TestFlagsActAsEditsOfACopy(t *testing.T) {
	f := sound(t, saver)
	for flag, edits := range map[string][]string{
		"r=1/4":         {"-0.5", "1/4"},
		"periods=2":     {"periods = 3", "periods = 2", "[0, 2]", "[0]"},
		"at a=1, 2,5":   {"[0, 10]", "[0, 10]\nat = [1, 2, 5]"},
		"at a=0:50:200": {"[0, 10]", "[0, 10]\nat = { from = 0, to = 50, points = 200 }"},
		"at t=0:2":      {"[0, 2]", "{ from = 0, to = 2 }"},
	} {
		changed, warnings, err := flagged(f, flag)
		if err != nil || (warnings != nil) != (flag == "periods=2") {
			t.Fatal(flag, warnings, err)
		}
		if diff := cmp.Diff(sound(t, edited(t, edits...)).Model, changed.Model); diff != "" {
			t.Errorf("%s: %s", flag, diff)
		}
	}
	if diff := cmp.Diff(sound(t, saver).Model, f.Model); diff != "" {
		t.Error(diff)
	}
	for flag, want := range map[string]string{
		"gama=3":       "did you mean gamma",
		"a=3":          "with --at",
		"wage=3":       "is a list",
		"beta=":        "give a value",
		"beta=2x":      "m.toml: --set beta=2x: parameters.beta, column 2",
		"periods=2.5":  "--set periods=2.5: periods: must be a whole number",
		"periods=4":    "m.toml:23: ",
		"at b=1":       "unknown state",
		"at a":         "NAME=1,2,5",
		"at a=1:2:3:4": "NAME=0:50:200",
		"at a=0:1:0.5": "(from:to:points)",
		"at h=2":       "--at h=2: state.h.at: 2 is not one of the values",
	} {
		if _, _, err := flagged(f, flag); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", flag, err, want)
		}
	}
}

// starters returns the texts of the example files that state formulas, by whether they do.
func starters(t testing.TB) map[bool][]string {
	paths, _ := filepath.Glob("../model/examples/*.toml")
	texts := map[bool][]string{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		formulas, _ := input.StatesFormulas(path, strings.NewReader(string(data)), "growth", "lq", "portfolio")
		texts[formulas] = append(texts[formulas], string(data))
	}
	return texts
}

func TestStartersAreSound(t *testing.T) {
	texts := starters(t)
	if len(texts[true]) < 14 || len(texts[false]) != 3 {
		t.Errorf("%d files state formulas, and %d do not", len(texts[true]), len(texts[false]))
	}
	for _, text := range texts[true] {
		sound(t, text)
	}
}

func FuzzBellmanFile(f *testing.F) {
	for _, text := range starters(f)[true] {
		f.Add(text)
	}
	for _, c := range modelMistakes {
		f.Add(edited(f, c.edits...))
	}
	placed := regexp.MustCompile(`^m\.toml:[1-9]\d*: `)
	f.Fuzz(func(t *testing.T, text string) {
		if _, _, err := checked(text); err != nil && !placed.MatchString(err.Error()) {
			t.Errorf("an error has no line: %v", err)
		}
	})
}
