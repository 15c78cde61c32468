package portfolio

import (
	"fmt"

	reference "github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

// Beyond tries the methods on problems whose certainty equivalent is not a line.
func Beyond(methods solver.Registry) replicate.Scenario {
	kinds := []string{"binding", "mixed"}
	s := bondExperiment{
		kind:  replicate.Choice("case", "borrowing binds; or the sum of the utilities for gamma = 2 and 8", kinds...),
		model: beyondModel,
		cases: replicate.Grid(replicate.Vary("case", kinds...), replicate.Vary("nodes", 10, 20), replicate.Vary("t", 0)),
	}.scenario(methods)
	s.Name = "portfolio-beyond"
	s.Title = "Portfolio: beyond the papers"
	s.Report = reportBeyond
	return s
}

func beyondModel(c replicate.Case) reference.Model {
	if c.Text("case") == "binding" {
		return reference.Binding()
	}
	m := reference.Paper(2)
	m.Utility = reference.Mixed{2, 8}
	return m
}

func reportBeyond(r replicate.Results) report.Section {
	const caption = "The largest error of the bond holding at t = 0, as a share of wealth:"
	errs := r.Metric(bondError.Name)
	leaders := errs.Method("chebyshev-hermite", "rational", "rational-geometric", "rational-adaptive",
		"certainty-equivalent", "certainty-equivalent-adaptive")
	columns := describe.Columns{
		Parameters: []string{"case", "nodes"},
		Label:      func(c replicate.Case) string { return c.Text("case") + ", " + c.Text("nodes") + " nodes" },
	}
	return report.Section{
		Findings: []string{beyondFinding(errs)},
		Blocks: []report.Block{
			report.Text("The value's certainty equivalent is a line where no limit binds, so the papers' problem " +
				"flatters a fit of it. What does it gain when borrowing binds, or utility is a sum of two powers? " +
				"Adaptive methods put each new node where the fit misses most."),
			columns.Table(caption, leaders, describe.AboveRounding),
		},
		Details: []report.Block{columns.Table(caption, errs, describe.AboveRounding)},
	}
}

func beyondFinding(errs replicate.Results) string {
	gain := func(kind string) describe.Comparison {
		at := errs.Where(replicate.Is("case", kind), replicate.Is("nodes", 20))
		return describe.Relative(at, "rational", "certainty-equivalent", describe.Ours)
	}
	binding, mixed := gain("binding"), gain("mixed")
	beats := min(binding.Least(), mixed.Least()) >= describe.Alike
	return fmt.Sprintf("**Fitting the certainty equivalent %s fitting the value.** On 20 nodes it is "+
		"%s times as accurate as the rational spline where borrowing binds, and %s times with a mixed utility%s.",
		describe.Either(beats, "beats", "does not always beat"), binding.Span(), mixed.Span(),
		describe.Remark(binding, mixed))
}
