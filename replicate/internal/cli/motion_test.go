package cli

import (
	"math"
	"regexp"
	"strings"
	"testing"
)

func TestMistakesInContinuousTimeSayTheirCause(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"hired = 1.2", "hired = -1.2", "state.y.rates[0][1]: the rate of switching from y = 0.1 to 0.2 is -1.2"},
		{`"-fired"`, "-0.7", "the rates sum to 0.1, and must sum to 0"},
		{"drift =", "volatility = 0.1\ndrift =", "the volatility is 0.1 at the hard limit a = -0.15"},
		{"drift =", "volatility = 'c'\ndrift =", "at the hard limit a = -0.15"},
		{"drift =", "next =", "belongs to discrete time"},
		{"rates =", "transition =", "belongs to discrete time"},
		{`rate = "rho"`, "discount = 0.95", "belongs to discrete time"},
		{`rate = "rho"`, "rate = 'rho'\nperiods = 10", "belongs to discrete time"},
		{"[control.c]", "[shock.e]\nnormal = { mean = 0, sd = 1 }\n[control.c]", "belongs to discrete time"},
		{`rate = "rho"`, "rate = 'rho'\nconstraints = ['next(a) >= 0']", "belongs to discrete time"},
		{"rho = 0.05", "rho = 0", "rate: must be finite and above 0"},
		{`range = ["limit", 2]`, "range = [-1, 2]", "below the min of a"},
		{"values = [0.1, 0.2]", "values = [0.001, 0.2]", "drifts across the hard limit of a"},
	} {
		inFolder(t, edited(t, starter(t, "two-income"), c.old, c.new))
		_, stderr := call(t, nil, 2, "solve m.toml")
		if !strings.Contains(stderr, c.want) || !regexp.MustCompile(`m\.toml:\d+`).MatchString(stderr) {
			t.Errorf("with %s, got %swant a line, and %s", c.new, stderr, c.want)
		}
	}
}

func TestNoFiniteValueInContinuousTimeIsAFinding(t *testing.T) {
	inFolder(t, starter(t, "merton"))
	stdout, stderr := call(t, nil, 1, "solve m.toml --set gamma=0.5 --set rho=0.02")
	if contains(t, stderr, "no finite value"); stdout != "" {
		t.Error(stdout)
	}
}

func TestARaceInContinuousTimeShowsTrueErrorsOrWhyNot(t *testing.T) {
	truth := records(t, storedTruth(t, "ramsey"))
	inFolder(t, starter(t, "ramsey"))
	stdout, _ := call(t, nil, 0, "race m.toml --format csv --method even-grid,vfr")
	for _, row := range records(t, stdout)[2:4] {
		table, _ := call(t, nil, 0, "solve m.toml --format csv --method "+row["method"]+" --nodes "+row["nodes"])
		miss := errorAgainst(t, records(t, table), truth, "k", "c", "value")
		if shown := row.number(t, "error"); !(shown > 0.8*miss && shown < 1.2*miss) {
			t.Errorf("%v: the true error is %g", row, miss)
		}
	}
	_, stderr := call(t, nil, 2, "solve m.toml --method linear")
	contains(t, stderr, "markov-chain")

	inFolder(t, starter(t, "merton"))
	stdout, _ = call(t, nil, 0, "race m.toml --format csv --method collocation,vfr")
	contains(t, stdout, "skipped", "needs noise that no control moves")
}

func TestSimulateHasARowForEachUnitOfTime(t *testing.T) {
	inFolder(t, starter(t, "ramsey"))
	// Without noise, capital to the power 0.6 nears its steady state at the rate 0.18.
	stdout, _ := call(t, nil, 0, "simulate m.toml --set sigma=0 --from k=3 --periods 11 --step 0.3 --format csv")
	rows := records(t, stdout)
	want := math.Pow(1/0.3+(math.Pow(3, 0.6)-1/0.3)*math.Exp(-0.18*10), 1/0.6)
	if len(rows) != 11 || rows[10]["t"] != "10" || math.Abs(rows[10].number(t, "k")/want-1) > 2e-5 {
		t.Errorf("want k = %g at t = 10:\n%s", want, stdout)
	}
	inFolder(t, starter(t, "merton"))
	one, _ := call(t, nil, 0, "simulate m.toml --summary --paths 130 --periods 5 --jobs 1 --format csv")
	two, _ := call(t, nil, 0, "simulate m.toml --summary --paths 130 --periods 5 --jobs 2 --format csv")
	if one != two {
		t.Errorf("one thread gives\n%sand two\n%s", one, two)
	}
	_, stderr := call(t, nil, 2, "simulate m.toml --step 0")
	contains(t, stderr, "--step is 0")

	inFolder(t, eater)
	_, stderr = call(t, nil, 2, "simulate m.toml --step 0.1")
	contains(t, stderr, "--step is for continuous time")
}

func TestTheManualsExampleInContinuousTimeGivesWhatItShows(t *testing.T) {
	manual := strings.ReplaceAll(read(t, "../../../docs/models.md"), "\r", "")
	_, section, _ := strings.Cut(manual, "\n## Continuous time")
	inFolder(t, regexp.MustCompile("(?s)```toml\n(.*?)```").FindStringSubmatch(section)[1])
	shown := regexp.MustCompile(`(?m)^\$ bellmark solve earner.toml\n((?:[^\n\x60]+\n)+)`).FindStringSubmatch(section)
	stdout, _ := call(t, nil, 0, "solve m.toml --format csv")
	want := records(t, regexp.MustCompile(` +`).ReplaceAllString(shown[1], ","))
	if miss := errorAgainst(t, records(t, stdout), want, "a", "y", "c", "value"); miss > 2e-5 {
		t.Errorf("solve is %g from the manual:\n%s", miss, stdout)
	}
}
