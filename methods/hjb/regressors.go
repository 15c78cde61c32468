package hjb

import (
	"math"
	"slices"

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

// coordinates returns w for one point after another.
func (r regressors) coordinates(points [][]float64) []float64 {
	d := len(r.powers)
	w := make([]float64, len(points)*d)
	for i, power := range r.powers {
		scale := r.scale(i)
		for n, y := range points {
			if power == 1 {
				w[n*d+i], _, _ = r.coordinate(i, y[i])
			} else {
				w[n*d+i] = scale*boxCox(r.logRatio(i, y[i]), power) - 1
			}
		}
	}
	return w
}

// fill writes scale times the monomials of w, with a column for each point. The rows are 1, each
// w[i], each w[i] w[j] with j <= i, and the cubic terms. Row i of w holds coordinate i.
func (r regressors) fill(z, w kernel.Matrix, scale []float64) {
	d, n := len(r.powers), len(scale)
	times := func(row, factor, axis int) {
		kernel.Multiply(z.Data[row*z.Stride:][:n], z.Data[factor*z.Stride:], w.Data[axis*w.Stride:])
	}
	copy(z.Data, scale)
	for i := range d {
		times(1+i, 0, i)
		for j := range i + 1 {
			times(productColumn(d, i, j), 1+i, j)
		}
	}
	for k, c := range r.cubics {
		times(quadraticCount(d)+k, productColumn(d, c[0], c[1]), c[2])
	}
}

// noAxis stands for a factor of one in a monomial.
const noAxis = -1

// factors returns the axes of each monomial, ascending.
func (r regressors) factors() [][3]int {
	factors := [][3]int{{noAxis, noAxis, noAxis}}
	for i := range r.powers {
		factors = append(factors, [3]int{noAxis, noAxis, i})
	}
	for i := range r.powers {
		for j := range i + 1 {
			factors = append(factors, [3]int{noAxis, j, i})
		}
	}
	return append(factors, r.cubics...)
}

// newGram plans the products of the monomials. One of degree up to four is always taken as its two
// lowest factors times its two highest, which in ten dimensions leaves 1001 of the quadratics' 2211.
func (r regressors) newGram() *kernel.Gram {
	d := len(r.powers)
	factors := r.factors()
	left, right := ascending(r.count()), ascending(r.count())
	slices.SortStableFunc(left[:quadraticCount(d)], func(a, b int) int { return factors[a][2] - factors[b][2] })
	slices.SortStableFunc(right[:quadraticCount(d)], func(a, b int) int { return factors[a][1] - factors[b][1] })
	row := func(low, high int) int {
		if low == noAxis {
			return 1 + high
		}
		return productColumn(d, low, high)
	}
	return kernel.NewGram(left, right, func(i, j int) (int, int) {
		var all [6]int
		copy(all[:], factors[i][:])
		copy(all[3:], factors[j][:])
		slices.Sort(all[:])
		if all[1] != noAxis { // of degree five or six, so that j is cubic
			return j, i
		}
		return row(all[2], all[3]), row(all[4], all[5])
	})
}

// productColumn returns the place of w[i] w[j] among the monomials.
func productColumn(d, i, j int) int {
	i, j = max(i, j), min(i, j)
	return 1 + d + i*(i+1)/2 + j
}
