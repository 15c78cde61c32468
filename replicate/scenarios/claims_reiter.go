package scenarios

import (
	"fmt"
	"math"

	"github.com/bellmark/bellmark/replicate"
)

// benchmarkRow is the row of Table 2 from which the others depart.
func benchmarkRow(changes ...replicate.Setting) replicate.Case {
	return replicate.Case{replicate.Is("case", benchmarkCase), replicate.Is("n", 1000), replicate.Is("sigma", 0.1), replicate.Is("rep", 2)}.With(changes...)
}

// boundOverError divides the paper's bound by the value error. In cases 1 and 2 the regressors
// span the solution, and the bound is zero.
func boundOverError(r replicate.Results, number func(replicate.Record) float64) summary {
	return summarize(r.Metric("ebound"), func(bound replicate.Record) float64 {
		if bound.Case.Int("case") < benchmarkCase {
			return math.NaN()
		}
		return number(bound) / number(r.Method(bound.Method).Where(bound.Case...).Metric("v").First())
	})
}

func regressionClaims() []claim {
	const source = "Reiter"
	control := func(r replicate.Results, changes ...replicate.Setting) float64 {
		return value(r, "vfr", "u", benchmarkRow(changes...)...)
	}
	return []claim{
		{source, "(1) The method converges stably", "reiter-dimensions", func(_ replicate.Study, r replicate.Results) (trials []trial, _ string) {
			u := r.Method("vfr").Metric("u")
			for _, d := range u.Cases("d") {
				trials = append(trials, trial{"at d = " + d.Text("d"), countStatus(u.Where(d...), replicate.Diverged) == 0})
			}
			return trials, fmt.Sprintf("%d cells diverge, on dense grids", countStatus(u, replicate.Diverged))
		}},
		{source, "(2) The starting policy hardly matters", "reiter-stability", func(_ replicate.Study, r replicate.Results) ([]trial, string) {
			ratio := relative(r.Metric("u"), "vfr-exact-start", "vfr", ourValue)
			return []trial{{held: max(ratio.most, 1/ratio.least) < alike}}, fmt.Sprintf("From the exact policy the error is %s times as large", ratio.span())
		}},
		{source, "(3) The heuristic bound exceeds the value error", "reiter-table2", func(_ replicate.Study, r replicate.Results) (trials []trial, _ string) {
			return byCase(r, func(cells replicate.Results) bool { return boundOverError(cells, ourValue).least >= 1 }),
				fmt.Sprintf("It is %s times the error", boundOverError(r, ourValue).span())
		}},
		{source, "The bound is 2 to 10 times that error", "reiter-table2", func(_ replicate.Study, r replicate.Results) ([]trial, string) {
			return byCase(r, func(cells replicate.Results) bool {
					s := boundOverError(cells, ourValue)
					return 2 <= s.least && s.most <= 10
				}),
				fmt.Sprintf("His own table has %s times", boundOverError(r, printedValue).span())
		}},
		{source, "(4) The solution leads to better regressors, where powers can span it", "reiter-table2", func(_ replicate.Study, r replicate.Results) ([]trial, string) {
			gain := control(r, replicate.Is("rep", 0)) / control(r, replicate.Is("rep", 10))
			return []trial{{held: gain >= far}}, fmt.Sprintf("Ten repetitions divide the control error by %s", times(gain))
		}},
		{source, "(5) Noise does not harm accuracy", "reiter-table2", func(_ replicate.Study, r replicate.Results) ([]trial, string) {
			ratio := control(r, replicate.Is("sigma", 0.2)) / control(r, replicate.Is("sigma", 0))
			return []trial{{held: ratio < alike}}, fmt.Sprintf("At σ = 0.2 the control error is %s times that without noise", times(ratio))
		}},
		{source, "(6) Nonlinear dynamics do no harm if the regressors span the value", "reiter-beyond", func(_ replicate.Study, r replicate.Results) ([]trial, string) {
			ratio := value(r, "vfr", "u", replicate.Is("case", informedCase)) / value(r, "vfr", "u", replicate.Is("case", 1))
			return []trial{{held: ratio < alike}}, fmt.Sprintf("With powers from 0.2 to 5 the control error is %s times the linear case's", times(ratio))
		}},
		{source, "(7) More points give more accuracy", "reiter-dimensions", func(_ replicate.Study, r replicate.Results) (trials []trial, _ string) {
			u := r.Method("vfr").Metric("u")
			for _, d := range u.Cases("d") {
				trials = append(trials, trial{"at d = " + d.Text("d"), value(u, "vfr", "u", d.With(replicate.Is("n", 8000))...)*alike < value(u, "vfr", "u", d.With(replicate.Is("n", 500))...)})
			}
			return trials, "8000 points against 500; in between, errors are not monotone"
		}},
		{source, "Six dimensions on 1000 points match the chain's two on 10000", "reiter-table2", func(study replicate.Study, r replicate.Results) (trials []trial, _ string) {
			ratio := func(metric string) float64 {
				return value(r, "vfr", metric, benchmarkRow()...) / value(study["reiter-table1"], "markov-chain", metric, replicate.Is("n", 10000), replicate.Is("sigma", 0.1))
			}
			return []trial{{"for the value", ratio("v") < alike}, {"for the control", ratio("u") < alike}},
				fmt.Sprintf("After two repetitions the errors are %s and %s times the chain's", times(ratio("v")), times(ratio("u")))
		}},
		{source, "Two more dimensions take roughly four times the points", "reiter-dimensions", fourfoldGrid},
	}
}

// byCase tries a claim on each of the cases whose solution the first regressors do not span.
func byCase(r replicate.Results, holds func(replicate.Results) bool) (trials []trial) {
	for _, c := range r.Cases("case") {
		if c.Int("case") >= benchmarkCase {
			trials = append(trials, trial{"in case " + c.Text("case"), holds(r.Where(c...))})
		}
	}
	return trials
}

// fourfoldGrid accepts an error within a factor of two, since the claim is a rough one.
func fourfoldGrid(_ replicate.Study, r replicate.Results) (trials []trial, evidence string) {
	u := r.Method("vfr").Metric("u")
	var medians []string
	for d := 2; d < 10; d += 2 {
		ratio := summarize(u.Where(replicate.Is("d", d)), func(cell replicate.Record) float64 {
			return value(u, "vfr", "u", replicate.Is("d", d+2), replicate.Is("n", 4*cell.Case.Int("n"))) / ourValue(cell)
		}).median
		trials, medians = append(trials, trial{fmt.Sprintf("from d = %d", d), 0.5 <= ratio && ratio <= 2}), append(medians, times(ratio))
	}
	return trials, "From d = 2, 4, 6 and 8, that multiplies the error by " + listOf(medians)
}
