package period

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// A splitRule integrates one continuous shock in pieces. It works in a standard variable z, in
// which the density is smooth and falls off within some panels.
type splitRule struct {
	system.Distribution
	// polynomial says that z is a beta shock itself, and not its logit.
	polynomial bool
	atMode     float64   // a beta's [splitRule.logitDensity]
	panels     []float64 // their ends
	probes     []float64 // where a kink is looked for
	// The Gauss-Legendre rule of a piece, on [0, 1].
	nodes, weights []float64
	// The shock's own rule, for an integrand without a kink.
	wholeNodes, wholeWeights []float64
	// uncut holds the draws of each panel, for when no kink falls in it.
	uncut [][]weighted
}

// A weighted is a value of a shock, with its weight in a rule.
type weighted struct{ value, weight float64 }

// piece appends the draws of the rule from low to high.
func (r *splitRule) piece(draws []weighted, low, high float64) []weighted {
	width := high - low
	for j := 0; j < len(r.nodes) && width > 0; j++ {
		z := low + width*r.nodes[j]
		value, _ := r.shock(z)
		draws = append(draws, weighted{value, width * r.weights[j] * r.density(z)})
	}
	return draws
}

func newSplitRule(d system.Distribution, wholeNodes, wholeWeights []float64, panelNodes int) (*splitRule, error) {
	nodes, weights, err := system.Distribution{Kind: system.Uniform, B: 1}.Gauss(panelNodes)
	r := &splitRule{Distribution: d, nodes: nodes, weights: weights, wholeNodes: wholeNodes, wholeWeights: wholeWeights}
	// The mass beyond the panels is about what a piece's rule misses.
	reach := min(4+float64(panelNodes)/4, 8.5)
	// A beta's density is a polynomial if its parameters are whole, and then needs no other variable.
	const highestPower = 5
	r.polynomial = d.Kind == system.Beta && d.A == math.Floor(d.A) && d.B == math.Floor(d.B) && d.A+d.B-2 <= highestPower
	switch {
	case d.Kind == system.Uniform || r.polynomial:
		r.panels = []float64{0, 0.5, 1}
	case d.Kind == system.Beta:
		r.atMode = r.logitDensity(math.Log(d.A / d.B))
		r.panels = r.betaPanels(reach * reach / 2)
	default:
		r.panels = []float64{-reach, -0.42 * reach, 0, 0.42 * reach, reach}
	}
	for i, end := range r.panels {
		if i > 0 {
			r.probes = append(r.probes, (r.panels[i-1]+end)/2)
			r.uncut = append(r.uncut, r.piece(nil, r.panels[i-1], end))
		}
		r.probes = append(r.probes, end)
	}
	return r, err
}

// spaceEvenly makes the whole rule a midpoint rule, for a normal or a lognormal shock. Those on an
// interval have their Gauss nodes about evenly spaced already.
func (r *splitRule) spaceEvenly() {
	if r.Kind != system.Normal && r.Kind != system.Lognormal {
		return
	}
	n := float64(len(r.wholeNodes))
	// This balances the mass that is left out against the error of the steps.
	reach := min(math.Sqrt(math.Pi*n), 3+math.Log(n)/2)
	for i := range r.wholeNodes {
		z := reach * ((2*float64(i)+1)/n - 1)
		r.wholeNodes[i], _ = r.shock(z)
		r.wholeWeights[i] = r.density(z)
	}
	floats.Scale(1/floats.Sum(r.wholeWeights), r.wholeWeights)
}

// betaPanels are in the logit of the shock, which removes the density's singularities at 0 and 1.
// They double in width from the mode, until the density has fallen by this many powers of e.
func (r *splitRule) betaPanels(fall float64) []float64 {
	mode := math.Log(r.A / r.B)
	panels := []float64{mode}
	for _, side := range []float64{-1, 1} {
		width := min(2, 2*math.Sqrt(1/r.A+1/r.B))
		for z := mode; r.density(z) > math.Exp(-fall); width *= 2 {
			z += side * width
			panels = append(panels, z)
		}
	}
	slices.Sort(panels)
	return panels
}

// shock returns its value at z, and the derivative of that.
func (r *splitRule) shock(z float64) (value, slope float64) {
	switch r.Kind {
	case system.Normal:
		return r.A + r.B*z, r.B
	case system.Lognormal:
		value = math.Exp(r.A + r.B*z)
		return value, r.B * value
	case system.Uniform:
		return r.A + (r.B-r.A)*z, r.B - r.A
	}
	if r.polynomial {
		return z, 1
	}
	value = 1 / (1 + math.Exp(-z))
	return value, value * (1 - value)
}

// density is that of z, but for a constant factor.
func (r *splitRule) density(z float64) float64 {
	switch r.Kind {
	case system.Uniform:
		return 1
	case system.Beta:
		if r.polynomial {
			return math.Pow(z, r.A-1) * math.Pow(1-z, r.B-1)
		}
		return math.Exp(r.logitDensity(z) - r.atMode)
	}
	return math.Exp(-z * z / 2)
}

// logitDensity is the logarithm of the density of a beta shock's logit, but for a constant.
func (r *splitRule) logitDensity(z float64) float64 { return r.A*z - (r.A+r.B)*softPlus(z) }

// softPlus is log(1 + exp(z)).
func softPlus(z float64) float64 { return max(z, 0) + math.Log1p(math.Exp(-math.Abs(z))) }
