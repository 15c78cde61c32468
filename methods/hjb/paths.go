package hjb

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// With no boundary condition the equation has many solutions on a box. One whose own paths stay
// there is the value of the best policy that stays, by the verification theorem. Any other
// promises a cost that is to be earned outside, where nothing has held it to the equation.

// A slope writes a solution's gradient in a state of the box.
type slope func(gradient, y []float64) error

// checkPaths takes back the status Converged if the policy's paths leave the box for good. The
// drifts are those at the solution's points; where they all point inward, no path is followed.
func (p Problem) checkPaths(ctx context.Context, s *Solution, drifts [][]float64, newSlope func() slope) error {
	if s.Status != Converged {
		return nil
	}
	trips, err := p.follow(ctx, p.exits(s.Points, drifts), newSlope)
	if trips.lost {
		s.Status = LeftBox
	}
	return err
}

// nearFace is the distance from a face, as a share of the box's side, within which a drift toward
// the face may be a way out.
const nearFace = 0.15

// exits returns, for each face that has one, the state near it whose drift would cross it soonest.
func (p Problem) exits(states, drifts [][]float64) (exits [][]float64) {
	gaps := make([]float64, len(states))
	for axis := range p.dim() {
		for _, outward := range [...]float64{-1, 1} {
			for n, y := range states {
				fromMiddle := (y[axis]-p.Min[axis])/p.width(axis) - 0.5
				gaps[n] = 0.5 - outward*fromMiddle
			}
			// If no state is near the face, the nearest one counts.
			reach := max(nearFace, floats.Min(gaps))
			var exit []float64
			soonest := math.Inf(1)
			for n, gap := range gaps {
				speed := outward * drifts[n][axis]
				if gap <= reach && speed > 0 && gap/speed < soonest {
					exit, soonest = states[n], gap/speed
				}
			}
			if exit != nil {
				exits = append(exits, exit)
			}
		}
	}
	return exits
}

// An excursion says how far outside the box some paths went.
type excursion struct {
	farthest float64 // as a share of the box's side
	lost     bool    // some path did not come back to stay
}

// follow follows the policy's drift, without noise, from each of these states.
func (p Problem) follow(ctx context.Context, starts [][]float64, newSlope func() slope) (excursion, error) {
	trips := make([]excursion, len(starts))
	err := parallel.For(ctx, len(starts), func() func(int) error {
		f := p.newField(newSlope())
		return func(i int) (err error) {
			trips[i], err = f.follow(ctx, p.toUnit(starts[i]))
			if errors.Is(err, errRunaway) {
				trips[i].lost = true
				return nil
			}
			return err
		}
	})
	var all excursion
	for _, trip := range trips {
		all.farthest = max(all.farthest, trip.farthest)
		all.lost = all.lost || trip.lost
	}
	return all, err
}

// A field is a policy's drift, with the box as the unit cube. Each thread needs its own.
type field struct {
	Problem
	slope             slope
	gradient, control []float64
}

func (p Problem) newField(s slope) *field {
	return &field{p, s, make([]float64, p.dim()), make([]float64, p.Controls)}
}

const (
	// inset keeps states off the very edge, where a model may be singular or Control may have a
	// special case that the solver's points never met.
	inset = 1e-9
	// secant is the distance over which the drift's trend at the edge is measured.
	secant = 0.1
)

// intoCube returns the nearest point that is inside the unit cube.
func intoCube(unit []float64) []float64 {
	inside := make([]float64, len(unit))
	for i, t := range unit {
		inside[i] = max(inset, min(1-inset, t))
	}
	return inside
}

// inside returns the drift at a point of the cube.
func (f *field) inside(unit []float64) ([]float64, error) {
	y := f.fromUnit(unit)
	if err := f.slope(f.gradient, y); err != nil {
		return nil, err
	}
	at := f.At(slices.Clone(y))
	at.Control(f.control, f.gradient)
	drift := make([]float64, len(y))
	_, err := flow(at, y, f.control, drift)
	for i := range drift {
		drift[i] /= f.width(i)
	}
	return drift, err
}

// at returns the drift anywhere. Paths that turn, as a position's with its velocity, leave every
// box for a while. The problem need not be defined there, so the drift is continued linearly.
func (f *field) at(unit []float64) ([]float64, error) {
	edge := intoCube(unit)
	drift, err := f.inside(edge)
	beyond := floats.Distance(unit, edge, math.Inf(1))
	if err != nil || beyond == 0 {
		return drift, err
	}
	back := make([]float64, len(unit))
	for i := range back {
		back[i] = edge[i] - secant*(unit[i]-edge[i])/beyond
	}
	inner, err := f.inside(back)
	if err != nil {
		return nil, err
	}
	for i := range drift {
		drift[i] += (drift[i] - inner[i]) * beyond / secant
	}
	return drift, nil
}

// Distances are shares of the box's side.
const (
	horizon    = 8    // times 1/ρ, after which discounting leaves 0.03%
	pathSteps  = 4000 // at most; a path with a far faster time scale than 1/ρ is followed less long
	stepError  = 2e-3 // allowed in one step
	stepGrowth = 1.25 // after a step that is accepted; slow, so that few are refused
	margin     = 0.01 // outside the box that counts as in it, for a steady state on the edge
	hopeless   = 100  // a path this far out is not followed further
)

// follow integrates a path by Heun's method, with steps chosen by its distance from Euler's.
// The path is lost if it is outside the box at any time in the second half.
func (f *field) follow(ctx context.Context, unit []float64) (excursion, error) {
	var trip excursion
	drift, err := f.at(unit)
	if err != nil {
		return trip, err
	}
	end := horizon / f.Discount
	var now, lastOutside float64
	step := end
	for range pathSteps {
		if err := ctx.Err(); err != nil {
			return trip, err
		}
		outside := floats.Distance(unit, intoCube(unit), math.Inf(1))
		trip.farthest = max(trip.farthest, outside)
		if outside > margin {
			lastOutside = now
		}
		if now >= end || outside > hopeless {
			break
		}
		// Errors and steps grow with the distance, so that a lost path ends soon.
		size := 1 + outside
		step = min(step, end/horizon, secant*size/floats.Norm(drift, math.Inf(1)))
		ahead, err := f.at(floats.AddScaledTo(make([]float64, len(unit)), unit, step, drift))
		if err != nil {
			return trip, err
		}
		if step/2*floats.Distance(ahead, drift, math.Inf(1)) > stepError*size {
			step /= 2
			continue
		}
		floats.AddScaled(unit, step/2, drift)
		floats.AddScaled(unit, step/2, ahead)
		now += step
		step *= stepGrowth
		drift, err = f.at(unit)
		if err != nil {
			return trip, err
		}
	}
	trip.lost = lastOutside > now/2
	return trip, nil
}
