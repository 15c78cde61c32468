package vfi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi/internal/settle"
)

// Settings control an infinite-horizon solver. The zero value is usable.
type Settings struct {
	// Start is the first guess at the value function; nil means zero.
	Start approx.Function
	// Tolerance ends the iteration when the largest change at a node is below
	// this share of the largest value. Nodes whose values are over 100 times smaller,
	// as beside a penalty, must settle on their own scale too. Zero means 1e-13.
	Tolerance float64
	// MaxIterations bounds the number of steps. Zero means 10000.
	MaxIterations int

	// Range holds every value that the true function can take on Region: with
	// negative payoffs, for one, it is (-Inf, 0]. A fit that loses its shape can
	// settle on a false fixed point, which the stopping rule cannot tell from
	// the solution, so the final fit is checked against Range. The zero Range
	// allows anything, and the zero Region is the whole domain.
	Range, Region approx.Interval

	// Observe, if not nil, is shown the stage after each step.
	Observe func(iteration int, s Stage)
}

// A Result is the last stage of an infinite-horizon solver.
type Result struct {
	Stage
	Status     Status
	Iterations int
	Change     float64 // of the last step, as a share of the largest value
	Fallbacks  int     // intervals, over all steps, on which the fit fell back
}

// Iterate solves an infinite-horizon problem by Algorithm 12.5 of Judd (2005).
func Iterate(ctx context.Context, p Problem, scheme Scheme, settings Settings) (Result, error) {
	// A wrong derivative can keep the values from ever settling, so one check comes early.
	const earlyCheck = 2
	// The errors of the Smooth formulation's optimiser can keep the values from settling below this.
	const smoothChange = 1e-7
	period, stage, err := begin(p, scheme, settings)
	if err != nil {
		return failed(err)
	}
	r := Result{Stage: stage, Status: IterationLimit}
	rule := settings.rule()
	for r.Status == IterationLimit && r.Iterations < settings.maxIterations() {
		stage, err := period.step(ctx, r.Stage)
		if err != nil {
			return failed(fmt.Errorf("%w (step %d)", err, r.Iterations+1))
		}
		r.Status = r.judge(stage, settings, &rule)
		if scheme.Formulation == Smooth && r.Change < smoothChange {
			period.scheme.Formulation = Direct
		}
		if r.Iterations != earlyCheck {
			continue
		}
		if err := period.checkControlSlopes(period.spots(1)); err != nil {
			return failed(err)
		}
	}
	return r.conclude(ctx, settings)
}

// failed returns an error with a result that is safe to use.
func failed(err error) (Result, error) { return Result{Stage: unsolved()}, err }

// conclude checks the last stage against the problem and the settings.
func (r Result) conclude(ctx context.Context, settings Settings) (Result, error) {
	if err := new(auditor).audit(ctx, &r.Stage, r.Iterations); err != nil {
		return failed(err)
	}
	if !settings.allow(r.Stage) {
		r.Status = OutOfRange
	}
	return r, nil
}

// judge records one step, and returns IterationLimit if more are due.
func (r *Result) judge(stage Stage, settings Settings, rule *settle.Rule) Status {
	old := r.Data.Value
	size := r.advance(stage, settings)
	r.Fallbacks += len(approx.Fallbacks(stage.Value))
	settled := rule.Met(old, stage.Data.Value, r.Change)
	switch {
	case rule.Overflowed(size):
		return OutOfRange
	case !stage.optimizerConverged():
		return OptimizerLimit
	case settled:
		return Converged
	}
	return IterationLimit
}

// begin checks an infinite-horizon problem and fits the first guess.
func begin(p Problem, scheme Scheme, settings Settings) (*period, Stage, error) {
	p, err := p.checkedStationary()
	if err != nil {
		return nil, Stage{}, err
	}
	scheme, err = scheme.checked(p)
	if err != nil {
		return nil, Stage{}, err
	}
	if err := settings.check(); err != nil {
		return nil, Stage{}, err
	}
	if scheme.Adapt {
		return nil, Stage{}, errors.New("vfi: nodes adapt only on a finite horizon")
	}
	period, err := newPeriod(p, scheme, 0, 0)
	if err != nil {
		return nil, Stage{}, err
	}
	if settings.Start == nil {
		settings.Start = approx.Func(func(float64) (float64, float64) { return 0, 0 })
	}
	stage, err := period.firstGuess(settings.Start)
	return period, stage, err
}

func (d *period) firstGuess(guess approx.Function) (stage Stage, err error) {
	stage.Data = approx.Sample(guess, d.nodes)
	stage.Data.Domain = d.domain
	stage.Value, err = d.scheme.Fit.Fit(stage.Data)
	if err != nil {
		return Stage{}, fmt.Errorf("vfi: the first guess: %w", err)
	}
	return stage, nil
}

// advance records one step and returns its largest absolute value.
func (r *Result) advance(stage Stage, settings Settings) (size float64) {
	size = floats.Norm(stage.Data.Value, math.Inf(1))
	r.Change = floats.Distance(stage.Data.Value, r.Data.Value, math.Inf(1)) / cmp.Or(size, 1)
	r.Stage = stage
	r.Iterations++
	if settings.Observe != nil {
		settings.Observe(r.Iterations, stage)
	}
	return size
}

func (s Settings) check() error {
	if !(s.Tolerance >= 0) || s.MaxIterations < 0 {
		return fmt.Errorf("vfi: the tolerance %g and iteration limit %d must not be negative",
			s.Tolerance, s.MaxIterations)
	}
	if !(s.Range.Min <= s.Range.Max) {
		return fmt.Errorf("vfi: the Range [%g, %g] is empty", s.Range.Min, s.Range.Max)
	}
	if width := s.Region.Width(); !(width >= 0) || math.IsInf(width, 0) {
		return fmt.Errorf("vfi: the Region [%g, %g] is empty or not finite", s.Region.Min, s.Region.Max)
	}
	return nil
}

func (s Settings) rule() settle.Rule {
	const defaultTolerance = 1e-13 // a little above the rounding of a fit of high degree
	return settle.Rule{Tolerance: cmp.Or(s.Tolerance, defaultTolerance)}
}

func (s Settings) maxIterations() int { return cmp.Or(s.MaxIterations, settle.DefaultSteps) }

// allow reports whether the fit stays in Range throughout Region.
func (s Settings) allow(stage Stage) bool {
	const points = 2001 // many for each wave of any usable polynomial
	if s.Range == (approx.Interval{}) {
		return true
	}
	for _, x := range approx.Uniform(cmp.Or(s.Region, stage.Data.Domain), points) {
		if v, _ := stage.Value.Eval(x); v != s.Range.Clamp(v) {
			return false
		}
	}
	return true
}
