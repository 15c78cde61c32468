// Package smooth approximates a value of several continuous states by a complete polynomial, on a
// sparse grid with just one node for each term. It is the scheme for values without kinks, on which its
// error falls geometrically with the degree.
//
// The grid is Smolyak's (1963) on Leja's points, which are nested one at a time: the node of the term
// with degrees (i, j, ...) has the i-th point on the first axis, the j-th on the second, and so on.
// In Newton's basis, the coefficients are then divided differences along each axis in turn.
package smooth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
)

// A space is the polynomials up to a total degree on [-1, 1] in each dimension.
type space struct {
	degree int
	points []float64 // Leja's
	// terms are their degrees, the first dimension varying fastest.
	terms [][]uint8
	// runs[d] has the lengths of the runs along dimension d, once those before it are summed out.
	runs [][]int
	// lines[d] has, for each line of terms along dimension d, their numbers.
	lines [][][]int32
	// margin is where the basis leaves off for its tangent.
	margin float64
}

// Terms returns their number up to a total degree.
func Terms(dimensions, degree int) int { return combin.Binomial(degree+dimensions, dimensions) }

func newSpace(dimensions, degree int, margin float64) *space {
	s := &space{degree: degree, points: leja(degree + 1), runs: make([][]int, dimensions), margin: margin}
	term := make([]uint8, dimensions)
	var list func(d, left int)
	list = func(d, left int) {
		if d < 0 {
			s.terms = append(s.terms, slices.Clone(term))
			return
		}
		s.runs[d] = append(s.runs[d], left+1)
		for j := range left + 1 {
			term[d] = uint8(j)
			list(d-1, left-j)
		}
	}
	list(dimensions-1, degree)
	for d := range dimensions {
		s.lines = append(s.lines, s.linesAlong(d))
	}
	return s
}

func (s *space) linesAlong(d int) [][]int32 {
	var lines [][]int32
	numbers := map[string]int{}
	for i, term := range s.terms {
		others := slices.Clone(term)
		others[d] = 0
		line, seen := numbers[string(others)]
		if !seen {
			line = len(lines)
			numbers[string(others)] = line
			lines = append(lines, nil)
		}
		lines[line] = append(lines[line], int32(i))
	}
	return lines
}

// leja returns points of [-1, 1] in which each is as far from those before as it can be, by the
// product of the distances.
func leja(n int) []float64 {
	const candidates = 4001
	points := []float64{0, 1, -1}
	for len(points) < n {
		best, largest := 0.0, 0.0
		for i := range candidates {
			x := math.Cos(math.Pi * float64(i) / (candidates - 1))
			product := 1.0
			for _, p := range points {
				product *= 2 * math.Abs(x-p)
			}
			// A clear gain, so that rounding does not choose between mirror images.
			if product > largest*(1+1e-9) {
				best, largest = x, product
			}
		}
		points = append(points, best)
	}
	return points[:n]
}

// transform turns values at the nodes into coefficients, in place.
func (s *space) transform(c []float64) {
	for _, lines := range s.lines {
		for _, line := range lines {
			for order := 1; order < len(line); order++ {
				for j := len(line) - 1; j >= order; j-- {
					c[line[j]] = (c[line[j]] - c[line[j-1]]) / (2 * (s.points[j] - s.points[j-order]))
				}
			}
		}
	}
}

// factors writes Newton's basis at x, and its derivative. The factor 2 keeps each function near 1 in
// size. Past the margin, the functions above some degree level off. Their slopes there may have any sign, and would
// otherwise make a false peak far away.
func (s *space) factors(values, slopes []float64, x float64, exact int) {
	inside := min(max(x, -s.margin), s.margin)
	s.newton(values, slopes, inside)
	if inside == x {
		return
	}
	const reach = 0.5
	levelled := math.Tanh((x - inside) / reach)
	floats.AddScaled(values, reach*levelled, slopes)
	floats.Scale(1-levelled*levelled, slopes)
	exact = min(exact+1, len(values))
	s.newton(values[:exact], slopes[:exact], x)
}

func (s *space) newton(values, slopes []float64, x float64) {
	values[0], slopes[0] = 1, 0
	for j := 1; j < len(values); j++ {
		factor := 2 * (x - s.points[j-1])
		values[j] = values[j-1] * factor
		slopes[j] = slopes[j-1]*factor + 2*values[j-1]
	}
}
