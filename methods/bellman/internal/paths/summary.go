package paths

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// Statistics describe a column over all paths and periods. One that there are too few data for is NaN.
type Statistics struct {
	Mean, SD, Min, Max float64
	// Autocorrelation is that of each period with the one before it on the same path.
	Autocorrelation float64
	// StandardError is the mean's, from the spread across paths.
	StandardError float64
}

// A run is one column of one path, so far. Its sums are of the distances from the first value, which keeps their digits.
type run struct {
	first, last, count     float64
	sum, squares, products float64
	min, max               float64
}

// extend adds a period to the runs of a column.
func extend(runs []run, values []float64, alive []bool, first bool) {
	values = values[:len(runs)]
	alive = alive[:len(runs)]
	for lane := range runs {
		if !alive[lane] {
			continue
		}
		r, x := &runs[lane], values[lane]
		if first {
			*r = run{first: x, min: x, max: x}
		}
		distance := x - r.first
		r.count++
		r.sum += distance
		r.squares += distance * distance
		r.products += distance * r.last
		r.last = distance
		if x < r.min {
			r.min = x
		}
		if x > r.max {
			r.max = x
		}
	}
}

// moments are those of some pairs of numbers, x and y: the means, and the sums of the products of the deviations.
type moments struct {
	count, x, y float64
	xx, xy, yy  float64
}

// merge is the update of Chan, Golub and LeVeque (1979).
func (m *moments) merge(other moments) {
	if other.count == 0 {
		return
	}
	share := other.count / (m.count + other.count)
	dx, dy := other.x-m.x, other.y-m.y
	m.xx += other.xx + dx*dx*m.count*share
	m.xy += other.xy + dx*dy*m.count*share
	m.yy += other.yy + dy*dy*m.count*share
	m.x += dx * share
	m.y += dy * share
	m.count += other.count
}

// An account is one column of some paths.
type account struct {
	values   moments // as x
	pairs    moments // each value as y, after x
	min, max float64
	// paths has each path's sum as x and its length as y. The sums are of the distances from an origin near the mean.
	paths  moments
	origin float64
}

func (r *run) account() account {
	if r.count == 0 {
		return account{}
	}
	mean := r.sum / r.count
	a := account{
		values: moments{count: r.count, x: r.first + mean, xx: r.squares - r.sum*mean},
		min:    r.min,
		max:    r.max,
		paths:  moments{count: 1, y: r.count},
		origin: r.first + mean,
	}
	pairs := r.count - 1
	if pairs > 0 {
		// The first distance is 0, so the later values have the whole of each sum.
		earlier := r.sum - r.last
		a.pairs = moments{count: pairs, x: r.first + earlier/pairs, y: r.first + r.sum/pairs}
		a.pairs.xx = r.squares - r.last*r.last - earlier*earlier/pairs
		a.pairs.xy = r.products - earlier*r.sum/pairs
		a.pairs.yy = r.squares - r.sum*r.sum/pairs
	}
	return a
}

// add takes in a path of one number.
func (a *account) add(x float64) {
	one := run{first: x, count: 1, min: x, max: x}
	a.merge(one.account())
}

func (a *account) merge(other account) {
	if other.values.count == 0 {
		return
	}
	if a.values.count == 0 {
		*a = other
		return
	}
	a.values.merge(other.values)
	a.pairs.merge(other.pairs)
	a.min = min(a.min, other.min)
	a.max = max(a.max, other.max)
	a.paths.merge(other.pathsFrom(a.origin))
}

// pathsFrom moves the origin of the paths' sums, which adds the distance times its length to each.
func (a *account) pathsFrom(origin float64) moments {
	m, shift := a.paths, a.origin-origin
	m.x += shift * m.y
	m.xx += shift * (2*m.xy + shift*m.yy)
	m.xy += shift * m.yy
	return m
}

func (a *account) statistics() Statistics {
	nan := math.NaN()
	s := Statistics{nan, nan, nan, nan, nan, nan}
	if a.values.count == 0 || !number.Finite(a.values.x) {
		return s
	}
	s.Mean = a.values.x
	s.Min = a.min
	s.Max = a.max
	s.SD = math.Sqrt(max(a.values.xx, 0) / (a.values.count - 1))
	if a.pairs.xx > 0 && a.pairs.yy > 0 {
		s.Autocorrelation = min(max(a.pairs.xy/math.Sqrt(a.pairs.xx)/math.Sqrt(a.pairs.yy), -1), 1)
	}
	// The mean is a ratio of two sums over the paths, whose lengths may differ.
	m := a.pathsFrom(s.Mean)
	if m.count > 1 {
		s.StandardError = math.Sqrt(max(m.xx, 0)/(m.count-1)/m.count) / m.y
	}
	return s
}

// A tally is all that is kept of some paths.
type tally struct {
	columns          []account
	discounted, tail account
	inside, outside  sample
}

func newTally(columns int) *tally { return &tally{columns: make([]account, columns)} }

func (t *tally) merge(other *tally) {
	for c := range t.columns {
		t.columns[c].merge(other.columns[c])
	}
	t.discounted.merge(other.discounted)
	t.tail.merge(other.tail)
	t.inside.merge(&other.inside)
	t.outside.merge(&other.outside)
}

func (t *tally) result() *Result {
	r := &Result{Discounted: t.discounted.statistics(), Tail: t.tail.values.x}
	if t.tail.values.count > 1 {
		r.TailError = t.tail.statistics().StandardError
	}
	for c := range t.columns {
		r.Columns = append(r.Columns, t.columns[c].statistics())
	}
	r.Visits = Visits{
		Inside: t.inside.count, Outside: t.outside.count,
		SomeInside: t.inside.points(), SomeOutside: t.outside.points(),
	}
	return r
}
