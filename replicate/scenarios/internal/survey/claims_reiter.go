package survey

import (
	"fmt"
	"math"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

func reiterClaims() []claim {
	const source = "Reiter"
	return []claim{
		{source, "(1) The method converges stably", "reiter-dimensions", convergesStably},
		{source, "(2) The starting policy hardly matters", "reiter-stability", startHardlyMatters},
		{source, "(3) The heuristic bound exceeds the value error", "reiter-table2", boundExceeds},
		{source, "The bound is 2 to 10 times that error", "reiter-table2", boundIsTight},
		{source, "(4) The solution leads to better regressors, where powers can span it", "reiter-table2", searchImproves},
		{source, "(5) Noise does not harm accuracy", "reiter-table2", noiseIsHarmless},
		{source, "(6) Nonlinear dynamics do no harm if the regressors span the value", "reiter-beyond", dynamicsAreHarmless},
		{source, "(7) More points give more accuracy", "reiter-dimensions", pointsImprove},
		{source, "Six dimensions on 1000 points match the chain's two on 10000", "reiter-table2", matchesTheChain},
		{source, "Two more dimensions take roughly four times the points", "reiter-dimensions", fourfoldGrid},
	}
}

// firstUnspanned is the first of the paper's cases whose solution the first regressors do not span.
const firstUnspanned = 3

// benchmark returns a metric in the row of Table 2 from which the others depart, after some changes.
func benchmark(r replicate.Results, metric string, changes ...replicate.Setting) replicate.Record {
	row := replicate.Case{replicate.Is("case", 3), replicate.Is("n", 1000), replicate.Is("sigma", 0.1), replicate.Is("rep", 2)}
	return describe.Cell(r, "vfr", metric, row.With(changes...)...)
}

func convergesStably(_ replicate.Study, r replicate.Results) judgement {
	u := r.Method("vfr").Metric("u")
	found := judgement{evidence: fmt.Sprintf("%d cells diverge, on dense grids", describe.CountStatus(u, replicate.Diverged))}
	for _, d := range u.Cases("d") {
		stable := describe.CountStatus(u.Where(d...), replicate.Diverged) == 0
		found.trials = append(found.trials, trial{"at d = " + d.Text("d"), stable})
	}
	return found
}

func startHardlyMatters(_ replicate.Study, r replicate.Results) judgement {
	ratio := describe.Relative(r.Metric("u"), "vfr-exact-start", "vfr", describe.Ours)
	return once(max(ratio.Most, 1/ratio.Least) < alike, "From the exact policy the error is "+ratio.Span()+" times as large")
}

// boundOverError divides the paper's bound by the value error. Where the regressors span the
// solution the bound is zero, so those cases are left out.
func boundOverError(r replicate.Results, number describe.Number) describe.Summary {
	return describe.Summarize(r.Metric("ebound"), func(bound replicate.Record) float64 {
		if bound.Case.Int("case") < firstUnspanned {
			return math.NaN()
		}
		return number(bound) / number(describe.Cell(r, bound.Method, "v", bound.Case...))
	})
}

// boundTrials asks, for each of those cases, whether that ratio stays within a range.
func boundTrials(r replicate.Results, least, most float64) []trial {
	var trials []trial
	for _, c := range r.Cases("case") {
		if c.Int("case") >= firstUnspanned {
			ratio := boundOverError(r.Where(c...), describe.Ours)
			trials = append(trials, trial{"in case " + c.Text("case"), least <= ratio.Least && ratio.Most <= most})
		}
	}
	return trials
}

func boundExceeds(_ replicate.Study, r replicate.Results) judgement {
	return judgement{boundTrials(r, 1, math.Inf(1)), "It is " + boundOverError(r, describe.Ours).Span() + " times the error"}
}

func boundIsTight(_ replicate.Study, r replicate.Results) judgement {
	return judgement{boundTrials(r, 2, 10), "His own table has " + boundOverError(r, describe.Theirs).Span() + " times"}
}

func searchImproves(_ replicate.Study, r replicate.Results) judgement {
	gain := describe.Ours(benchmark(r, "u", replicate.Is("rep", 0))) / describe.Ours(benchmark(r, "u", replicate.Is("rep", 10)))
	return once(gain >= far, "Ten repetitions divide the control error by "+describe.Times(gain))
}

func noiseIsHarmless(_ replicate.Study, r replicate.Results) judgement {
	ratio := describe.Ours(benchmark(r, "u", replicate.Is("sigma", 0.2))) / describe.Ours(benchmark(r, "u", replicate.Is("sigma", 0)))
	return once(ratio < alike, "At σ = 0.2 the control error is "+describe.Times(ratio)+" times that without noise")
}

func dynamicsAreHarmless(_ replicate.Study, r replicate.Results) judgement {
	ratio := describe.Value(r, "vfr", "u", replicate.Is("case", 2)) / describe.Value(r, "vfr", "u", replicate.Is("case", 1))
	return once(ratio < alike, "With powers from 0.2 to 5 the control error is "+describe.Times(ratio)+" times the linear case's")
}

func pointsImprove(_ replicate.Study, r replicate.Results) judgement {
	found := judgement{evidence: "8000 points against 500; in between, errors are not monotone"}
	for _, d := range r.Cases("d") {
		at := func(n int) float64 { return describe.Value(r.Where(d...), "vfr", "u", replicate.Is("n", n)) }
		found.trials = append(found.trials, trial{"at d = " + d.Text("d"), at(8000)*alike < at(500)})
	}
	return found
}

func matchesTheChain(study replicate.Study, r replicate.Results) judgement {
	chain := study["reiter-table1"].Where(replicate.Is("n", 10000), replicate.Is("sigma", 0.1))
	ratio := func(metric string) float64 {
		return describe.Ours(benchmark(r, metric)) / describe.Value(chain, "markov-chain", metric)
	}
	return judgement{
		trials: []trial{{"for the value", ratio("v") < alike}, {"for the control", ratio("u") < alike}},
		evidence: fmt.Sprintf("After two repetitions the errors are %s and %s times the chain's",
			describe.Times(ratio("v")), describe.Times(ratio("u"))),
	}
}

// fourfoldGrid accepts an error within a factor of two, since the claim is a rough one.
func fourfoldGrid(_ replicate.Study, r replicate.Results) judgement {
	u := r.Method("vfr").Metric("u")
	var found judgement
	var medians []string
	for d := 2; d < 10; d += 2 {
		ratio := describe.Summarize(u.Where(replicate.Is("d", d)), func(cell replicate.Record) float64 {
			larger := describe.Value(u, "vfr", "u", replicate.Is("d", d+2), replicate.Is("n", 4*cell.Case.Int("n")))
			return larger / describe.Ours(cell)
		}).Median
		found.trials = append(found.trials, trial{fmt.Sprintf("from d = %d", d), 0.5 <= ratio && ratio <= 2})
		medians = append(medians, describe.Times(ratio))
	}
	found.evidence = "From d = 2, 4, 6 and 8, that multiplies the error by " + describe.List(medians)
	return found
}
