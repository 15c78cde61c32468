package sequence

import (
	"fmt"
	"math/bits"
)

// Sobol is the [Generator] of Sobol points in Gray-code order, in up to 32
// dimensions, with the direction numbers of Joe and Kuo (2008).
func Sobol(dim, n int) ([][]float64, error) {
	if limit := len(joeKuo) + 1; dim > limit {
		return nil, fmt.Errorf("sequence: Sobol points have at most %d dimensions, not %d", limit, dim)
	}
	points, err := allocate(dim, n)
	if err != nil {
		return nil, err
	}
	for axis := range dim {
		m, x := directions(axis), uint64(0)
		for i, point := range points {
			k := bits.TrailingZeros(uint(i + 1))
			x ^= m[k] << (precision - 1 - k)
			point[axis] = float64(x) / (1 << precision)
		}
	}
	return points, nil
}

// directions extends an axis's first numbers by its polynomial's recurrence.
func directions(axis int) (m [precision]uint64) {
	if axis == 0 {
		for k := range m {
			m[k] = 1
		}
		return m
	}
	p := joeKuo[axis-1]
	degree := copy(m[:], p.first)
	for k := degree; k < precision; k++ {
		m[k] = m[k-degree] ^ m[k-degree]<<degree
		for j := 1; j < degree; j++ {
			m[k] ^= (p.inner >> (degree - 1 - j) & 1) * m[k-j] << j
		}
	}
	return m
}

// joeKuo holds, from the second axis on, the inner coefficients of a primitive
// polynomial as bits, and as many direction numbers as its degree. They came
// from a search, so no formula gives them.
var joeKuo = []struct {
	inner uint64
	first []uint64
}{
	{0, []uint64{1}},
	{1, []uint64{1, 3}},
	{1, []uint64{1, 3, 1}},
	{2, []uint64{1, 1, 1}},
	{1, []uint64{1, 1, 3, 3}},
	{4, []uint64{1, 3, 5, 13}},
	{2, []uint64{1, 1, 5, 5, 17}},
	{4, []uint64{1, 1, 5, 5, 5}},
	{7, []uint64{1, 1, 7, 11, 19}},
	{11, []uint64{1, 1, 5, 1, 1}},
	{13, []uint64{1, 1, 1, 3, 11}},
	{14, []uint64{1, 3, 5, 5, 31}},
	{1, []uint64{1, 3, 3, 9, 7, 49}},
	{13, []uint64{1, 1, 1, 15, 21, 21}},
	{16, []uint64{1, 3, 1, 13, 27, 49}},
	{19, []uint64{1, 1, 1, 15, 7, 5}},
	{22, []uint64{1, 3, 1, 15, 13, 25}},
	{25, []uint64{1, 1, 5, 5, 19, 61}},
	{1, []uint64{1, 3, 7, 11, 23, 15, 103}},
	{4, []uint64{1, 3, 7, 13, 13, 15, 69}},
	{7, []uint64{1, 1, 3, 13, 7, 35, 63}},
	{8, []uint64{1, 3, 5, 9, 1, 25, 53}},
	{14, []uint64{1, 3, 1, 13, 9, 35, 107}},
	{19, []uint64{1, 3, 1, 5, 27, 61, 31}},
	{21, []uint64{1, 1, 5, 11, 19, 41, 61}},
	{28, []uint64{1, 3, 5, 3, 3, 13, 69}},
	{31, []uint64{1, 1, 7, 13, 1, 19, 1}},
	{32, []uint64{1, 3, 7, 5, 13, 19, 59}},
	{37, []uint64{1, 1, 3, 9, 25, 29, 41}},
	{41, []uint64{1, 3, 5, 13, 23, 1, 55}},
	{42, []uint64{1, 3, 7, 3, 13, 59, 17}},
}
