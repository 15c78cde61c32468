package scenarios

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

// run solves a scenario with settings of the form name=v1,v2.
func run(t *testing.T, name string, methods []string, set ...string) runner.Run {
	t.Helper()
	selection := runner.Selection{Scenarios: []string{name}, Methods: methods}
	for _, s := range set {
		parameter, values, _ := strings.Cut(s, "=")
		selection.Set = append(selection.Set, runner.Override{Name: parameter, Values: strings.Split(values, ",")})
	}
	plans, err := selection.Plans(All())
	if err != nil {
		t.Fatal(err)
	}
	solved, err := runner.Solve(t.Context(), runner.Tasks(plans), runner.Options{Jobs: runtime.GOMAXPROCS(0)})
	if i := slices.IndexFunc(solved, func(s runner.Solved) bool {
		return s.Status == replicate.Failed
	}); err != nil || i >= 0 {
		t.Fatal(err, solved[max(i, 0)].Note)
	}
	return runner.Assemble(plans, solved)[0]
}

// testdata holds the results of a separate implementation, with tolerances.
func TestAgreesWithAnIndependentImplementation(t *testing.T) {
	for _, name := range []string{
		"portfolio-linear", "portfolio-hermite", "growth-table", "reiter-table1", "reiter-table2",
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && !strings.HasPrefix(name, "portfolio") {
				t.Skip("solves the whole table")
			}
			data, err := os.ReadFile("testdata/" + name + ".csv")
			if err != nil {
				t.Fatal(err)
			}
			rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
			if err != nil {
				t.Fatal(err)
			}
			results, metric := run(t, name, nil).Results, slices.Index(rows[0], "metric")
			for _, row := range rows[1:] {
				cell := results.Method(row[0]).Metric(row[metric])
				for i := 1; i < metric; i++ {
					cell = cell.Where(replicate.Is(rows[0][i], row[i]))
				}
				got := cell.First()
				if row[metric+1] == "diverged" && got.Status == replicate.Diverged {
					continue
				}
				want, err := strconv.ParseFloat(row[metric+1], 64)
				tolerance, _ := strconv.ParseFloat(row[metric+2], 64)
				if err != nil || !got.Status.HasValue() || math.Abs(got.Value-want) > tolerance*want+5e-11 {
					t.Errorf("%v: got %v, %s", row, got.Value, got.Status)
				}
			}
		})
	}
}

// At the log case an error must lie between those of its neighbours.
func TestLogUtilityIsTheLimitOfPowerUtility(t *testing.T) {
	for _, r := range []replicate.Results{
		run(t, "growth-table", []string{"rational"}, "beta=0.9", "gamma=-1.01,-1,-0.99", "n=4",
			"protocol=converged").Results.Metric("value_error"),
		run(t, "growth-table", []string{"cubic"}, "beta=0.9", "gamma=-1.01,-1,-0.99", "n=4",
			"protocol=published").Results.Metric("policy_error"),
		run(t, "portfolio-tree", nil, "gamma=0.99,1,1.01", "t=0", "wealth=0.25").Results.Metric("stock"),
	} {
		below, at, above := r.Records[0].Value, r.Records[1].Value, r.Records[2].Value
		if !(math.Abs(at-(below+above)/2) < 0.05*math.Abs(above-below)) {
			t.Errorf("%s: %v is not between %v and %v", r.Records[1].Key(), at, below, above)
		}
	}
}

// Steep utility makes the programmes badly scaled.
func TestFormulationsAgreeAtHighRiskAversion(t *testing.T) {
	r := run(t, "portfolio-linear", []string{"linear", "min-function", "convex-set"}, "gamma=5,12", "nodes=7,60",
		"t=0,3").Results
	for _, record := range r.Records {
		if want := r.Method("linear").Where(record.Case...).First().Value; record.Status != replicate.OK ||
			math.Abs(record.Value-want) > 1e-9 {
			t.Errorf("%s: %v, want %v", record.Key(), record.Value, want)
		}
	}
}

func TestUnsuitableSizesAreSkipped(t *testing.T) {
	for _, r := range []runner.Run{
		run(t, "reiter-table2", nil, "case=3", "n=30", "sigma=0.1", "rep=2"),
		run(t, "portfolio-hermite", []string{"polynomial"}, "gamma=2", "nodes=200", "t=0"),
	} {
		if got := r.Results.First(); got.Status != replicate.Skipped || got.Note == "" {
			t.Errorf("%+v", got)
		}
	}
}

func ExampleAll() {
	for _, s := range All(Fit{Name: "natural", Fitter: approx.Cubic{Ends: approx.Natural}}) {
		if slices.Contains(s.MethodNames(), "natural") && s.Name == "growth-table" {
			fmt.Println(s.Name, "compares", len(s.Methods), "methods")
		}
	}
	// Output: growth-table compares 19 methods
}

// stored returns a scenario's committed results. The gate holds the code to them, and
// these tests hold them to the targets, so that no accepted change can give one up.
func stored(t *testing.T, name string) replicate.Results {
	t.Helper()
	s, err := runner.Find(All(), name)
	if err != nil {
		t.Fatal(err)
	}
	r, err := store.Folder("../../results").Results(s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// wantWithin checks that there are this many feasible cells, all solved and within a limit.
func wantWithin(t *testing.T, r replicate.Results, cells int, limit float64) {
	t.Helper()
	feasible := slices.DeleteFunc(slices.Clone(r.Records), func(r replicate.Record) bool {
		return r.Status == replicate.Skipped
	})
	if len(feasible) != cells {
		t.Errorf("%d cells like %s, want %d", len(feasible), r.First().Key(), cells)
	}
	for _, record := range feasible {
		if record.Status != replicate.OK || record.Value > limit {
			t.Errorf("%s: %s %g, want at most %g", record.Key(), record.Status, record.Value, limit)
		}
	}
}

func TestRegressionTargets(t *testing.T) {
	u := stored(t, "reiter-dimensions").Metric("u")
	wantWithin(t, u.Method("vfr-stabilised"), 38, 1.2e-2)
	for d, cells := range map[int]int{6: 8, 8: 7, 10: 7} {
		wantWithin(t, u.Method("vfr").Where(replicate.Is("d", d)), cells, 1)
	}
}

func TestLectureTargets(t *testing.T) {
	wantWithin(t, stored(t, "growth-stochastic").Method("policy-tensor").Metric("policy_error").Where(replicate.Is("n", 24)), 2, 1e-8)
	if held := describe.Summarize(stored(t, "mdp-solvers").Metric("bound_holds"), describe.Ours); held.Least != 1 {
		t.Errorf("a solver's error bound does not hold: %+v", held)
	}
	var steps []float64
	for _, record := range stored(t, "growth-shape").Method("cubic-natural").Records {
		steps = append(steps, record.Value)
	}
	if !slices.Equal(steps, []float64{1, 16, 77}) {
		t.Errorf("the natural spline loses its shape at steps %v", steps)
	}
}

func TestTargetsBeyondThePapers(t *testing.T) {
	beyond := stored(t, "reiter-beyond")
	wantWithin(t, beyond.Method("vfr-limit").Metric("v"), 4, 1e-10)
	for number := 5; number <= 8; number++ {
		u := beyond.Metric("u").Where(replicate.Is("case", number))
		wantWithin(t, u.Method("collocation"), 1, describe.Value(u, "vfr", "u")/200)
	}
	wantWithin(t, stored(t, "reiter-dimensions").Method("collocation").Metric("u").Where(replicate.Is("d", 10),
		replicate.Is("n", 4000)), 1, 1e-4)
	wantWithin(t, stored(t, "growth-table").Method("chebyshev-newton").Metric("value_error").Where(replicate.Is("n", 40), replicate.Is("protocol", "converged")), 6, 1e-11)

	table1 := stored(t, "portfolio-hermite").Metric("bond_error").Where(replicate.Is("t", 0))
	binding := stored(t, "portfolio-beyond").Metric("bond_error").Where(replicate.Is("case", "binding"),
		replicate.Is("nodes", 20))
	for _, method := range []string{"certainty-equivalent", "certainty-equivalent-adaptive"} {
		for gamma, rows := range map[int]int{4: 3, 6: 2, 8: 3} {
			wantWithin(t, table1.Method(method).Where(replicate.Is("gamma", gamma)), rows, 1e-9)
		}
		wantWithin(t, binding.Method(method), 1, describe.Value(binding, "rational", "bond_error")/1000)
	}
	wantWithin(t, stored(t, "rbc").Metric("policy_error"), 6, 1)
}
