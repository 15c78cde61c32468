package hjb

import "math"

// regressors are the monomials of degree at most two in the coordinates
// w[i] = (y[i] + shift[i])^powers[i], and some of degree three. Each coordinate
// is rescaled so that the box is [-1, 1].
type regressors struct {
	min, max, shift []float64
	powers          []float64
	cubics          [][3]int
}

// quadraticCount is the number of monomials of degree at most two.
func quadraticCount(d int) int { return (d + 1) * (d + 2) / 2 }

// cubicCount is the number of cubic terms that the search adds.
func cubicCount(d int) int { return d * (d + 1) / 4 }

func (r regressors) count() int { return quadraticCount(len(r.powers)) + len(r.cubics) }

// coordinate returns w[axis] and its first two derivatives in y.
func (r regressors) coordinate(axis int, y float64) (w, first, second float64) {
	power, shift := r.powers[axis], r.shift[axis]
	low, high := math.Pow(r.min[axis]+shift, power), math.Pow(r.max[axis]+shift, power)
	scale, raised := 2/(high-low), math.Pow(y+shift, power)
	if power == 1 { // y may be zero
		return scale*(raised-low) - 1, scale, 0
	}
	first = scale * power * raised / (y + shift)
	return scale*(raised-low) - 1, first, first * (power - 1) / (y + shift)
}

// coordinates returns w for every point.
func (r regressors) coordinates(points [][]float64) [][]float64 {
	w := rows(len(points), len(r.powers))
	for n, y := range points {
		for i := range y {
			w[n][i], _, _ = r.coordinate(i, y[i])
		}
	}
	return w
}

// fill writes scale times the monomials of w: 1, each w[i], each w[i] w[j] with
// j <= i, and the cubic terms.
func (r regressors) fill(row, w []float64, scale float64) {
	row[0] = scale
	next := 1 + len(w)
	for i, wi := range w {
		wi *= scale
		row[1+i] = wi
		for _, wj := range w[:i+1] {
			row[next] = wi * wj
			next++
		}
	}
	for k, c := range r.cubics {
		row[next+k] = scale * w[c[0]] * w[c[1]] * w[c[2]]
	}
}

// productColumn returns the place of w[i] w[j] among the monomials.
func productColumn(d, i, j int) int {
	i, j = max(i, j), min(i, j)
	return 1 + d + i*(i+1)/2 + j
}
