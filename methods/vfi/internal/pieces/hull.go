package pieces

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A facet is a simplex of points with the plane through their heights.
type facet struct {
	corners []int // ascending
	slope   []float64
}

// A hull is the upper convex hull of some heights, in units of the box and of the
// heights' range. Its last points are those of a deep simplex around the others.
type hull struct {
	points  [][]float64
	heights []float64
	facets  []facet
}

// UpperHull returns the planes of the least concave function above the nodes'
// values, by the beneath-beyond method: each node replaces the facets that it lies
// above by a cone over their rim. The work is quadratic in the nodes.
func (f *Function) UpperHull(ctx context.Context) ([]Plane, error) {
	n, d := len(f.Nodes), len(f.Low)
	lowest := slices.Min(f.Values)
	rise := cmp.Or(slices.Max(f.Values)-lowest, 1)
	var h hull
	for j, node := range f.Nodes {
		point := make([]float64, d)
		for i, x := range node {
			point[i] = (x - f.Low[i]) / (f.High[i] - f.Low[i])
		}
		h.add(point, (f.Values[j]-lowest)/rise)
	}
	// The first facet is a simplex around the box. It lies so deep that the facets that join it to
	// the nodes are steeper than any between nodes.
	const depth = 1e5
	base := facet{slope: make([]float64, d)}
	for corner := range d + 1 {
		point := slices.Repeat([]float64{-1}, d)
		if corner < d {
			point[corner] = float64(3 * d)
		}
		h.add(point, -depth)
		base.corners = append(base.corners, n+corner)
	}
	h.facets = []facet{base}
	// A random order keeps the facets well shaped along the way.
	for _, j := range rand.New(rand.NewPCG(1, 1)).Perm(n) {
		if err := cmp.Or(ctx.Err(), h.insert(j)); err != nil {
			return nil, err
		}
	}
	var planes []Plane
	for _, face := range h.facets {
		if face.corners[d] < n {
			for i := range face.slope {
				face.slope[i] *= rise / (f.High[i] - f.Low[i])
			}
			planes = append(planes, Plane{face.corners[0], face.slope})
		}
	}
	if planes == nil {
		return nil, fmt.Errorf("the %d nodes do not span %d dimensions", n, d)
	}
	return planes, nil
}

func (h *hull) add(point []float64, height float64) {
	h.points = append(h.points, point)
	h.heights = append(h.heights, height)
}

// sees reports whether a point lies above a facet's plane by more than rounding.
func (h *hull) sees(point int, f facet) bool {
	const (
		heightRounding = 1e-12 // of the heights' range
		slopeRounding  = 1e-14 // a steep plane loses more
	)
	corner := f.corners[0]
	excess := h.heights[point] - h.heights[corner]
	steepness := 1.0
	for i, slope := range f.slope {
		excess -= slope * (h.points[point][i] - h.points[corner][i])
		steepness += math.Abs(slope)
	}
	return excess > heightRounding+slopeRounding*steepness
}

// insert replaces the facets that a point lies above by a cone from it to their rim.
func (h *hull) insert(point int) error {
	var rim [][]int // the ridges of exactly one facet that the point sees
	h.facets = slices.DeleteFunc(h.facets, func(f facet) bool {
		seen := h.sees(point, f)
		for skip := 0; seen && skip < len(f.corners); skip++ {
			ridge := slices.Delete(slices.Clone(f.corners), skip, skip+1)
			if twin := slices.IndexFunc(rim, func(r []int) bool { return slices.Equal(r, ridge) }); twin >= 0 {
				rim = slices.Delete(rim, twin, twin+1)
			} else {
				rim = append(rim, ridge)
			}
		}
		return seen
	})
	for _, ridge := range rim {
		edges := mat.NewDense(len(ridge), len(ridge), nil)
		slope := mat.NewVecDense(len(ridge), nil)
		for row, corner := range ridge {
			floats.SubTo(edges.RawRowView(row), h.points[corner], h.points[point])
			slope.SetVec(row, h.heights[corner]-h.heights[point])
		}
		if slope.SolveVec(edges, slope) != nil {
			return fmt.Errorf("node %d makes a facet with no volume", point)
		}
		h.facets = append(h.facets, facet{slices.Sorted(slices.Values(append(ridge, point))), slope.RawVector().Data})
	}
	return nil
}
