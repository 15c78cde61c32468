package hjb

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/sequence"
)

// A value's error is the discounted residual along the paths, wherever they go. Inside the box a
// solver has made the residual small. On the edge it is larger, and outside nothing holds it down.

// An edgeProbe is the problem at a point of one face, with a surface's residual there.
type edgeProbe struct {
	site
	unit     []float64
	axis     int
	residual float64
}

// sense returns the direction along the axis that leads into the box.
func (e edgeProbe) sense() float64 { return math.Copysign(1, 0.5-e.unit[e.axis]) }

// inward returns the point of the unit cube at this distance from the face.
func (e edgeProbe) inward(distance float64) []float64 {
	unit := slices.Clone(e.unit)
	unit[e.axis] += e.sense() * distance
	return unit
}

// edgeProbes returns points on every face, half of them in corners, where a fit is worst.
func (p Problem) edgeProbes() ([]edgeProbe, error) {
	const inAll = 64 // about as much work as the probes inside
	d := p.dim()
	perFace := max(2, inAll/(2*d))
	if d == 1 {
		perFace = 1
	}
	points, err := sequence.Halton(d, 2*d*perFace)
	if err != nil {
		return nil, err
	}
	probes := make([]edgeProbe, len(points))
	for n, unit := range points {
		face, place := n/perFace, n%perFace
		axis, end := face/2, face%2
		if place < perFace/2 {
			for i, t := range unit {
				unit[i] = math.Round(t)
			}
		}
		unit[axis] = float64(end)
		probes[n] = edgeProbe{unit: intoCube(unit), axis: axis}
		probes[n].site, err = p.newSite(probes[n].unit)
		if err != nil {
			return nil, err
		}
	}
	return probes, nil
}

// edgeError estimates the error that the edge and what lies beyond it cause, in values of this size.
func (p Problem) edgeError(ctx context.Context, v surface, newSlope func() slope, size float64) (float64, error) {
	worst, err := p.worstAtEdge(ctx, v, newSlope, size)
	if errors.Is(err, errRunaway) || math.IsNaN(worst) {
		return math.Inf(1), nil
	}
	return worst, err
}

// worstAtEdge is the largest, over the probes, of the residual outside times the time spent there.
func (p Problem) worstAtEdge(ctx context.Context, v surface, newSlope func() slope, size float64) (float64, error) {
	probes, err := p.edgeProbes()
	if err != nil {
		return 0, err
	}
	states := make([][]float64, len(probes))
	drifts := make([][]float64, len(probes))
	for n, e := range probes {
		residual, r, err := v.residual(e.site)
		if err != nil {
			return 0, err
		}
		probes[n].residual = residual
		states[n], drifts[n] = e.y, slices.Clone(r.drift)
	}
	trips, err := p.follow(ctx, p.exits(states, drifts), newSlope)
	if err != nil || trips.lost {
		return math.Inf(1), err
	}
	f := p.newField(newSlope())
	var worst float64
	for n, e := range probes {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		inner, err := f.inside(e.inward(secant))
		if err != nil {
			return 0, err
		}
		width := p.width(e.axis)
		c := crossing{
			discount: p.Discount,
			speed:    e.sense() * drifts[n][e.axis] / width,
			variance: e.covariance[e.axis*(p.dim()+1)] / (width * width),
		}
		c.slowing = (c.speed - e.sense()*inner[e.axis]) / secant
		reach := c.reach()
		if !c.turnsBack() {
			reach += max(trips.farthest, margin)
		}
		outside, err := v.beyond(e, reach)
		if err != nil {
			return 0, err
		}
		effect := edgeCaution * outside * c.timeOutside()
		if c.timeOutside()*p.Discount > mostTimeAtEdge && effect > largeEffect*size {
			return math.Inf(1), nil
		}
		worst = max(worst, effect+edgeCaution*e.residual*c.timeNear())
	}
	return worst, nil
}

const (
	// edgeCaution multiplies an effect of the edge, which is known only in its order of magnitude.
	edgeCaution = 4
	// The edge bends the values from which its effect is measured. So no figure is given for an
	// effect that is a large share of the values, if paths spend much of their discounted time there.
	mostTimeAtEdge = 0.25
	largeEffect    = 0.25
)

// A crossing is the motion across a face, with the box's side as the unit of length.
type crossing struct {
	discount float64
	speed    float64 // into the box
	slowing  float64 // the fall of that speed with the distance from the face
	variance float64
}

// turnsBack reports whether the drift leads into the box, and not just to a rest beside the face.
func (c crossing) turnsBack() bool { return c.speed > max(0, margin*c.slowing) }

// pull is the drift that brings back what noise has carried out, with discounting as part of it:
// b + sqrt(b² + 2ρσ²). A path that drifts out comes back as one at rest would.
func (c crossing) pull() float64 {
	b := max(c.speed, 0)
	return b + math.Sqrt(b*b+2*c.discount*c.variance)
}

// reach is the mean distance to which noise carries a path outside. For a constant drift and
// variance that distance is exponential.
func (c crossing) reach() float64 {
	if c.variance == 0 {
		return 0
	}
	// A drift that grows with the distance holds paths nearer still.
	reach := c.variance / c.pull()
	if c.slowing > 0 {
		reach = min(reach, math.Sqrt(c.variance/(2*c.slowing)))
	}
	return reach
}

// timeOutside is the discounted time that a path from the face spends outside: at first, and then
// in the long run, if it settles so near that noise keeps taking it out again.
func (c crossing) timeOutside() float64 {
	if !c.turnsBack() {
		return 1 / c.discount
	}
	if c.variance == 0 {
		return 0
	}
	share := 2 * c.discount * c.variance / (c.pull() * c.pull())
	// The normal tail of a linear drift, whose resting point is no farther than the other face.
	distance := c.speed / max(c.slowing, c.speed)
	share += math.Exp(-distance * c.speed / c.variance)
	return min(share, 1) / c.discount
}

// timeNear is the discounted time that a path from the face takes to get in among the other probes.
func (c crossing) timeNear() float64 { return 1 / (c.discount + max(c.speed, 0)/nearFace) }
