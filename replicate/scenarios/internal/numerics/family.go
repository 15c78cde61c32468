// Package numerics holds the experiments on the building blocks of Judd (2005): fits and
// integration rules, tried on functions that are known.
package numerics

import (
	"slices"

	"github.com/bellmark/bellmark/reference/functions"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

var (
	functionNames = []string{"smooth", "steep", "kinked"}
	testFunction  = replicate.Choice("function", "the test function", functionNames...)
)

func functionOf(c replicate.Case) functions.Function {
	all := functions.All()
	return all[slices.IndexFunc(all, func(f functions.Function) bool { return f.Name == c.Text("function") })]
}

// functionCases returns every test function in d dimensions, at these sizes.
func functionCases(d int, sizes ...int) []replicate.Case {
	return replicate.Grid(replicate.Vary("function", functionNames...), replicate.Vary("d", d),
		replicate.Vary("n", sizes...))
}

var (
	nodeAxis  = report.Axis{Label: "nodes", Log: true}
	errorAxis = report.Axis{Label: "error, at least 1e-14", Log: true, Shared: true}
)

// functionPanels draws errors against n, with a panel for each test function.
func functionPanels(r replicate.Results) []report.Panel {
	var panels []report.Panel
	for _, f := range r.Cases("function") {
		series := describe.Floored(describe.ByMethod(r.Where(f...), "n"), 1e-14)
		title := "a " + f.Text("function") + " function"
		panels = append(panels, report.Panel{Title: title, X: nodeAxis, Y: errorAxis, Series: series})
	}
	return panels
}

func onFunction(r replicate.Results, name string) replicate.Results {
	return r.Where(replicate.Is("function", name))
}

// leads reports whether the best error of some methods is far below the best of the others, at a size.
func leads(r replicate.Results, n int, methods ...string) bool {
	best := func(isOwn bool) float64 {
		side := describe.Filter(r.Where(replicate.Is("n", n)), func(cell replicate.Record) bool {
			return slices.Contains(methods, cell.Method) == isOwn
		})
		return describe.Summarize(side, describe.Ours).Least
	}
	return best(true)*describe.Far <= best(false)
}

func dimensionHeading(d replicate.Case) report.Heading {
	return report.Heading{Level: 2, Text: "d = " + d.Text("d")}
}
