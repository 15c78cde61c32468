package smooth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/reach"
)

// A dimension is a continuous state, as a space sees it.
type dimension struct {
	state int
	scale reach.Scale
	span  approx.Interval // in the scale's coordinate
}

// A surface is one period's polynomials, one for each discrete state. It is a [layer.Layer].
type surface struct {
	*space
	dimensions   []dimension
	decisions    []period.Decision
	data         []float64
	coefficients []float64
	gauges       []float64
	// sign is that of all the data if the polynomials are of their logarithms, and otherwise 0.
	sign float64
}

func (s *surface) Nodes() int                { return len(s.decisions) }
func (s *surface) Order() int                { return 1 }
func (s *surface) Data() []float64           { return s.data }
func (s *surface) Gauge(i int) float64       { return s.gauges[i] }
func (s *surface) Breaks(int) []period.Break { return nil }

// Concave spares the search for close rivals, which a polynomial of a modest degree cannot have.
func (s *surface) Concave() bool { return true }

func (s *surface) Node(i int, at []float64) (int, *period.Decision) {
	for d, degree := range s.terms[i%len(s.terms)] {
		dim := s.dimensions[d]
		at[dim.state] = dim.scale.From(dim.span.Min + dim.span.Width()*(s.points[degree]+1)/2)
	}
	return i / len(s.terms), &s.decisions[i]
}

// Coefficients are those of a small change of the data, where the fit is of their logarithms.
func (s *surface) Coefficients(dst, data []float64) {
	copy(dst, data)
	for i, own := range s.data {
		if s.sign != 0 && own != 0 {
			dst[i] /= own
		}
	}
	s.transformEach(dst)
}

func (s *surface) transformEach(values []float64) {
	for own := range slices.Chunk(values, len(s.terms)) {
		s.transform(own)
	}
}

func (s *surface) With(data []float64) layer.Layer {
	// A step that would take a value across zero stops at this share of it.
	const least = 0.1
	moved := *s
	moved.data = data
	moved.coefficients = slices.Clone(data)
	for i, own := range s.data {
		if s.sign != 0 && own != 0 {
			data[i] = own * max(data[i]/own, least)
			moved.coefficients[i] = math.Log(s.sign * data[i])
		}
	}
	s.transformEach(moved.coefficients)
	return &moved
}

// A reader sums out one dimension after another. The lanes of an expectation differ only in the
// states that a shock moves; those come last, so that the sums over the others are shared.
type reader struct {
	*surface
	values, slopes [][]float64 // of each dimension's factors
	// sums[d][0] is what is left once dimensions 0 to d are summed out, and sums[d][1+e] its derivative
	// in dimension e.
	sums  [][][]float64
	state int         // that the sums are for
	at    []float64   // likewise
	lane  [][]float64 // one state, in the form of some landings
}

func (s *surface) newReader() *reader {
	r := &reader{surface: s, state: -1, at: make([]float64, len(s.dimensions))}
	r.lane = make([][]float64, len(s.dimensions))
	for d := range s.dimensions {
		r.values = append(r.values, make([]float64, s.degree+1))
		r.slopes = append(r.slopes, make([]float64, s.degree+1))
		sums := make([][]float64, d+2)
		for e := range sums {
			sums[e] = make([]float64, len(s.runs[d]))
		}
		r.sums = append(r.sums, sums)
	}
	return r
}

func (s *surface) NewReader() period.Reader { return s.newReader() }
func (s *surface) NewBasis() layer.Basis    { return s.newReader() }

// place works out a dimension's factors at x.
func (r *reader) place(d int, x float64) {
	dim := &r.dimensions[d]
	coordinate, stretch := dim.scale.To(x)
	// A quadratic value stays exact however far out a state goes. In logarithms it would blow up at 0.
	exact := 2
	if dim.scale == reach.Log {
		exact = 1
	}
	r.factors(r.values[d], r.slopes[d], 2*(coordinate-dim.span.Min)/dim.span.Width()-1, exact)
	floats.Scale(2*stretch/dim.span.Width(), r.slopes[d])
	r.at[d] = x
}

func (r *reader) Read(l *period.Landings) {
	last := r.sums[len(r.sums)-1]
	for lane, weight := range l.Weight {
		if weight == 0 {
			continue
		}
		value, stretch := r.moveTo(l.State[lane], l.At, lane)
		l.Value[lane] = value
		for d, dim := range r.dimensions {
			l.Slope[dim.state][lane] = stretch * last[1+d][0]
		}
	}
}

// moveTo brings the sums to a lane's state. It returns the value, and its derivative in the polynomial's.
func (r *reader) moveTo(state int, at [][]float64, lane int) (value, stretch float64) {
	// Far outside the box, a value would overflow.
	const largestLog = 600
	stale := state != r.state
	for d, dim := range r.dimensions {
		x := at[dim.state][lane]
		if x != r.at[d] || r.state < 0 {
			r.place(d, x)
			stale = true
		}
		if stale {
			r.sumOut(d, state)
		}
	}
	r.state = state
	value = r.sums[len(r.sums)-1][0][0]
	if r.sign == 0 {
		return value, 1
	}
	value = r.sign * math.Exp(min(value, largestLog))
	return value, value
}

func (r *reader) sumOut(d, state int) {
	out := r.sums[d]
	if d == 0 {
		r.sumBoth(d, out[0], out[1], r.coefficients[state*len(r.terms):])
		return
	}
	in := r.sums[d-1]
	r.sumBoth(d, out[0], out[1+d], in[0])
	values := r.values[d]
	for e := 1; e <= d; e++ {
		rest := in[e]
		for k, length := range r.runs[d] {
			sum := 0.0
			for j, c := range rest[:length] {
				sum += c * values[j]
			}
			out[e][k] = sum
			rest = rest[length:]
		}
	}
}

func (r *reader) sumBoth(d int, ofValues, ofSlopes, rest []float64) {
	values, slopes := r.values[d], r.slopes[d]
	for k, length := range r.runs[d] {
		var value, slope float64
		for j, c := range rest[:length] {
			value += c * values[j]
			slope += c * slopes[j]
		}
		ofValues[k] = value
		ofSlopes[k] = slope
		rest = rest[length:]
	}
}

func (r *reader) Spread(row *layer.Row, state int, at []float64, onValue float64, _ []float64) bool {
	for d, dim := range r.dimensions {
		r.lane[dim.state] = at[dim.state : dim.state+1]
		if r.sign == 0 {
			r.place(d, at[dim.state])
		}
	}
	if r.sign != 0 {
		_, stretch := r.moveTo(state, r.lane, 0)
		onValue *= stretch
	}
	first := 0
	for _, length := range r.runs[0] {
		weight := onValue
		for d, degree := range r.terms[first][1:] {
			weight *= r.values[1+d][degree]
		}
		row.AddScaled(state*len(r.terms)+first, weight, r.values[0][:length])
		first += length
	}
	return true
}
