package finite

import (
	"fmt"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

func reportSolvers(r replicate.Results) report.Section {
	forEver := r.Where(replicate.Is("horizon", 0))
	sweeps := forEver.Metric("sweeps")
	columns := describe.Columns{
		Parameters: []string{"model", "states", "beta"},
		Label: func(c replicate.Case) string {
			return fmt.Sprintf("%s (%s), β = %s", c.Text("model"), c.Text("states"), c.Text("beta"))
		},
	}
	bounds := r.Metric("bound_holds")
	held := describe.Filter(bounds, func(cell replicate.Record) bool { return cell.Value == 1 })
	return report.Section{
		Findings: []string{orderingFinding(sweeps.Where(replicate.Is("beta", 0.999)))},
		Blocks: []report.Block{
			report.Text(fmt.Sprintf("Judd (2005) describes ten ways to solve a finite problem. How many sweeps does each need "+
				"for an error of %g, and can its own error bound be trusted? The bound holds in %d of %d cells. %s",
				tolerance, len(held.Records), len(bounds.Records), backwardResult(r))),
			columns.Table("Maximisations over all states. The policy methods do more work between two of them, "+
				"and the linear programme changes one action at a time.",
				sweeps.Where(replicate.Is("beta", 0.99)), describe.WholeNumber),
		},
		Details: []report.Block{
			columns.Table("Maximisations over all states:", sweeps, describe.WholeNumber),
			columns.Table("The largest error, over the largest value:", forEver.Metric("error"), describe.AboveRounding),
			columns.Table("The solver's own bound on that error:", forEver.Metric("bound"), describe.AboveRounding),
		},
	}
}

// orderingFinding says that ordering pays on a model if it takes far fewer sweeps there.
func orderingFinding(sweeps replicate.Results) string {
	onModel := func(model string) replicate.Results { return sweeps.Where(replicate.Is("model", model)) }
	pays := func(model string) bool {
		return describe.Relative(onModel(model), "value-iteration", "upwind", describe.Ours).Least() >= describe.Far
	}
	verdict := "pays little"
	switch {
	case pays("growth") && pays("random"):
		verdict = "pays whether or not they have an order"
	case pays("growth"):
		verdict = "pays only where they have an order"
	case pays("random"):
		verdict = "pays only on the random model"
	}
	count := func(method, model string) string { return describe.WholeNumber(onModel(model).Method(method).First()) }
	return fmt.Sprintf("**Ordering the states %s.** "+
		"At β = 0.999 value iteration takes %s sweeps on the growth model and upwind Gauss-Seidel %s; "+
		"on a random model they take %s and %s. Policy iteration takes %s and %s.", verdict,
		count("value-iteration", "growth"), count("upwind", "growth"),
		count("value-iteration", "random"), count("upwind", "random"),
		count("policy-iteration", "growth"), count("policy-iteration", "random"))
}

func backwardResult(r replicate.Results) string {
	errs := r.Method(solver.BackwardInduction).Metric("error")
	worst := describe.Largest(errs)
	if worst < describe.Rounding {
		return "Backward induction, on finite horizons, is exact to " + describe.AtMost(worst, 1e-14) + "."
	}
	return "Backward induction, on finite horizons, is not exact: its worst error is " +
		describe.Shown(describe.Worst(errs), 2) + "."
}
