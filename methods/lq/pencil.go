package lq

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	// dataRounding is the share of an entry that the caller's own arithmetic may have lost.
	dataRounding = 1e-13
	// strayPart is the size below which an entry of a computed unit vector is taken for zero.
	strayPart = 1e-13
	// vectorRounding is the error in each of its other entries, however small they are.
	vectorRounding = 1e-15
	// equilibrations is the number of sweeps that even out a pencil's rows and columns.
	equilibrations = 8
)

// A pencil is a tall plain matrix M(z), in which z is taken from the first entries of the diagonal.
type pencil struct {
	entries matrix
	states  int // the number of those entries
}

// nullStates looks for a v with M(z) v = 0, and returns the states in it, or nil.
//
// A small singular value may only reflect the units. So v counts only if changing each entry
// of M by dataRounding of itself would make it exact (Oettli and Prager 1964).
func (p pencil) nullStates(z complex128) []int {
	rowScale, columnScale := p.equilibrate()
	v := p.leastVector(z, rowScale, columnScale)
	if v == nil {
		return nil
	}
	for i := range p.entries.rows {
		var net complex128
		allowed := 0.0
		for j, entry := range p.entries.row(i) {
			if v[j] != 0 {
				net += complex(entry, 0) * v[j]
				allowed += math.Abs(entry) * (dataRounding*cmplx.Abs(v[j]) + vectorRounding*columnScale[j])
			}
		}
		if i < p.states {
			net -= z * v[i]
		}
		if !(cmplx.Abs(net) <= allowed) {
			return nil
		}
	}
	var states []int
	for i := range p.states {
		if v[i] != 0 {
			states = append(states, i)
		}
	}
	return states
}

// leastVector returns the vector that M(z) shrinks most, once its rows and columns are even.
func (p pencil) leastVector(z complex128, rowScale, columnScale []float64) []complex128 {
	part := func(own, shift float64) matrix {
		return tabulate(p.entries.rows, p.entries.columns, func(i, j int) float64 {
			v := own * p.entries.at(i, j)
			if i == j && i < p.states {
				v -= shift
			}
			return rowScale[i] * v * columnScale[j]
		})
	}
	m := part(1, real(z))
	if imag(z) != 0 {
		// A complex matrix acts as [[Re M, -Im M], [Im M, Re M]] does.
		m = stack(beside(m, part(0, -imag(z))), beside(part(0, imag(z)), m))
	}
	var svd mat.SVD
	if !finite(m) || !svd.Factorize(m.dense(), mat.SVDThinV) {
		return nil
	}
	var right mat.Dense
	svd.VTo(&right)
	least := mat.Col(nil, m.columns-1, &right)
	v := make([]complex128, p.entries.columns)
	for j := range v {
		entry := complex(least[j], 0)
		if imag(z) != 0 {
			entry = complex(least[j], least[len(v)+j])
		}
		if cmplx.Abs(entry) > strayPart {
			v[j] = entry * complex(columnScale[j], 0)
		}
	}
	return v
}

// equilibrate returns factors that make the magnitudes in each row and column add up to about 1.
func (p pencil) equilibrate() (rowScale, columnScale []float64) {
	gross := tabulate(p.entries.rows, p.entries.columns, func(i, j int) float64 {
		if i == j && i < p.states {
			return math.Abs(p.entries.at(i, j)) + 1
		}
		return math.Abs(p.entries.at(i, j))
	})
	byColumn := transpose(gross)
	columnScale = slices.Repeat([]float64{1}, gross.columns)
	for range equilibrations {
		columnScale = reciprocalSums(byColumn, reciprocalSums(gross, columnScale))
	}
	return reciprocalSums(gross, columnScale), columnScale
}

// reciprocalSums returns 1 over each entry of m weights, or 1 for a zero.
func reciprocalSums(m matrix, weights []float64) []float64 {
	sums := product(m, matrix{rows: len(weights), columns: 1, width: 1, data: weights}).data
	for i, v := range sums {
		sums[i] = 1
		if v > 0 {
			sums[i] = 1 / v
		}
	}
	return sums
}

func stack(upper, lower matrix) matrix {
	upper.rows += lower.rows
	upper.data = slices.Concat(upper.data, lower.data)
	return upper
}

func beside(left, right matrix) matrix { return transpose(stack(transpose(left), transpose(right))) }
