package lq_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/lq"
)

// trials is the number of problems drawn from each family.
const trials = 4

// solved returns a converged result. Only value iteration may give up, only on a
// problem that is slow for it, and only early and with advice.
func solved(t *testing.T, solver lq.Solver, p lq.Problem, settings lq.Settings) (lq.Result, bool) {
	t.Helper()
	r, err := solver.Solve(t.Context(), p, settings)
	if err != nil {
		t.Errorf("%T: %v", solver, err)
		return r, false
	}
	if r.Converged {
		return r, true
	}
	quick, _ := lq.Doubling{}.Solve(t.Context(), p, settings)
	excused := solver == lq.ValueIteration{} && quick.Radius > 0.9998
	if !excused || r.Iterations > 1000 || !strings.Contains(r.Note, "or doubling") {
		t.Errorf("%T stopped after %d steps, with an error of %g: %s", solver, r.Iterations, r.Error, r.Note)
	}
	return r, false
}

// entrywise compares each entry with its own size.
func entrywise(got, want *mat.Dense, tolerance float64) string {
	return cmp.Diff(want.RawMatrix().Data, got.RawMatrix().Data, cmpopts.EquateApprox(tolerance, 0))
}

func TestHardProblemsAgreeWithTheReferee(t *testing.T) {
	for name, family := range families {
		for trial := range trials {
			t.Run(fmt.Sprint(name, "/", trial), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(2, uint64(trial)))
				d := family(rng)
				if trial%2 == 1 {
					d = d.inRandomUnits(rng)
				}
				want := referee(t, d.problem())
				for _, solver := range solvers {
					for _, tolerance := range []float64{0, 1e-4} {
						r, ok := solved(t, solver, d.problem(), lq.Settings{Tolerance: tolerance})
						if !ok {
							continue
						}
						gap := want.distance(r.Rule)
						if !(gap <= r.Error && r.Error <= max(tolerance, 1e-10) && r.Radius < 1) {
							t.Errorf("%T to %g: error %g, estimate %g, radius %v",
								solver, tolerance, gap, r.Error, r.Radius)
						}
					}
				}
			})
		}
	}
}

func TestScalarClosedForm(t *testing.T) {
	for _, a := range []float64{0, 0.9, 1, -1, 1.000001, 1e3} {
		for _, b := range []float64{1e-14, 1e-8, 1e-2, 1e8} {
			// The positive root of b²x² - 2 h x - 1 = 0, in the form that does not cancel.
			h := (b*b + (a-1)*(a+1)) / 2
			x := (h + math.Hypot(h, b)) / (b * b)
			if h < 0 {
				x = 1 / (math.Hypot(h, b) - h)
			}
			for _, solver := range solvers {
				r, ok := solved(t, solver, scalar(a, b, 1, 1), lq.Settings{})
				if !ok {
					continue
				}
				diff := entrywise(r.X, matrix(1, x), 1e-14) + entrywise(r.F, matrix(1, a*b*x/(1+b*b*x)), 1e-14)
				if diff != "" {
					t.Errorf("%T, A = %g, B = %g: %s", solver, a, b, diff)
				}
			}
		}
	}
}

func TestUnitsRescaleEachEntry(t *testing.T) {
	for trial := range 5 * trials {
		rng := rand.New(rand.NewPCG(3, uint64(trial)))
		d := small(rng).crossed(rng).discounted(0.95)
		n, m := d.b.Dims()
		states, controls := randomUnits(rng, n), randomUnits(rng, m)
		cost := magnitude(rng, -8, 8)
		for _, solver := range solvers {
			plain, ok := solved(t, solver, d.problem(), lq.Settings{})
			other, otherOK := solved(t, solver, d.inUnits(states, controls, cost).problem(), lq.Settings{})
			if !ok || !otherOK {
				continue
			}
			x := table(n, n, func(i, j int) float64 { return cost * plain.X.At(i, j) / (states[i] * states[j]) })
			f := table(m, n, func(k, i int) float64 { return plain.F.At(k, i) * controls[k] / states[i] })
			diff := entrywise(other.X, x, 1e-10) + entrywise(other.F, f, 1e-10)
			if diff != "" {
				t.Errorf("trial %d, %T: %s", trial, solver, diff)
			}
		}
	}
}

// Even the entries that join a penalised state to the others keep their digits.
func TestAPenaltyCostsNoEntryItsDigits(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, penalty := range []float64{1e8, 1e12, 1e16, 1e20, 1e30, 1e100} {
		for controls := 1; controls <= 2; controls++ {
			onState, onControl := ordinary(rng, 3, controls), ordinary(rng, 3, controls+1)
			onState.q.Set(1, 1, penalty)
			onControl.r.Set(1, 1, penalty)
			for _, d := range []draft{onState, onControl} {
				want := referee(t, d.problem())
				for _, solver := range solvers {
					r, ok := solved(t, solver, d.problem(), lq.Settings{})
					if !ok {
						continue
					}
					diff := entrywise(r.X, want.x, 1e-13) + entrywise(r.F, want.f, 1e-13)
					if diff != "" {
						t.Errorf("%T, penalty %g: %s", solver, penalty, diff)
					}
				}
			}
		}
	}
}

// With one control nothing breaks down. But somewhere in this range the penalty times the
// square of the verdict's own rounding passes the tolerance, and then the entries themselves.
func TestTheEstimateSeesItsOwnRounding(t *testing.T) {
	rng := rand.New(rand.NewPCG(12, 12))
	for exponent := 44; exponent <= 68; exponent++ {
		d := ordinary(rng, 3, 1)
		d.q.Set(0, 0, math.Pow10(exponent))
		r, ok := solved(t, lq.Doubling{}, d.problem(), lq.Settings{})
		if !ok {
			continue
		}
		gap := referee(t, d.problem()).distance(r.Rule)
		if !(gap <= r.Error) {
			t.Errorf("penalty 1e%d: error %g, estimate %g", exponent, gap, r.Error)
		}
	}
}

func TestBackwardKeepsItsDigitsUnderAPenalty(t *testing.T) {
	const periods = 6
	for trial := range 5 * trials {
		rng := rand.New(rand.NewPCG(5, uint64(trial)))
		d := small(rng).inRandomUnits(rng)
		terminal := mat.DenseCopyOf(d.q)
		terminal.Set(0, 0, d.q.At(0, 0)*magnitude(rng, 0, 40))
		rules, err := lq.Backward(t.Context(), slices.Repeat([]lq.Problem{d.problem()}, periods), terminal)
		if err != nil {
			t.Fatalf("trial %d: %v", trial, err)
		}
		x := exactly(terminal)
		for period, rule := range slices.Backward(rules) {
			next, f, curvature := exactProblemOf(d.problem()).step(x)
			gap := truth{next.rounded(), f.rounded(), curvature.rounded()}.distance(rule)
			if !(gap <= 1e-10) {
				t.Errorf("trial %d, period %d: error %g", trial, period, gap)
			}
			x = next
		}
	}
}

func TestTheResidualIsAShareOfX(t *testing.T) {
	for _, p := range []lq.Problem{scalar(0.9, 1e-8, 1, 1), scalar(1, 0.1, 1e-20, 1e-20), scalar(1, 1e-8, 1, 1)} {
		r, err := lq.ValueIteration{}.Solve(t.Context(), p, lq.Settings{MaxIterations: 3})
		if err != nil || r.Converged || r.Iterations != 3 {
			t.Fatalf("%+v, %v", r, err)
		}
		next, _, _ := exactProblemOf(p).step(exactly(r.X))
		want := math.Abs(next.rounded().At(0, 0)/r.X.At(0, 0) - 1)
		if math.Abs(r.Residual/want-1) > 1e-9 {
			t.Errorf("residual %g, want %g", r.Residual, want)
		}
	}
}

// lastingBlocks neither grow nor decay, at a geometric rate.
var lastingBlocks = []*mat.Dense{
	matrix(1, 1),
	matrix(1, -1),
	matrix(2, 0.6, 0.8, -0.8, 0.6),
	matrix(2, 1, 1, 0, 1),
	matrix(2, 1, 0, 0, 1),
	matrix(3, 1, 1, 0, 0, 1, 1, 0, 0, 1),
}

func TestFreeStatesThatLastAreWorthZero(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for _, block := range lastingBlocks {
		free, _ := block.Dims()
		n := free + 2
		d := ordinary(rng, n, 2).withFreeModes(block).discounted(0.9).inRandomUnits(rng)
		want := referee(t, lq.Problem{
			A: d.a.Slice(free, n, free, n), B: d.b.Slice(free, n, 0, 2),
			Q: d.q.Slice(free, n, free, n), R: d.r, Discount: d.discount,
		})
		x, f := mat.NewDense(n, n, nil), mat.NewDense(2, n, nil)
		x.Slice(free, n, free, n).(*mat.Dense).Copy(want.x)
		f.Slice(0, 2, free, n).(*mat.Dense).Copy(want.f)
		for _, solver := range solvers {
			r, ok := solved(t, solver, d.problem(), lq.Settings{})
			if !ok {
				continue
			}
			diff := entrywise(r.X, x, 1e-13) + entrywise(r.F, f, 1e-13)
			if diff != "" || !strings.Contains(r.Note, "ignores state") || math.Abs(r.Radius-1) > 1e-14 {
				t.Errorf("%T: radius %v, note %q, %s", solver, r.Radius, r.Note, diff)
			}
		}
	}
}

func TestHiddenModesAreNamed(t *testing.T) {
	for trial := range trials * len(lastingBlocks) {
		rng := rand.New(rand.NewPCG(7, uint64(trial)))
		block := lastingBlocks[trial%len(lastingBlocks)]
		var growing mat.Dense
		growing.Scale(1+float64(rng.IntN(2))*rng.Float64(), block)
		for want, d := range map[error]draft{
			lq.ErrNotDetectable:   ordinary(rand.New(rand.NewPCG(8, uint64(trial))), 5, 2).withFreeModes(block),
			lq.ErrNotStabilisable: ordinary(rand.New(rand.NewPCG(9, uint64(trial))), 5, 2).withUnreachedModes(&growing),
		} {
			rng := rand.New(rand.NewPCG(10, uint64(trial)))
			d = d.crossed(rng).rotated(rng).discounted(0.9).inRandomUnits(rng)
			for _, solver := range solvers {
				r, err := solver.Solve(t.Context(), d.problem(), lq.Settings{})
				if !errors.Is(err, want) || !strings.Contains(err.Error(), "in states 1, 2, 3, 4 and 5") {
					t.Errorf("trial %d, %T: error %v, want %v; converged: %v", trial, solver, err, want, r.Converged)
				}
			}
		}
	}
}

// Among many states, some have so small a part in the mode that its rounding is a large share of it.
func TestAFreeModeIsNamedAmongManyStates(t *testing.T) {
	for trial := range 5 * trials {
		rng := rand.New(rand.NewPCG(1, uint64(trial)))
		d := ordinary(rng, 15, 2).withFreeModes(lastingBlocks[trial%3]).rotated(rng)
		r, err := lq.Doubling{}.Solve(t.Context(), d.problem(), lq.Settings{})
		if !errors.Is(err, lq.ErrNotDetectable) {
			t.Errorf("trial %d: error %v; converged: %v", trial, err, r.Converged)
		}
	}
}

func TestErrorsNameTheCallersStates(t *testing.T) {
	// State 1 is set aside, which must not shift the others' numbers.
	unreached := lq.Problem{A: diagonal(0.5, 0.5, 2), B: matrix(3, 1, 1, 0), Q: diagonal(0, 1, 1), R: identity(1)}
	// Only the gap between states 2 and 3 has a cost, and they can drift together.
	drifting := lq.Problem{
		A: diagonal(0.5, 1, 1), B: identity(3),
		Q: matrix(3, 0, 0, 0, 0, 1, -1, 0, -1, 1), R: identity(3),
	}
	// The cost is (x + u)², and u = -x leaves a unit root.
	offset := scalar(2, 1, 1, 1)
	offset.N = matrix(1, 1)
	// Two free controls do the same thing.
	twins := lq.Problem{A: identity(1), B: matrix(1, 0.1, 0.3), Q: identity(1), R: diagonal(0, 0)}
	for _, c := range []struct {
		problem lq.Problem
		want    string
	}{
		{unreached, "eigenvalue 2, in state 3"},
		{drifting, "states 2 and 3 has no cost"},
		{offset, "state 1 has no cost"},
		{scalar(1, 1, 0, 1), "state 1 has no cost"},
		{scalar(0.5, 1, 0, 0), "not positive definite"},
		{twins, "not positive definite"},
	} {
		for _, solver := range solvers {
			_, err := solver.Solve(t.Context(), c.problem, lq.Settings{})
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%T: error %v, want %q", solver, err, c.want)
			}
		}
	}
}

func TestACostWithNoMinimumNeverConverges(t *testing.T) {
	problems := []lq.Problem{scalar(0.5, 1, -1, 1), scalar(1, 1, -1e-12, 1), scalar(0.5, 1, -0.250001, 1)}
	for i, p := range problems {
		for _, solver := range solvers {
			for _, tolerance := range []float64{0, 1e-2} {
				r, err := solver.Solve(t.Context(), p, lq.Settings{Tolerance: tolerance})
				if r.Converged || err == nil && r.Note == "" {
					t.Errorf("problem %d, %T to %g: %+v", i, solver, tolerance, r)
				}
			}
		}
	}
}

// The recursion from zero is a second opinion at a size that is beyond the referee.
func TestManyStates(t *testing.T) {
	const states = 40
	rng := rand.New(rand.NewPCG(11, 11))
	p := ordinary(rng, states, 8).crossed(rng).inRandomUnits(rng).problem()
	rules, err := lq.Backward(t.Context(), slices.Repeat([]lq.Problem{p}, 120), mat.NewDense(states, states, nil))
	if err != nil {
		t.Fatal(err)
	}
	want := truth{rules[0].X, rules[0].F, plus(p.R, times(p.B.T(), rules[0].X, p.B))}
	for _, solver := range solvers {
		r, ok := solved(t, solver, p, lq.Settings{})
		if ok && !(want.distance(r.Rule) <= 1e-11) {
			t.Errorf("%T: error %g", solver, want.distance(r.Rule))
		}
	}
}

func TestSolversHonourTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, solver := range solvers {
		_, err := solver.Solve(ctx, scalar(1, 1, 1, 1), lq.Settings{})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%T: error %v", solver, err)
		}
	}
}
