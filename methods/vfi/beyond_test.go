package vfi_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
)

func largestGap(f approx.Function, truth func(float64) float64, domain approx.Interval) (worst float64) {
	for _, x := range approx.Uniform(domain, 501) {
		v, _ := f.Eval(x)
		worst = max(worst, math.Abs(v-truth(x)))
	}
	return worst
}

func TestNewtonNeedsFewSteps(t *testing.T) {
	r, err := vfi.Newton(t.Context(), brockMirman(), 32, vfi.Settings{})
	if err != nil || r.Status != vfi.Converged || r.Iterations > 30 {
		t.Fatal(err, r.Status, r.Iterations)
	}
	if gap := largestGap(r.Value, brockMirmanValue, r.Data.Domain); gap > 1e-12 {
		t.Error("the value is off by", gap)
	}
}

func TestNewtonReachesTheFixedPointOfValueIteration(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for range 8 {
		p := saver(rng)
		want, err := vfi.Iterate(t.Context(), p,
			vfi.Scheme{Nodes: 9, Place: approx.ChebyshevZeros, Fit: approx.Polynomial{}}, vfi.Settings{})
		got, newtonErr := vfi.Newton(t.Context(), p, 9, vfi.Settings{})
		if err != nil || newtonErr != nil || got.Status != vfi.Converged ||
			!floats.EqualApprox(got.Data.Value, want.Data.Value, 1e-10) {
			t.Error(err, newtonErr, got.Status, got.Data.Value, want.Data.Value)
		}
	}
}

func TestEstimatesAreNearTheErrors(t *testing.T) {
	check := func(estimate float64, err error, gap float64) {
		t.Helper()
		if err != nil || !(0.9*gap <= estimate && estimate <= 100*gap) {
			t.Errorf("estimate %g for an error of %g; %v", estimate, gap, err)
		}
	}
	for _, fit := range []approx.Fitter{approx.Linear{}, approx.Rational{}, approx.Cubic{}} {
		r, err := vfi.Iterate(t.Context(), brockMirman(), vfi.Scheme{Nodes: 12, Fit: fit}, vfi.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		estimate, err := r.EstimateError(t.Context())
		check(estimate, err, largestGap(r.Value, brockMirmanValue, r.Data.Domain))

		// The infinite horizon's value is its own terminal value.
		terminal := approx.Func(func(k float64) (float64, float64) {
			return brockMirmanValue(k), alpha / (1 - alpha*beta) / k
		})
		plan, err := vfi.Backward(t.Context(), brockMirman(), vfi.Scheme{Nodes: 12, Fit: fit},
			vfi.Horizon{End: 5, Terminal: terminal})
		if err != nil {
			t.Fatal(err)
		}
		estimate, err = plan.EstimateError(t.Context())
		check(estimate, err, largestGap(plan.Stages[0].Value, brockMirmanValue, r.Data.Domain))
	}
}

func TestAdaptedNodesBeatEvenOnes(t *testing.T) {
	p := brockMirman()
	p.Domain = fixed(0.002, 1)
	exact := func(k float64) float64 { return math.Log(math.Pow(k, alpha)/(1+beta))*(1+beta) + beta*math.Log(beta) }
	even := backward(t, p, vfi.Scheme{Nodes: 24, Fit: approx.Rational{}}, 1).Stages[0]
	adapted := backward(t, p, vfi.Scheme{Nodes: 24, Fit: approx.Rational{}, Adapt: true}, 1).Stages[0]
	gain := largestGap(even.Value, exact, p.Domain(0)) / largestGap(adapted.Value, exact, p.Domain(0))
	if len(adapted.Decisions) != 24 || gain < 100 {
		t.Errorf("%d nodes gain a factor of %g", len(adapted.Decisions), gain)
	}
}

// hidden has the values of a fit, and none of its other methods.
type hidden struct{ approx.Function }

func TestSlopeBoundsSkipNoPeak(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	fits := []approx.Fitter{approx.Cubic{}, approx.Polynomial{}, approx.BSpline{Degree: 4}, approx.Rational{}}
	for trial := range 120 {
		p, data := saver(rng), approx.Sample(logarithm, approx.Uniform(approx.Interval{Min: 1, Max: 4}, 12))
		for i := range data.Value {
			data.Value[i] += 0.05 * rng.NormFloat64()
		}
		wiggly, err := fits[trial%len(fits)].Fit(data)
		if err != nil {
			t.Fatal(err)
		}
		got, gotErr := vfi.Backward(t.Context(), p, vfi.Scheme{Nodes: 20}, vfi.Horizon{End: 1, Terminal: wiggly})
		want, err := vfi.Backward(t.Context(), p, vfi.Scheme{Nodes: 20}, vfi.Horizon{End: 1, Terminal: hidden{wiggly}})
		if gotErr != nil || err != nil || !floats.Equal(got.Stages[0].Data.Value, want.Stages[0].Data.Value) {
			t.Fatal("the scans differ", gotErr, err)
		}
		// Between the nodes a search starts from their decisions, and may climb to a lower peak.
		for _, x := range approx.Uniform(got.Stages[0].Data.Domain, 31) {
			quick, quickErr := got.Stages[0].Decide(t.Context(), x)
			full, err := want.Stages[0].Decide(t.Context(), x)
			if quickErr != nil || err != nil || quick.Value < full.Value-1e-12 {
				t.Fatalf("trial %d at %g: %+v, %v, but a scan finds %+v, %v", trial, x, quick, quickErr, full, err)
			}
		}
	}
}

func TestAWideDomainKeepsItsLowerEdge(t *testing.T) {
	p := vfi.Problem{Discount: 1, Domain: fixed(1e-3, 1e14), Choice: func(_ int, x float64) vfi.Choice {
		return vfi.Choice{
			Max: vfi.Bound{Value: x, DState: 1}, Payoff: func(c float64) vfi.Term {
				return vfi.Term{Value: 1e9 * c, DControl: 1e9}
			},
			Next: func(c float64, _ int) vfi.Term { return vfi.Term{Value: x - c, DState: 1, DControl: -1} },
		}
	}}
	if d, err := backward(t, p, vfi.Scheme{Nodes: 2}, 1).Stages[0].Decide(t.Context(), 0.5); err != nil ||
		math.Abs(d.Control-0.499) > 1e-12 {
		t.Error(d, err)
	}
}

func TestATransformedFitIsExactForAPowerOfALine(t *testing.T) {
	f := approx.Func(func(x float64) (float64, float64) { return math.Log(3*x - 1), 3 / (3*x - 1) })
	domain := approx.Interval{Min: 0.4, Max: 50}
	fit, err := approx.Transformed{Outer: logarithm,
		Inverse: math.Exp}.Fit(approx.Sample(f, approx.Geometric(domain, 3)))
	if err != nil || largestGap(fit, func(x float64) float64 { return math.Log(3*x - 1) }, domain) > 1e-13 {
		t.Error("the fit is not exact", err)
	}
}

func TestNewtonKeepsToItsIterationLimit(t *testing.T) {
	for limit := 1; limit <= 6; limit++ {
		r, err := vfi.Newton(t.Context(), brockMirman(), 40, vfi.Settings{MaxIterations: limit})
		if err != nil || r.Iterations != limit || r.Status != vfi.IterationLimit {
			t.Errorf("limit %d: %d steps, %v, %v", limit, r.Iterations, r.Status, err)
		}
	}
}

func TestDiscretizeChecksItsRange(t *testing.T) {
	for want, allowed := range map[vfi.Status]approx.Interval{
		vfi.Converged:  {Min: math.Inf(-1)},
		vfi.OutOfRange: {Max: math.Inf(1)},
	} {
		r, err := vfi.Discretize(t.Context(), brockMirman(), 20, vfi.Settings{Range: allowed})
		if err != nil || r.Status != want {
			t.Errorf("range %v: %v, %v", allowed, r.Status, err)
		}
	}
}
