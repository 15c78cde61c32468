// Package reiter is the test problem of Reiter (1998): a linear-quadratic
// control problem, solved in closed form, whose state is seen through a
// nonlinear change of variables.
//
// In x the problem is dx = (A x + u) dt + σ dz with cost x'x + u'u, discounted
// at rate ρ. A solver sees it in y = F Λ(G x), where F and G are rotations and Λ
// bends each axis.
//
// The paper does not fix A, G, the constants in Λ or the box. Those here were
// chosen to give errors near the printed ones.
package reiter

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Discount is the rate ρ.
const Discount = 0.05

// A Transform is the change of variables. Axis 1 has the parameter High and
// the last axis Low, with the others equally spaced between them.
type Transform struct {
	Logistic  bool // Λ(z) = (4/c)/(1 + exp(-c z)), and not (z + 5)^p
	Low, High float64
	Rotated   bool // F = G, and not the identity
}

// Cases holds the transforms of the paper's Table 2; case n is Cases()[n-1].
func Cases() []Transform {
	return []Transform{
		{Low: 1, High: 1},
		{Low: 0.2, High: 5},
		{Low: 0.5, High: 2},
		{Low: 0.25, High: 4},
		{Low: 0.05, High: 0.2, Logistic: true},
		{Low: 0.1, High: 0.4, Logistic: true},
		{Low: 0.7, High: 1.5, Rotated: true},
		{Low: 0.1, High: 0.4, Logistic: true, Rotated: true},
	}
}

// A Model is the problem in a number of dimensions at one level of noise.
type Model struct {
	sigma   float64
	reach   float64 // the box covers about [-reach, reach] in G x
	decay   []float64
	riccati []float64 // v = sum of riccati[i] x[i]² + constant
	warps   []warp
	f, g    rotation

	limit float64 // on each control
	lines []line  // the truth by axis, in place of the closed form
}

// These are among the choices that the paper leaves open.
const (
	powerReach    = 1.25
	logisticReach = 2
	// The diagonal of A falls evenly from firstDecay, by decayRange in all.
	firstDecay = -0.2
	decayRange = 0.8
)

// New returns the problem in d >= 2 dimensions with standard deviation sigma.
func New(t Transform, d int, sigma float64) (*Model, error) {
	switch {
	case d < 2:
		return nil, fmt.Errorf("reiter: %d dimensions; at least 2 are needed", d)
	case !(sigma >= 0) || math.IsInf(sigma, 0):
		return nil, fmt.Errorf("reiter: sigma is %g; it must not be negative", sigma)
	case !(t.Low > 0 && t.High > 0) || math.IsInf(t.Low+t.High, 0):
		return nil, fmt.Errorf("reiter: the transform's parameters %g and %g must be positive", t.Low, t.High)
	}
	m := &Model{
		sigma: sigma,
		limit: math.Inf(1),
		reach: powerReach,
		f:     unturned,
		g:     rotation{cos: math.Sqrt(3) / 2, sin: 0.5}, // 30 degrees
	}
	if t.Rotated {
		m.f = m.g
	}
	if t.Logistic {
		m.reach = logisticReach
	}
	for i := range d {
		share := float64(i) / float64(d-1)
		decay := firstDecay - decayRange*share
		m.decay = append(m.decay, decay)
		// The positive root of v² - 2 c v - 1 = 0.
		c := decay - Discount/2
		m.riccati = append(m.riccati, c+math.Hypot(c, 1))
		m.warps = append(m.warps, warp{parameter: t.High + (t.Low-t.High)*share, logistic: t.Logistic})
	}
	return m, nil
}

// Dim returns the number of states, which is also the number of controls.
func (m *Model) Dim() int { return len(m.warps) }

// Box returns the corners of the region of y on which the problem is solved.
func (m *Model) Box() (low, high []float64) {
	centre := make([]float64, m.Dim())
	half := make([]float64, m.Dim())
	for i, w := range m.warps {
		below, above := w.value(-m.reach), w.value(m.reach)
		centre[i] = (above + below) / 2
		half[i] = (above - below) / 2
	}
	m.f.apply(centre)
	low = floats.SubTo(make([]float64, m.Dim()), centre, half)
	high = floats.AddTo(make([]float64, m.Dim()), centre, half)
	return low, high
}

// Spread maps the unit cube to y so that G x is spread evenly over this share
// of the range that the box covers.
func (m *Model) Spread(unit []float64, share float64) []float64 {
	y := make([]float64, m.Dim())
	for i, w := range m.warps {
		y[i] = w.value(share * m.reach * (2*unit[i] - 1))
	}
	return m.f.apply(y)
}

// Unspread inverts Spread at a share of 1.
func (m *Model) Unspread(y []float64) []float64 {
	unit := m.f.undo(slices.Clone(y))
	for i, w := range m.warps {
		unit[i] = (w.inverse(unit[i])/m.reach + 1) / 2
	}
	return unit
}

// Parameters returns the power or logistic rate of each axis.
func (m *Model) Parameters() []float64 {
	p := make([]float64, m.Dim())
	for i, w := range m.warps {
		p[i] = w.parameter
	}
	return p
}

// LinearControl returns the optimal control linearised in y about the steady
// state, which is where the paper starts its iterations.
func (m *Model) LinearControl(y []float64) []float64 {
	u := m.f.undo(slices.Clone(y))
	for i, w := range m.warps {
		slope, _ := w.derivatives(0)
		u[i] = -(u[i] - w.value(0)) / slope
	}
	for i, x := range m.g.undo(u) {
		u[i] = m.clamp(m.riccati[i] * x)
	}
	return u
}
