package vfi_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
)

func wantError(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("error %v, want %q in it", err, word)
		}
	}
}

// altered returns p with each choice, its payoff and its transition passed through these
// functions, of which any may be nil.
func altered(p vfi.Problem, choice func(*vfi.Choice), payoff, next func(*vfi.Term)) vfi.Problem {
	choose := p.Choice
	apply := func(change func(*vfi.Term), term vfi.Term) vfi.Term {
		if change != nil {
			change(&term)
		}
		return term
	}
	p.Choice = func(t int, x float64) vfi.Choice {
		own := choose(t, x)
		c := own
		c.Payoff = func(a float64) vfi.Term { return apply(payoff, own.Payoff(a)) }
		c.Next = func(a float64, shock int) vfi.Term { return apply(next, own.Next(a, shock)) }
		if choice != nil {
			choice(&c)
		}
		return c
	}
	return p
}

// capped is brockMirman with consumption held to half of output, which binds.
func capped() vfi.Problem {
	p := altered(brockMirman(), func(c *vfi.Choice) {
		c.Max = vfi.Bound{Value: c.Max.Value / 2, DState: c.Max.DState / 2}
	}, nil, nil)
	p.Domain = fixed(0.1, 0.5)
	return p
}

func TestAWrongDerivativeIsNamed(t *testing.T) {
	for _, factor := range []float64{2, 0.99} {
		inControl := func(term *vfi.Term) { term.DControl *= factor }
		inState := func(term *vfi.Term) { term.DState = factor*term.DState + 0.01 }
		for name, p := range map[string]vfi.Problem{
			"DControl of Payoff": altered(brockMirman(), nil, inControl, nil),
			"DControl of Next":   altered(brockMirman(), nil, nil, inControl),
			"DState of Payoff":   altered(brockMirman(), nil, inState, nil),
			"DState of Next":     altered(brockMirman(), nil, nil, inState),
			"DState of Max":      altered(capped(), func(c *vfi.Choice) { c.Max.DState *= factor }, nil, nil),
			"grad[0] of Payoff":  split(altered(brockMirman(), nil, inControl, nil)),
		} {
			scheme := vfi.Scheme{Nodes: 8, Fit: approx.Rational{}}
			r, err := vfi.Iterate(t.Context(), p, scheme, vfi.Settings{MaxIterations: 300})
			wantError(t, err, name, "numerically")
			if v, _ := r.Value.Eval(0.2); !math.IsNaN(v) {
				t.Errorf("%s: the value %v comes with an error", name, v)
			}
			_, err = r.Decide(t.Context(), 0.2)
			wantError(t, err, "no solution")
			_, err = vfi.Backward(t.Context(), p, scheme, vfi.Horizon{End: 2, Terminal: logarithm})
			wantError(t, err, name, "numerically")
		}
		_, err := vfi.Newton(t.Context(), altered(brockMirman(), nil, inControl, nil), 16, vfi.Settings{})
		wantError(t, err, "DControl of Payoff", "numerically")
	}
	backwards := approx.Func(func(x float64) (float64, float64) { return math.Log(x), -1 / x })
	_, err := vfi.Backward(t.Context(), brockMirman(), vfi.Scheme{Nodes: 3}, vfi.Horizon{End: 1, Terminal: backwards})
	wantError(t, err, "terminal function")
}

func TestDerivativesThatAreNotUsedMayBeLeftOut(t *testing.T) {
	noState := func(term *vfi.Term) { term.DState = 0 }
	p := altered(brockMirman(), nil, noState, noState)
	for _, fit := range []approx.Fitter{approx.Linear{}, approx.Cubic{}, approx.Schumaker{}, approx.Polynomial{}} {
		v, _ := iterate(t, p, vfi.Scheme{Nodes: 10, Fit: fit}).Value.Eval(0.2)
		if math.Abs(v-brockMirmanValue(0.2)) > 0.03 {
			t.Errorf("%T: V(0.2) = %v, want %v", fit, v, brockMirmanValue(0.2))
		}
	}
	none := func(term *vfi.Term) { *term = vfi.Term{Value: term.Value} }
	r, err := vfi.Discretize(t.Context(), altered(brockMirman(), nil, none, none), 20, vfi.Settings{})
	if err != nil || r.Status != vfi.Converged {
		t.Error(r.Status, err)
	}
}

// The best control is often on a kink, which moves with the state. Some payoffs carry a large
// constant, and some have their slopes from differences.
func TestRightProblemsWithKinksAreNotRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for trial := range 100 {
		toll, target := rng.Float64(), rng.Float64()
		constant := math.Pow(10, float64(rng.IntN(9)))
		p := staying(0, 1, func(x, a float64) vfi.Term {
			loss := func(a float64) float64 { return math.Cosh(a - target) }
			slope := math.Sinh(a - target)
			if trial%2 == 1 {
				slope = (loss(a+1e-6) - loss(a-1e-6)) / 2e-6
			}
			side := math.Copysign(toll, a-x)
			return vfi.Term{Value: constant - loss(a) - toll*math.Abs(a-x), DState: side, DControl: -slope - side}
		})
		p.Concave = trial%3 > 0
		scheme := vfi.Scheme{Nodes: 5, Fit: approx.Rational{}}
		if _, err := vfi.Backward(t.Context(), p, scheme, vfi.Horizon{End: 2, Terminal: nothing}); err != nil {
			t.Error(trial, err)
		}
	}
}

func TestAFalsePromiseOfConcavityIsNamedOrHarmless(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	named := 0
	for trial := range 100 {
		f := rugged(rng)
		p := staying(0, 1, payoffOf(f))
		p.Concave = true
		// The first of these periods climbs, since the fit that follows it is level.
		plan, err := vfi.Backward(t.Context(), p, vfi.Scheme{Nodes: 5}, vfi.Horizon{End: 2, Terminal: nothing})
		if err != nil {
			wantError(t, err, "declared Concave", "state")
			named++
		} else if got, want := decide(t, plan.Stages[0], 0.4).Value, 1.9*bestOnAGrid(f); got < want-1e-12 {
			t.Errorf("trial %d: value %v, and %v on a grid", trial, got, want)
		}
	}
	if named == 0 {
		t.Error("no promise did any harm")
	}
}

func TestOtherFalsePromisesAreNamed(t *testing.T) {
	falling := mover(0.9, func(x, next float64) float64 { return -math.Pow(1-x-next, 2) })
	falling.Monotone = true
	_, err := vfi.Discretize(t.Context(), falling, 30, vfi.Settings{})
	wantError(t, err, "declared Monotone", "state")

	middling := payoffOf(func(a float64) (float64, float64) { return -(a - 0.5) * (a - 0.5), 1 - 2*a })
	arch := altered(staying(0, 1, middling), func(c *vfi.Choice) {
		c.Next = func(a float64, _ int) vfi.Term { return vfi.Term{Value: 8 * a * (1 - a), DControl: 8 - 16*a} }
	}, nil, nil)
	_, err = lastPeriod(t, arch, 3)
	wantError(t, err, "must be monotone", "state")
}
