package hjb

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// steepest returns the limit on the size of a power.
func (s scaling) steepest() float64 {
	const (
		most   = 12
		extent = 1e5 // the ratio of the powers at the two ends, beyond which few points would lie in the range
	)
	return min(most, math.Log(extent)/s.length())
}

// withPowers returns the chart with the power that a value has beside each barrier, where it has about the same one
// in all of some states. If v is a + b gap^power, then power = 1 + gap ∂²v/∂v.
func (j *job) withPowers(c chart, value valuation, states []State) chart {
	const agreement = 0.3 // between the largest power and the least
	read := value.newGauge()
	v := j.newJet()
	powers := make([][]float64, len(c))
	for _, s := range states {
		if !read(s, &v) {
			return c
		}
		for axis, scaling := range c {
			powers[axis] = append(powers[axis], 1+(s.Y[axis]-scaling.barrier)*v.Bends[axis]/v.Slopes[axis])
		}
	}
	c = slices.Clone(c)
	for axis, found := range powers {
		if c[axis].unit == 0 || len(found) == 0 {
			continue
		}
		slices.Sort(found)
		power := found[len(found)/2]
		alike := found[len(found)*9/10]-found[len(found)/10] < agreement*max(1, math.Abs(power))
		if alike && math.Abs(power) < c[axis].steepest() {
			c[axis].power = power
		}
	}
	return c
}

// withPayoffPowers returns the chart with the power that the payoff has beside each barrier, under a policy that
// lets the distance from it shrink at a steady rate. In a homogeneous model the value has that power too.
func (j *job) withPayoffPowers(c chart, homogeneous bool) chart {
	const (
		ratio    = 1.5 // between the distances that are tried
		shrink   = 0.5 // of the rate of discounting
		far      = 100 // times the distance, at which a homogeneous payoff has the same power
		alike    = 1e-3
		firmness = 1e6 // the penalty for missing by that speed, in payoffs
	)
	agent, choice := j.NewAgent(), j.newChoice()
	targets, weights := make([]float64, j.dim()), make([]float64, j.dim())
	payoff := func(axis int, factor float64) float64 {
		s := State{Y: make([]float64, j.dim())}
		for i, l := range j.lines {
			s.Y[i] = l.centre
		}
		s.Y[axis] = c[axis].barrier + factor*c[axis].unit
		choice.forget()
		agent.MoveTo(s)
		if !agent.Follow(choice) {
			return math.NaN()
		}
		for i, l := range j.lines {
			speed := shrink * j.rate * l.half
			if c[i].unit != 0 {
				speed = shrink * j.rate * math.Abs(s.Y[i]-c[i].barrier)
			}
			targets[i] = -speed * float64(cmp.Compare(c[i].unit, 0))
			weights[i] = firmness * cmp.Or(math.Abs(choice.Payoff), 1) / (speed * speed)
		}
		if !agent.Steer(choice, targets, weights, j.rate) || choice.Runaway {
			return math.NaN()
		}
		return choice.Payoff
	}
	powered := slices.Clone(c)
	for axis, s := range c {
		if s.unit == 0 {
			continue
		}
		powerAt := func(factor float64) float64 {
			low, middle, high := payoff(axis, factor/ratio), payoff(axis, factor), payoff(axis, factor*ratio)
			return math.Log((high-middle)/(middle-low)) / math.Log(ratio)
		}
		if power := powerAt(1); math.Abs(power) < s.steepest() {
			powered[axis].power = power
			powered[axis].linear = homogeneous && j.Axes[axis].SteersDrift && math.Abs(powerAt(far)-power) < alike
		}
	}
	return powered
}

// tuned returns a fit at the same states, under the powers that leave the least residual. Reiter (1998) chooses
// them to fit the values; here Gauss and Newton's method fits the equation itself.
func (f *fit) tuned(ctx context.Context) (*fit, error) {
	const (
		steps    = 25
		halvings = 3
		longest  = 0.6 // step in a power
		stalled  = 0.95
	)
	for range steps {
		if f.misfit() <= exactMisfit/100 {
			break
		}
		step, err := f.powerStep(ctx)
		if step == nil || err != nil {
			return f, err
		}
		floats.Scale(min(1, longest/floats.Norm(step, math.Inf(1))), step)
		before := f
		for range halvings {
			trial := f.shifted(step)
			err := trial.polish(ctx)
			if err == nil && trial.misfit() < f.misfit() {
				f = trial
				break
			}
			floats.Scale(0.5, step)
		}
		if f.misfit() > stalled*before.misfit() {
			break
		}
	}
	return f, ctx.Err()
}

// shifted returns a copy of the fit with a step added to each power. Its coefficients are yet to be found.
func (f *fit) shifted(step []float64) *fit {
	c := slices.Clone(f.chart)
	for axis, s := range c {
		if s.unit != 0 {
			c[axis].power = max(-s.steepest(), min(s.power+step[axis], s.steepest()))
		}
	}
	g := *f
	g.expansion = &expansion{c, f.monomials, f.basis, slices.Clone(f.coefficients)}
	g.values, g.residuals = slices.Clone(f.values), slices.Clone(f.residuals)
	g.lost = slices.Clone(f.lost)
	g.choices = f.newChoices(len(f.choices))
	for n := range g.choices {
		g.choices[n].set(&f.choices[n])
	}
	return &g
}

// powerStep returns the step of Gauss and Newton, or nil if there is none. By the envelope theorem, the policy may
// be held fixed.
func (f *fit) powerStep(ctx context.Context) ([]float64, error) {
	const nudge, damping = 1e-5, 1e-7
	d, n := f.dim(), len(f.states)
	if !slices.ContainsFunc(f.chart, func(s scaling) bool { return s.unit != 0 }) {
		return nil, nil
	}
	step := make([]float64, d)
	residuals, err := f.shifted(step).policyResiduals(ctx)
	if err != nil {
		return nil, err
	}
	jacobian := mat.NewDense(n+d, d, nil)
	for axis, s := range f.chart {
		if s.unit == 0 {
			continue
		}
		step[axis] = -math.Copysign(nudge, s.power) // inward, in case the power is at its limit
		column, err := f.shifted(step).policyResiduals(ctx)
		if err != nil {
			return nil, err
		}
		for i, r := range column {
			jacobian.Set(i, axis, (residuals[i]-r)/step[axis])
		}
		step[axis] = 0
	}
	// A power that has no effect stays where it is.
	ridge := damping * mat.Norm(jacobian, 2)
	for axis := range d {
		jacobian.Set(n+axis, axis, ridge)
	}
	target := mat.NewVecDense(n+d, append(residuals, step...))
	if mat.NewVecDense(d, step).SolveVec(jacobian, target) != nil || !allFinite(step) {
		return nil, nil
	}
	return step, nil
}

// policyResiduals fits the value of the policy as it stands, and returns what is left of each equation.
func (f *fit) policyResiduals(ctx context.Context) ([]float64, error) {
	if err := f.evaluate(ctx, 0); err != nil {
		return nil, err
	}
	r := f.newResiduary(f.expansion, f.basis)
	for n, s := range f.states {
		if !f.dead[n] {
			r.focus(s.Y)
			r.read(&r.jet, r.of(s.Regime))
			f.residuals[n] = r.residual(s.Regime, &f.choices[n])
		}
	}
	return f.residuals, nil
}
