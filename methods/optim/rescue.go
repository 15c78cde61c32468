package optim

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A verdict says what a stall was.
type verdict int

const (
	atMaximum verdict = iota // no direction gains more than rounding
	moved                    // to a better point, from which the method should go on
	failed                   // the values contradict the gradient, or a jump hides the way
)

// A rescuer judges the stalls of one run. The zero value is ready.
type rescuer struct {
	blindMoves int // that the slopes called for, and the values were too coarse to confirm
}

// A stall is the search around a point at which a method has stopped.
type stall struct {
	terrain
	start, best boxPoint
	gradients   [][]float64 // at the best point, and across the kinks that meet there
	cliffs      []float64   // by variable, the direction in which the value jumps down, or 0
}

// rescue looks for a way up from x: along each variable, along the kinks that meet there,
// and along a jump. It returns the best point that it found.
func (r *rescuer) rescue(ctx context.Context, p Program, x []float64) (boxPoint, verdict, error) {
	// Slopes that are mere noise would call for moves without end.
	const maxBlindMoves = 20
	s := stall{terrain: terrain{p, make([]float64, len(x))}, cliffs: make([]float64, len(x))}
	Box{Lower: p.Lower, Upper: p.Upper}.spans(s.spans, x)
	s.start = s.at(slices.Clone(x))
	s.best = s.start
	sound, err := s.search(ctx)
	switch {
	case err != nil:
		return boxPoint{}, failed, err
	case s.gained():
		return s.best, moved, nil
	case !sound || !finite(s.best.value):
		return s.start, failed, nil
	case s.travelled() && r.blindMoves < maxBlindMoves:
		r.blindMoves++
		return s.best, moved, nil
	}
	return s.best, atMaximum, nil
}

// search tries each kind of move. It reports whether all made sense.
func (s *stall) search(ctx context.Context) (sound bool, err error) {
	sound, err = s.followAxes()
	if err != nil || !sound || len(s.spans) == 1 {
		return sound, err
	}
	// Beside a ridge an axis always gains a little, so that is no reason to stop here.
	sound, err = s.followKinks(ctx)
	if err != nil || s.gained() {
		return sound, err
	}
	return sound, s.followCliffs()
}

func (s *stall) gained() bool { return s.best.value > s.start.value+noise(s.start.value) }

// travelled reports whether the best point is farther from the start than rounding
// in a value of ordinary size would hide.
func (s *stall) travelled() bool {
	const far = 1e-7 // of a span
	for j, span := range s.spans {
		if math.Abs(s.best.x[j]-s.start.x[j]) > far*span {
			return true
		}
	}
	return false
}

// axis returns the direction that moves one variable by its span.
func (s *stall) axis(j int, sign float64) []float64 {
	direction := make([]float64, len(s.spans))
	direction[j] = math.Copysign(s.spans[j], sign)
	return direction
}

// follow walks from the best point, and notes the gradient across any kink that stops it.
func (s *stall) follow(direction []float64) (stop, error) {
	leg, err := s.walk(s.best, direction)
	if err != nil || leg.stop == contradicted {
		return contradicted, err
	}
	s.best = leg.end
	if leg.stop == turned {
		s.gradients = append(s.gradients, leg.beyond.grad)
	}
	return leg.stop, nil
}

func (s *stall) followAxes() (sound bool, err error) {
	sound = true
	for j := range s.spans {
		if s.best.grad[j] == 0 {
			s.leaveTrough(j)
		}
		sign := s.best.grad[j]
		stop, err := s.follow(s.axis(j, sign))
		if err != nil {
			return false, err
		}
		if stop == cliff {
			s.cliffs[j] = sign
		}
		sound = sound && stop != contradicted
	}
	return sound, nil
}

// leaveTrough steps aside if a variable's slope is zero because it is at a minimum.
func (s *stall) leaveTrough(j int) {
	const aside = 1e-3 // of the span
	for _, sign := range [2]float64{1, -1} {
		direction := s.axis(j, sign)
		length := min(aside, s.room(s.best.x, direction))
		if length == 0 {
			continue
		}
		trial := s.along(s.best.x, direction, length)
		if trial.value > s.best.value && !trial.hasNaN() {
			s.best = trial
			return
		}
	}
}

// followKinks walks in directions that rise on every side of the kinks met so far (Wolfe 1975).
// Each either gains or meets a new side, until no such direction is left.
func (s *stall) followKinks(ctx context.Context) (sound bool, err error) {
	rounds := 8 + 4*s.Curved // a few for each kink that can meet at a point
	level := s.best.value + noise(s.best.value)
	for range rounds {
		direction, err := s.commonAscent(ctx)
		if err != nil || direction == nil {
			return true, err
		}
		s.gradients = append(s.gradients, s.best.grad)
		stop, err := s.follow(direction)
		if err != nil || s.best.value > level {
			return true, err
		}
		if stop == contradicted {
			return false, nil
		}
		if stop == cliff {
			// Without constraints, followCliffs can tell whether the jump bars every way up.
			return len(s.Constraints) == 0, nil
		}
	}
	return true, nil
}

// commonAscent returns the feasible direction whose least slope under the gradients is greatest,
// or nil if that is not positive. The last variable of its linear programme is that slope.
func (s *stall) commonAscent(ctx context.Context) ([]float64, error) {
	const (
		touching = 1e-13 // the share of its terms within which a limit holds
		level    = 1e-9  // smaller slopes are rounding
	)
	x, n := s.best.x, len(s.spans)
	p := Program{Linear: make([]float64, n+1), Lower: make([]float64, n+1), Upper: make([]float64, n+1)}
	p.Linear[n], p.Upper[n] = 1, 1
	for j := range n {
		slack := touching * math.Abs(x[j])
		if x[j] > s.Lower[j]+slack && s.cliffs[j] >= 0 {
			p.Lower[j] = -1
		}
		if x[j] < s.Upper[j]-slack && s.cliffs[j] <= 0 {
			p.Upper[j] = 1
		}
	}
	for _, c := range s.Constraints {
		row := floats.MulTo(make([]float64, n, n+1), c.Row, s.spans)
		if c.Equality || c.Bound-floats.Dot(c.Row, x) <= touching*(math.Abs(c.Bound)+floats.Norm(row, 1)) {
			p.Constraints = append(p.Constraints, Constraint{Row: append(row, 0), Equality: c.Equality})
		}
	}
	for _, grad := range append(slices.Clip(s.gradients), s.best.grad) {
		row := s.downhill(grad, p)
		if row == nil {
			return nil, nil
		}
		p.Constraints = append(p.Constraints, Constraint{Row: append(row, 1)})
	}
	found, _, err := climbFaces(ctx, p, make([]float64, n+1), 100+20*(n+len(p.Constraints)))
	if err != nil || found.Value <= level {
		return nil, err
	}
	return floats.MulTo(found.X[:n], found.X[:n], s.spans), nil
}

// downhill returns minus a gradient in units of the spans, with a largest entry of 1, or nil
// if it is zero. Variables that cone keeps from climbing do not set the scale.
func (s *stall) downhill(grad []float64, cone Program) []float64 {
	// An infinite slope need only outweigh the others.
	const steepest = 1e6
	largest := 0.0
	for j, slope := range grad {
		if slope > 0 && cone.Upper[j] > 0 || slope < 0 && cone.Lower[j] < 0 {
			largest = max(largest, min(math.Abs(slope)*s.spans[j], math.MaxFloat64))
		}
	}
	if largest == 0 {
		return nil
	}
	row := make([]float64, len(grad), len(grad)+1)
	for j, slope := range grad {
		row[j] = -max(-steepest, min(steepest, slope*s.spans[j]/largest))
	}
	return row
}

// followCliffs finds out whether a jump that stops one variable recedes when another moves.
func (s *stall) followCliffs() error {
	for i, sign := range s.cliffs {
		for j := 0; j < len(s.spans) && sign != 0 && !s.gained(); j++ {
			if j == i {
				continue
			}
			if err := s.sidestep(s.axis(i, sign), j); err != nil {
				return err
			}
		}
	}
	return nil
}

// sidestep moves variable j by ever shorter steps, each time walking up to the jump again,
// until that gains.
func (s *stall) sidestep(toCliff []float64, j int) error {
	const longest, shortest, shrink = 0.25, 1e-8, 4
	for length := longest; length > shortest; length /= shrink {
		for _, sign := range [2]float64{1, -1} {
			direction := s.axis(j, sign)
			if s.room(s.best.x, direction) < length {
				continue
			}
			aside := s.along(s.best.x, direction, length)
			if aside.hasNaN() {
				continue
			}
			leg, err := s.walk(aside, toCliff)
			if err != nil {
				return err
			}
			if leg.end.value > s.best.value+noise(s.best.value) {
				s.best = leg.end
				return nil
			}
		}
	}
	return nil
}
