package scenarios

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/report"
)

// A change rewrites some records of one scenario: those whose key has all of some words.
type change struct {
	scenario, words string
	edit            func(*replicate.Record)
}

func times(factor float64) func(*replicate.Record) {
	return func(r *replicate.Record) { r.Value *= factor }
}

func becomes(value float64) func(*replicate.Record) {
	return func(r *replicate.Record) {
		r.Status = replicate.OK
		r.Value = value
	}
}

func diverges(r *replicate.Record) {
	r.Status = replicate.Diverged
	r.Value = 0
}

// on returns the results as they would be stored after the change.
func (c change) on(t *testing.T, s replicate.Scenario, r replicate.Results) replicate.Results {
	t.Helper()
	r.Records = slices.Clone(r.Records)
	changed := 0
	for i := range r.Records {
		record := &r.Records[i]
		key := strings.Fields(record.Key())
		if slices.ContainsFunc(strings.Fields(c.words), func(word string) bool { return !slices.Contains(key, word) }) {
			continue
		}
		changed++
		c.edit(record)
		printed, found := s.Printed(record.Method, record.Case, record.Metric)
		if found {
			record.Verdict = printed.Judge(record.Status, record.Value)
		}
	}
	if changed == 0 {
		t.Fatalf("%s has no record with %q", c.scenario, c.words)
	}
	return r
}

// committed holds every scenario's stored results.
type committed struct {
	scenarios []replicate.Scenario
	study     replicate.Study
}

func readCommitted(t *testing.T) committed {
	all := committed{study: replicate.Study{}}
	for _, s := range All() {
		_, err := os.Stat("../../results/" + s.Name + ".csv")
		if errors.Is(err, os.ErrNotExist) {
			t.Logf("%s is new, and has no stored results", s.Name)
			continue
		}
		all.scenarios = append(all.scenarios, s)
		all.study[s.Name] = stored(t, s.Name)
	}
	return all
}

// words returns what the report says of a scenario, and the surveys, after a change if it has an edit.
func (all committed) words(t *testing.T, c change) string {
	t.Helper()
	s := all.scenarios[slices.IndexFunc(all.scenarios, func(s replicate.Scenario) bool { return s.Name == c.scenario })]
	study := maps.Clone(all.study)
	if c.edit != nil {
		study[s.Name] = c.on(t, s, study[s.Name])
	}
	section := s.Report(study[s.Name])
	blocks := append([]report.Block{report.List(section.Findings)}, section.Blocks...)
	for _, survey := range Surveys() {
		blocks = append(blocks, survey.Report(study)...)
	}
	return report.Markdown("figures", blocks...)
}

// A flip is something that the report says, and what it must say instead after a change.
type flip struct {
	change
	before, after string
}

var findingFlips = []flip{
	{change{"portfolio-linear", "min-function", times(0.5)}, "another way to pose the same", "do not give one answer"},
	{change{"portfolio-linear", "convex-set t=0", diverges}, "another way to pose the same", "diverges in 1 of the 10"},
	{change{"portfolio-hermite", "rational t=0", times(3)}, "table replicates in 7", "fails to replicate in 7"},
	{change{"portfolio-hermite", "chebyshev-hermite gamma=4", becomes(1)}, "lead depends on the case", "keeps its lead"},
	{change{"portfolio-hermite", "rational gamma=2", diverges}, "lead depends on the case", "has no lead"},
	{change{"growth-table", "value_error", times(3)}, "growth table replicates", "growth table fails to replicate"},
	{change{"growth-table", "discrete", times(3)}, "appear to be misprinted", "of its discrete rows, 0 are reproduced"},
	{change{"reiter-table2", "", times(1e4)}, "works in six dimensions", "does not do as well"},
	{change{"reiter-table2", "case=8", diverges}, "works in six dimensions", "does not do as well"},
	{change{"reiter-table2", "rep=10", times(100)}, "works in six dimensions", "does not do as well"},
	{
		change{"portfolio-beyond", "certainty-equivalent case=mixed", times(100)}, "equivalent beats", "does not always beat",
	},
	{change{"reiter-beyond", "collocation case=8", times(100)}, "Collocation solves", "does not solve all"},
	{change{"reiter-beyond", "collocation case=5", diverges}, "Collocation solves", "diverges in 1 of the 4"},
	{change{"mdp-solvers", "upwind model=random", becomes(2)}, "pays only where", "pays whether or not"},
	{change{"mdp-solvers", "upwind model=growth", diverges}, "pays only where", "pays little"},
	{change{"reiter-dimensions", "vfr", becomes(0.01)}, "is fragile on dense", "converges on every grid"},
	{change{"reiter-dimensions", "vfr d=10 n=500", diverges}, "is fragile on dense", "and not only on dense"},
	{change{"textbook", "schumaker-hermite", diverges}, "loses on 0; `schumaker` beats", "slopes no longer pay"},
	{change{"textbook", "model=household", becomes(0.1)}, "is solved to 1e-4", "No method reaches 1e-4 on `household`"},
}

var remarkFlips = []flip{
	{change{"portfolio-tree", "bond", becomes(0.1)}, "would like to borrow", "Cai 2011).\n"},
	{change{"portfolio-linear", "convex-set", times(2)}, "errors are alike", "The methods differ"},
	{change{"portfolio-linear", "linear-smooth", times(2)}, "leaves little of one", "leaves one too"},
	{change{"portfolio-linear", "linear-smooth", times(2)}, "may have stopped sooner", "up to 2.0 times"},
	{change{"portfolio-hermite", "chebyshev gamma=0.5", becomes(0.1)}, "holds no bonds", "flatters it there.\n"},
	{change{"portfolio-hermite", "rational gamma=2 t=0", becomes(0.1)}, "An error this small", "found the cause.\n"},
	{change{"portfolio-horizon", "rational bond_error periods=18", becomes(1e-9)}, "no longer resolve it", "of 1.0e-09."},
	{change{"growth-table", "protocol=published", times(3)}, "reflect early stopping", "reproduces no more"},
	{change{"growth-table", "discrete", times(3)}, "as the further tables show", "rule are unknown.\n\n"},
	{change{"growth-table", "protocol=converged", becomes(0.1)}, "these cells of the main", "no cell of the main"},
	{change{"growth-shape", "cubic-natural", becomes(0)}, "not concave at step", "never seen out of shape"},
	{change{"growth-shape", "rational", diverges}, "`schumaker` and `rational`", "and `schumaker`."},
	{change{"growth-stochastic", "policy-spline", times(2)}, "reach the same errors", "policy iteration differ"},
	{change{"convex-set-2d", "min-function", times(2)}, "gives the same errors", "gives other errors"},
	{change{"reiter-table1", "n=2500 u", times(10)}, "Ours fall", "Ours do not always fall"},
	{change{"reiter-table2", "case=1 ebound", becomes(0.1)}, "zero but for rounding", "times.\n\n"},
	{change{"reiter-beyond", "vfr-limit v", times(1e6)}, "which is exact where", "is not exact even where"},
	{change{"reiter-beyond", "collocation case=7", diverges}, "none do, use `collocation`", "none do, use `vfr`"},
	{change{"reiter-dimensions", "vfr", becomes(0.01)}, "iteration diverges at", "iteration never diverges"},
	{change{"mdp-solvers", "backward-induction error", becomes(0.1)}, "is exact to", "is not exact"},
	{change{"mdp-iterates", "policy-iteration step=2", times(2)}, "already optimal", "by hand.\n"},
	{change{"lq-riccati", "doubling problem=slow", diverges}, "Every method, and", "Not every method"},
	{change{"approximation", "rational function=smooth error", becomes(0)}, "Polynomials win", "have no clear lead"},
	{change{"approximation", "linear function=kinked n=5 error", times(1e6)}, "nothing is fast", "fast fits are `linear`"},
	{change{"approximation", "rational n=5", diverges}, "`schumaker` and `rational`", "and `schumaker`."},
	{change{"quadrature", "gauss-legendre function=kinked", times(1e-6)}, "loses its lead", "keeps its lead"},
	{change{"quadrature", "gauss-legendre", becomes(1)}, "loses its lead", "has no clear lead"},
	{change{"growth-precision", "chebyshev-newton", diverges}, "`chebyshev-newton`, n =", "`chebyshev"},
	{change{"textbook-put", "error", becomes(0.1)}, "gap is in the printed numbers", "gap may be ours"},
}

func TestEveryVerdictInWordsFollowsTheRecords(t *testing.T) {
	all := readCommitted(t)
	for _, f := range slices.Concat(findingFlips, remarkFlips) {
		if all.study[f.scenario].Records == nil {
			t.Logf("%s has no stored results to change", f.scenario)
			continue
		}
		if !strings.Contains(all.words(t, change{scenario: f.scenario}), f.before) {
			t.Errorf("%s does not say %q", f.scenario, f.before)
		}
		changed := all.words(t, f.change)
		if strings.Contains(changed, f.before) || !strings.Contains(changed, f.after) {
			t.Errorf("%s, after a change to %q: want %q in place of %q", f.scenario, f.words, f.after, f.before)
		}
	}
}

func TestEveryFindingIsFlipped(t *testing.T) {
	all := readCommitted(t)
	for _, s := range all.scenarios {
		for _, finding := range s.Report(all.study[s.Name]).Findings {
			if !slices.ContainsFunc(findingFlips, func(f flip) bool { return strings.Contains(finding, f.before) }) {
				t.Errorf("%s: no test flips %q", s.Name, finding)
			}
		}
	}
}

// claimFlips has a change for each row of the table of claims, in its order.
var claimFlips = []change{
	{"portfolio-linear", "min-function", times(0.1)},
	{"portfolio-precision", "min-function", diverges},
	{"portfolio-gamma", "rational", times(1e4)},
	{"portfolio-precision", "rational", diverges},
	{"portfolio-precision", "schumaker-hermite", diverges},
	{"growth-table", "rational n=4", diverges},
	{"mdp-solvers", "policy-iteration beta=0.99", diverges},
	{"mdp-solvers", "upwind", becomes(1)},
	{"reiter-dimensions", "vfr", becomes(0.01)},
	{"reiter-stability", "vfr-exact-start problem=case-4", diverges},
	{"reiter-table2", "ebound", times(10)},
	{"reiter-table2", "case=8 ebound", times(0.1)},
	{"reiter-table2", "rep=10", diverges},
	{"reiter-table2", "sigma=0.2", times(10)},
	{"reiter-beyond", "vfr case=2", times(10)},
	{"reiter-dimensions", "vfr n=8000", times(100)},
	{"reiter-table1", "", times(0.01)},
	{"reiter-dimensions", "vfr d=10 n=8000", diverges},
}

func TestEveryClaimFollowsTheRecords(t *testing.T) {
	const claimColumn, verdictColumn = 1, 2
	all := readCommitted(t)
	rows := func(study replicate.Study) [][]string { return Surveys()[0].Report(study)[1].(report.Table).Rows }
	before := rows(all.study)
	if len(before) != len(claimFlips) {
		t.Fatalf("%d claims, and %d changes that flip them", len(before), len(claimFlips))
	}
	for i, c := range claimFlips {
		study := maps.Clone(all.study)
		study[c.scenario] = c.on(t, replicate.Scenario{}, study[c.scenario])
		if rows(study)[i][verdictColumn] == before[i][verdictColumn] {
			t.Errorf("%q stays %s", before[i][claimColumn], before[i][verdictColumn])
		}
	}
}

func TestSolveTakesWhatTheReportRecommends(t *testing.T) {
	for example, scenario := range map[string]string{
		"portfolio": "portfolio-precision",
		"growth":    "growth-precision",
		"ramsey":    "reiter-precision",
	} {
		text, err := model.Example(example)
		if err != nil {
			t.Fatal(err)
		}
		p, err := model.Read(t.Context(), "a.toml", bytes.NewReader(text), model.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range stored(t, scenario).Methods() {
			m, err := p.Method(name)
			if err != nil {
				t.Fatal(err)
			}
			if p.Formulas != nil {
				continue // the textbook scenario solves its models by each method
			}
			if _, err := m.Solve(t.Context(), m.Sizes[0]); err != nil {
				t.Errorf("%s, %s: %v", example, name, err)
			}
		}
	}
}
