package solver

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
)

// certaintyEquivalent fits the sure amount that is worth as much as the value, which is far closer
// to a line than the value is.
func certaintyEquivalent() Backward {
	about := About{Name: "certainty-equivalent", Sizes: []int{50, 100, 200, 500, 1000}}
	return Backward{About: about, Scheme: equivalentScheme}
}

// adaptiveCertaintyEquivalent puts each new node where that fit misses most.
func adaptiveCertaintyEquivalent() Backward {
	about := About{Name: "certainty-equivalent-adaptive", Sizes: []int{25, 50, 100, 200}}
	return Backward{About: about, Scheme: func(p Staged) vfi.Scheme {
		scheme := equivalentScheme(p)
		scheme.Adapt = true
		return scheme
	}}
}

// equivalentScheme is a cubic on equally spaced nodes. Where the surplus spans orders of magnitude,
// those would not resolve its small values and a cubic could dip below zero, so it is then the
// rational spline on geometric nodes.
func equivalentScheme(p Staged) vfi.Scheme {
	if !p.spansMagnitudes() {
		return vfi.Scheme{Fit: p.Utility}
	}
	return vfi.Scheme{Fit: concaveEquivalent{p.Utility}, Place: p.geometric}
}

// widestSurplus is the largest ratio of surpluses for which the usual number of equally spaced
// nodes puts several within the smallest.
const widestSurplus = 100

func (p Staged) spansMagnitudes() bool {
	for t := p.Horizon.Start; t < p.Horizon.End; t++ {
		domain := p.Problem.Domain(t)
		if domain.Max-p.Floor(t) > widestSurplus*(domain.Min-p.Floor(t)) {
			return true
		}
	}
	return false
}

// geometric places nodes in equal ratios of their distance from just below the domain.
func (p Staged) geometric(r approx.Interval, n int) []float64 {
	origin := r.Min - min(r.Min, cmp.Or(p.Margin, r.Min))
	x := approx.Geometric(approx.Interval{Min: r.Min - origin, Max: r.Max - origin}, n)
	floats.AddConst(origin, x)
	// The shift may have rounded the ends.
	x[0] = r.Min
	x[n-1] = r.Max
	return x
}

// concaveEquivalent fits the certainty equivalent with the rational spline. The true one is concave
// and the spline keeps that, but where it is a line rounding hides the fact, and every search would
// then scan.
type concaveEquivalent struct{ approx.Transformed }

func (c concaveEquivalent) Fit(d approx.Data) (approx.Function, error) {
	c.Inner = approx.Rational{}
	f, err := c.Transformed.Fit(d)
	return concave{f}, err
}

type concave struct{ approx.Function }

func (concave) Concave() bool { return true }
