package hjb

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A reply is the control that [Point.Control] gave for a gradient, with its drift and cost.
type reply struct {
	gradient, control, drift []float64
	cost                     float64
}

func (r reply) clone() reply {
	return reply{slices.Clone(r.gradient), slices.Clone(r.control), slices.Clone(r.drift), r.cost}
}

// price returns cost + drift·gradient.
func (r reply) price(gradient []float64) float64 { return r.cost + floats.Dot(r.drift, gradient) }

// stake is the size of the terms of drift·gradient.
func (r reply) stake() (sum float64) {
	for i, b := range r.drift {
		sum += math.Abs(b * r.gradient[i])
	}
	return sum
}

// A witness checks that [Point.Control] minimises, from the replies that a solver asks for anyway.
// Whatever bounds the controls have, every reply in a state is feasible there, so none may beat
// another at the other's own gradient. Between two nearby gradients that tests the first-order
// condition, and successive iterates supply such pairs at every distance.
type witness struct {
	stride  int         // between the watched points
	states  [][]float64 // nil until a point is seen
	replies [][]reply   // for each watched point, the latest last
}

const (
	watchedStates = 32 // enough to find a fault in a tenth of the box
	keptReplies   = 32 // for each state; older ones are far from the solution

	// Distances from the last gradient, as shares of each slope.
	repeated    = 1e-3 // so near that a reply says nothing new
	accountable = 0.5  // near enough that the reply must be a true minimum
)

// newWitness watches some of this many points.
func newWitness(points int) *witness {
	// An odd stride does not keep to one end of a Sobol sequence's axis.
	stride := (points+watchedStates-1)/watchedStates | 1
	watched := (points + stride - 1) / stride
	return &witness{stride, make([][]float64, watched), make([][]reply, watched)}
}

// clone returns a witness that sees no more of what this one does.
func (w *witness) clone() *witness {
	return &witness{w.stride, slices.Clone(w.states), slices.Clone(w.replies)}
}

// see takes note of a reply. Threads may call it at once for different points.
func (w *witness) see(point int, y []float64, r reply) {
	k := point / w.stride
	if point%w.stride != 0 || k >= len(w.replies) {
		return
	}
	kept := w.replies[k]
	// A long run of near repeats would crowd out the replies that can show a fault.
	if len(kept) > 0 && within(repeated, r.gradient, kept[len(kept)-1].gradient) {
		return
	}
	oldest := max(0, len(kept)+1-keptReplies)
	w.states[k] = y
	w.replies[k] = append(kept[oldest:], r.clone())
}

// verdict returns an error if a reply was beaten. Only gradients near the last are held to
// account: many a right program gives a makeshift reply to gradients that no solution has.
func (w *witness) verdict(p Problem) error {
	var stakes []float64
	telling := 0
	for _, replies := range w.replies {
		if len(replies) > 0 {
			stakes = append(stakes, replies[len(replies)-1].stake())
			telling += number.Count(hasNearMiss(replies))
		}
	}
	slices.Sort(stakes)
	// A solver that lands on its answer in one step leaves too little to compare.
	askMore := telling < len(stakes)/4
	for k, replies := range w.replies {
		if len(replies) == 0 {
			continue
		}
		last := replies[len(replies)-1]
		if askMore {
			// The states take turns at the axes.
			replies = slices.Concat(p.repliesAround(w.states[k], last.gradient, k%p.dim()), replies)
		}
		for _, r := range slices.Backward(replies) {
			if !within(accountable, r.gradient, last.gradient) {
				continue
			}
			for _, rival := range replies {
				if rival.beats(r, stakes[len(stakes)/2]) {
					return fmt.Errorf("hjb: state %v: Control does not minimise cost + drift·gradient: "+
						"for the gradient %v it gave %v, which makes that %g, but %v makes it %g",
						w.states[k], r.gradient, r.control, r.price(r.gradient), rival.control, rival.price(r.gradient))
				}
			}
		}
	}
	return nil
}

// hasNearMiss reports whether some gradient is near enough to the last to test the first-order
// condition, and far enough for a fault to show.
func hasNearMiss(replies []reply) bool {
	const nearest, farthest = 3e-3, 0.1 // of the last gradient's length
	last := replies[len(replies)-1].gradient
	size := floats.Norm(last, 2)
	return slices.ContainsFunc(replies, func(r reply) bool {
		distance := floats.Distance(r.gradient, last, 2)
		return nearest*size < distance && distance < farthest*size
	})
}

// repliesAround asks for replies with one slope of a gradient changed a little and a lot. The slope
// keeps its sign, since Control need not expect the other.
func (p Problem) repliesAround(y, gradient []float64, axis int) []reply {
	b := p.newBidder()
	b.model = p.At(slices.Clone(y))
	var replies []reply
	for _, factor := range [...]float64{0.25, 0.8, 0.99, 1.01, 1.25, 4} {
		copy(b.gradient, gradient)
		if b.offer(axis, factor*gradient[axis]) {
			replies = append(replies, reply{b.gradient, b.control, b.drift, b.model.Cost(b.control)}.clone())
		}
	}
	return replies
}

// checkSteering checks Control at the gradients that steer into the box. A wrong Control may keep
// a solver from ever nearing a solution, so that its own witness sees nothing.
func (p Problem) checkSteering() error {
	sites, err := p.probes(watchedStates)
	if err != nil {
		return err
	}
	w := newWitness(len(sites))
	b := p.newBidder()
	for i, s := range sites {
		b.model = s.Point
		if b.steer(p, s.y) {
			w.see(i, s.y, reply{b.gradient, b.control, b.drift, s.Cost(b.control)})
		}
	}
	return w.verdict(p)
}

// within reports whether each slope of one gradient differs from the other's by at most this share.
func within(share float64, gradient, other []float64) bool {
	return slices.EqualFunc(gradient, other, func(a, b float64) bool { return math.Abs(a-b) <= share*math.Abs(b) })
}

// beats reports whether this control is better than another reply's at that reply's gradient, by
// more than the error of a Control that searches numerically. The usual stake stands in where the
// drift is near zero.
func (r reply) beats(other reply, usualStake float64) bool {
	const (
		searchError = 1e-5  // of the stake, for a search that stops short of a bound
		imbalance   = 1e-3  // between the two sides of the first-order condition
		rounding    = 1e-12 // of the cost, which may hold a large constant
	)
	gain := other.price(other.gradient) - r.price(other.gradient)
	allowed := searchError*(other.stake()+usualStake) + imbalance*math.Abs(r.cost-other.cost)
	return gain > allowed+rounding*math.Abs(other.cost)
}
