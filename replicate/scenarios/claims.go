package scenarios

import (
	"fmt"
	"math"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// A trial is one situation in which a claim was tested.
type trial struct {
	when string
	held bool
}

// A claim is a statement of a paper, in our words, with its test.
type claim struct {
	source, text string
	scenario     string // holds the evidence
	test         func(study replicate.Study, r replicate.Results) (trials []trial, evidence string)
}

func verdict(trials []trial) string {
	var held []string
	for _, t := range trials {
		if t.held {
			held = append(held, t.when)
		}
	}
	switch len(held) {
	case 0:
		return "**Does not hold**"
	case len(trials):
		return "**Holds**"
	}
	// "at d = 6" and "at d = 8" become "at d = 6 and 8".
	prefix := held[0][:strings.LastIndexByte(held[0], ' ')+1]
	for i := 1; i < len(held); i++ {
		held[i] = strings.TrimPrefix(held[i], prefix)
	}
	return "**Holds only** " + listOf(held)
}

// value returns one record's value, or NaN, with which every comparison fails.
func value(r replicate.Results, method, metric string, settings ...replicate.Setting) float64 {
	return ourValue(r.Method(method).Metric(metric).Where(settings...).First())
}

// relative summarises one method's values over another's, case by case.
func relative(r replicate.Results, method, other string, number func(replicate.Record) float64) summary {
	return summarize(r.Method(method), func(cell replicate.Record) float64 {
		if rival := r.Method(other).Metric(cell.Metric).Where(cell.Case...).First(); rival.Status.HasValue() {
			return number(cell) / number(rival)
		}
		return math.NaN()
	})
}

// The papers do not put numbers on their words, so these are ours.
const (
	alike = 1.25 // a smaller ratio is no difference
	far   = 10
)

func splineClaims() []claim {
	timeClaim := func(source, text, method, other string, holds func(ratio float64) bool) claim {
		return claim{source, text, "portfolio-precision", func(_ replicate.Study, r replicate.Results) ([]trial, string) {
			ratio := relative(r.Metric("error"), method, other, r.Seconds)
			return []trial{{held: holds(ratio.median)}}, fmt.Sprintf("`%s` takes %s times as long as `%s`", method, times(ratio.median), other)
		}}
	}
	slower := func(ratio float64) bool { return ratio > alike }
	const linear, rational, lecture = "Judd and Cai", "Cai and Judd", "Judd"
	return []claim{
		{linear, "The min-function improves accuracy", "portfolio-linear", func(_ replicate.Study, r replicate.Results) ([]trial, string) {
			exact, smooth := relative(r, "linear", "min-function", ourValue), relative(r, "linear-smooth", "min-function", ourValue)
			return []trial{{"against an exact optimiser", exact.most > alike}, {"against a smooth optimiser", smooth.most > alike}},
				fmt.Sprintf("The naive error is %s times as large. The paper's optimiser may have stopped sooner than ours", times(smooth.most))
		}},
		timeClaim(linear, "The convex set may be slower", "convex-set", "min-function", slower),
		{rational, "The rational spline is far more accurate than Chebyshev-Hermite", "portfolio-gamma", func(study replicate.Study, r replicate.Results) (trials []trial, _ string) {
			gain := func(c ...replicate.Setting) float64 {
				return value(r, "chebyshev-hermite", bondError.Name, c...) / value(r, "rational", bondError.Name, c...)
			}
			for _, c := range r.Cases("gamma") {
				trials = append(trials, trial{"at γ = " + c.Text("gamma"), gain(c...) >= far})
			}
			stages := study["portfolio-hermite"].Metric(bondError.Name).Where(replicate.Is("gamma", 4), replicate.Is("nodes", 10))
			return trials, fmt.Sprintf("At t = 0 it is %s times as accurate at γ = 2, and %s times at γ = 4; but there its worst stage is %s times as accurate",
				times(gain(replicate.Is("gamma", 2))), times(gain(replicate.Is("gamma", 4))), times(worstOf(stages.Method("chebyshev-hermite")).Value/worstOf(stages.Method("rational")).Value))
		}},
		timeClaim(rational, "It is as fast", "rational", "chebyshev-hermite", func(ratio float64) bool { return ratio <= alike }),
		timeClaim(rational, "Schumaker splines are costly", "schumaker-hermite", "rational", slower),
		{lecture, "Shape preservation keeps value iteration stable", "growth-table", func(_ replicate.Study, r replicate.Results) ([]trial, string) {
			converged := r.Metric("value_error").Where(replicate.Is("protocol", "converged"))
			kept, all := converged.Method("linear", "schumaker", "schumaker-hermite", "rational"), countStatus(converged, replicate.Diverged)
			lost := countStatus(kept, replicate.Diverged)
			return []trial{{held: lost == 0 && all > 0}}, fmt.Sprintf("%d of its %d cells diverge, against %d of the other %d", lost, len(kept.Records), all-lost, len(converged.Records)-len(kept.Records))
		}},
		sweepClaim(lecture, "Policy iteration needs far fewer sweeps than value iteration", "policy-iteration"),
		sweepClaim(lecture, "So does upwind ordering", "upwind"),
	}
}

func sweepClaim(source, text, method string) claim {
	return claim{source, text, "mdp-solvers", func(_ replicate.Study, r replicate.Results) ([]trial, string) {
		gain := func(model string) summary {
			return relative(r.Metric("sweeps").Where(replicate.Is("model", model)), "value-iteration", method, ourValue)
		}
		return []trial{{"where the states have an order", gain("growth").least >= far}, {"on random models", gain("random").least >= far}},
			fmt.Sprintf("%s times fewer sweeps on growth, %s on random models", gain("growth").span(), gain("random").span())
	}}
}

func countStatus(r replicate.Results, status replicate.Status) (n int) {
	for _, record := range r.Records {
		if record.Status == status {
			n++
		}
	}
	return n
}

func claimSurvey() replicate.Survey {
	claims := append(splineClaims(), regressionClaims()...)
	s := replicate.Survey{Title: "The papers' claims", Needs: []string{"reiter-table1", "portfolio-hermite"}}
	for _, c := range claims {
		s.Needs = append(s.Needs, c.scenario)
	}
	s.Report = func(study replicate.Study) []report.Block {
		table := report.Table{Header: []string{"Paper", "Claim", "Verdict", "Evidence"}}
		for _, c := range claims {
			trials, evidence := c.test(study, study[c.scenario])
			table.Rows = append(table.Rows, []string{c.source, c.text, verdict(trials), fmt.Sprintf("%s ([data](results/%s.csv))", evidence, c.scenario)})
		}
		return []report.Block{
			report.Text(fmt.Sprintf("Each verdict is computed from the results. We read \"far\" as %d times, and a ratio below %g as no difference. "+
				"Times are those of our code, and Reiter's problem is ours, so a claim that fails here may well have held for its authors. Numbers in brackets are Reiter's seven questions.", far, alike)),
			table,
		}
	}
	return s
}
