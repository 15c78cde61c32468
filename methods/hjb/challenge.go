package hjb

import (
	"context"
	"errors"
	"math"

	"github.com/bellmark/bellmark/methods/sequence"
)

// An audit shows that a policy earns the value that a polynomial claims. It cannot show that no other policy earns
// more, by going where these paths do not. A challenge looks for one.

var errOutdone = errors.New("a better policy may lead far from the ranges: widen them to hold where it goes")

// challenge raises the estimate of the best candidate, which is a polynomial, by what another policy may gain.
func (j *job) challenge(ctx context.Context) error {
	best := j.best
	gain, _, exact := j.farResiduals(best)
	var err error
	if j.dim() == 2 && (!exact || gain > 0) {
		gain, err = j.meshGain(ctx, best)
	}
	if err != nil {
		gain = doubtful * j.tolerance
	}
	best.estimate = max(best.estimate, gain)
	if err == nil && !j.met() {
		return errOutdone
	}
	return err
}

// farResiduals takes a polynomial of the second degree far beyond its chart. If it still solves the equation there, or
// promises more than any choice gives, then no policy does better. It returns the largest shares by which the best
// choice gives more, and less. A polynomial of a higher degree says nothing there, and is not exact.
func (j *job) farResiduals(best *candidate) (gain, loss float64, exact bool) {
	const (
		states   = 512
		reach    = 9    // in the inverse sinh of the chart's half-lengths: 4000 of them
		farthest = 10   // in the logarithm of the distance from a barrier
		rounding = 1e-3 // of the equation's terms, so far from where it was fitted
	)
	e, polynomial := best.value.(*expansion)
	unit, err := sequence.Sobol(j.dim()+1, states)
	if err != nil || !polynomial || !e.quadratic() {
		return 0, 0, false
	}
	r, c := j.newResiduary(e, e.basis), j.newChoice()
	flow := j.rate * j.scales(best.table)[j.Controls]
	for n, share := range unit {
		s := State{share[:j.dim()], n % j.regimes()}
		for axis, scaling := range e.chart {
			centre := (scaling.walk(scaling.ends[below]).value + scaling.walk(scaling.ends[above]).value) / 2
			away := math.Sinh(reach*share[j.dim()]) * (share[axis] - 0.5) * scaling.length()
			if scaling.unit != 0 {
				away = farthest * math.Tanh(away/farthest)
			}
			l := j.lines[axis]
			s.Y[axis] = max(l.farthest(below), min(scaling.lowered(centre+away, 0), l.farthest(above)))
		}
		c.forget()
		if !r.choose(s, c, true) {
			loss = 1
			continue
		}
		size := math.Abs(c.Payoff) + math.Abs(c.Rate*r.jet.Value) + flow
		for axis, slope := range r.jet.Slopes {
			size += math.Abs(c.Drift[axis]*slope) + math.Abs(c.Variance[axis]*r.jet.Bends[axis])
		}
		if excess := r.residual(s.Regime, c) / size; math.Abs(excess) > rounding {
			gain = max(gain, excess)
			loss = max(loss, -excess)
		}
	}
	return gain, loss, true
}

// meshGain solves two coarse meshes that reach far beyond the ranges. It returns the share by which their values
// exceed a candidate's, if that is more than their own error explains.
func (j *job) meshGain(ctx context.Context, c *candidate) (float64, error) {
	const doubt = 2 // times the change between the meshes
	for _, rungs := range [...]int{3, 1} {
		d := j.newDomain().widenedAll(rungs)
		coarse, err := j.try(ctx, d, d.cells(0), nil)
		var fine trial
		if err == nil {
			fine, err = j.try(ctx, d, d.cells(1), coarse.mesh)
		}
		if ctx.Err() != nil {
			return 0, ctx.Err()
		}
		if err != nil {
			continue // so far out, a coarse grid may fail on a sound model
		}
		before, after := j.rough(coarse.mesh), j.rough(fine.mesh)
		var gain, change float64
		for n := range j.points {
			gain = max(gain, after[n][j.Controls]-c.table[n][j.Controls])
			change = max(change, math.Abs(after[n][j.Controls]-before[n][j.Controls]))
		}
		if gain > doubt*change {
			return gain / j.scales(c.table)[j.Controls], nil
		}
		break
	}
	return 0, nil
}
