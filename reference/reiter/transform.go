package reiter

import "math"

// A warp is one axis of Λ.
type warp struct {
	parameter float64
	logistic  bool
}

const powerShift = 5

func (w warp) value(z float64) float64 {
	if c := w.parameter; w.logistic {
		return 4 / c / (1 + math.Exp(-c*z))
	}
	return math.Pow(z+powerShift, w.parameter)
}

func (w warp) inverse(y float64) float64 {
	if c := w.parameter; w.logistic {
		return -math.Log(4/(c*y)-1) / c
	}
	return math.Pow(y, 1/w.parameter) - powerShift
}

func (w warp) derivatives(z float64) (first, second float64) {
	if c := w.parameter; w.logistic {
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

func (r rotation) apply(v []float64) []float64 {
	for i := 1; i < len(v); i++ {
		v[i-1], v[i] = r.cos*v[i-1]-r.sin*v[i], r.sin*v[i-1]+r.cos*v[i]
	}
	return v
}

func (r rotation) undo(v []float64) []float64 {
	for i := len(v) - 1; i > 0; i-- {
		v[i-1], v[i] = r.cos*v[i-1]+r.sin*v[i], r.cos*v[i]-r.sin*v[i-1]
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
