package hjb

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A noise is a covariance matrix as a sum of independent shocks, each along an axis of its own.
type noise struct {
	variances []float64
	// Each row of axes is an axis, and that row of duals reads off a vector's component on it.
	// Both are nil for the coordinate axes.
	axes, duals *mat.Dense
}

const (
	// alikeWidths is the ratio of the box's sides up to which the states count as having one unit.
	alikeWidths = 1e3
	// varianceRounding is the share of the largest variance by which another may be negative.
	varianceRounding = 1e-12
)

// newNoise splits the covariance along its eigenvectors.
func (p Problem) newNoise(at Point, y []float64) (noise, error) {
	covariance := at.Covariance()
	if covariance == nil || covariance.SymmetricDim() != len(y) {
		return noise{}, fmt.Errorf("hjb: state %v: the covariance must be %d by %d", y, len(y), len(y))
	}
	n := noise{variances: make([]float64, len(y))}
	valid, diagonal := true, true
	for i := range y {
		n.variances[i] = covariance.At(i, i)
		for j := range i + 1 {
			valid = valid && number.Finite(covariance.At(i, j))
			diagonal = diagonal && (i == j || covariance.At(i, j) == 0)
		}
	}
	if valid && !diagonal {
		valid = n.rotate(covariance, p.units())
	}
	if !valid || floats.Min(n.variances) < -varianceRounding*floats.Max(n.variances) {
		return noise{}, fmt.Errorf("hjb: state %v: the covariance is not finite and positive semidefinite", y)
	}
	for i, v := range n.variances {
		n.variances[i] = max(v, 0)
	}
	return n, nil
}

// units returns the box's sides if they are so unlike that the small eigenvalues of a covariance
// would be lost in the rounding of the large ones, and otherwise nil.
func (p Problem) units() []float64 {
	widths := floats.SubTo(make([]float64, p.dim()), p.Max, p.Min)
	if floats.Max(widths) <= alikeWidths*floats.Min(widths) {
		return nil
	}
	return widths
}

// rotate takes the axes from the eigenvectors, with the states measured in these units, if any.
func (n *noise) rotate(covariance mat.Symmetric, units []float64) (ok bool) {
	if units != nil {
		scaled := mat.NewSymDense(len(units), nil)
		for i := range units {
			for j := range i + 1 {
				scaled.SetSym(i, j, covariance.At(i, j)/units[i]/units[j])
			}
		}
		covariance = scaled
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(covariance, true) {
		return false
	}
	eigen.Values(n.variances)
	n.axes = mat.DenseCopyOf(eigen.RawQ().T())
	n.duals = n.axes
	if units != nil {
		n.duals = mat.DenseCopyOf(n.axes)
		for k := range units {
			floats.Mul(n.axes.RawRowView(k), units)
			floats.Div(n.duals.RawRowView(k), units)
		}
	}
	return true
}

// along returns the component of v on axis k.
func (n noise) along(k int, v []float64) float64 {
	if n.axes == nil {
		return v[k]
	}
	return floats.Dot(n.duals.RawRowView(k), v)
}

// component returns coordinate i of axis k.
func (n noise) component(k, i int) float64 {
	switch {
	case n.axes != nil:
		return n.axes.At(k, i)
	case k == i:
		return 1
	}
	return 0
}
