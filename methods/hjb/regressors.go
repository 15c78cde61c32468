package hjb

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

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

// boxCox returns (ratio^power - 1)/power, or its limit at a power of zero, from
// the ratio's logarithm. Rescaled, it is the power itself.
func boxCox(logRatio, power float64) float64 {
	if power == 0 {
		return logRatio
	}
	return math.Expm1(power*logRatio) / power
}

// logRatio returns the logarithm of y over the box's lower edge, after the shift.
func (r regressors) logRatio(axis int, y float64) float64 {
	return math.Log1p((y - r.min[axis]) / (r.min[axis] + r.shift[axis]))
}

// scale is the factor that maps the transform of the box to a width of two.
func (r regressors) scale(axis int) float64 {
	return 2 / boxCox(r.logRatio(axis, r.max[axis]), r.powers[axis])
}

// coordinate returns w[axis] and its first two derivatives in y.
func (r regressors) coordinate(axis int, y float64) (w, first, second float64) {
	power := r.powers[axis]
	if power == 1 { // y may have any sign
		first = 2 / (r.max[axis] - r.min[axis])
		return first*(y-r.min[axis]) - 1, first, 0
	}
	shifted := y + r.shift[axis]
	scale := r.scale(axis)
	transform := boxCox(r.logRatio(axis, y), power)
	first = scale * (1 + power*transform) / shifted
	return scale*transform - 1, first, first * (power - 1) / shifted
}

// powerSlope returns the derivative of w[axis] in its power, but for the change
// in the rescaling, which a regression's coefficients absorb.
func (r regressors) powerSlope(axis int, y float64) float64 {
	const cancelling = 1e-5 // below it two terms of the series are more accurate than the formula
	power := r.powers[axis]
	l := r.logRatio(axis, y)
	if math.Abs(power*l) < cancelling {
		return r.scale(axis) * l * l * (0.5 + power*l/3)
	}
	return r.scale(axis) * (l*math.Exp(power*l) - boxCox(l, power)) / power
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
	linear := row[1:][:len(w)]
	for i, wi := range w {
		linear[i] = scale * wi
	}
	cubic := kernel.Products(row[1+len(w):], linear, w)
	for k := range cubic[:len(r.cubics)] {
		c := &r.cubics[k]
		cubic[k] = linear[c[0]] * w[c[1]] * w[c[2]]
	}
}

// productColumn returns the place of w[i] w[j] among the monomials.
func productColumn(d, i, j int) int {
	i, j = max(i, j), min(i, j)
	return 1 + d + i*(i+1)/2 + j
}
