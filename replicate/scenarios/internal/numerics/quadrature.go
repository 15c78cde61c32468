package numerics

import (
	"context"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/quadrature"
	"github.com/bellmark/bellmark/methods/sequence"
	"github.com/bellmark/bellmark/reference/functions"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

var ruleMetrics = []replicate.Metric{
	{Name: "error", Doc: "relative error of the integral", Floor: 1e-13},
	{Name: "points", Doc: "nodes in all", Kind: replicate.Invariant},
	{
		Name: "degree",
		Doc:  "highest total degree integrated exactly, up to 20; -1 if not even constants are",
		Kind: replicate.Invariant,
	},
}

// Quadrature gives every integration rule some known integrals.
func Quadrature() replicate.Scenario {
	normal := func(n int) (quadrature.Rule, error) { return quadrature.Normal(n, 0, 1) }
	return replicate.Scenario{
		Name:  "quadrature",
		Title: "Integration rules",
		Parameters: []replicate.Parameter{
			testFunction,
			replicate.Integer("d", "dimensions", 1, 32),
			replicate.Integer("n", "nodes on each axis of a product, or in all of a sequence; monomial rules ignore it",
				1, 1_000_000),
		},
		Metrics: ruleMetrics,
		Methods: []replicate.Method{
			productRule("trapezoid", quadrature.Trapezoid, overCube),
			productRule("simpson", quadrature.Simpson, overCube),
			productRule("gauss-chebyshev", quadrature.Chebyshev, overCube),
			productRule("gauss-legendre", quadrature.GaussLegendre, overCube),
			productRule("gauss-hermite", normal, underNormal),
			monomialRule("monomial-3", quadrature.Monomial3),
			monomialRule("monomial-5", quadrature.Monomial5),
			scatteredRule("sobol", sequence.Sobol),
			scatteredRule("halton", sequence.Halton),
			scatteredRule("faure", sequence.Faure),
		},
		Report: reportQuadrature,
	}
}

// An integral is a closed form for one rule's kind of weight function.
type integral struct {
	integrand func(f functions.Function, x []float64) float64
	exact     func(f functions.Function, d int) float64
	moment    func(powers []int) float64
}

var (
	overCube    = integral{functions.Function.Product, functions.Function.Integral, functions.MonomialIntegral}
	underNormal = integral{functions.Function.Lognormal, functions.Function.Expectation, functions.NormalMoment}
)

func productRule(name string, line func(n int) (quadrature.Rule, error), against integral) replicate.Method {
	product := func(d, n int) (quadrature.Rule, error) {
		r, err := line(n)
		if err != nil {
			return r, err
		}
		return quadrature.Product(slices.Repeat([]quadrature.Rule{r}, d)...)
	}
	cases := slices.Concat(
		functionCases(1, 3, 5, 9, 17, 33, 65), functionCases(2, 3, 5, 9, 17), functionCases(5, 3, 5), functionCases(10, 3))
	return ruleMethod(name, product, against, cases)
}

func monomialRule(name string, newRule func(d int) (quadrature.Rule, error)) replicate.Method {
	ofAnySize := func(d, _ int) (quadrature.Rule, error) { return newRule(d) }
	cases := slices.Concat(functionCases(1, 1), functionCases(2, 1), functionCases(5, 1), functionCases(10, 1))
	return ruleMethod(name, ofAnySize, overCube, cases)
}

func scatteredRule(name string, generate sequence.Generator) replicate.Method {
	newRule := func(d, n int) (quadrature.Rule, error) { return quadrature.LowDiscrepancy(generate, d, n) }
	cases := slices.Concat(
		functionCases(1, 1000), functionCases(2, 1000), functionCases(5, 1000), functionCases(10, 100, 1000, 10000, 50000))
	return ruleMethod(name, newRule, overCube, cases)
}

// A ruleMaker returns a rule in d dimensions of size n.
type ruleMaker func(d, n int) (quadrature.Rule, error)

func ruleMethod(name string, newRule ruleMaker, against integral, cases []replicate.Case) replicate.Method {
	solveCase := func(_ context.Context, c replicate.Case) (replicate.Scorer, error) {
		f := functionOf(c)
		d := c.Int("d")
		rule, err := newRule(d, c.Int("n"))
		if err != nil {
			return solver.SkipOrFail(err)
		}
		sum := rule.Sum(func(x []float64) float64 { return against.integrand(f, x) })
		if math.IsNaN(sum) {
			return score.Skipped("the rule has nodes outside the cube, where the function is not defined"), nil
		}
		return func(context.Context) (replicate.Outcome, error) {
			relativeError := math.Abs(sum/against.exact(f, d) - 1)
			degree := against.exactness(rule)
			return score.Outcome(ruleMetrics, relativeError, float64(len(rule.Nodes)), float64(degree)), nil
		}, nil
	}
	return replicate.Method{Name: name, Cases: cases, Solve: solveCase}
}

// exactness returns the highest total degree to which a rule integrates every monomial in the first
// two coordinates, or -1.
func (against integral) exactness(r quadrature.Rule) int {
	const highestDegree = 20
	d := len(r.Nodes[0])
	for degree := range highestDegree + 1 {
		mostOfSecond := degree
		if d == 1 {
			mostOfSecond = 0
		}
		for second := range mostOfSecond + 1 {
			if !against.isExact(r, degree-second, second) {
				return degree - 1
			}
		}
	}
	return highestDegree
}

// isExact reports whether a rule integrates these powers of the first two coordinates, but for rounding.
func (against integral) isExact(r quadrature.Rule, first, second int) bool {
	const rounding = 1e-13
	powers := make([]int, len(r.Nodes[0]))
	other := min(1, len(powers)-1)
	powers[other] = second
	powers[0] = first
	term := func(x []float64) float64 { return math.Pow(x[0], float64(first)) * math.Pow(x[other], float64(second)) }
	size := r.Sum(func(x []float64) float64 { return math.Abs(term(x)) })
	return math.Abs(r.Sum(term)-against.moment(powers)) <= rounding*math.Abs(size)
}

func reportQuadrature(r replicate.Results) report.Section {
	errs := r.Metric("error")
	products := errs.Where(replicate.Is("d", 1)).
		Method("trapezoid", "simpson", "gauss-chebyshev", "gauss-legendre", "gauss-hermite")
	s := report.Section{Blocks: []report.Block{
		report.Text("How many nodes does each of the lecture's rules need, from 1 to 10 dimensions? Gauss-Hermite takes " +
			"an expectation of the same kind of function under a normal shock; the others integrate over a cube."),
		report.Figure{
			Name:    "quadrature",
			Title:   "Error of each integration rule against its number of nodes",
			Columns: 2,
			Caption: "Relative errors against closed forms. " + gaussVerdict(products) +
				" The further tables give each rule's degree of exactness.",
			Panels: append(functionPanels(products), tenDimensions(r)),
		},
	}}
	for _, d := range r.Cases("d") {
		degrees := describe.Sizes.Table("Degree of exactness, up to 20:", r.Metric("degree").Where(d...),
			describe.WholeNumber)
		s.Details = append(s.Details, dimensionHeading(d), degrees)
		for _, f := range r.Cases("function") {
			caption := "Relative error, " + f.Text("function") + " function:"
			s.Details = append(s.Details, describe.Sizes.Table(caption, errs.Where(d...).Where(f...), describe.AboveRounding))
		}
	}
	return s
}

// gaussVerdict sets Gauss-Legendre against the rules on equally spaced nodes, for the same integrals.
func gaussVerdict(errs replicate.Results) string {
	const commonSize = 33
	rivals := errs.Method("gauss-legendre", "trapezoid", "simpson")
	if !leads(onFunction(rivals, "smooth"), commonSize, "gauss-legendre") {
		return "Gauss-Legendre has no clear lead, even on the smooth function."
	}
	keeps := leads(onFunction(rivals, "kinked"), commonSize, "gauss-legendre")
	return "Gauss-Legendre " + describe.Either(keeps, "keeps", "loses") + " its lead at a kink."
}

// tenDimensions draws errors against the nodes in all.
func tenDimensions(r replicate.Results) report.Panel {
	panel := report.Panel{Title: "a smooth function in 10 dimensions", X: nodeAxis, Y: errorAxis}
	r = r.Where(replicate.Is("d", 10), replicate.Is("function", "smooth"))
	for _, method := range r.Methods() {
		s := describe.Along(r.Method(method).Metric("error"), method, "n", describe.Ours)
		s.X = describe.Along(r.Method(method).Metric("points"), method, "n", describe.Ours).Y
		panel.Series = append(panel.Series, s)
	}
	return panel
}
