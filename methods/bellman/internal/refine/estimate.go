package refine

import "math"

// roundingFloor is the error that a table may have from rounding alone.
const roundingFloor = 1e-14

// estimate returns the error of the last table, from the changes so far.
//
// If the errors fall by a rate r from level to level, the last change is (1 - r)/r times the last
// error. That is more than the error wherever r < 1/2, and is taken as it is there. A change may also
// be small by luck, so it is never taken to have fallen faster than the scheme converges.
func (r *run) estimate() float64 {
	const slowest = 0.9
	p := r.problem
	if p.Exact() && p.System.Periods > 0 {
		return roundingFloor * math.Sqrt(float64(p.System.Periods))
	}
	n := len(r.changes)
	if n == 0 {
		return math.Inf(1)
	}
	last := r.changes[n-1]
	if n == 1 { // no rate has been seen, so no tolerance is met
		return max(last*slowest/(1-slowest), math.Nextafter(r.Tolerance, math.Inf(1)))
	}
	before := r.changes[n-2]
	estimate := max(last, r.fastest*before)
	// A level that follows a lucky one looks slow, so the rate is over two levels where there are as many.
	rate := last / before
	if n > 2 {
		rate = min(rate, math.Sqrt(last/r.changes[n-3]))
	}
	rate = min(rate, slowest)
	if rate > 0.5 {
		estimate *= rate / (1 - rate)
	}
	return max(estimate, roundingFloor)
}

// slow reports whether the last two levels together have gained less than one should.
func (r *run) slow() bool {
	n := len(r.changes)
	return n >= 3 && r.changes[n-1] > r.changes[n-3]/5
}
