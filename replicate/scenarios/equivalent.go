package scenarios

import (
	"fmt"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/report"
)

// A portfolioScheme is a way to approximate a model's value, at any number of nodes.
type portfolioScheme struct {
	name   string
	scheme func(portfolio.Model) vfi.Scheme
	// global and variant are as for a Fit.
	global, variant bool
}

func fixedScheme(name string, s vfi.Scheme) portfolioScheme {
	return portfolioScheme{name: name, scheme: func(portfolio.Model) vfi.Scheme { return s }}
}

// portfolioSchemes returns the fits, and the methods that go beyond the papers.
func portfolioSchemes(fits []Fit) (all []portfolioScheme) {
	for _, fit := range fits {
		s := fixedScheme(fit.Name, fit.scheme(0))
		s.global, s.variant = fit.Global, fit.Variant
		all = append(all, s)
	}
	equivalent := func(name string, adapt bool) portfolioScheme {
		return portfolioScheme{name: name, scheme: func(m portfolio.Model) vfi.Scheme {
			return vfi.Scheme{Fit: pose.CertaintyEquivalent(m.Utility), Adapt: adapt}
		}}
	}
	return append(all,
		fixedScheme("rational-geometric", vfi.Scheme{Fit: approx.Rational{}, Place: approx.Geometric}),
		fixedScheme("rational-adaptive", vfi.Scheme{Fit: approx.Rational{}, Adapt: true}),
		equivalent("certainty-equivalent", false), equivalent("certainty-equivalent-adaptive", true))
}

// fairModel returns a problem whose certainty equivalent is not a line.
func fairModel(c replicate.Case) portfolio.Model {
	if c.Text("case") == "binding" {
		return portfolio.Binding()
	}
	m := portfolio.Paper(2)
	m.Utility = portfolio.Mixed{2, 8}
	return m
}

func portfolioBeyond(fits []Fit) replicate.Scenario {
	kind := replicate.Choice("case", "borrowing binds; or the sum of the utilities for gamma = 2 and 8", "binding", "mixed")
	cases := replicate.Grid(replicate.Vary("case", "binding", "mixed"), replicate.Vary("nodes", 10, 20), replicate.Vary("t", 0))
	s := bondScenario("portfolio-beyond", "Portfolio: beyond the papers", kind, fairModel, portfolioSchemes(fits), cases)
	s.Report = func(r replicate.Results) report.Section {
		errs := r.Metric(bondError.Name)
		label := func(c replicate.Case) string { return fmt.Sprintf("%s, %s nodes", c.Text("case"), c.Text("nodes")) }
		gain := func(kind string) string {
			at := errs.Where(replicate.Is("case", kind), replicate.Is("nodes", 20))
			return times(ourValue(at.Method("rational").First()) / ourValue(at.Method("certainty-equivalent").First()))
		}
		const caption = "The largest error of the bond holding at t = 0, as a share of wealth:"
		return report.Section{
			Findings: []string{fmt.Sprintf("**Fitting the certainty equivalent beats fitting the value.** On 20 nodes it is %s times more accurate than the rational spline where borrowing binds, "+
				"but only %s times with a mixed utility.", gain("binding"), gain("mixed"))},
			Blocks: []report.Block{
				report.Text("The value's certainty equivalent is a line where no limit binds, so the papers' problem flatters a fit of it. " +
					"What does it gain when borrowing binds, or utility is a sum of two powers? Adaptive methods put each new node where the fit misses most."),
				caseTable(caption, errs.Method("chebyshev-hermite", "rational", "rational-geometric", "rational-adaptive", "certainty-equivalent", "certainty-equivalent-adaptive"), label, aboveRounding, "case", "nodes"),
			},
			Details: []report.Block{caseTable(caption, errs, label, aboveRounding, "case", "nodes")},
		}
	}
	return s
}

// portfolioGamma sweeps the risk aversion around the papers' own.
func portfolioGamma(fits []Fit) replicate.Scenario {
	cases := replicate.Grid(replicate.Vary("gamma", 1.5, 1.9, 1.99, 2, 2.01, 2.1, 2.5, 3, 4, 6, 8), replicate.Vary("nodes", 10), replicate.Vary("t", 0))
	s := bondScenario("portfolio-gamma", "The rational spline across risk aversions", riskAversion, paperModel, portfolioSchemes(fits), cases)
	s.Report = func(r replicate.Results) report.Section {
		errs := r.Metric(bondError.Name)
		return report.Section{
			Blocks: []report.Block{
				report.Text("The rational spline is exact for the utility function at γ = 2, which is the case that Cai and Judd (2012) plot. Does its lead last away from there?"),
				report.Figure{
					Name: "portfolio-gamma", Title: "Error of the bond holding against risk aversion", Caption: "The bond error at t = 0 with 10 nodes.",
					Panels: []report.Panel{{
						X: report.Axis{Label: "risk aversion, γ"}, Y: report.Axis{Label: "bond error, at least 1e-8", Log: true},
						Series: floored(byMethod(errs.Method("chebyshev", "chebyshev-hermite", "rational"), "gamma"), 1e-8),
					}},
				},
			},
			Details: []report.Block{caseTable("The bond error:", errs, func(c replicate.Case) string { return "γ = " + c.Text("gamma") }, aboveRounding, "gamma")},
		}
	}
	return s
}
