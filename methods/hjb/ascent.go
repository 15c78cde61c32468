package hjb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/sequence"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// An ascent solves a model by collocation on ever more terms, in a chart that grows to where the paths go.
type ascent struct {
	*job
	fit     *fit
	survey  []State // across the ranges
	stake   float64 // the value's variation over them
	audit   *audit
	beyond  [][2]float64 // what rare paths lose past each end of the chart, if the last fit was asked
	table   table
	changes []float64
	latest  *candidate
}

// maxUnknowns bounds the coefficients in all regimes, whose equations then take 600 MB.
const maxUnknowns = 5000

// newAscent solves on the quadratics. It tries first policies in turn, until the paths of the result bear it out:
// that of a value if one is given, that of a horizon which grows from nothing, and one that steers into the ranges.
// It may be allowed to keep the degree at 1 on an axis in which the model seems homogeneous.
func (j *job) newAscent(ctx context.Context, guess valuation, homogeneous bool) (*ascent, error) {
	const surveyed = 32
	if j.dim() == 0 {
		return nil, fmt.Errorf("%w: the model has no continuous state to fit a polynomial in", ErrUnsuitable)
	}
	if unknowns := j.regimes() * quadraticCount(j.dim()); unknowns > maxUnknowns {
		return nil, fmt.Errorf("%w: quadratics in %d regimes have %d coefficients, and the limit is %d",
			ErrUnsuitable, j.regimes(), unknowns, maxUnknowns)
	}
	a := &ascent{job: j}
	unit, err := sequence.Sobol(j.dim(), surveyed)
	if err != nil {
		return nil, err
	}
	c := j.newChart()
	for k, y := range unit {
		for axis, s := range c {
			y[axis] = s.place(y[axis])
		}
		a.survey = append(a.survey, State{y, k % j.regimes()})
	}
	if guess != nil {
		err := a.begin(ctx, j.withPowers(c, guess, a.survey), j.following(guess), false)
		if !errors.Is(err, errAstray) {
			return a, err
		}
	}
	var best *ascent
	var failure error
	type start struct {
		chart    chart
		newGuide func() guide
	}
	starts := []start{{c, j.following(flat{})}, {c, a.steering}}
	if powered := j.withPayoffPowers(c, homogeneous); !slices.Equal(powered, c) {
		starts = append([]start{{powered, j.following(flat{})}, {powered, a.steering}}, starts...)
	}
	for _, s := range starts {
		trial := *a
		err := trial.begin(ctx, s.chart, s.newGuide, true)
		switch {
		case errors.Is(err, errAstray):
			if !errors.Is(failure, errInfinite) || errors.Is(err, errUnearned) {
				failure = err
			}
		case err != nil:
			return nil, err
		case best == nil || trial.doubt() < best.doubt():
			best = &trial
		}
		const sound = 0.05
		if best != nil && best.doubt() < sound {
			break
		}
	}
	if best == nil {
		return nil, failure
	}
	return best, nil
}

// A flat is the value 0.
type flat struct{}

func (flat) newGauge() gauge { return func(State, *Jet) bool { return true } }

// steering returns a guide toward the centre of the ranges, at the rate of discounting.
func (a *ascent) steering() guide {
	const firmness = 10 // the penalty for missing by that whole speed, in payoffs
	agent, c := a.NewAgent(), a.newChoice()
	var payoffs []float64
	for _, s := range a.survey {
		c.forget()
		agent.MoveTo(s)
		if agent.Follow(c) {
			payoffs = append(payoffs, c.Payoff)
		}
	}
	size := cmp.Or(floats.Norm(payoffs, 2)/math.Sqrt(float64(len(a.survey))), 1)
	targets, weights := make([]float64, a.dim()), make([]float64, a.dim())
	return func(s State, c *Choice) bool {
		for axis, l := range a.lines {
			speed := a.rate * min(l.half, l.scale(s.Y[axis]))
			targets[axis] = speed * (l.centre - s.Y[axis]) / l.half
			weights[axis] = firmness * size / (speed * speed)
		}
		agent.MoveTo(s)
		return agent.Steer(c, targets, weights, a.rate) && !c.Runaway
	}
}

// begin solves on the quadratics, from a first policy.
func (a *ascent) begin(ctx context.Context, c chart, newGuide func() guide, marching bool) error {
	monomials := c.admitted(quadratics(a.dim()))
	f, err := a.newFit(c, monomials, len(monomials))
	if err != nil {
		return err
	}
	if err := f.adopt(ctx, newGuide); err != nil {
		return err
	}
	if marching {
		if err := f.march(ctx); err != nil {
			return err
		}
	}
	if err := f.polish(ctx); err != nil {
		return err
	}
	a.fit = f
	return a.settle(ctx)
}

// refit solves in another chart or on other terms, from the policy of a fit.
func (a *ascent) refit(ctx context.Context, start *fit, c chart, monomials []monomial) error {
	f, err := a.newFit(c, monomials, len(monomials))
	if err != nil {
		return err
	}
	var from valuation = clamped{start.expansion, start.chart}
	if start.misfit() < nearlyExact {
		from = start.expansion
	}
	if err := f.adopt(ctx, a.following(from)); err != nil {
		return err
	}
	if err := f.polish(ctx); err != nil {
		return err
	}
	a.fit = f
	return nil
}

// nearlyExact is a misfit at which a polynomial's policy is a better guess outside its chart than the nearest inside.
const nearlyExact = 1e-8

// settle finds the chart's powers, and widens it while the paths lose more outside it than inside.
func (a *ascent) settle(ctx context.Context) error {
	const rounds = 6
	for round := 0; ; round++ {
		if err := a.findPowers(ctx); err != nil {
			return err
		}
		if err := a.follow(ctx); err != nil {
			return err
		}
		wider := a.widened()
		if round == rounds || slices.Equal(wider, a.fit.chart) {
			break
		}
		err := a.refit(ctx, a.fit, wider, a.fit.monomials)
		if errors.Is(err, errAstray) {
			break
		}
		if err != nil {
			return err
		}
	}
	if a.audit.unearned && a.fit.misfit() < nearlyExact {
		return errUnearned
	}
	return nil
}

// findPowers refits under the powers that the value shows, for as long as that is a clear gain.
func (a *ascent) findPowers(ctx context.Context) error {
	const gain = 0.7
	for a.fit.misfit() > exactMisfit/100 {
		before := a.fit
		c := a.withPowers(before.chart, before.expansion, a.survey)
		if slices.Equal(c, before.chart) {
			break
		}
		err := a.refit(ctx, a.fit, c, before.monomials)
		if err != nil && !errors.Is(err, errAstray) {
			return err
		}
		if !(a.fit.misfit() < gain*before.misfit()) {
			a.fit = before
			break
		}
	}
	if !a.fit.quadratic() && !a.fit.chart.homogeneous() {
		return nil
	}
	tuned, err := a.fit.tuned(ctx)
	if err == nil && tuned.misfit() < gain*a.fit.misfit() {
		return a.refit(ctx, tuned, tuned.chart, tuned.monomials)
	}
	return ctx.Err()
}

// follow measures the value's variation, and audits the fit.
func (a *ascent) follow(ctx context.Context) (err error) {
	const level = 1e-6 // of the value, in case it hardly varies
	read, v := a.fit.newGauge(), a.newJet()
	least, most := math.Inf(1), math.Inf(-1)
	for _, s := range a.survey {
		read(s, &v)
		least, most = min(least, v.Value), max(most, v.Value)
	}
	a.stake = cmp.Or(max(most-least, level*math.Abs(most)), 1)
	a.audit, err = a.job.audit(ctx, a.fit.expansion, a.stake)
	return err
}

// negligibleLoss is the share of the tolerance that paths may lose beyond one end of the chart.
const negligibleLoss = 0.1

// widened returns the chart with each end moved out, beyond which the paths lose more than matters.
func (a *ascent) widened() chart {
	const growth = 0.5 // of an interval
	c := slices.Clone(a.fit.chart)
	for axis, losses := range a.audit.outside {
		for side, loss := range losses {
			if loss > max(negligibleLoss*a.tolerance*a.stake, 2*a.audit.inside) {
				c[axis] = c[axis].widened(a.lines[axis], side, growth, a.audit.hull[axis][side])
			}
		}
	}
	return c
}

// doubt is the least error that the residuals allow one to claim, at the states and along the paths.
func (a *ascent) doubt() float64 {
	lost := 0
	for _, l := range a.fit.lost {
		lost += number.Count(l)
	}
	return max(a.audit.loss/a.stake, a.fit.misfit(), float64(lost)/float64(len(a.fit.lost)))
}

// record tabulates the fit, and estimates its error.
func (a *ascent) record(ctx context.Context) error {
	const (
		fastest  = 30 // the most by which half as many terms again are trusted to cut the error
		stalling = 2  // times the estimate, since a level may lack the few terms that matter most
	)
	t, err := a.tabulate(ctx, a.fit.expansion)
	if errors.Is(err, errNoChoice) {
		a.table = nil
		a.changes = nil
		return nil
	}
	if err != nil {
		return err
	}
	if a.table != nil {
		a.changes = append(a.changes, a.distance(t, a.table, len(a.points)))
	}
	a.table = t
	estimate := stalling * remainder(a.changes, fastest, 2)
	exact := a.fit.misfit() <= exactMisfit
	switch n := len(a.changes); {
	case exact && n > 0:
		estimate = max(a.changes[n-1], exactMisfit)
	case n < 2:
		estimate = max(estimate, math.Nextafter(a.tolerance, 1))
	}
	// The value's own column may be far smaller at the points than its variation over the ranges.
	estimate = max(estimate, a.doubt(), a.audit.loss/a.scales(t)[a.Controls])
	if estimate <= a.tolerance {
		tails, err := a.tailError(ctx)
		if err != nil {
			return err
		}
		estimate = max(estimate, tails)
	}
	a.latest = &candidate{a.fit.expansion, t, estimate, "collocation", len(a.fit.states)}
	return nil
}

// rise goes on to half as many terms again, but no more than some. A fit that is exact moves to a wider chart
// instead, which gives other states to hold it to.
func (a *ascent) rise(ctx context.Context, terms int) error {
	const (
		leastGrowth = 2 // so that a small basis gains both odd and even terms
		margin      = 0.05
		rareGrowth  = 0.15 // of an interval
	)
	c, monomials := slices.Clone(a.fit.chart), a.fit.monomials
	for axis, losses := range a.beyond {
		for side, loss := range losses {
			if loss > negligibleLoss*a.tolerance*a.stake {
				c[axis] = c[axis].widened(a.lines[axis], side, rareGrowth, outward(side)*math.Inf(1))
			}
		}
	}
	a.beyond = nil
	var err error
	if a.fit.misfit() <= exactMisfit {
		for axis, l := range a.lines {
			c[axis] = c[axis].widened(l, below, margin, math.Inf(-1)).widened(l, above, margin, math.Inf(1))
		}
	} else {
		growth := max(len(monomials)/2, leastGrowth*a.dim())
		monomials, err = a.fit.moreTerms(ctx, min(terms, len(monomials)+growth))
		if err != nil {
			return err
		}
	}
	if err := a.refit(ctx, a.fit, c, monomials); err != nil {
		return err
	}
	return a.settle(ctx)
}

// climb rises until the tolerance is met or there are so many terms, and shows each candidate to a judge, who may
// end it with an error.
func (a *ascent) climb(ctx context.Context, terms int, judge func(*candidate) error) error {
	const levels = 40 // in case the fit is exact, and gains no terms
	for range levels {
		if err := a.record(ctx); err != nil {
			return err
		}
		if a.table != nil {
			if err := judge(a.latest); err != nil || a.latest.estimate <= a.tolerance {
				return err
			}
		}
		if len(a.fit.monomials) >= terms {
			break
		}
		if err := a.rise(ctx, terms); err != nil {
			return err
		}
	}
	return errors.New("a polynomial with more terms would take too much memory")
}

// SolveModel solves a model once, on at most Terms terms in each regime. It starts from a coarse grid's policy if
// there are one or two continuous states. Start and Tolerance are not read.
func (c Collocation) SolveModel(ctx context.Context, m Model, points []State) (*Answer, error) {
	if least, most := quadraticCount(m.dim()), maxUnknowns/max(m.regimes(), 1); c.Terms < least || c.Terms > most {
		return nil, fmt.Errorf("%w: collocation of this model takes %d to %d terms, not %d",
			ErrUnsuitable, least, most, c.Terms)
	}
	a, err := m.sketch(ctx, points)
	if err != nil {
		return nil, err
	}
	for before := 0; before < len(a.fit.monomials) && len(a.fit.monomials) < c.Terms; {
		before = len(a.fit.monomials)
		err := a.rise(ctx, c.Terms)
		if outgrown := errors.Is(err, errAstray) && a.doubt() < firstGuess; outgrown {
			break
		}
		if err != nil {
			return nil, err
		}
	}
	t, err := a.tabulate(ctx, a.fit.expansion)
	if err != nil {
		return nil, err
	}
	return a.answer(&candidate{a.fit.expansion, t, math.Inf(1), "collocation", len(a.fit.states)}), nil
}

// sketch solves a model on the quadratics, as a start for a method of a given size.
func (m Model) sketch(ctx context.Context, points []State) (*ascent, error) {
	j, err := m.newJob(points, defaultTolerance)
	if err != nil {
		return nil, err
	}
	var guess valuation
	if j.dim() == 1 || j.dim() == 2 {
		j.roughness = firstGuess
		l, err := j.newLadder(ctx)
		if final(err) {
			return nil, err
		}
		if err == nil {
			guess = l.top().mesh
		}
	}
	return j.newAscent(ctx, guess, false)
}
