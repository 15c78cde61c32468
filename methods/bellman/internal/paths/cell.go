package paths

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/bellmark/bellmark/methods/approx"
)

// A cell has children, or cubics, or neither if it is as small as cells go and still has a kink or a jump.
type cell struct {
	children []atomic.Pointer[cell]
	// alternatives are those of the options, which are the same all over the cell.
	alternatives []int
	// coefficients has, for each option, a product of cubics for each control and then for the probability.
	coefficients []float64
}

// order is the number of a cubic's coefficients.
const order = 4

// A cubic goes through Chebyshev's extrema on [0, 1], and is tested where its error is largest between them.
var (
	knots = [order]float64{0, 0.25, 0.75, 1}
	tests = []float64{0.1, 0.5, 0.9}
)

// cubic evaluates Newton's form, in which a constant, such as a discrete control, is exact.
func cubic(c *[order]float64, x float64) float64 {
	return c[0] + x*(c[1]+(x-0.25)*(c[2]+(x-0.75)*c[3]))
}

// product evaluates a product of cubics, in which the last state varies fastest.
func product(coefficients, at []float64) float64 {
	if len(at) == 0 {
		return coefficients[0]
	}
	var along [order]float64
	size := len(coefficients) / order
	for j := range along {
		along[j] = product(coefficients[j*size:(j+1)*size], at[1:])
	}
	return cubic(&along, at[0])
}

// divide turns values at the knots into the coefficients of a product, in place.
func divide(c []float64) {
	for stride := 1; stride < len(c); stride *= order {
		for start := range c {
			if start/stride%order != 0 {
				continue
			}
			for level := 1; level < order; level++ {
				for j := order - 1; j >= level; j-- {
					i := start + j*stride
					c[i] = (c[i] - c[i-stride]) / (knots[j] - knots[j-level])
				}
			}
		}
	}
}

// read returns the options at some shares of the way across the cell, in the memory of some others.
func (c *cell) read(options []Option, at []float64, controls int) []Option {
	options = slices.Grow(options[:0], len(c.alternatives))[:len(c.alternatives)]
	size := len(c.coefficients) / len(options) / (controls + 1)
	rest := c.coefficients
	for i := range options {
		o := &options[i]
		o.Alternative = c.alternatives[i]
		o.Controls = o.Controls[:0]
		for range controls {
			o.Controls = append(o.Controls, product(rest[:size], at))
			rest = rest[size:]
		}
		o.Probability = product(rest[:size], at)
		rest = rest[size:]
	}
	return options
}

// A survey makes one cell.
type survey struct {
	*atlas
	chooser Chooser
	time    int
	states  []float64
	box     [maxDimensions]approx.Interval
}

func (s *survey) cell(mayDivide bool) *cell {
	c := s.fit()
	if c != nil && s.fits(c) {
		return c
	}
	if mayDivide && len(s.axes) > 0 {
		return &cell{children: make([]atomic.Pointer[cell], 1<<len(s.axes))}
	}
	return new(cell)
}

// grid returns every combination of some shares, the last state varying fastest.
func (s *survey) grid(shares []float64) [][]float64 {
	points := [][]float64{nil}
	for range s.axes {
		var longer [][]float64
		for _, point := range points {
			for _, share := range shares {
				longer = append(longer, append(slices.Clone(point), share))
			}
		}
		points = longer
	}
	return points
}

// options returns none in a state that fails. If a path comes to it, its own maximisation will tell why.
func (s *survey) options(at []float64) []Option {
	for d, share := range at {
		s.states[s.continuous[d]] = (1-share)*s.box[d].Min + share*s.box[d].Max
	}
	choice, err := s.chooser.Choose(s.time, s.states, nil)
	if err != nil {
		return nil
	}
	return choice.Options
}

func (c *cell) offers(options []Option) bool {
	same := func(alternative int, o Option) bool { return o.Alternative == alternative }
	return len(options) > 0 && slices.EqualFunc(c.alternatives, options, same)
}

// fit returns nil unless all knots have the same alternatives.
func (s *survey) fit() *cell {
	points := s.grid(knots[:])
	columns := len(s.Controls) + 1
	c := new(cell)
	for j, at := range points {
		options := s.options(at)
		if j == 0 {
			for _, o := range options {
				c.alternatives = append(c.alternatives, o.Alternative)
			}
			c.coefficients = make([]float64, len(options)*columns*len(points))
		}
		if !c.offers(options) {
			return nil
		}
		for i, o := range options {
			for k, value := range append(o.Controls, o.Probability) {
				c.coefficients[(i*columns+k)*len(points)+j] = value
			}
		}
	}
	for values := range slices.Chunk(c.coefficients, len(points)) {
		divide(values)
	}
	return c
}

// tightTolerance is for a choice that a limit holds, which must not be carried across it.
const tightTolerance = 1e-12

func (s *survey) fits(c *cell) bool {
	if len(s.axes) == 0 {
		return true
	}
	for _, at := range s.grid(tests) {
		options := s.options(at)
		if !c.offers(options) {
			return false
		}
		for i, fitted := range c.read(nil, at, len(s.Controls)) {
			if !s.agree(fitted, options[i]) {
				return false
			}
		}
	}
	return true
}

// agree asks for a small control's own digits, since a payoff such as its logarithm does.
func (s *survey) agree(fitted, solved Option) bool {
	tolerance := s.tolerance
	// With several controls, one at a bound is no reason to ask more of the others.
	if solved.Tight && (len(s.Constraints) > 0 || len(s.Controls) == 1) {
		tolerance = tightTolerance
	}
	for k, u := range solved.Controls {
		if !(math.Abs(fitted.Controls[k]-u) <= tolerance*min(math.Abs(u), s.scales[k])+rounding*math.Abs(u)) {
			return false
		}
	}
	return math.Abs(fitted.Probability-solved.Probability) <= s.tolerance
}
