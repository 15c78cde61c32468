package score

import (
	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/sequence"
)

// A SpaceMaker returns a space of functions on a box, with this many nodes on each axis.
type SpaceMaker func(box []approx.Interval, nodes []int) (*approx.Space, error)

// CubicSplines is the [SpaceMaker] of tensor products of cubic splines.
func CubicSplines(box []approx.Interval, nodes []int) (*approx.Space, error) {
	return approx.TensorSpline(box, nodes, 3)
}

// PointsIn returns Halton points in a box.
func PointsIn(box []approx.Interval, count int) ([][]float64, error) {
	points, err := sequence.Halton(len(box), count)
	if err != nil {
		return nil, err
	}
	for _, x := range points {
		for i, r := range box {
			x[i] = r.Min + r.Width()*x[i]
		}
	}
	return points, nil
}
