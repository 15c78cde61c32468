package scenarios

import (
	"fmt"
	"math"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

func reportMDPSolvers(r replicate.Results) report.Section {
	infinite := r.Where(replicate.Is("horizon", 0))
	label := func(c replicate.Case) string {
		return fmt.Sprintf("%s (%s), β = %s", c.Text("model"), c.Text("states"), c.Text("beta"))
	}
	table := func(caption, metric string, cell func(replicate.Record) string) report.Table {
		return caseTable(caption, infinite.Metric(metric), label, cell, "model", "states", "beta")
	}
	sweeps := func(method, model string) string {
		return wholeNumber(infinite.Method(method).Metric("sweeps").Where(replicate.Is("model", model), replicate.Is("beta", 0.999)).First())
	}
	holds, held := r.Metric("bound_holds").Records, 0.0
	for _, record := range holds {
		held += record.Value
	}
	return report.Section{
		Findings: []string{fmt.Sprintf("**Ordering the states pays only where they have an order.** At β = 0.999 value iteration takes %s sweeps on the growth model "+
			"and upwind Gauss-Seidel %s; on a random model they take %s and %s. Policy iteration takes %s and %s.",
			sweeps("value-iteration", "growth"), sweeps("upwind", "growth"), sweeps("value-iteration", "random"), sweeps("upwind", "random"),
			sweeps("policy-iteration", "growth"), sweeps("policy-iteration", "random"))},
		Blocks: []report.Block{
			report.Text(fmt.Sprintf("Judd (2005) describes ten ways to solve a finite problem. How many sweeps does each need for an error of %g, and can its own error bound be trusted? "+
				"The bound holds in %.0f of %d cells. Backward induction, on finite horizons, is exact to %s.",
				mdpTolerance, held, len(holds), atMost(summarize(r.Method("backward-induction").Metric("error"), ourValue).most, 1e-14))),
			caseTable("Maximisations over all states. The policy methods do more work between two of them, and the linear programme changes one action at a time.",
				infinite.Metric("sweeps").Where(replicate.Is("beta", 0.99)), label, wholeNumber, "model", "states", "beta"),
		},
		Details: []report.Block{
			table("Maximisations over all states:", "sweeps", wholeNumber),
			table("The largest error, over the largest value:", "error", aboveRounding),
			table("The solver's own bound on that error:", "bound", aboveRounding),
		},
	}
}

func reportMDPIterates(r replicate.Results) report.Section {
	return report.Section{Blocks: []report.Block{
		report.Text("The lecture works a two-state example by hand. Its first step of policy iteration shows the iterate of value iteration: " +
			"the first policy is already optimal, so its value is already the solution."),
		printedTable(r, []string{"Method", "Step", "V(1)", "V(2)"}, func(v float64) string { return fmt.Sprintf("%.6g", math.Round(v*1e9)/1e9) }),
	}}
}
