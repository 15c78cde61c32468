package paths

import (
	"cmp"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// Visits count the periods after the burn that were spent within all ranges, and outside any.
type Visits struct {
	Inside, Outside int
	// SomeInside and SomeOutside are samples of each, by time.
	SomeInside, SomeOutside []system.Point
}

// A sample keeps the visits with the lowest tickets. A ticket is a hash of the path and the time, so the sample is
// even, and does not depend on the order of the visits.
type sample struct {
	count int
	kept  []visit // by ticket
}

type visit struct {
	ticket uint64
	system.Point
}

const sampleSize = 32

func (s *sample) wants(ticket uint64) bool {
	return len(s.kept) < sampleSize || ticket < s.kept[sampleSize-1].ticket
}

func (s *sample) keep(v visit) {
	i, _ := slices.BinarySearchFunc(s.kept, v, func(a, b visit) int { return cmp.Compare(a.ticket, b.ticket) })
	s.kept = slices.Insert(s.kept, i, v)
	s.kept = s.kept[:min(len(s.kept), sampleSize)]
}

func (s *sample) merge(other *sample) {
	s.count += other.count
	for _, v := range other.kept {
		if s.wants(v.ticket) {
			s.keep(v)
		}
	}
}

func (s *sample) points() []system.Point {
	var points []system.Point
	for _, v := range s.kept {
		points = append(points, v.Point)
	}
	slices.SortStableFunc(points, func(a, b system.Point) int { return cmp.Compare(a.Time, b.Time) })
	return points
}

func (b *bundle) noteVisits() {
	period := scramble(uint64(b.time))
	beyond := b.scratch // 1 where a lane is outside the ranges
	clear(beyond)
	for _, i := range b.continuous {
		r := b.States[i].Range
		for lane, x := range b.states[i] {
			if x < r.Min || x > r.Max {
				beyond[lane] = 1
			}
		}
	}
	for lane, alive := range b.alive {
		if !alive {
			continue
		}
		s := &b.tally.inside
		if beyond[lane] != 0 {
			s = &b.tally.outside
		}
		s.count++
		ticket := scramble(period + uint64(b.first+lane))
		if s.wants(ticket) {
			point := system.Point{Time: min(b.time, max(b.Periods-1, 0)), States: slices.Clone(b.stateOf(lane))}
			s.keep(visit{ticket, point})
		}
	}
}
