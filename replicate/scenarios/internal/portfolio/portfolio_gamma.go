package portfolio

import (
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

// Gamma sweeps the risk aversion around the papers' own.
func Gamma(methods solver.Registry) replicate.Scenario {
	gammas := replicate.Vary("gamma", 1.5, 1.9, 1.99, 2, 2.01, 2.1, 2.5, 3, 4, 6, 8)
	cases := replicate.Grid(gammas, replicate.Vary("nodes", 10), replicate.Vary("t", 0))
	s := bondExperiment{kind: riskAversion, model: paperModel, cases: cases}.scenario(methods)
	s.Name = "portfolio-gamma"
	s.Title = "The rational spline across risk aversions"
	s.Report = reportGamma
	return s
}

func reportGamma(r replicate.Results) report.Section {
	errs := r.Metric(bondError.Name)
	series := describe.ByMethod(errs.Method("chebyshev", "chebyshev-hermite", "rational"), "gamma")
	return report.Section{
		Blocks: []report.Block{
			report.Text("The rational spline is exact for the utility function at γ = 2, which is the case that " +
				"Cai and Judd (2012) plot. Does its lead last away from there?"),
			report.Figure{
				Name:    "portfolio-gamma",
				Title:   "Error of the bond holding at t = 0 with 10 nodes, against risk aversion",
				Caption: "The bond error at t = 0 with 10 nodes.",
				Panels: []report.Panel{{
					X:      report.Axis{Label: "risk aversion, γ"},
					Y:      report.Axis{Label: "bond error, at least 1e-8", Log: true},
					Series: describe.Floored(series, 1e-8),
				}},
			},
		},
		Details: []report.Block{describe.ColumnsBy("gamma", "γ = ").Table("The bond error:", errs, describe.AboveRounding)},
	}
}
