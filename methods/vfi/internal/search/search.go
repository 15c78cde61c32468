// Package search looks beyond a local maximum, for objectives that need not be concave.
package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/spot"
	"github.com/bellmark/bellmark/methods/optim"
)

// A Func returns its value and writes its gradient.
type Func func(x, grad []float64) float64

// A Problem is the maximisation of a function over a region.
type Problem struct {
	Region
	Func Func
}

// Beats reports whether a value exceeds another by more than rounding.
func Beats(value, other float64) bool {
	const rounding = 1e-13 // share of a value that a long calculation may lose
	if math.IsInf(other, 0) {
		return value > other
	}
	return value > other+rounding*math.Abs(other)
}

// Along returns a function on the line through x along a direction.
func (p Problem) Along(x, direction []float64) spot.Curve {
	scratch := make([]float64, 2*len(x))
	at, grad := scratch[:len(x)], scratch[len(x):]
	return func(length float64) (value, slope float64) {
		p.Move(at, x, length, direction)
		value = p.Func(at, grad)
		for i, d := range direction {
			if d != 0 {
				slope += d * grad[i]
			}
		}
		return value, slope
	}
}

// A Searcher holds scratch space, so each goroutine needs its own. The zero value is ready.
type Searcher struct {
	newton  optim.Newton
	spread  Spread
	x, grad []float64
}

func (s *Searcher) prepare(dim int) {
	if len(s.x) != dim {
		s.spread = SpreadFor(dim)
		s.x, s.grad = make([]float64, dim), make([]float64, dim)
	}
}

// Climb returns the local maximum uphill from start, which need not be feasible. It uses
// Newton's method between bounds, and the active-set method under limits.
func (s *Searcher) Climb(ctx context.Context, p Problem, start []float64) (optim.Solution, error) {
	if len(p.Limits) == 0 {
		r, err := s.newton.Maximize(optim.Box{Func: p.Func, Lower: p.Lower, Upper: p.Upper}, start)
		return optim.Solution{X: slices.Clone(r.X), Value: r.Value, Converged: r.Converged}, err
	}
	m := len(start)
	program := optim.Program{
		Smooth: p.Func, Curved: m, Linear: make([]float64, m),
		Constraints: p.Limits, Lower: p.Lower, Upper: p.Upper,
	}
	return optim.ActiveSet{}.Maximize(ctx, program, start)
}

// A Finding is what a glance made of a local maximum. Later ones are graver.
type Finding int

const (
	// Alone means that everything slopes up to the maximum.
	Alone Finding = iota
	// Doubtful means that something slopes away from it, or jumps.
	Doubtful
	// Beaten means that some point is better.
	Beaten
)

// Glance tries the bounds and a few spread points for any sign that a local maximum is not
// the only one. Different seeds try different points.
func (s *Searcher) Glance(p Problem, peak optim.Solution, points, seed int) Finding {
	m := len(peak.X)
	s.prepare(m)
	finding := Alone
	for i := range m {
		values, count := p.special(i)
		for k, special := range values[:count] {
			copy(s.x, peak.X)
			s.x[i] = special
			value, found := s.judge(p, peak)
			finding = max(finding, found)
			// With the other controls at their best for it, a jump could make this face win.
			if m > 1 && i == seed%m && k == seed/m%count && s.jumps(p, peak.X, value) {
				finding = max(finding, Doubtful)
			}
		}
	}
	if m > 1 {
		p.corner(s.x, seed)
		_, found := s.judge(p, peak)
		finding = max(finding, found)
	}
	for n := range points {
		s.spread.Point(s.x, p.Lower, p.Upper, seed*points+n)
		_, found := s.judge(p, peak)
		finding = max(finding, found)
	}
	return finding
}

// cornerBits keeps the number of corners within an int. Axes this far apart share a side.
const cornerBits = 30

// corner writes the n-th corner of the box. The one after the last is the point nearest zero.
func (r Region) corner(dst []float64, n int) {
	corners := 1 << min(len(dst), cornerBits)
	n %= corners + 1
	for i := range dst {
		switch {
		case n == corners:
			dst[i] = max(r.Lower[i], min(r.Upper[i], 0))
		case n>>(i%cornerBits)&1 == 0:
			dst[i] = r.Lower[i]
		default:
			dst[i] = r.Upper[i]
		}
	}
}

// judge compares the scratch point, once it is feasible, with a peak.
func (s *Searcher) judge(p Problem, peak optim.Solution) (value float64, found Finding) {
	const same = 1e-9 // share of the box within which slopes are only rounding
	p.Confine(s.x, peak.X)
	if slices.Equal(s.x, peak.X) {
		return peak.Value, Alone
	}
	value = p.Func(s.x, s.grad)
	if Beats(value, peak.Value) {
		return value, Beaten
	}
	toward := 0.0
	for i, slope := range s.grad {
		toward += slope * (peak.X[i] - s.x[i])
	}
	if toward <= 0 && Beats(peak.Value, value) && p.Apart(s.x, peak.X, same) {
		return value, Doubtful
	}
	return value, Alone
}

// jumps reports whether the value at the scratch point is well above that just beside it,
// on the way to another point.
func (s *Searcher) jumps(p Problem, other []float64, value float64) bool {
	const (
		beside  = 1e-9 // share of the way
		steeper = 10   // the slope may be this much more nearer the point
	)
	if slices.Equal(s.x, other) {
		return false
	}
	for i := range s.x {
		s.x[i] += beside * (other[i] - s.x[i])
	}
	near := p.Func(s.x, s.grad)
	explained := 0.0
	for i, slope := range s.grad {
		explained += steeper * beside * math.Abs(slope*(other[i]-s.x[i]))
	}
	return Beats(value, near+explained)
}

// A survey is the state of [Searcher.Survey].
type survey struct {
	*Searcher
	Problem
	best optim.Solution
}

// Survey returns the best of a local maximum and those that it finds from spread points, from
// the corners, on the faces of the box, and along each axis. It can still miss a narrow peak.
func (s *Searcher) Survey(ctx context.Context, p Problem, peak optim.Solution, seed int) (optim.Solution, error) {
	const rounds = 5 // most surveys gain nothing in their second
	s.prepare(len(peak.X))
	v := survey{s, p, peak}
	for _, start := range v.starts(seed) {
		v.climbFrom(ctx, start)
	}
	for range rounds {
		before := v.best.Value
		for i := range peak.X {
			v.scanAxis(ctx, i)
			v.tryFaces(ctx, i)
		}
		if len(peak.X) == 1 || !Beats(v.best.Value, before) {
			break
		}
	}
	return v.best, ctx.Err()
}

// starts returns the best few of many points, passing over those next to a better one.
func (v *survey) starts(seed int) [][]float64 {
	const (
		pointsPerControl = 96
		mostCorners      = 64
		apart            = 0.12 // of the box
	)
	m := len(v.x)
	centre := v.best.X
	if len(v.Limits) > 0 {
		centre = v.Centre(centre)
	}
	corners := min(1<<min(m, cornerBits), mostCorners) + 1
	points := pointsPerControl * m
	type sample struct {
		number int
		value  float64
	}
	samples := make([]sample, 0, corners+points)
	coordinates := make([]float64, m*(corners+points))
	at := func(number int) []float64 { return coordinates[m*number : m*(number+1) : m*(number+1)] }
	for n := range corners + points {
		x := at(n)
		if n < corners {
			v.corner(x, n)
		} else {
			v.spread.Point(x, v.Lower, v.Upper, seed*points+n)
		}
		v.Confine(x, centre)
		if value := v.Func(x, v.grad); !math.IsNaN(value) {
			samples = append(samples, sample{n, value})
		}
	}
	slices.SortFunc(samples, func(a, b sample) int { return cmp.Or(cmp.Compare(b.value, a.value), a.number-b.number) })
	var starts [][]float64
	for n, own := range samples {
		shadowed := slices.ContainsFunc(samples[:n], func(better sample) bool {
			return !v.Apart(at(own.number), at(better.number), apart)
		})
		if !shadowed {
			starts = append(starts, at(own.number))
		}
		if len(starts) == 4+2*m {
			break
		}
	}
	return starts
}

// climbFrom keeps the maximum uphill from start if it is the best so far. An error only means
// that the function is not defined on the way, where the caller's own search never went.
func (v *survey) climbFrom(ctx context.Context, start []float64) {
	found, err := v.Climb(ctx, v.Problem, start)
	if err != nil || !found.Converged && !v.contains(found.X) {
		return
	}
	asGood := !Beats(v.best.Value, found.Value)
	if Beats(found.Value, v.best.Value) || asGood && found.Converged && !v.best.Converged {
		v.best = found
	}
}

// contains reports whether a point of the box meets the limits, to rounding.
func (r Region) contains(x []float64) bool {
	const rounding = 1e-9 // share of a limit's terms, as in the active-set method
	for _, l := range r.Limits {
		size := math.Abs(l.Bound)
		for i, a := range l.Row {
			size += math.Abs(a * x[i])
		}
		excess := floats.Dot(l.Row, x) - l.Bound
		if excess > rounding*size || l.Equality && -excess > rounding*size {
			return false
		}
	}
	return true
}

// scanAxis looks along one axis through the best point.
func (v *survey) scanAxis(ctx context.Context, i int) {
	const cells = 64
	direction := v.Axis(i)
	low, high := v.Chord(v.best.X, direction)
	line := v.Along(v.best.X, direction)
	length, err := optim.Scalar{Func: line, Min: low, Max: high}.Scan(cells)
	if err != nil {
		return
	}
	if value, _ := line(length); Beats(value, v.best.Value) {
		start := make([]float64, len(direction))
		v.Move(start, v.best.X, length, direction)
		v.climbFrom(ctx, start)
	}
}

// tryFaces holds one control at each of its special values, and maximises over the others.
func (v *survey) tryFaces(ctx context.Context, i int) {
	values, count := v.special(i)
	face := v.Problem
	face.Lower = slices.Clone(v.Lower)
	face.Upper = slices.Clone(v.Upper)
	for _, special := range values[:count] {
		face.Lower[i], face.Upper[i] = special, special
		found, err := v.Climb(ctx, face, v.best.X)
		if err == nil && Beats(found.Value, v.best.Value) {
			v.climbFrom(ctx, found.X)
		}
	}
}
