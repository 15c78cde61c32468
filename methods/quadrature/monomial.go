package quadrature

import "math"

// maxMonomialDim keeps the rule of degree 5 within 32 MB.
const maxMonomialDim = 125

// Monomial3 returns the rule with 2 dim nodes that is exact to total degree 3. In
// more than three dimensions its nodes lie outside the cube.
func Monomial3(dim int) (r Rule, err error) {
	if err := checkSize("the dimension", dim, 1, maxMonomialDim); err != nil {
		return r, err
	}
	r.addAxes(dim, math.Ldexp(1, dim-1)/float64(dim), math.Sqrt(float64(dim)/3))
	return r, nil
}

// Monomial5 returns the rule with 2 dim² + 1 nodes that is exact to total degree 5.
// Some of its weights are negative in three or more dimensions.
func Monomial5(dim int) (r Rule, err error) {
	if err := checkSize("the dimension", dim, 1, maxMonomialDim); err != nil {
		return r, err
	}
	d := float64(dim)
	volume := math.Ldexp(1, dim)
	u := math.Sqrt(0.6) // the outer nodes of the three-point Gauss rule
	r.add(volume*(25*d*d-115*d+162)/162, make([]float64, dim)...)
	r.addAxes(dim, volume*(70-25*d)/162, u)
	for i := range dim {
		for j := range i {
			for _, corner := range [4][2]float64{{u, u}, {u, -u}, {-u, u}, {-u, -u}} {
				x := make([]float64, dim)
				x[i], x[j] = corner[0], corner[1]
				r.add(volume*25/324, x...)
			}
		}
	}
	return r, nil
}

// addAxes adds the nodes at this distance on both sides of every axis.
func (r *Rule) addAxes(dim int, weight, distance float64) {
	for i := range dim {
		for _, side := range [2]float64{-distance, distance} {
			x := make([]float64, dim)
			x[i] = side
			r.add(weight, x...)
		}
	}
}
