package reiter

import "math"

// A warp is one axis of Λ.
type warp struct {
	parameter float64
	logistic  bool
}

// powerShift keeps the base of the power positive on the box.
const powerShift = 5

func (w warp) value(z float64) float64 {
	if w.logistic {
		c := w.parameter
		return 4 / c / (1 + math.Exp(-c*z))
	}
	return math.Pow(z+powerShift, w.parameter)
}

func (w warp) inverse(y float64) float64 {
	if w.logistic {
		c := w.parameter
		return -math.Log(4/(c*y)-1) / c
	}
	return math.Pow(y, 1/w.parameter) - powerShift
}

func (w warp) derivatives(z float64) (first, second float64) {
	if w.logistic {
		c := w.parameter
		share := w.value(z) * c / 4
		first = 4 * share * (1 - share)
		return first, c * first * (1 - 2*share)
	}
	first = w.parameter * w.value(z) / (z + powerShift)
	return first, (w.parameter - 1) * first / (z + powerShift)
}

// A rotation turns axes 1 and 2 by one angle, then axes 2 and 3, and so on.
// Its methods work in place and return their argument.
type rotation struct{ cos, sin float64 }

var unturned = rotation{cos: 1}

func (r rotation) apply(v []float64) []float64 {
	if r == unturned {
		return v
	}
	for i := 1; i < len(v); i++ {
		a, b := v[i-1], v[i]
		v[i-1] = r.cos*a - r.sin*b
		v[i] = r.sin*a + r.cos*b
	}
	return v
}

func (r rotation) undo(v []float64) []float64 {
	if r == unturned {
		return v
	}
	for i := len(v) - 1; i > 0; i-- {
		a, b := v[i-1], v[i]
		v[i-1] = r.cos*a + r.sin*b
		v[i] = r.cos*b - r.sin*a
	}
	return v
}

// conjugate returns R M R' for a symmetric M, given v -> R v.
func conjugate(rows [][]float64, turn func([]float64) []float64) [][]float64 {
	for _, row := range rows {
		turn(row)
	}
	for i := range rows {
		for j := range i {
			rows[i][j], rows[j][i] = rows[j][i], rows[i][j]
		}
	}
	for _, row := range rows {
		turn(row)
	}
	return rows
}
