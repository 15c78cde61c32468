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
	row := replicate.Case{
		replicate.Is("case", 3), replicate.Is("n", 1000), replicate.Is("sigma", 0.1), replicate.Is("rep", 2),
	}
	return describe.Cell(r, "vfr", metric, row.With(changes...)...)
}

func convergesStably(_ replicate.Study, r replicate.Results) judgement {
	u := r.Method("vfr").Metric("u")
	diverged := describe.Filter(u, describe.Lost)
	found := judgement{evidence: fmt.Sprintf("%d of %d cells diverge", len(diverged.Records), len(u.Records))}
	if len(diverged.Records) > 0 {
		points := describe.Summarize(diverged, func(cell replicate.Record) float64 { return cell.Case.Float("n") })
		found.evidence += fmt.Sprintf(", on %.0f points or more", points.Least)
	}
	for _, d := range u.Cases("d") {
		stable := describe.CountStatus(u.Where(d...), replicate.Diverged) == 0
		found.trials = append(found.trials, trial{"at d = " + d.Text("d"), stable})
	}
	return found
}

func startHardlyMatters(_ replicate.Study, r replicate.Results) judgement {
	ratio := describe.Relative(r.Metric("u"), "vfr-exact-start", "vfr", describe.Ours)
	return once(ratio.Same(), "From the exact policy the error is "+ratio.Span()+" times as large"+describe.Remark(ratio))
}

// boundOverError compares the paper's bound with the value error. Where the regressors span the
// solution the bound is zero, so those cases are left out.
func boundOverError(r replicate.Results) describe.Comparison {
	var c describe.Comparison
	for _, bound := range unspannedBounds(r).Records {
		c.Add(bound, describe.Cell(r, bound.Method, "v", bound.Case...), describe.Ours)
	}
	return c
}

func unspannedBounds(r replicate.Results) replicate.Results {
	return describe.Filter(r.Metric("ebound"), func(bound replicate.Record) bool {
		return bound.Case.Int("case") >= firstUnspanned
	})
}

// boundTrials asks, for each of those cases, whether that ratio stays within a range.
func boundTrials(r replicate.Results, least, most float64) []trial {
	var trials []trial
	for _, c := range unspannedBounds(r).Cases("case") {
		ratio := boundOverError(r.Where(c...))
		trials = append(trials, trial{"in case " + c.Text("case"), least <= ratio.Least() && ratio.Most() <= most})
	}
	return trials
}

func boundExceeds(_ replicate.Study, r replicate.Results) judgement {
	ratio := boundOverError(r)
	return judgement{boundTrials(r, 1, math.Inf(1)), "It is " + ratio.Span() + " times the error" + describe.Remark(ratio)}
}

func boundIsTight(_ replicate.Study, r replicate.Results) judgement {
	printed := describe.Summarize(unspannedBounds(r), func(bound replicate.Record) float64 {
		return describe.Theirs(bound) / describe.Theirs(describe.Cell(r, bound.Method, "v", bound.Case...))
	})
	ours := boundOverError(r)
	evidence := "Ours is " + ours.Span() + " times, and his own table has " + printed.Span() + describe.Remark(ours)
	return judgement{boundTrials(r, 2, 10), evidence}
}

func searchImproves(_ replicate.Study, r replicate.Results) judgement {
	gain := describe.Ratio(benchmark(r, "u", replicate.Is("rep", 0)), benchmark(r, "u", replicate.Is("rep", 10)))
	return once(gain.Least() >= far, "Ten repetitions divide the control error by "+gain.Span()+describe.Remark(gain))
}

func noiseIsHarmless(_ replicate.Study, r replicate.Results) judgement {
	ratio := describe.Ratio(benchmark(r, "u", replicate.Is("sigma", 0.2)), benchmark(r, "u", replicate.Is("sigma", 0)))
	evidence := "At σ = 0.2 the control error is " + ratio.Span() + " times that without noise"
	return once(ratio.Most() < alike, evidence+describe.Remark(ratio))
}

func dynamicsAreHarmless(_ replicate.Study, r replicate.Results) judgement {
	inCase := func(number int) replicate.Record { return describe.Cell(r, "vfr", "u", replicate.Is("case", number)) }
	ratio := describe.Ratio(inCase(2), inCase(1))
	evidence := "With powers from 0.2 to 5 the control error is " + ratio.Span() + " times the linear case's"
	return once(ratio.Most() < alike, evidence+describe.Remark(ratio))
}

func pointsImprove(_ replicate.Study, r replicate.Results) judgement {
	u := r.Method("vfr").Metric("u")
	var found judgement
	var all describe.Comparison
	monotone := 0
	for _, d := range u.Cases("d") {
		many := u.Where(d.With(replicate.Is("n", 8000))...).First()
		few := u.Where(d.With(replicate.Is("n", 500))...).First()
		all.Add(many, few, describe.Ours)
		found.trials = append(found.trials, trial{"at d = " + d.Text("d"), describe.Ratio(many, few).Most() < 1/alike})
		if describe.Falls(u.Where(d...), "n") {
			monotone++
		}
	}
	found.evidence = fmt.Sprintf("The error on 8000 points is %s times that on 500%s. "+
		"It falls at every size for %d of the %d values of d",
		all.Span(), describe.Remark(all), monotone, len(found.trials))
	return found
}

func matchesTheChain(study replicate.Study, r replicate.Results) judgement {
	chain := study["reiter-table1"].Where(replicate.Is("n", 10000), replicate.Is("sigma", 0.1))
	v := describe.Ratio(benchmark(r, "v"), describe.Cell(chain, "markov-chain", "v"))
	u := describe.Ratio(benchmark(r, "u"), describe.Cell(chain, "markov-chain", "u"))
	return judgement{
		trials: []trial{{"for the value", v.Most() < alike}, {"for the control", u.Most() < alike}},
		evidence: fmt.Sprintf("After two repetitions the errors are %s and %s times the chain's%s",
			v.Span(), u.Span(), describe.Remark(v, u)),
	}
}

// fourfoldGrid accepts a median error within a factor of two, since the claim is a rough one.
func fourfoldGrid(_ replicate.Study, r replicate.Results) judgement {
	u := r.Method("vfr").Metric("u")
	var found judgement
	var ratios []describe.Comparison
	var medians []string
	for d := 2; d < 10; d += 2 {
		var ratio describe.Comparison
		for _, cell := range u.Where(replicate.Is("d", d)).Records {
			larger := u.Where(replicate.Is("d", d+2), replicate.Is("n", 4*cell.Case.Int("n"))).First()
			ratio.Add(larger, cell, describe.Ours)
		}
		held := ratio.Complete() && 0.5 <= ratio.Median() && ratio.Median() <= 2
		found.trials = append(found.trials, trial{fmt.Sprintf("from d = %d", d), held})
		ratios = append(ratios, ratio)
		medians = append(medians, describe.Times(ratio.Measured().Median))
	}
	found.evidence = "From d = 2, 4, 6 and 8, that multiplies the error by " + describe.List(medians) +
		describe.Remark(ratios...)
	return found
}
