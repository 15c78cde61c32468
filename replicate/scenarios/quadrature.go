package scenarios

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/quadrature"
	"github.com/bellmark/bellmark/methods/sequence"
	"github.com/bellmark/bellmark/reference/functions"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// A ruleMaker returns a rule in d dimensions of size n.
type ruleMaker func(d, n int) (quadrature.Rule, error)

func productOf(line func(n int) (quadrature.Rule, error)) ruleMaker {
	return func(d, n int) (quadrature.Rule, error) {
		r, err := line(n)
		if err != nil {
			return r, err
		}
		return quadrature.Product(slices.Repeat([]quadrature.Rule{r}, d)...)
	}
}

// An integral is a closed form for one rule's kind of weight function.
type integral struct {
	integrand func(f functions.Function, x []float64) float64
	exact     func(f functions.Function, d int) float64
	moment    func(powers []int) float64
}

// overCube is the plain integral.
var overCube = integral{functions.Function.Product, functions.Function.Integral, functions.MonomialIntegral}

// exactness returns the highest total degree, up to 20, to which a rule integrates every
// monomial in the first two coordinates, or -1.
func exactness(r quadrature.Rule, moment func([]int) float64) (degree int) {
	powers := make([]int, len(r.Nodes[0]))
	for ; degree <= 20; degree++ {
		for second := range 1 + degree*min(1, len(powers)-1) {
			powers[min(1, len(powers)-1)] = second
			powers[0] = degree - second
			term := func(x []float64) float64 {
				return math.Pow(x[0], float64(powers[0])) * math.Pow(x[min(1, len(x)-1)], float64(second))
			}
			size := r.Sum(func(x []float64) float64 { return math.Abs(term(x)) })
			if math.Abs(r.Sum(term)-moment(powers)) > 1e-13*math.Abs(size) {
				return degree - 1
			}
		}
	}
	return degree - 1
}

func quadratureRules() replicate.Scenario {
	metrics := []replicate.Metric{
		{Name: "error", Doc: "relative error of the integral", Floor: 1e-13},
		{Name: "points", Doc: "nodes in all", Kind: replicate.Invariant},
		{Name: "degree", Doc: "highest total degree integrated exactly, up to 20; -1 if not even constants are", Kind: replicate.Invariant},
	}
	method := func(name string, newRule ruleMaker, against integral, cases ...[]replicate.Case) replicate.Method {
		return replicate.Method{Name: name, Cases: slices.Concat(cases...), Solve: func(_ context.Context, c replicate.Case) (replicate.Scorer, error) {
			f, d := functionOf(c), c.Int("d")
			rule, err := newRule(d, c.Int("n"))
			if err != nil {
				return refused(err)
			}
			sum := rule.Sum(func(x []float64) float64 { return against.integrand(f, x) })
			if math.IsNaN(sum) {
				return replicate.Unscored(replicate.Skipped, "the rule has nodes outside the cube, where the function is not defined"), nil
			}
			return func(context.Context) (replicate.Outcome, error) {
				return replicate.Outcome{Measures: measures(metrics,
					math.Abs(sum/against.exact(f, d)-1), float64(len(rule.Nodes)), float64(exactness(rule, against.moment)))}, nil
			}, nil
		}}
	}
	product := func(name string, line func(int) (quadrature.Rule, error), against integral) replicate.Method {
		return method(name, productOf(line), against,
			functionCases(1, 3, 5, 9, 17, 33, 65), functionCases(2, 3, 5, 9, 17), functionCases(5, 3, 5), functionCases(10, 3))
	}
	monomial := func(name string, newRule func(int) (quadrature.Rule, error)) replicate.Method {
		return method(name, func(d, _ int) (quadrature.Rule, error) { return newRule(d) }, overCube,
			functionCases(1, 1), functionCases(2, 1), functionCases(5, 1), functionCases(10, 1))
	}
	scattered := func(name string, generate sequence.Generator) replicate.Method {
		return method(name, func(d, n int) (quadrature.Rule, error) { return quadrature.LowDiscrepancy(generate, d, n) }, overCube,
			functionCases(1, 1000), functionCases(2, 1000), functionCases(5, 1000), functionCases(10, 100, 1000, 10000, 50000))
	}
	normal := func(n int) (quadrature.Rule, error) { return quadrature.Normal(n, 0, 1) }
	return replicate.Scenario{
		Name: "quadrature", Title: "Integration rules",
		Parameters: []replicate.Parameter{
			testFunction, replicate.Integer("d", "dimensions", 1, 32),
			replicate.Integer("n", "nodes on each axis of a product, or in all of a sequence; monomial rules ignore it", 1, 1_000_000),
		},
		Metrics: metrics,
		Methods: []replicate.Method{
			product("trapezoid", quadrature.Trapezoid, overCube), product("simpson", quadrature.Simpson, overCube),
			product("gauss-chebyshev", quadrature.Chebyshev, overCube), product("gauss-legendre", quadrature.GaussLegendre, overCube),
			product("gauss-hermite", normal, integral{functions.Function.Lognormal, functions.Function.Expectation, functions.NormalMoment}),
			monomial("monomial-3", quadrature.Monomial3), monomial("monomial-5", quadrature.Monomial5),
			scattered("sobol", sequence.Sobol), scattered("halton", sequence.Halton), scattered("faure", sequence.Faure),
		},
		Report: reportQuadrature,
	}
}

func reportQuadrature(r replicate.Results) report.Section {
	errs := r.Metric("error")
	many := report.Panel{Title: "smooth, in 10 dimensions", X: report.Axis{Label: "nodes", Log: true}, Y: report.Axis{Label: "error, at least 1e-14", Log: true, Shared: true}}
	ten := r.Where(replicate.Is("d", 10), replicate.Is("function", "smooth"))
	for _, method := range ten.Methods() {
		s := along(ten.Method(method).Metric("error"), method, "n", ourValue)
		s.X = along(ten.Method(method).Metric("points"), method, "n", ourValue).Y
		many.Series = append(many.Series, s)
	}
	products := errs.Where(replicate.Is("d", 1)).Method("trapezoid", "simpson", "gauss-chebyshev", "gauss-legendre", "gauss-hermite")
	s := report.Section{Blocks: []report.Block{
		report.Text("How many nodes does each of the lecture's rules need, from 1 to 10 dimensions? " +
			"Gauss-Hermite takes an expectation of the same kind of function under a normal shock; the others integrate over a cube."),
		report.Figure{
			Name: "quadrature", Title: "Error of each integration rule against its number of nodes", Columns: 2,
			Caption: "Relative errors against closed forms. Gauss rules lose their lead at a kink. The further tables give each rule's degree of exactness.",
			Panels:  append(functionPanels(products, "nodes", "n"), many),
		},
	}}
	for _, d := range r.Cases("d") {
		s.Details = append(s.Details, report.Heading{Level: 2, Text: "d = " + d.Text("d")},
			caseTable("Degree of exactness, up to 20:", r.Metric("degree").Where(d...), sizeLabel, wholeNumber, "n"))
		for _, f := range r.Cases("function") {
			s.Details = append(s.Details, caseTable("Relative error, "+f.Text("function")+" function:", errs.Where(d[0], f[0]), sizeLabel, aboveRounding, "n"))
		}
	}
	return s
}

func quadratureTable() replicate.Scenario {
	metrics := []replicate.Metric{
		{Name: "node", Doc: "the node", Kind: replicate.Invariant, Floor: 1e-13},
		{Name: "weight", Doc: "its weight", Kind: replicate.Invariant, Floor: 1e-13},
	}
	cells := published("quadrature-table")
	for i := range cells {
		cells[i].Truncated = true
	}
	return replicate.Scenario{
		Name: "quadrature-table", Title: "The table of Gauss-Hermite rules",
		Parameters: []replicate.Parameter{replicate.Integer("n", "nodes", 1, 5000), replicate.Integer("row", "which node, from the largest", 1, 5000)},
		Metrics:    metrics,
		Check: func(c replicate.Case) error {
			if c.Int("row") > c.Int("n") {
				return errors.New("row must not exceed n")
			}
			return nil
		},
		Methods: []replicate.Method{{Name: "gauss-hermite", Cases: casesOf(cells, "node"), Solve: func(_ context.Context, c replicate.Case) (replicate.Scorer, error) {
			rule, err := quadrature.GaussHermite(c.Int("n"))
			if err != nil {
				return nil, err
			}
			i := c.Int("n") - c.Int("row")
			return scored(metrics, rule.Nodes[i][0], rule.Weights[i]), nil
		}}},
		Published: cells,
		Report: func(r replicate.Results) report.Section {
			return report.Section{
				Blocks: []report.Block{report.Text(fmt.Sprintf("The lecture's Table 7.4 lists nodes and weights to ten digits, which it cuts off and does not round. "+
					"Read that way, %d of its %d numbers are reproduced.", countVerdicts(r, replicate.Reproduced), len(printed(r).Records)))},
				Details: []report.Block{printedTable(r, []string{"Method", "N", "Row", "Node", "Weight"}, func(v float64) string { return fmt.Sprintf("%.12g", v) })},
			}
		},
	}
}
