// Package bellmark_test holds the benchmarks: one for each method of the registry, and those
// behind docs/performance.md.
package bellmark_test

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"regexp"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/methods/mdp"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/reference/textbook"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

// BenchmarkSolve times one case of every method of every scenario, and reports
// each of its errors as digits of accuracy.
func BenchmarkSolve(b *testing.B) {
	for _, s := range scenarios.All() {
		for _, m := range s.Methods {
			c := m.Benchmark
			if c == nil {
				c = m.Cases[0]
			}
			c, err := s.Normalize(c)
			if err != nil {
				b.Fatal(s.Name, m.Name, err)
			}
			run(b, replicate.BenchmarkName(s.Name, m.Name, c), func(b *testing.B) { benchmarkCell(b, s, m, c) })
		}
	}
}

// run starts a benchmark if its full name matches the regexp in BELLMARK_BENCH.
// The -bench flag can match a part of the name only in its own position.
func run(b *testing.B, name string, benchmark func(*testing.B)) {
	matches, err := regexp.MatchString(os.Getenv("BELLMARK_BENCH"), b.Name()+"/"+name)
	if err != nil {
		b.Fatal(err)
	}
	if !matches { // without any Run, the parent would be reported as a benchmark
		benchmark = (*testing.B).SkipNow
	}
	b.Run(name, benchmark)
}

func benchmarkCell(b *testing.B, s replicate.Scenario, m replicate.Method, c replicate.Case) replicate.Outcome {
	b.ReportAllocs()
	var score replicate.Scorer
	var err error
	for b.Loop() {
		if score, err = m.Solve(b.Context(), c); err != nil {
			b.Fatal(err)
		}
	}
	outcome := scoreOf(b, score, err)
	for _, measure := range outcome.Measures {
		if slices.ContainsFunc(s.Metrics, func(m replicate.Metric) bool { return m.Name == measure.Metric && m.Kind == replicate.Error }) {
			reportDigits(b, measure.Metric, measure.Value)
		}
	}
	return outcome
}

func scoreOf(b *testing.B, score replicate.Scorer, err error) (o replicate.Outcome) {
	if err == nil {
		o, err = score(b.Context())
	}
	if err != nil || len(o.Measures) == 0 {
		b.Fatalf("no answer: %s %s, error %v", o.Status, o.Note, err)
	}
	return o
}

// reportDigits reports -log10 of an error, since go test would print a small
// error as zero. The limits keep NaN, zero and negative values from benchstat.
func reportDigits(b *testing.B, name string, err float64) {
	if math.IsNaN(err) {
		b.Fatal(name, "is NaN")
	}
	b.ReportMetric(max(0.01, min(16, -math.Log10(err))), name+"-digits")
}

// TestMain tells benchstat that digits are exact, so that it shows any change.
func TestMain(m *testing.M) {
	if flag.Parse(); flag.Lookup("test.bench").Value.String() != "" {
		declared := map[string]bool{}
		for _, s := range scenarios.All() {
			for _, metric := range s.Metrics {
				if metric.Kind == replicate.Error && !declared[metric.Name] {
					declared[metric.Name] = true
					fmt.Printf("Unit %s-digits assume=exact better=higher\n", metric.Name)
				}
			}
		}
	}
	m.Run()
}

// BenchmarkPeer times the solve alone on other tools' own problems, and checks the
// answers against theirs. docs/performance.md has the comparison.
func BenchmarkPeer(b *testing.B) {
	for _, c := range []struct {
		name         string
		beta         float64
		values, next []float64 // at points 0, 599 and 1199
	}{
		{"growth-b95", 0.95, []float64{-103.33884240229767, -95.00594338150009, -88.71343167423754}, []float64{24, 599, 1175}},
		{"growth-b99", 0.99, []float64{-2691.8660371395763, -2475.1548407285536, -2311.0607285054357}, []float64{5, 599, 1194}},
	} {
		run(b, c.name, func(b *testing.B) {
			table, err := scenarios.GrowthTable(c.beta, 1200)
			r := benchmarkTable(b, table, err, c.beta)
			for k, i := range []int{0, 599, 1199} {
				near(b, "a value", r.Value[i], c.values[k], peerTolerance)
				near(b, "a next point", float64(r.Policy[i]), c.next[k], 0)
			}
		})
	}
	run(b, "random-100k", func(b *testing.B) {
		table, err := randomTable(100_000)
		r, actions := benchmarkTable(b, table, err, 0.99), 0
		for _, a := range r.Policy {
			actions += a
		}
		near(b, "the first value", r.Value[0], 91.39666379959462, peerTolerance)
		near(b, "the mean value", stat.Mean(r.Value, nil), 91.36395677054796, peerTolerance)
		near(b, "the sum of the actions", float64(actions), 449569, 0)
	})
	run(b, "rbc", func(b *testing.B) {
		o := benchmarkNamed(b, "rbc", "monotone-concave", replicate.Is("matrix", "published"), replicate.Is("step", 1e-5))
		near(b, "the check value", o.Measures[0].Value, 0.146549, 5e-7)
		near(b, "the policy's error in steps", o.Measures[1].Value, 0, 1)
	})
	run(b, "household", benchmarkHousehold)
	run(b, "tree", func(b *testing.B) {
		m := portfolio.Paper(2)
		m.Periods = 20
		for b.Loop() {
			s, err := m.Solve(b.Context(), 1)
			if err != nil {
				b.Fatal(err)
			}
			near(b, "the stock holding", s.Stocks[0], 0.9757731877465702, 1e-11)
			near(b, "the KKT residual", s.KKT, 0, 1e-12)
		}
	})
	// The baseline's time includes its test points, so this one does too.
	run(b, "vfr", func(b *testing.B) {
		_, m := named(b, "reiter-dimensions", "vfr")
		for b.Loop() {
			score, err := m.Solve(b.Context(), replicate.Case{replicate.Is("d", 10), replicate.Is("n", 8000)})
			near(b, "the control's error", scoreOf(b, score, err).Measures[1].Value, 0.0184789, 1e-6)
		}
	})
}

// household is the starter file of that name.
var household = bellman.Model{
	Maximize:    "crra(c, 2)",
	Discount:    "0.96",
	Definitions: []bellman.Definition{{Name: "cash", Formula: "(1 + 0.03)*a + exp(z)"}},
	States: []bellman.State{
		{
			Name: "a", Range: bellman.Numbers(0, 50), Next: "cash - c",
			At: bellman.Points{List: bellman.Numbers(0, 0.02, 0.1, 0.3, 1, 3, 10, 50)},
		},
		{Name: "z", AR1: &bellman.AR1{Rho: "0.9", Sigma: "0.2", Points: "7"}},
	},
	Controls: []bellman.Control{{Name: "c", Min: "0", Max: "cash"}},
}

// benchmarkHousehold times the policy of endogenous grids, from the formulas. Its size is the smallest
// multiple of ten that has an error of 1e-5. The method uses one thread.
func benchmarkHousehold(b *testing.B) {
	const tolerance, step, most = 1e-5, 10, 500
	truth, err := textbook.Truth("household")
	if err != nil {
		b.Fatal(err)
	}
	column := slices.Index(truth.Columns, "c")
	solve := func(nodes int) (miss float64) {
		rows, err := bellman.EGM{}.Policy(b.Context(), household, nodes)
		if err != nil {
			b.Fatal(err)
		}
		largest := 0.0
		for i, want := range truth.Rows {
			miss = max(miss, math.Abs(rows[i].Controls[0]-want[column]))
			largest = max(largest, want[column])
		}
		return miss / largest
	}
	nodes := step
	for nodes < most && !(solve(nodes) <= tolerance) {
		nodes += step
	}
	b.ReportAllocs()
	var miss float64
	for b.Loop() {
		miss = solve(nodes)
	}
	near(b, "the error of consumption", miss, 0, tolerance)
	b.ReportMetric(float64(nodes), "nodes")
	reportDigits(b, "error", miss)
}

// BenchmarkScale runs the usual size and ten times that.
func BenchmarkScale(b *testing.B) {
	for _, factor := range []int{1, 10} {
		run(b, fmt.Sprintf("problem=random/factor=%d", factor), func(b *testing.B) {
			table, err := randomTable(100_000 * factor)
			benchmarkTable(b, table, err, 0.99)
		})
		run(b, fmt.Sprintf("problem=rbc/factor=%d", factor), func(b *testing.B) {
			benchmarkNamed(b, "rbc", "monotone-concave", replicate.Is("matrix", "published"), replicate.Is("step", 1e-5/float64(factor)))
		})
		run(b, fmt.Sprintf("problem=vfr-stabilised/factor=%d", factor), func(b *testing.B) {
			benchmarkNamed(b, "reiter-dimensions", "vfr-stabilised", replicate.Is("d", 6), replicate.Is("n", 8000*factor))
		})
	}
}

// peerTolerance is the error that QuantEcon is asked for.
const peerTolerance = 1e-6

func near(b *testing.B, what string, got, want, tolerance float64) {
	if !(math.Abs(got-want) <= tolerance) {
		b.Fatalf("%s is %v, want %v", what, got, want)
	}
}

func benchmarkTable(b *testing.B, table *mdp.Table, err error, beta float64) (r mdp.Result) {
	if err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	for b.Loop() {
		r, err = mdp.Auto{}.Solve(b.Context(), mdp.Problem{Model: table, Discount: beta}, mdp.Settings{Tolerance: peerTolerance})
	}
	if err != nil || !r.Converged {
		b.Fatalf("bound %g, error %v", r.Bound, err)
	}
	b.ReportMetric(float64(r.Sweeps), "sweeps")
	return r
}

// randomTable has 10 actions with 10 successors each, drawn by splitmix64 so that any
// language can build the same model.
func randomTable(states int) (*mdp.Table, error) {
	seed := uint64(1)
	word := func() uint64 {
		seed += 0x9E3779B97F4A7C15
		z := (seed ^ seed>>30) * 0xBF58476D1CE4E5B9
		z = (z ^ z>>27) * 0x94D049BB133111EB
		return z ^ z>>31
	}
	uniform := func() float64 { return float64(word()>>11) * 0x1p-53 }
	builder, next := mdp.NewBuilder(states), make([]mdp.Transition, 10)
	for pair := range 10 * states {
		reward, sum := uniform(), 0.0
		for k := range next {
			next[k].To = int(word() % uint64(states))
		}
		for k := range next {
			next[k].Probability = uniform()
			sum += next[k].Probability
		}
		for k := range next {
			next[k].Probability /= sum
		}
		builder.Add(pair/10, reward, next...)
	}
	return builder.Table()
}

func named(b *testing.B, scenario, method string) (replicate.Scenario, replicate.Method) {
	for _, s := range scenarios.All() {
		if i := slices.Index(s.MethodNames(), method); s.Name == scenario && i >= 0 {
			return s, s.Methods[i]
		}
	}
	b.Fatal("no method", method, "in", scenario)
	return replicate.Scenario{}, replicate.Method{}
}

func benchmarkNamed(b *testing.B, scenario, method string, c ...replicate.Setting) replicate.Outcome {
	s, m := named(b, scenario, method)
	return benchmarkCell(b, s, m, c)
}

// BenchmarkNewton sets Newton's method against value iteration on the same polynomial, in
// each column of the growth table. Value iteration stops at the first step that is as accurate.
func BenchmarkNewton(b *testing.B) {
	const nodes, target = 41, 1e-11
	for _, c := range replicate.Grid(replicate.Vary("beta", 0.95, 0.99), replicate.Vary("gamma", -10, -2, -0.5)) {
		m := growth.Model{Beta: c.Float("beta"), Gamma: c.Float("gamma"), Alpha: 0.25}
		problem, settings := scenarios.GrowthProblem(m), vfi.Settings{Start: approx.Func(m.StayPut)}
		scheme := vfi.Scheme{Nodes: nodes, Place: approx.ChebyshevZeros, Fit: approx.Polynomial{}}
		for _, method := range []string{"chebyshev", "chebyshev-newton"} {
			run(b, fmt.Sprintf("beta=%g/gamma=%g/method=%s", m.Beta, m.Gamma, method), func(b *testing.B) {
				exact, err := m.Solve(b.Context(), 0.4, 1.6)
				if err != nil {
					b.Fatal(err)
				}
				valueError := func(s vfi.Stage) (sum float64) {
					for _, k := range approx.Uniform(approx.Interval{Min: 0.7, Max: 1.3}, 601) {
						v, _ := s.Value.Eval(k)
						sum += math.Pow(m.ConsumptionGap(v, exact.Value(k)), 2)
					}
					return math.Sqrt(sum / 601)
				}
				solve := func() (vfi.Result, error) { return vfi.Newton(b.Context(), problem, nodes, settings) }
				if watched, stopped := settings, settings; method == "chebyshev" {
					watched.Observe = func(step int, s vfi.Stage) {
						if stopped.MaxIterations == 0 && valueError(s) <= target {
							stopped.MaxIterations = step
						}
					}
					_, err = vfi.Iterate(b.Context(), problem, scheme, watched)
					solve = func() (vfi.Result, error) { return vfi.Iterate(b.Context(), problem, scheme, stopped) }
				}
				var r vfi.Result
				for b.Loop() && err == nil {
					r, err = solve()
				}
				if err != nil {
					b.Fatal(err)
				}
				near(b, "the value's error", valueError(r.Stage), 0, target)
				b.ReportMetric(float64(r.Iterations), "steps")
			})
		}
	}
}

// BenchmarkModel solves each textbook model from its file, at the default tolerance, and reports the digits that are
// right.
func BenchmarkModel(b *testing.B) {
	const untilTheTolerance = 0
	s, auto := named(b, "textbook", "auto")
	last := map[string]replicate.Case{}
	for _, c := range auto.Cases {
		last[c.Text("model")] = c.With(replicate.Is("nodes", untilTheTolerance))
	}
	for _, name := range slices.Sorted(maps.Keys(last)) {
		run(b, name, func(b *testing.B) { benchmarkCell(b, s, auto, last[name]) })
	}
}

// BenchmarkModelScale solves the household with ten times the periods, and with ten times the discrete states. Those
// are types that differ in patience, so that the work in each state stays the same.
func BenchmarkModelScale(b *testing.B) {
	solve := func(b *testing.B, m bellman.Model) {
		b.ReportAllocs()
		for b.Loop() {
			solution, err := bellman.Solve(b.Context(), m, bellman.Settings{})
			if err != nil || !solution.Converged {
				b.Fatal(solution, err)
			}
		}
	}
	for _, factor := range []int{1, 10} {
		run(b, fmt.Sprintf("more=periods/factor=%d", factor), func(b *testing.B) {
			m := household
			m.Periods = fmt.Sprint(40 * factor)
			solve(b, m)
		})
		run(b, fmt.Sprintf("more=states/factor=%d", factor), func(b *testing.B) {
			m := household
			types := bellman.Points{From: "0.94", To: "0.96", Count: fmt.Sprint(2 * factor)}
			m.States = append(slices.Clone(m.States), bellman.State{Name: "patience", Values: types, Next: "patience"})
			m.Discount = "patience"
			solve(b, m)
		})
	}
}

// BenchmarkLimit solves the household with two incomes to an error of 1e-4: by the default solver, with its estimate,
// and by plain upwind differences on an even grid that is just fine enough.
func BenchmarkLimit(b *testing.B) {
	const target, evenNodes = 1e-4, 24_000
	m := bellman.Model{
		Maximize: "crra(c, 2)",
		Rate:     "0.05",
		States: []bellman.State{
			{
				Name: "a", Range: bellman.Numbers(-0.15, 2), Min: "-0.15", Drift: "y + 0.03*a - c",
				At: bellman.Points{List: bellman.Numbers(-0.15, -0.14, -0.1, 0, 0.25, 0.5, 1, 2)},
			},
			{
				Name: "y", Values: bellman.Points{List: bellman.Numbers(0.1, 0.2)},
				Rates: [][]string{bellman.Numbers(-1.2, 1.2), bellman.Numbers(0.8, -0.8)},
			},
		},
		Controls: []bellman.Control{{Name: "c", Min: "0"}},
	}
	truth, err := textbook.Truth("two-income")
	if err != nil {
		b.Fatal(err)
	}
	solve := func(b *testing.B, settings bellman.Settings) {
		var solution *bellman.Solution
		for b.Loop() {
			solution, err = bellman.Solve(b.Context(), m, settings)
			if err != nil {
				b.Fatal(err)
			}
		}
		// Consumption is largest in the last row, and the value's size in the first.
		most, worst := truth.Rows[len(truth.Rows)-1][2], truth.Rows[0][3]
		miss := 0.0
		for i, row := range solution.Rows {
			want := truth.Rows[i]
			miss = max(miss, math.Abs(row.Controls[0]-want[2])/most, math.Abs((row.Value-want[3])/worst))
		}
		near(b, "the error", miss, 0, target)
		reportDigits(b, "error", miss)
	}
	run(b, "method=auto", func(b *testing.B) { solve(b, bellman.Settings{Tolerance: target}) })
	run(b, "method=even-grid", func(b *testing.B) {
		solve(b, bellman.Settings{Method: bellman.MarkovChain{Even: true}, Nodes: evenNodes, SkipEstimate: true})
	})
}

// BenchmarkSimulate summarises the household's paths. Run it with -cpu 1 for one thread.
func BenchmarkSimulate(b *testing.B) {
	simulator, err := bellman.NewSimulator(b.Context(), household, []float64{0, 0}, bellman.Settings{})
	if err != nil {
		b.Fatal(err)
	}
	for _, periods := range []int{1000, 10_000} {
		run(b, fmt.Sprintf("periods=%d", periods), func(b *testing.B) {
			plan := bellman.Plan{Paths: 1000, Periods: periods, Seed: 1}
			b.ReportAllocs()
			for b.Loop() {
				_, err := simulator.Run(b.Context(), plan)
				if err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N*plan.Paths*plan.Periods)/b.Elapsed().Seconds(), "periods/s")
		})
	}
}
