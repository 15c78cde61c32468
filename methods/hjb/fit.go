package hjb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/number"
	"github.com/bellmark/bellmark/methods/internal/parallel"
	"github.com/bellmark/bellmark/methods/sequence"
)

// A fit is a model's equation at scattered states, with the expansion that solves it by least squares.
type fit struct {
	*job
	*expansion
	states  []State
	choices []Choice
	dead    []bool // no choice is feasible there, so there is no equation
	// These are of the expansion as it stands.
	values, residuals []float64
	lost              []bool // it has no best choice there, and the choice is an earlier one

	rugged bool // a search has found a better choice than the nearest local maximum
}

var (
	errAstray   = errors.New("no polynomial solves the equation")
	errInfinite = errors.New("the model may have no finite value")
	errGrowing  = fmt.Errorf("%w: the values keep growing with the horizon, so %w", errAstray, errInfinite)
	errUnearned = fmt.Errorf("%w with a value that its own policy earns, so %w", errAstray, errInfinite)
)

// newFit places the states for a number of terms. Some lie on each hard limit that the chart reaches, where the
// equation is another.
func (j *job) newFit(c chart, monomials []monomial, terms int) (*fit, error) {
	const (
		leastPoints = 40
		onLimit     = 0.05 // of the points, at each limit
	)
	unit, err := sequence.Sobol(j.dim(), max(pointsPerTerm*terms, leastPoints*j.dim()))
	if err != nil {
		return nil, err
	}
	e := &expansion{c, monomials, newBasis(monomials), make([]float64, j.regimes()*len(monomials))}
	f := &fit{job: j, expansion: e}
	for _, y := range unit {
		for axis, s := range c {
			share := y[axis]
			y[axis] = s.place(share)
			if share < onLimit && s.ends[below] == j.Axes[axis].Min {
				y[axis] = s.ends[below]
			}
			if share > 1-onLimit && s.ends[above] == j.Axes[axis].Max {
				y[axis] = s.ends[above]
			}
		}
		for regime := range j.regimes() {
			f.states = append(f.states, State{y, regime})
		}
	}
	n := len(f.states)
	f.choices = j.newChoices(n)
	f.dead, f.lost = make([]bool, n), make([]bool, n)
	f.values, f.residuals = make([]float64, n), make([]float64, n)
	return f, nil
}

// A guide makes a first choice, and reports whether it has one. It is for one thread.
type guide func(s State, c *Choice) bool

// following returns the guides that make the best choice under a value.
func (t *terrain) following(value valuation) func() guide {
	return func() guide {
		p := t.newPolicy(value)
		return func(s State, c *Choice) bool {
			return p.read(s, &p.jet) && p.chooser.chooseAt(s, c, p.jet, false) && !c.Runaway
		}
	}
}

// adopt takes the policy of a guide. Where that has no choice, any feasible one will do.
func (f *fit) adopt(ctx context.Context, newGuide func() guide) error {
	return parallel.For(ctx, len(f.states), func() func(int) error {
		guide, agent := newGuide(), f.NewAgent()
		return func(n int) error {
			c := &f.choices[n]
			if !guide(f.states[n], c) {
				c.forget()
				agent.MoveTo(f.states[n])
				f.dead[n] = !agent.Follow(c)
			}
			return nil
		}
	})
}

// evaluate moves the coefficients to the policy's value. With some inertia, which is a rate, it takes an
// implicit step of 1/inertia in time from the present values instead.
func (f *fit) evaluate(ctx context.Context, inertia float64) error {
	terms := len(f.monomials)
	system := kernel.NewMatrix(len(f.states), len(f.coefficients))
	flows := make([]float64, len(f.states))
	err := parallel.For(ctx, len(f.states), func() func(int) error {
		l := f.chart.newLens(f.basis)
		levels := make([]float64, terms)
		return func(n int) error {
			s, c := f.states[n], &f.choices[n]
			if f.dead[n] {
				return nil
			}
			l.focus(s.Y)
			l.levels(levels)
			rate := c.Rate + inertia
			for _, to := range f.Switches[s.Regime] {
				rate += to.Rate
				kernel.AddScaled(system.Row(n)[to.To*terms:][:terms], -to.Rate, levels)
			}
			l.equation(system.Row(n)[s.Regime*terms:], c, rate)
			flows[n] = c.Payoff + inertia*f.values[n]
			return nil
		}
	})
	if err != nil {
		return err
	}
	f.swept(1)
	solved, err := linalg.LeastSquares(ctx, system, flows, f.coefficients)
	if err == nil && !solved {
		return fmt.Errorf("%w: its equations are singular", errAstray)
	}
	return err
}

// improve moves each choice to the best under the expansion, and returns the length of the residuals.
func (f *fit) improve(ctx context.Context, search bool) (float64, error) {
	err := parallel.For(ctx, len(f.states), func() func(int) error {
		r := f.newResiduary(f.expansion, f.basis)
		trial := f.newChoice()
		return func(n int) error {
			if f.dead[n] {
				return nil
			}
			trial.set(&f.choices[n])
			f.lost[n] = !r.choose(f.states[n], trial, search)
			if !f.lost[n] {
				f.choices[n].set(trial)
			}
			f.values[n] = r.jet.Value
			f.residuals[n] = r.residual(f.states[n].Regime, &f.choices[n])
			return nil
		}
	})
	return floats.Norm(f.residuals, 2), err
}

// spread returns the standard deviation of some numbers, times the root of their count.
func spread(x []float64) float64 {
	centred := slices.Clone(x)
	floats.AddConst(-floats.Sum(x)/float64(len(x)), centred)
	return floats.Norm(centred, 2)
}

// misfit returns the residuals as a share of the payoffs' own variation.
func (f *fit) misfit() float64 {
	const level = 1e-3 // of the payoffs, in case they hardly vary
	var payoffs []float64
	for n := range f.choices {
		if !f.dead[n] {
			payoffs = append(payoffs, f.choices[n].Payoff)
		}
	}
	return floats.Norm(f.residuals, 2) / cmp.Or(max(spread(payoffs), level*floats.Norm(payoffs, 2)), 1)
}

// march lengthens the horizon from nothing, by ever longer implicit steps. That leads to the best policy from one
// that is not even stable, where Newton's method would go to whichever solution of the equation is nearest.
func (f *fit) march(ctx context.Context) error {
	const (
		steps   = 300
		head    = 8    // times the fastest motion, which is the first inertia
		calm    = 0.15 // a relative change, below which the next step is longer
		wild    = 0.6  // and above which it is shorter
		growth  = 1.5
		soaring = 1e8  // times the first values, at which rounding has left only the part that grows
		finish  = 0.25 // of the rate of discounting
	)
	inertia := head * f.rate
	for n, c := range f.choices {
		for axis, s := range f.chart {
			speed := math.Abs(c.Drift[axis]*s.walk(f.states[n].Y[axis]).slope) / s.length()
			inertia = max(inertia, head*speed)
		}
	}
	shift := make([]float64, len(f.values))
	first := 0.0 // the size of the first values
	for step := 0; inertia > finish*f.rate; step++ {
		copy(shift, f.values)
		err := f.evaluate(ctx, inertia)
		if errors.Is(err, errAstray) && floats.Norm(f.values, 2) > soaring*first {
			return errGrowing
		}
		if err != nil {
			return err
		}
		if _, err := f.improve(ctx, false); err != nil {
			return err
		}
		if step == steps || !(floats.Norm(f.values, 2) < largestValue) {
			return errGrowing
		}
		first = cmp.Or(first, floats.Norm(f.values, 2))
		floats.Sub(shift, f.values)
		switch change := spread(shift); {
		case change <= calm*max(spread(f.values), 1e-9*floats.Norm(f.values, 2)):
			inertia /= growth
		case change > wild*spread(f.values) && step > 0:
			inertia *= growth
		}
	}
	return nil
}

// polish runs policy iteration, which is the method of Gauss and Newton on the residuals. A step that would raise
// them is halved.
func (f *fit) polish(ctx context.Context) error {
	const (
		halvings = 6
		stalled  = 0.98 // of the residual before
	)
	residual := math.Inf(1)
	for range newtonSteps {
		before, coefficients := residual, slices.Clone(f.coefficients)
		if err := f.evaluate(ctx, 0); err != nil {
			return err
		}
		for halving := 0; ; halving++ {
			if halving == halvings {
				copy(f.coefficients, coefficients)
			}
			var err error
			residual, err = f.improve(ctx, f.rugged)
			if err != nil {
				return err
			}
			if residual <= before || halving == halvings {
				break
			}
			floats.Add(f.coefficients, coefficients)
			floats.Scale(0.5, f.coefficients)
		}
		if !number.Finite(residual) {
			break
		}
		if residual < stalled*before && f.misfit() > exactMisfit/1000 {
			continue
		}
		if f.rugged || len(f.states) > searchedSites {
			return nil
		}
		searched, err := f.improve(ctx, true)
		f.rugged = math.Abs(searched-residual) > (1-stalled)*residual && f.misfit() > exactMisfit
		if err != nil || !f.rugged {
			return err
		}
		residual = searched
	}
	return errAstray
}

// exactMisfit is a misfit that is only rounding, so that more terms would fit nothing else.
const exactMisfit = 1e-11

// moreTerms returns the monomials with those added that would each take the most from the residual,
// at the states of the larger basis.
func (f *fit) moreTerms(ctx context.Context, terms int) ([]monomial, error) {
	const shares = 16 // each with its own sums, so that threads do not change the totals
	candidates := f.chart.admitted(successors(f.monomials))
	if len(f.monomials)+len(candidates) <= terms {
		return slices.Concat(f.monomials, candidates), nil
	}
	larger, err := f.newFit(f.chart, f.monomials, terms)
	if err != nil {
		return nil, err
	}
	all := newBasis(slices.Concat(f.monomials, candidates))
	along := rows(shares, f.regimes()*len(candidates))
	squares := rows(shares, len(candidates))
	err = parallel.For(ctx, shares, func() func(int) error {
		r := f.newResiduary(f.expansion, all)
		row := make([]float64, len(all.place))
		return func(share int) error {
			for n := share; n < len(larger.states); n += shares {
				s, c := larger.states[n], &larger.choices[n]
				if !r.choose(s, c, false) {
					continue
				}
				r.equation(row, c, c.Rate)
				column := row[len(f.monomials):]
				kernel.AddScaled(along[share][s.Regime*len(column):][:len(column)], r.residual(s.Regime, c), column)
				for k, x := range column {
					squares[share][k] += x * x
				}
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	for share := 1; share < shares; share++ {
		floats.Add(along[0], along[share])
		floats.Add(squares[0], squares[share])
	}
	gains := make([]float64, len(candidates))
	for i, x := range along[0] {
		k := i % len(candidates)
		gains[k] += x * x / squares[0][k]
	}
	order := ascending(len(candidates))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(gains[b], gains[a]) })
	monomials := slices.Clone(f.monomials)
	for _, k := range order[:terms-len(monomials)] {
		monomials = append(monomials, candidates[k])
	}
	return monomials, nil
}
