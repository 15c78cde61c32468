package reiter

import "gonum.org/v1/gonum/mat"

// A Drifting is the problem of the paper's appendix in one state y: dy = Rate y dt + σ dz,
// with the cost y² and a control that does nothing. On quadratics its generator has the
// eigenvalues 0, Rate and twice Rate.
type Drifting struct{ Rate, Sigma, Y float64 }

// Drift writes Rate y.
func (d Drifting) Drift(drift, _ []float64) { drift[0] = d.Rate * d.Y }

// Cost returns y².
func (d Drifting) Cost([]float64) float64 { return d.Y * d.Y }

// Control writes zero.
func (Drifting) Control(control, _ []float64) { clear(control) }

// Covariance returns σ².
func (d Drifting) Covariance() mat.Symmetric {
	return mat.NewDiagDense(1, []float64{d.Sigma * d.Sigma})
}
