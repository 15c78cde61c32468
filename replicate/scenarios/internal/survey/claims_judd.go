package survey

import (
	"fmt"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

const bondError = "bond_error"

func juddClaims() []claim {
	const linear, rational, lecture = "Judd and Cai", "Cai and Judd", "Judd"
	slower := func(ratio float64) bool { return ratio > alike }
	asFast := func(ratio float64) bool { return ratio <= alike }
	return []claim{
		{linear, "The min-function improves accuracy", "portfolio-linear", minFunctionImproves},
		{linear, "The convex set may be slower", "portfolio-precision", timeTest("convex-set", "min-function", slower)},
		{rational, "The rational spline is far more accurate than Chebyshev-Hermite", "portfolio-gamma", rationalLeads},
		{rational, "It is as fast", "portfolio-precision", timeTest("rational", "chebyshev-hermite", asFast)},
		{rational, "Schumaker splines are costly", "portfolio-precision", timeTest("schumaker-hermite", "rational", slower)},
		{lecture, "Shape preservation keeps value iteration stable", "growth-table", shapeStabilises},
		{
			lecture, "Policy iteration needs far fewer sweeps than value iteration", "mdp-solvers", sweepTest("policy-iteration"),
		},
		{lecture, "So does upwind ordering", "mdp-solvers", sweepTest("upwind")},
	}
}

func minFunctionImproves(_ replicate.Study, r replicate.Results) judgement {
	exact := describe.Relative(r, "linear", "min-function", describe.Ours)
	smooth := describe.Relative(r, "linear-smooth", "min-function", describe.Ours)
	found := judgement{
		trials: []trial{
			{"against an exact optimiser", exact.Most() > alike},
			{"against a smooth optimiser", smooth.Most() > alike},
		},
		evidence: "The naive error is up to " + describe.Times(max(exact.Measured().Most, smooth.Measured().Most)) +
			" times as large" + describe.Remark(exact, smooth),
	}
	if smooth.Same() {
		found.evidence += ". The paper's optimiser may have stopped sooner than ours"
	}
	return found
}

// timeTest judges the median, over the sizes, of one method's time over another's.
func timeTest(method, other string, holds func(ratio float64) bool) func(replicate.Study, replicate.Results) judgement {
	return func(_ replicate.Study, r replicate.Results) judgement {
		ratio := describe.Relative(r.Metric("error"), method, other, r.Seconds)
		evidence := fmt.Sprintf("`%s` takes %s times as long as `%s`", method, describe.Times(ratio.Measured().Median), other)
		return once(holds(ratio.Median()), evidence+describe.Remark(ratio))
	}
}

func rationalLeads(study replicate.Study, r replicate.Results) judgement {
	gain := func(c ...replicate.Setting) describe.Comparison {
		return describe.Relative(r.Metric(bondError).Where(c...), "chebyshev-hermite", "rational", describe.Ours)
	}
	var found judgement
	for _, c := range r.Cases("gamma") {
		found.trials = append(found.trials, trial{"at γ = " + c.Text("gamma"), gain(c...).Least() >= far})
	}
	stages := study["portfolio-hermite"].Metric(bondError).Where(replicate.Is("gamma", 4), replicate.Is("nodes", 10))
	worst := describe.Ratio(describe.Worst(stages.Method("chebyshev-hermite")), describe.Worst(stages.Method("rational")))
	found.evidence = fmt.Sprintf("At t = 0 it is %s times as accurate at γ = 2, and %s times at γ = 4, "+
		"where its worst stage is %s times as accurate%s",
		gain(replicate.Is("gamma", 2)).Span(), gain(replicate.Is("gamma", 4)).Span(), worst.Span(),
		describe.Remark(gain(), worst))
	return found
}

func shapeStabilises(_ replicate.Study, r replicate.Results) judgement {
	all := r.Metric("value_error").Where(replicate.Is("protocol", "converged"))
	preserving := all.Method("linear", "schumaker", "schumaker-hermite", "rational")
	ownLost := describe.CountStatus(preserving, replicate.Diverged)
	othersLost := describe.CountStatus(all, replicate.Diverged) - ownLost
	evidence := fmt.Sprintf("%d of its %d cells diverge, against %d of the other %d",
		ownLost, len(preserving.Records), othersLost, len(all.Records)-len(preserving.Records))
	return once(ownLost == 0 && othersLost > 0, evidence)
}

func sweepTest(method string) func(replicate.Study, replicate.Results) judgement {
	return func(_ replicate.Study, r replicate.Results) judgement {
		sweeps := r.Metric("sweeps")
		ordered := describe.Relative(sweeps.Where(replicate.Is("model", "growth")), "value-iteration", method, describe.Ours)
		random := describe.Relative(sweeps.Where(replicate.Is("model", "random")), "value-iteration", method, describe.Ours)
		return judgement{
			trials: []trial{
				{"where the states have an order", ordered.Least() >= far},
				{"on random models", random.Least() >= far},
			},
			evidence: fmt.Sprintf("%s times fewer sweeps on growth, %s on random models%s",
				ordered.Span(), random.Span(), describe.Remark(ordered, random)),
		}
	}
}
